// Multiplies out runs of rows, one run to a lane.
#pragma once

#include "kernels/job.hpp"
#include "kernels/math/pose.hpp"
#include "kernels/simd/binding.hpp"

namespace torsor::kernels {
namespace {

/// A load brings two rows of a column from each lane's run.
template <class L, class Element>
[[gnu::flatten, gnu::noinline]] void multiply_runs(const RunJob& job) {
  constexpr std::size_t width = numbers_in<Element, L>, run_bytes = RunJob::run_rows * sizeof(double);
  for (std::size_t first = 0; first < job.count; first += L::size * RunJob::run_rows) {
    std::byte* const runs = reinterpret_cast<std::byte*>(job.columns + first);
    const std::size_t steps = job.count - first < RunJob::run_rows ? job.count - first : RunJob::run_rows;
    Element product = from_numbers<Element>(math::generate<width>([](std::size_t k) { return L(k == 3); }).elements);
    for (std::size_t step = 0; step < steps; step += 2) {
      const auto column = [&](std::size_t k) {
        return [=](std::size_t lane) { return runs + (k * RunJob::pitch + step) * sizeof(double) + lane * run_bytes; };
      };
      auto numbers = math::generate<width>([&](std::size_t k) { return load_rows<L, 2>(column(k)); });
      math::unrolled<2>([&](std::size_t i) {
        product = product *
                  from_numbers<Element>(math::generate<width>([&](std::size_t k) { return numbers[k][i]; }).elements);
        math::unrolled<width>([&, result = numbers_of<L>(product)](std::size_t k) { numbers[k][i] = result[k]; });
      });
      math::unrolled<width>([&](std::size_t k) { store_pieces(column(k), numbers[k]); });
    }
  }
}

inline void running_products(const RunJob& job) {
  using L = Lanes<double>;
  job.are_poses ? multiply_runs<L, math::Pose<L>>(job) : multiply_runs<L, math::Quaternion<L>>(job);
}

}  // namespace
}  // namespace torsor::kernels
