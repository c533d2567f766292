// Multiplies out runs of rows, one run to a lane.
#pragma once

#include "kernels/job.hpp"
#include "kernels/math/pose.hpp"
#include "kernels/simd/binding.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// A row for each lane. The numbers are moved one by one, which serves every layout.
template <class L, std::size_t width, class = std::make_index_sequence<L::size>>
class RowsOfLanes;

template <class L, std::size_t width, std::size_t... lane>
class RowsOfLanes<L, width, std::index_sequence<lane...>> {
 public:
  RowsOfLanes(const Series& series, auto row_of_lane)
      : series_(series), offsets_{static_cast<std::ptrdiff_t>(row_of_lane(lane)) * series.stride...} {}

  [[nodiscard]] math::Vec<L, width> load() const {
    return series_.scalar == Scalar::f32 ? load<float>() : load<double>();
  }

  void store(const math::Vec<L, width>& numbers) const {
    series_.scalar == Scalar::f32 ? store<float>(numbers) : store<double>(numbers);
  }

  /// Over all its steps, a register's runs fetch those of the next, in the order in which they lie.
  void prefetch_next(std::size_t step, std::size_t run_rows) const {
    const std::ptrdiff_t ahead =
        offsets_[0] + static_cast<std::ptrdiff_t>(L::size * (run_rows + step) - step) * series_.stride;
    math::unrolled<width>([&](std::size_t k) {
      prefetch(series_.columns[k] + static_cast<std::ptrdiff_t>(k * L::size / width) * series_.stride + ahead);
    });
  }

  void advance() { ((offsets_[lane] += series_.stride), ...); }

 private:
  template <class T>
  using Numbers = typename Several<T, L::size>::Type;

  template <class T>
  [[nodiscard]] math::Vec<L, width> load() const {
    return math::generate<width>([&](std::size_t k) {
      const Numbers<T> stored{value_at<T>(series_.columns[k] + offsets_[lane])...};
      return L::of(__builtin_convertvector(stored, Numbers<double>));
    });
  }

  template <class T>
  void store(const math::Vec<L, width>& numbers) const {
    const auto put = [](std::byte* place, T number) { std::memcpy(place, &number, sizeof number); };
    math::unrolled<width>([&](std::size_t k) {
      const auto stored = __builtin_convertvector(Numbers<double>(numbers[k].value), Numbers<T>);
      (put(series_.columns[k] + offsets_[lane], stored[lane]), ...);
    });
  }

  Series series_;
  std::ptrdiff_t offsets_[L::size];
};

template <class L>
math::Pose<L> normalised(const math::Pose<L>& pose, Verdict<L>& verdict) {
  return {normalised(pose.rotation, verdict), pose.translation};
}

/// Calls `work(run of a lane, first row of a lane, products)` until it fails. Spare lanes repeat the last run.
template <class L, class Element>
bool for_each_register_of_runs(const RunJob& job, auto work) {
  for (std::size_t first = 0; first < job.runs; first += L::size) {
    const auto run = [&](std::size_t lane) { return first + lane < job.runs ? first + lane : job.runs - 1; };
    const auto row = [&](std::size_t lane) { return job.first + run(lane) * job.run_rows; };
    if (!work(run, row, reinterpret_cast<Element*>(job.products) + first / L::size * job.run_rows)) return false;
  }
  return true;
}

/// Each product waits for the last, so the rest of the work has a loop of its own.
template <class L, class Element>
[[gnu::flatten, gnu::noinline]] bool multiply_runs_of(const RunJob& job, const Series& rows, bool are_unit,
                                                      const Series& totals) {
  using Rows = RowsOfLanes<L, numbers_in<Element, L>>;
  return for_each_register_of_runs<L, Element>(job, [&, steps = job.run_rows](auto run, auto row, Element* products) {
    Rows in(rows, row);
    for (std::size_t step = 0; step < steps; ++step, in.advance()) {
      in.prefetch_next(step, steps);
      Verdict<L> verdict;
      const auto given = from_numbers<Element>(in.load().elements);
      products[step] = are_unit ? given : normalised(given, verdict);
      if (verdict.has_doubt()) return false;
    }
    Element product = products[0];
    for (std::size_t step = 1; step < steps; ++step) products[step] = product = product * products[step];
    Rows(totals, run).store(numbers_of<L>(product));
    return true;
  });
}

template <class L, class Element>
[[gnu::flatten, gnu::noinline]] void finish_runs_of(const RunJob& job, const Series& starts, const Series& rows) {
  using Rows = RowsOfLanes<L, numbers_in<Element, L>>;
  for_each_register_of_runs<L, Element>(job, [&, steps = job.run_rows](auto run, auto row, Element* products) {
    const auto start = from_numbers<Element>(Rows(starts, run).load().elements);
    for (std::size_t step = 0; step < steps; ++step) products[step] = start * products[step];
    Rows out(rows, row);
    for (std::size_t step = 0; step < steps; ++step, out.advance()) {
      out.prefetch_next(step, steps);
      Verdict<L> unheeded;
      out.store(numbers_of<L>(normalised(products[step], unheeded)));
    }
    return true;
  });
}

inline bool multiply_runs(const RunJob& job, const Series& rows, bool are_unit, const Series& totals) {
  using L = Lanes<double>;
  return (job.are_poses ? multiply_runs_of<L, math::Pose<L>>
                        : multiply_runs_of<L, math::Quaternion<L>>)(job, rows, are_unit, totals);
}

inline void finish_runs(const RunJob& job, const Series& starts, const Series& rows) {
  using L = Lanes<double>;
  (job.are_poses ? finish_runs_of<L, math::Pose<L>> : finish_runs_of<L, math::Quaternion<L>>)(job, starts, rows);
}

}  // namespace
}  // namespace torsor::kernels
