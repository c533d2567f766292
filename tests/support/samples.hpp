// Seeded data for any operation in the list, made from its shapes. Tests and benchmarks share it.
#pragma once

#include <random>
#include <vector>

#include "kernels/backend.hpp"

namespace torsor::testing {

using kernels::Op;
using kernels::Operation;
using kernels::Shape;
using Numbers = std::vector<long double>;

enum class Spread : std::uint8_t {
  typical,  ///< Uniform rotations, of unit length and exact but for rounding.
  hard,     ///< Also angles swept logarithmically towards 0 and π or far past it, rounded digits and odd lengths.
};

class Sampler {
 public:
  explicit Sampler(std::uint64_t seed, Spread spread = Spread::typical) : random_(seed), spread_(spread) {}

  long double uniform(long double low, long double high);
  /// Appends one value of this shape.
  void draw(Shape shape, Numbers& to);
  Numbers draw(Shape shape);
  /// The table that an operation looks up, if it has one, and its number of rows.
  std::pair<Numbers, std::size_t> table_for(const Operation& operation);

 private:
  bool sometimes();
  Numbers direction(std::size_t dimension);
  long double turn_angle();
  Numbers rotation_as(Op from_rotvec, long double angle);

  std::mt19937_64 random_;
  Spread spread_;
  std::size_t recent_row_ = 0;
};

/// The arguments of one operation, rounded to T.
template <class T>
struct Sample {
  Sample(const Operation& operation, std::size_t count, std::uint64_t seed, Spread spread);

  [[nodiscard]] kernels::Table table() const { return {table_entries.data(), table_rows}; }
  /// The parameters, then one row of the inputs.
  [[nodiscard]] Numbers arguments(std::size_t row) const;
  /// One row of the reference's result, in long double.
  [[nodiscard]] Numbers expected(std::size_t row, Fault* fault = nullptr) const;

  Op op;
  std::size_t rows;
  std::size_t outputs;
  std::vector<double> parameters;
  std::vector<std::vector<T>> columns;
  std::vector<T> table_entries;
  std::size_t table_rows = 0;
};

/// Runs one row through the reference.
Numbers reference_of(Op op, const Numbers& arguments);

}  // namespace torsor::testing
