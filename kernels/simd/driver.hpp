// The loop driver: load a register of rows, call the formula, store. Rows that fill no register take the same path
// through a padded buffer, so no byte outside the caller's data is touched and no row is done twice.
#pragma once

#include "kernels/backend.hpp"
#include "kernels/simd/binding.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// Runs rows [begin, end) of a job, a whole number of registers.
using Body = void (*)(const Job& job, std::size_t begin, std::size_t end);

template <class T>
[[gnu::cold, gnu::noinline]] void spoil_rows(const Job& job, std::size_t outputs, std::size_t first, Verdict verdict) {
  constexpr T nan = std::numeric_limits<T>::quiet_NaN();
  for (unsigned lanes = verdict.rejected; lanes != 0; lanes &= lanes - 1) {
    const std::size_t row = first + static_cast<std::size_t>(std::countr_zero(lanes));
    for (std::size_t k = 0; k < outputs; ++k) std::memcpy(job.out[k] + row * sizeof(T), &nan, sizeof(T));
    record_fault(*job.faults, row, verdict.reason);
  }
}

/// Hides where an offset came from. GCC would otherwise keep an address for each column, in more registers than there
/// are.
inline std::size_t opaque(std::size_t offset) {
  asm volatile("" : "+r"(offset));
  return offset;
}

/// A job's parameters and input columns, copied to where stores cannot alias them.
template <class L, Op op, auto formula>
class Evaluator {
 public:
  static constexpr std::size_t uniforms = width_of(describe(op).parameters);
  static constexpr std::size_t inputs = width_of(describe(op).inputs);
  static constexpr std::size_t outputs = width_of(describe(op).outputs);
  static_assert(widths<L>(formula) == std::pair{uniforms + inputs, outputs}, "the list and the formula disagree");

  explicit Evaluator(const Job& job) : lookup_(job.table) {
    if constexpr (uniforms != 0) parameters_ = broadcast<L, uniforms>(job.parameters);
    math::unrolled<inputs>([&](std::size_t k) { in_[k] = job.in[k]; });
  }

  void prefetch_inputs(std::size_t offset) const {
    math::unrolled<inputs>([&](std::size_t k) { prefetch_lanes<L>(in_[k] + offset); });
  }

  auto operator()(std::size_t offset, Verdict& verdict) {
    std::size_t taken = 0;
    const auto next = [&] {
      const std::size_t k = taken++;
      return k < uniforms ? parameters_[k] : L::load(in_[k - uniforms] + offset);
    };
    return call<formula>(formula, next, lookup_, verdict);
  }

 private:
  math::Vec<L, uniforms == 0 ? 1 : uniforms> parameters_;
  const std::byte* in_[inputs];
  Lookup<L> lookup_;
};

template <class L, Op op, auto formula>
[[gnu::flatten, gnu::noinline]] void map_rows(const Job& job, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  Evaluator<L, op, formula> evaluate(job);
  constexpr std::size_t outputs = decltype(evaluate)::outputs;
  std::byte* out[outputs];
  math::unrolled<outputs>([&](std::size_t k) { out[k] = job.out[k]; });

  const auto loop = [&](Traffic traffic) {
    Verdict verdict;
    for (std::size_t offset = begin * sizeof(T); offset != end * sizeof(T); offset += sizeof(L)) {
      offset = opaque(offset);
      auto result = evaluate(offset, verdict);
      const auto store_at = [&](std::size_t at, auto store) {
        std::size_t column = 0;
        math::for_each_number(result, [&](L lanes) { store(lanes, out[column++] + at); });
      };
      if (traffic == Traffic::cached) [[likely]] {
        store_at(offset, [](L lanes, std::byte* to) { lanes.store(to); });
      } else if (traffic == Traffic::streamed) {
        evaluate.prefetch_inputs(opaque(offset));
        store_at(opaque(offset), [](L lanes, std::byte* to) { lanes.stream(to); });
      } else {
        evaluate.prefetch_inputs(opaque(offset));
        store_at(opaque(offset), [](L lanes, std::byte* to) { lanes.store(to), prefetch_lanes<L>(to); });
      }
      if (verdict.rejected != 0) [[unlikely]]
        spoil_rows<T>(job, outputs, offset / sizeof(T), std::exchange(verdict, {}));
    }
  };
  // The transform is so short that asking about the traffic would take a fifth of its time, so it gets its own copy.
  if (op == Op::transform_points && job.traffic == Traffic::cached) return loop(Traffic::cached);
  loop(job.traffic);
}

/// Fewer rows than a register holds. The spare lanes are NaN, which no formula rejects or slows down for.
/// A reduction passes no outputs, and keeps its own.
template <class L>
void run_padded(const Job& job, Body body, std::size_t inputs, std::size_t outputs, std::size_t first,
                std::size_t count) {
  constexpr std::size_t scalar = sizeof(typename L::Scalar);
  alignas(L) std::byte buffer[max_columns][sizeof(L)];
  std::byte* columns[max_columns];
  for (std::size_t k = 0; k < inputs || k < outputs; ++k) columns[k] = buffer[k];
  for (std::size_t k = 0; k < inputs; ++k)
    isa::copy_padded<sizeof(L)>(buffer[k], job.in[k] + first * scalar, count * scalar);

  bool rejected[L::size] = {};
  FaultLog faults{.counted = rejected};
  body({columns, outputs == 0 ? job.out : columns, L::size, job.parameters, job.table, &faults, Traffic::cached}, 0,
       L::size);

  for (std::size_t k = 0; k < outputs; ++k) isa::copy_part(job.out[k] + first * scalar, buffer[k], count * scalar);
  for (std::size_t lane = 0; faults.count != 0 && lane < count; ++lane) {
    if (rejected[lane]) record_fault(*job.faults, first + lane, faults.reason);
  }
}

/// Splits a job into a head that ends on a cache line of the output, whole registers, and a tail.
template <class L>
[[gnu::noinline]] void run_with_edges(const Job& given, Body body, std::size_t inputs, std::size_t outputs) {
  constexpr std::size_t scalar = sizeof(typename L::Scalar);
  Job job = given;
  constexpr std::size_t worth_aligning = 32 * L::size;
  const std::size_t gap = bytes_to_line(job.out[0]) % sizeof(Lanes<float>);
  const bool aligns = gap % scalar == 0 && job.count >= worth_aligning;
  const std::size_t begin = aligns ? gap / scalar : 0;
  const std::size_t end = job.count - (job.count - begin) % L::size;

  // A core has only a few buffers for lines on their way out. With more streams than that, plain stores are quicker.
  bool can_stream = aligns && outputs <= 4;
  for (std::size_t k = 1; k < outputs; ++k) can_stream &= bytes_to_line(job.out[k]) % sizeof(Lanes<float>) == gap;
  if (job.traffic == Traffic::streamed && !can_stream) job.traffic = Traffic::prefetched;

  if (begin != 0) run_padded<L>(job, body, inputs, outputs, 0, begin);
  body(job, begin, end);
  if (end != job.count) run_padded<L>(job, body, inputs, outputs, end, job.count - end);
}

template <class L, Op op, auto formula>
void map_kernel(const Job& job) {
  using Shape = Evaluator<L, op, formula>;
  const bool has_edges = job.count % L::size != 0 || bytes_to_line(job.out[0]) != 0 || job.traffic == Traffic::streamed;
  if (has_edges) return run_with_edges<L>(job, map_rows<L, op, formula>, Shape::inputs, Shape::outputs);
  map_rows<L, op, formula>(job, 0, job.count);
}

}  // namespace
}  // namespace torsor::kernels
