#include "engine/runtime/programs.hpp"

#include <algorithm>
#include <cmath>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/few_rows.hpp"
#include "engine/support/messages.hpp"
#include "torsor/detail/single.hpp"

namespace torsor {
namespace {

using kernels::Operation;
using kernels::Shape;

/// The conversions between a call's operands and the forms that its kernel works in.
class Adapters {
 public:
  Adapters(Op op, const Arguments& arguments) : arguments_(arguments) {
    for (std::size_t i = 0; i < arguments.all.size(); ++i) {
      const Shape shape = shape_of(op, i);
      const Form given = arguments.all[i].layout->form, own = shape == Shape::rotation ? Form::matrix : Form::quat_xyzw;
      if (!needs_route(shape, given)) continue;
      const bool is_input = i < arguments.input_count;
      routes_[i].emplace(is_input ? given : own, is_input ? own : given);
      columns_ += width_of(own) + (routes_[i]->first ? width_of(Form::quat_xyzw) : 0);
    }
  }

  [[nodiscard]] std::size_t scratch_columns() const { return columns_; }

  /// The scratch that `run_packed` takes beside that; empty if the operands are not all packed or single values.
  [[nodiscard]] std::optional<std::size_t> scratch_if_packed(Op op, Scalar precision) const {
    std::size_t columns = 0;
    for (std::size_t i = 0; i < arguments_.all.size(); ++i) {
      const detail::Layout& layout = *arguments_.all[i].layout;
      if (is_single(i)) {
        columns += layout.width + width_of(shape_of(op, i));
      } else if (!layout.packed || layout.scalar != precision || needs_route(shape_of(op, i), layout.form)) {
        return std::nullopt;
      }
    }
    return columns;
  }

  Block read_inputs(Tile& tile, std::uint64_t origin = 0) const {
    Block all;
    for (std::size_t i = 0; i < arguments_.input_count; ++i) all = tile.join(all, read_input(tile, i, origin));
    return all;
  }

  void run_packed(const Stage& stage, Tile& tile) const {
    const auto operands = arguments_.all;
    const std::size_t inputs = arguments_.input_count;
    std::array<std::byte*, most_operands> arrays{};
    for (std::size_t i = 0; i < operands.size(); ++i)
      arrays[i] = is_single(i) ? tile.packed_from(read_input(tile, i)) : tile.start_of(operands[i]);
    tile.run(stage, Block(arrays).first(inputs), Block(arrays).subspan(inputs, operands.size() - inputs),
             {kernels::Arrangement::packed, 0, w_first_of(stage.op, operands)});
  }

  void run(const Stage& stage, Tile& tile) const {
    const Block in = read_inputs(tile);
    std::array<Block, most_operands> results;
    Block out;
    for (std::size_t i = arguments_.input_count; i < arguments_.all.size(); ++i) {
      results[i] = routes_[i] ? tile.scratch(width_of(shape_of(stage.op, i))) : tile.target(arguments_.all[i]);
      out = tile.join(out, results[i]);
    }
    tile.run(stage, in, out);
    for (std::size_t i = arguments_.input_count; i < arguments_.all.size(); ++i) {
      const auto& stages = routes_[i];
      const Block target = stages ? tile.target(arguments_.all[i]) : results[i];
      if (stages) tile.run(stages->last, stages->first ? tile.run(*stages->first, results[i]) : results[i], target);
      tile.write(arguments_.all[i], target);
    }
  }

  /// For rows so few that a plan would take as long as they do.
  [[nodiscard]] Report run_in_one_tile(const Stage& stage, const kernels::Backend& backend, Scalar precision,
                                       bool assume_valid) const {
    Tile tile(backend, precision, kernels::Traffic::cached, 0, Tile::least_rows, assume_valid);
    tile.move_to(0, check_arguments(arguments_));
    run(stage, tile);
    return tile.report();
  }

 private:
  [[nodiscard]] bool is_single(std::size_t i) const {
    return i < arguments_.input_count && arguments_.all[i].layout->stride == 0;
  }

