// The loop driver: load a register of rows, call the formula, store.
#pragma once

#include "kernels/backend.hpp"
#include "kernels/simd/binding.hpp"
#include "kernels/simd/edges.hpp"

namespace torsor::kernels {
namespace {

/// Hides where an offset came from. GCC would otherwise keep an address for each column, in more registers than there
/// are.
inline std::size_t opaque(std::size_t offset) {
  asm volatile("" : "+r"(offset));
  return offset;
}

/// A formula, with a job's parameters and inputs.
template <class L, Op op, auto formula, Arrangement arrangement = Arrangement::columns>
class Evaluator {
 public:
  static constexpr std::size_t uniforms = width_of(describe(op).parameters), outputs = width_of(describe(op).outputs);
  static constexpr Widths in = widths_of(describe(op).inputs, arrangement),
                          out = widths_of(describe(op).outputs, arrangement);
  static_assert(widths<L>(formula) == std::pair{uniforms + width_of(describe(op).inputs), outputs},
                "the list and the formula disagree");

  Evaluator(const Job& job, Lookup<L>& lookup) : in_(job.in, job.stride), lookup_(lookup) {
    if constexpr (uniforms != 0) parameters_ = broadcast<L, uniforms>(job.parameters);
  }

  void prefetch_inputs(std::size_t offset) const { in_.prefetch_ahead_of(offset); }

  auto operator()(std::size_t offset, Verdict verdict) {
    const auto numbers = in_.load(offset);
    std::size_t taken = 0;
    const auto next = [&] {
      const std::size_t k = taken++;
      return k < uniforms ? parameters_[k] : numbers[k - uniforms];
    };
    return call<formula>(formula, next, lookup_, verdict);
  }

 private:
  math::Vec<L, uniforms == 0 ? 1 : uniforms> parameters_;
  Arrays<L, in, arrangement == Arrangement::records> in_;
  Lookup<L>& lookup_;
};

/// The registers of rows that the steps of a formula work on together.
inline constexpr std::size_t block_registers = 16;

/// Calls `finish(i, produce(i))` for each register of a block. If the results have steps left, each is a loop of its
/// own.
template <class Produce, class Finish>
void run_steps(std::size_t count, Rejections* rejections, bool trusts, Produce produce, Finish finish) {
  using Result = decltype(produce(0));
  if constexpr (std::is_same_v<typename Final<Result>::type, Result>) {
    for (std::size_t i = 0; i != count; ++i) finish(i, produce(i));
  } else {
    Result results[block_registers];
    for (std::size_t i = 0; i != count; ++i) results[i] = produce(i);
    const auto go_on = [&](std::size_t i) { return advanced(results[i], {rejections + i, trusts}); };
    run_steps(count, rejections, trusts, go_on, finish);
  }
}

template <class L, Op op, auto formula, Arrangement arrangement>
[[gnu::flatten, gnu::noinline]] void map_rows(const Job& job, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  using Formula = Evaluator<L, op, formula, arrangement>;
  Lookup<L> lookup(job.table);
  Formula evaluate(job, lookup);
  const Arrays<L, Formula::out, arrangement == Arrangement::records> out(job.out, job.stride);
  using Result = decltype(evaluate(0, {}));
  constexpr std::size_t block = std::is_same_v<typename Final<Result>::type, Result> ? 1 : block_registers;
  Rejections rejections[block];

  const auto loop = [&](Traffic traffic, bool trusts) {
    for (std::size_t first = begin * sizeof(T), last = end * sizeof(T); first < last; first += block * sizeof(L)) {
      first = opaque(first);
      const auto produce = [&](std::size_t i) {
        const std::size_t offset = block == 1 ? first : opaque(first + i * sizeof(L));
        if (traffic != Traffic::cached) [[unlikely]] {
          evaluate.prefetch_inputs(opaque(offset));
          if (traffic == Traffic::prefetched) out.prefetch_ahead_of(opaque(offset));
        }
        return evaluate(offset, {rejections + i, trusts});
      };
      const auto finish = [&](std::size_t i, auto result) {
        const std::size_t offset = block == 1 ? first : opaque(first + i * sizeof(L));
        math::Vec<L, Formula::outputs> numbers;
        std::size_t k = 0;
        math::for_each_number(result, [&](L lanes) { numbers[k++] = lanes; });
        if constexpr (op == Op::transform_points) {
          if (traffic == Traffic::streamed) return out.template store<true>(offset, numbers);
        }
        out.store(offset, numbers);
        if (!trusts && rejections[i].lanes != 0) [[unlikely]]
          spoil_rows<T>(job, Formula::out, offset / sizeof(T), rejections[i]);
      };
      const std::size_t left = (last - first) / sizeof(L);
      run_steps(block == 1 || left > block ? block : left, rejections, trusts, produce, finish);
    }
  };
  // The transform is so short that asking about the traffic would take a fifth of its time, so it gets its own copy.
  if (op == Op::transform_points && job.traffic == Traffic::cached) return loop(Traffic::cached, true);
#if defined(TORSOR_UNSWITCH)
  if (sizeof(T) == 4) return job.assume_valid ? loop(job.traffic, true) : loop(job.traffic, false);
#endif
  loop(job.traffic, op == Op::transform_points || job.assume_valid);
}

template <class L, Op op, auto formula, Arrangement arrangement>
void map_kernel(const Job& job) {
  using Formula = Evaluator<L, op, formula, arrangement>;
  static constexpr Body body{map_rows<L, op, formula, arrangement>, Formula::in, Formula::out,
                             op == Op::transform_points};
  const bool has_edges = job.count % L::size != 0 || bytes_to_line(job.out[0]) != 0 || job.traffic == Traffic::streamed;
  if (has_edges) return run_with_edges<L>(job, body);
  map_rows<L, op, formula, arrangement>(job, 0, job.count);
}

}  // namespace
}  // namespace torsor::kernels
