// The data of one case, in each layout that a contender wants it in.
#pragma once

#include <cstring>
#include <map>

#include "bench/peers/peers.hpp"
#include "engine/support/messages.hpp"
#include "tests/support/measure.hpp"
#include "torsor/batch.hpp"

namespace torsor::bench {

enum class Layout : std::uint8_t {
  columns,  ///< A structure of arrays.
  packed,   ///< An array of records for each shape: x, y, z, x, y, z.
};

/// The inputs or the outputs of an operation. All contenders get Torsor's allocator, and so the same huge pages.
template <class T>
class Side {
 public:
  Side(const std::vector<std::size_t>& widths, std::size_t rows, Layout layout) : widths_(widths) {
    for (const std::size_t width : widths) {
      const std::size_t record = layout == Layout::columns ? 1 : width;
      const detail::Storage& memory =
          storage_.emplace_back(layout == Layout::columns ? width : 1, rows * record, sizeof(T));
      const std::size_t pitch = layout == Layout::columns ? memory.pitch() / sizeof(T) : 1;
      for (std::size_t k = 0; k < width; ++k) {
        columns_.push_back(reinterpret_cast<T*>(memory.data()) + k * pitch);
        steps_.push_back(record);
        if (k == 0 || layout == Layout::columns) arrays_.push_back(columns_.back());
      }
    }
    arrays_.resize(arrays_.size() + 2, arrays_.front());  // For operands that the operation does not have.
  }

  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  [[nodiscard]] T* const* arrays() const { return arrays_.data(); }
  [[nodiscard]] T& at(std::size_t row, std::size_t k) const { return columns_[k][row * steps_[k]]; }

  /// A block is as many rows as fill a line of a column.
  [[nodiscard]] std::vector<Strip> strips() const {
    std::vector<Strip> all;
    for (std::size_t k = 0; k < width(); k += steps_[k])
      all.push_back({reinterpret_cast<std::byte*>(columns_[k]), steps_[k]});
    return all;
  }

  template <class Kind>
  [[nodiscard]] View<Kind, T> view(std::size_t rows, Kind kind = {}, std::size_t first = 0) const {
    if (steps_[first] == 1) return View<Kind, T>::columns(std::span(columns_).subspan(first, kind.width()), rows, kind);
    return View<Kind, T>::records(columns_[first], rows, static_cast<std::ptrdiff_t>(steps_[first] * sizeof(T)), kind);
  }

  /// One for each shape.
  [[nodiscard]] std::vector<View<kind::VectorN, T>> views(std::size_t rows) const {
    std::vector<View<kind::VectorN, T>> all;
    for (std::size_t first = 0; first < width(); first += all.back().width())
      all.push_back(view(rows, kind::VectorN(widths_[all.size()]), first));
    return all;
  }

  /// Repeats the sample's rows.
  void fill(const testing::Sample<T>& sample, std::size_t rows) {
    for (std::size_t first = 0; first < rows; first += sample.rows) {
      for (std::size_t k = 0; k < width(); ++k) {
        for (std::size_t row = first; row < std::min(rows, first + sample.rows); ++row)
          at(row, k) = sample.columns[k][row - first];
      }
    }
  }

 private:
  std::vector<std::size_t> widths_;
  std::vector<detail::Storage> storage_;
  std::vector<T*> columns_, arrays_;
  std::vector<std::size_t> steps_;
};

template <class T>
class Workload {
 public:
  /// Longer than a branch predictor can learn.
  static constexpr std::size_t period = 16384;

  Workload(const kernels::Operation& listed, std::size_t count, bool same_memory, bool with_nan)
      : operation(listed),
        rows(count),
        in_place(same_memory),
        sample(listed, std::min(count, period), 1, testing::Spread::typical) {
    for (const double parameter : sample.parameters) parameters.push_back(static_cast<T>(parameter));
    testing::Sampler chance(2);
    for (std::size_t row = 0; with_nan && row < sample.rows; ++row) {
      if (chance.uniform(0, 1) >= 0.1L) continue;
      for (auto& column : sample.columns) column[row] = std::numeric_limits<T>::quiet_NaN();
    }
  }

  /// The input, as the sample has it. The rows that `check` looks at are cleared of earlier answers.
  std::pair<Side<T>&, Side<T>&> fresh(Layout layout) {
    const bool is_new = !inputs_.contains(layout);
    Side<T>& in = inputs_.try_emplace(layout, widths(operation.inputs), rows, layout).first->second;
    Side<T>& out =
        in_place ? in : outputs_.try_emplace(layout, widths(operation.outputs), result_rows(), layout).first->second;
    if (is_new) in.fill(sample, rows);
    for_checked_rows([&](std::size_t row) {
      for (std::size_t k = 0; k < out.width(); ++k)
        out.at(row, k) = in_place ? sample.columns[k][row % sample.rows] : T(7);
    });
    return {in, out};
  }

  /// Throws unless `result(row, column)` is the reference's answer, on rows from all over the batch. Returns
  /// the worst error, in epsilons.
  template <class Result>
  double check(const std::string& contender, Result result) const {
    // Loose enough for the peers' least accurate formulas, and far too tight for a wrong one.
    const long double tolerance = sizeof(T) == 4 ? 2e-3L : 1e-7L;
    if (operation.reduces()) return 0;  // Only Torsor runs these, and the tests check it.
    long double worst = 0;
    for_checked_rows([&](std::size_t row) {
      testing::Numbers actual;
      for (std::size_t k = 0; k < sample.outputs; ++k) actual.push_back(result(row, k));
      const testing::Numbers expected = sample.expected(row % sample.rows), given(parameters.begin(), parameters.end());
      long double error = testing::distance(operation, given, expected, actual);
      if (operation.outputs[0] == kernels::Shape::quaternion || operation.outputs[0] == kernels::Shape::pose) {
        for (std::size_t k = 0; k < 4; ++k) actual[k] = -actual[k];  // Peers need not share our choice of sign.
        error = std::min(error, testing::distance(operation, given, expected, actual));
      }
      if (!(error <= tolerance)) fail(contender, " is off by ", static_cast<double>(error), " in row ", row);
      worst = std::max(worst, error);
    });
    return static_cast<double>(worst / std::numeric_limits<T>::epsilon());
  }

  [[nodiscard]] std::size_t result_rows() const { return operation.reduces() ? 1 : rows; }

  const kernels::Operation& operation;
  const std::size_t rows;
  const bool in_place;
  testing::Sample<T> sample;
  std::vector<T> parameters;

 private:
  [[nodiscard]] std::vector<std::size_t> widths(const kernels::Shapes& shapes) const {
    std::vector<std::size_t> all;
    for (const kernels::Shape shape : shapes) {
      if (shape != kernels::Shape::none)
        all.push_back(shape == kernels::Shape::vector_n ? sample.table_rows : width_of(shape));
    }
    return all;
  }

  template <class Visitor>
  void for_checked_rows(Visitor visit) const {
    constexpr std::size_t checked = 600;
    for (std::size_t left = result_rows(); left != 0; left -= std::min(left, rows / checked + 1)) visit(left - 1);
  }

  std::map<Layout, Side<T>> inputs_, outputs_;
};

}  // namespace torsor::bench