  Block read_input(Tile& tile, std::size_t i, std::uint64_t origin = 0) const {
    const Block given = tile.read(arguments_.all[i], origin);
    if (!routes_[i]) return given;
    const Block block = tile.scratch(width_of(kernels::describe(routes_[i]->last.op).outputs));
    const bool done_already = arguments_.all[i].layout->size == detail::any_size && tile.keeps_constants();
    if (!done_already) tile.run(routes_[i]->last, given, block);
    return block;
  }

  const Arguments& arguments_;
  std::array<std::optional<Route>, most_operands> routes_;
  std::size_t columns_ = 0;
};

/// One angle for all rows takes its sine and cosine once, by the same formula. Empty if it is bad, and for the
/// reference, which would round them.
std::optional<Report> rotate_by_one_angle(const Arguments& arguments, const kernels::Backend& backend, Scalar precision,
                                          const Options& options) {
  if (&backend == &kernels::reference_backend) return std::nullopt;
  check_arguments(arguments);
  Tile tile(backend, precision, kernels::Traffic::cached, 0, Tile::least_rows, false);
  tile.move_to(0, 1);
  detail::Single<4> turn({});
  tile.write(turn, tile.run({Op::plane_matrix_from_angle}, tile.read(arguments.all[0])));
  if (!tile.report().ok()) return std::nullopt;
  return detail::run({Op::rotate_all_in_plane, turn.numbers().data()}, arguments.all.subspan(1), options);
}

}  // namespace

Report run_by_plan(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  const Operation& operation = kernels::describe(stage.op);
  const Arguments arguments{stage.call != nullptr ? stage.call : operation.call,
                            operands.first(operands.size() - (operation.reduces() ? 1 : 0)),
                            count_of(operation.inputs)};
  if (operation.reduces()) {
    reduce(stage, arguments, operands.back(), options);
    return {};
  }
  const Scalar precision = operation.has_float() ? precision_of(operands) : Scalar::f64;
  const kernels::Backend& backend = BackendAccess::kernels_of(options.backend);
  const kernels::KernelSet& kernels = backend.in(precision);
  const std::size_t count = operands.back().layout->size;
  if (stage.op == Op::rotate_in_plane && operands[0].layout->size == detail::any_size && count > 2 * Tile::least_rows) {
    if (const auto report = rotate_by_one_angle(arguments, backend, precision, options)) return *report;
  }
  if (const auto report = run_on_few_rows(stage, arguments, precision, kernels, options.assume_valid)) return *report;
  const Adapters adapters(stage.op, arguments);
  if (adapters.scratch_columns() != 0 && count != 0 && count <= Tile::least_rows)
    return adapters.run_in_one_tile(stage, backend, precision, options.assume_valid);
  auto packed = kernels.find(stage.op, kernels::Arrangement::packed).exists()
                    ? adapters.scratch_if_packed(stage.op, precision)
                    : std::nullopt;
  // A kernel that only makes columns of packed rows would do so for single values too, which a tile does once.
  const auto variant = detail::digest::packed | detail::digest::of(precision);
  const bool makes_columns = detail::hopeful_loop(&backend, stage.op, variant, false) == nullptr;
  if (makes_columns && packed != 0) packed.reset();
  const std::size_t scratch = adapters.scratch_columns() + (packed ? *packed : Tile::scratch_for(operands, precision));
  Plan plan(arguments, precision, scratch, options, effort_of(stage.op, operands[0].layout->width));
  if (!packed && operation.is_long()) plan.suit_long_rows(arguments);
  if (!packed && scratch == 0 && stage.op == Op::determinant) plan.suit_bare_loads();
  plan.suit_distant_memory(arguments, !packed && scratch != 0);
  if (packed) return plan.for_each_tile([&](Tile& tile) { adapters.run_packed(stage, tile); });
  if (!suits_record_kernel(stage.op, operands, kernels))
    return plan.for_each_tile([&](Tile& tile) { adapters.run(stage, tile); });
  plan.for_each_range([&](std::size_t first, std::size_t rows) {
    kernels.transform_records(records_of(stage, operands[0], operands[1], first, rows, plan.traffic()));
  });
  return {};
}

void reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
            std::uint64_t origin) {
  const Report report = try_to_reduce(stage, arguments, totals, options, origin);
  if (!report.ok()) fail(arguments.name(), ": row ", report.first_bad_row, ": ", to_string(report.reason), ".");
}

