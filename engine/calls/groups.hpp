// Calls that give one result for each run of consecutive rows. Each run is summed alone; the sums of several runs are
// then solved together, a run to a lane.
#pragma once

#include "engine/runtime/part.hpp"
#include "engine/runtime/programs.hpp"
#include "torsor/detail/single.hpp"

namespace torsor {

class Groups {
 public:
  static constexpr std::size_t capacity = 64;
  /// A column of numbers for each group.
  template <std::size_t width>
  using Columns = std::array<std::array<double, capacity>, width>;

  /// Runs `work` on all groups, a few at a time; there is one for each row of the outputs. With no outputs, all rows
  /// are one group, and a bad one is an Error.
  static Report for_each(const Arguments& arguments, const Options& options, FunctionRef<void(Groups&)> work);

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] Fault fault_of(std::size_t group) const { return faults_[group]; }
  void reject(std::size_t group, Fault fault) {
    faults_[group] = faults_[group] == Fault::none ? fault : faults_[group];
  }

  template <std::size_t width>
  std::array<double, width> sums(std::size_t group, const Stage& stage) {
    detail::Single<width> totals({});
    sum(group, stage, totals);
    return totals.numbers();
  }

  /// The same stage for every group, into as many Columns as it has outputs.
  void sum_all(const Stage& stage, double* columns);

  /// The eigenvector of each 4×4 matrix's largest eigenvalue, as a quaternion, and its two largest eigenvalues.
  void solve(double* matrices, double* quaternions, Columns<2>& values) const;
  void make_matrices(Columns<4>& quaternions, Columns<9>& matrices) const;

  /// To one of the outputs, with NaN for a rejected group. Rotations come as quaternions.
  void write(std::size_t output, double* columns, bool are_rotations = false);

 private:
  Groups(const Arguments& arguments, const Options& options, std::size_t rows_in_each, std::size_t first,
         std::size_t count)
      : arguments_(arguments), options_(options), rows_in_each_(rows_in_each), first_(first), count_(count) {}

  Report with_rows(std::size_t first, std::size_t count, FunctionRef<Report(const Arguments&)> work) const;
  void sum(std::size_t group, const Stage& stage, Operand totals);

  const Arguments& arguments_;
  Options options_;
  std::size_t rows_in_each_, first_, count_;
  std::array<Fault, capacity> faults_{};
  Report unwritten_;
};

}  // namespace torsor
