// The one route from a public call to its kernel. It starts inline, as a jump into the library, with the arguments
// passed through memory, takes as long as a hundred rows of a short kernel.
#pragma once

#include <atomic>
#include <initializer_list>
#include <span>
#include <utility>

#include "torsor/detail/digest.hpp"
#include "torsor/detail/stage.hpp"
#include "torsor/options.hpp"

namespace torsor::detail {

/// Takes the inputs, then the outputs. Rotations may come and go in any form. A reduction has one output, a `Single`,
/// which gets the same bits on any number of threads; a bad row is then an Error.
TORSOR_API Report run(const Stage& stage, std::span<const Operand> operands, const Options& options);

inline Report run(const Stage& stage, std::initializer_list<Operand> operands, const Options& options) {
  return run(stage, std::span(operands), options);
}

/// What `start` leaves, from row `done` on. `shared` is the digest of a small and plain call, or else zero. Its loop
/// has been tried if that is `aligned`, unless it `never_stops`.
template <std::size_t count>
TORSOR_API Report finish(const Stage& stage, const std::array<Operand, count>& operands, digest::Flags shared,
                         std::size_t done, const Options& options);
/// The same for a small and plain `Op::transform_points` on records, from the first. Its arguments fit in registers.
TORSOR_API void transform_few_records(const double* map, Operand in, Operand out, const Options& options);

/// Null until some call has looked at the environment.
TORSOR_API extern std::atomic<const kernels::Backend*> default_backend;

inline const kernels::Backend* if_known(Backend backend) {
  return backend.kernels_ != nullptr ? backend.kernels_ : default_backend.load(std::memory_order_relaxed);
}

inline const kernels::HopefulLoops& loops_of(const kernels::Backend* backend) {
  return *reinterpret_cast<const kernels::HopefulLoops*>(backend);
}

/// Of so many rows, those that fill registers.
inline std::size_t in_registers(const kernels::Backend* backend, digest::Flags shared, std::size_t rows) {
  return rows & loops_of(backend).whole_registers[(shared & digest::doubles) / digest::doubles];
}

inline kernels::HopefulLoop hopeful_loop(const kernels::Backend* backend, Op op, digest::Flags shared, bool trusts) {
  const auto& variants = loops_of(backend).loops[static_cast<std::size_t>(op)];
  return variants[(shared & (digest::packed | digest::doubles)) + (trusts ? kernels::HopefulLoops::trusting : 0)];
}

inline kernels::Table table_in(Scalar precision, const LookupTable* table) {
  if (table == nullptr) return {};
  return {precision == Scalar::f32 ? static_cast<const void*>(table->narrow.data()) : table->wide.data(), table->rows};
}

/// An operand, with what the compiler may know of it.
struct Argument {
  Operand operand;
  Form form;
  digest::Flags digest;
};

/// Whether the i-th argument is in its kernel's own form and, if it is an output, lies apart from those before it.
template <std::size_t i, std::size_t count>
[[gnu::always_inline]] inline bool is_plain(Op op, const Argument (&all)[count]) {
  if (needs_route(shape_of(op, i), all[i].form)) return false;
  const std::size_t inputs = count == 2 ? 1 : signature_of(op).inputs;
  const auto is_clear_of = [&](std::size_t earlier) {
    const Layout *const one = all[earlier].operand.layout, *const other = all[i].operand.layout;
    return lie_apart(*one, *other) || (earlier < inputs && one == other);
  };
  return i < inputs || ((i < 1 || is_clear_of(0)) && (i < 2 || is_clear_of(1)) && (i < 3 || is_clear_of(2)));
}

inline constexpr kernels::Setting no_setting;

/// Runs just the kernel's innermost loop, if that is all that the call needs.
template <std::size_t... i>
[[gnu::always_inline]] inline Report start(Stage given, const Argument (&all)[sizeof...(i)], const Options& options,
                                           std::index_sequence<i...>) {
  constexpr std::size_t count = sizeof...(i);
  const Stage stage = fitted_to_forms(given, std::array{all[i].form...});
  const bool is_transform = count == 2 && stage.op == Op::transform_points;
  const kernels::Backend* const backend = if_known(options.backend);
  digest::Flags shared = (all[i].digest & ...);
  const bool are_alike = (((all[i].digest | ...) ^ shared) & digest::rows_and_precision) == 0;
  const std::uint8_t w_first = (w_first_bit(stage.op, i, all[i].form) | ...);
  const bool is_in_order = w_first == 0 || (shared & digest::packed) != 0;
  // Copies, so that only the slower ways need them in memory.
  const auto operand = [&](std::size_t k) { return Operand{all[k].operand.layout, all[k].operand.columns}; };
  std::size_t done = 0;
  if (!are_alike || !is_in_order || backend == nullptr || !(is_plain<i>(stage.op, all) && ...)) [[unlikely]] {
    shared = 0;
  } else if ((shared & (digest::aligned | digest::suits_kernels)) > digest::aligned) [[likely]] {
    const auto loop = hopeful_loop(backend, stage.op, shared, options.assume_valid);
    const Layout& first = *all[0].operand.layout;
    const std::size_t rows = first.size, end = in_registers(backend, shared, rows);
    const auto arrays = [&](std::size_t k) { return k < count ? all[k].operand.columns : nullptr; };
    // With its tails left to the library, no value need outlast such a loop.
    if (kernels::never_stops(stage.op) && end == rows && loop != nullptr) {
      loop({stage.parameters}, end, arrays(0), arrays(1), arrays(2), arrays(3));
      return {};
    }
    if (!kernels::never_stops(stage.op) && loop != nullptr && end != 0) [[likely]] {
      const kernels::Setting setting{
          .parameters = stage.parameters, .table = table_in(first.scalar, stage.table), .w_first = w_first};
      done = loop(stage.parameters != nullptr || stage.table != nullptr || w_first != 0 ? setting : no_setting, end,
                  arrays(0), arrays(1), arrays(2), arrays(3));
      if (done == rows) [[likely]]
        return {};
    }
  }
  if (is_transform && (shared & digest::adjacent) != 0) {
    transform_few_records(stage.parameters, operand(0), operand(1), options);
    return {};
  }
  return finish<count>({stage.op, stage.parameters, stage.table, stage.call}, {operand(i)...}, shared, done, options);
}

}  // namespace torsor::detail