Report try_to_reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
                     std::uint64_t origin) {
  const Operation& operation = kernels::describe(stage.op);
  const std::size_t width = width_of(operation.outputs);
  const std::size_t rows = arguments.all.front().layout->size;
  const auto total_of = [&](std::size_t k) -> double& { return *reinterpret_cast<double*>(totals.columns[k]); };
  if (rows != 0 && rows <= Tile::least_rows) {  // One piece, and so no need of long double, which is slow to move.
    const auto keep = [&](std::size_t, const double* terms) {
      for (std::size_t k = 0; k < width; ++k) total_of(k) = terms[k];
    };
    return reduce_pieces(stage, arguments, Plan::reduction_rows, options, keep, origin);
  }
  const bool sums = operation.loop == kernels::Loop::sum;
  const auto combine = [sums](long double& total, long double term) {
    total = sums ? total + term : std::min(total, term);
  };
  // Most calls are one chunk, and need no thread's own store.
  const std::size_t chunks = rows / Plan::reduction_rows + 1;
  std::array<long double, kernels::max_columns> for_one;
  thread_local std::vector<long double> kept_warm;
  if (chunks > 1) kept_warm.resize(chunks * width);
  const std::span by_chunk(chunks > 1 ? kept_warm.data() : for_one.data(), chunks * width);
  std::ranges::fill(by_chunk, sums ? 0 : HUGE_VALL);
  const auto add = [&](std::size_t chunk, const double* terms) {
    for (std::size_t k = 0; k < width; ++k) combine(by_chunk[chunk * width + k], terms[k]);
  };
  const Report report = reduce_pieces(stage, arguments, Plan::reduction_rows, options, add, origin);
  for (std::size_t i = width; i < by_chunk.size(); ++i) combine(by_chunk[i % width], by_chunk[i]);
  for (std::size_t k = 0; k < width; ++k) total_of(k) = static_cast<double>(by_chunk[k]);
  return report;
}

Report reduce_pieces(const Stage& stage, const Arguments& arguments, std::size_t run_rows, const Options& options,
                     FunctionRef<void(std::size_t, const double*)> take, std::uint64_t origin) {
  const Operation& operation = kernels::describe(stage.op);
  const std::size_t width = width_of(operation.outputs);
  // Asking for some scratch keeps tiles short, and with them the sums in double.
  const std::size_t least_scratch = operation.loop == kernels::Loop::sum ? 4 : 0;
  const Adapters adapters(stage.op, arguments);
  const std::size_t scratch = adapters.scratch_columns() + Tile::scratch_for(arguments.all, Scalar::f64);
  return Plan(arguments, Scalar::f64, std::max(scratch, least_scratch), options).for_each_tile([&](Tile& tile) {
    std::array<double, kernels::max_columns> terms;
    std::array<std::byte*, kernels::max_columns> places;
    for (std::size_t k = 0; k < width; ++k) places[k] = reinterpret_cast<std::byte*>(&terms[k]);
    const Block in = adapters.read_inputs(tile, origin);
    for (std::size_t row = tile.first(), end = row + tile.rows(), run = row / run_rows; row != end; ++run) {
      const std::size_t rows = std::min(end, (run + 1) * run_rows) - row;
      tile.run_on_first(rows, stage, in, Block(places).first(width));
      take(run, terms.data());
      for (std::byte*& column : in) column += rows * sizeof(double);
      row += rows;
    }
  });
}

}  // namespace torsor
