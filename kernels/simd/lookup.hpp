#pragma once

#include "kernels/job.hpp"
#include "kernels/math/vector.hpp"
#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

/// A formula's access to the job's table.
template <class L>
class Lookup {
 public:
  explicit Lookup(const Table& table) : data_(static_cast<const T*>(table.data)), rows_(table.rows) {}

  std::size_t rows() const { return rows_; }

  /// One number of the table, in every lane.
  L at(std::size_t position) const { return typename L::Register(data_[position]); }

 private:
  using T = typename L::Scalar;

  const T* data_;
  std::size_t rows_;
};

}  // namespace
}  // namespace torsor::kernels
