#include "engine/runtime/programs.hpp"

#include <algorithm>
#include <cmath>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/few_rows.hpp"
#include "engine/runtime/machine.hpp"
#include "engine/support/messages.hpp"
#include "torsor/detail/single.hpp"

namespace torsor {
namespace {

using kernels::Operation;
using kernels::Shape;

/// The conversions between a call's operands and the forms that its kernel works in.
class Adapters {
 public:
  Adapters(Op op, const Arguments& arguments) : op_(op), arguments_(arguments) {
    for (std::size_t i = 0; i < arguments.all.size(); ++i) {
      const Shape shape = shape_of(op, i);
      if (!needs_route(shape, form_of(i))) continue;
      const bool is_output = i >= arguments.input_count;
      if (is_output) require_writable(form_of(i));
      routed_ |= 1U << i;
      columns_ += width_of(shape) + (is_output && shape == Shape::rotation ? width_of(Shape::quaternion) : 0);
    }
  }

  [[nodiscard]] std::size_t scratch_columns() const { return columns_; }

  /// The scratch that `run_packed` takes beside that; empty if the operands are not all packed or single values.
  [[nodiscard]] std::optional<std::size_t> scratch_if_packed(Scalar precision) const {
    std::size_t columns = 0;
    for (std::size_t i = 0; i < arguments_.all.size(); ++i) {
      const detail::Layout& layout = *arguments_.all[i].layout;
      if (is_single(i)) {
        columns += layout.width + width_of(shape_of(op_, i));
      } else if (!layout.packed || layout.scalar != precision || is_routed(i)) {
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
      results[i] = is_routed(i) ? tile.scratch(width_of(shape_of(stage.op, i))) : tile.target(arguments_.all[i]);
      out = tile.join(out, results[i]);
    }
    tile.run(stage, in, out);
    for (std::size_t i = arguments_.input_count; i < arguments_.all.size(); ++i) {
      const Block target = is_routed(i) ? tile.target(arguments_.all[i]) : results[i];
      if (is_routed(i)) {
        const Route route(own_form(i), form_of(i));
        tile.run(route.last, route.first ? tile.run(*route.first, results[i]) : results[i], target);
      }
      tile.write(arguments_.all[i], target);
    }
  }

 private:
  [[nodiscard]] bool is_routed(std::size_t i) const { return (routed_ >> i & 1) != 0; }
  [[nodiscard]] Form form_of(std::size_t i) const { return arguments_.all[i].layout->form; }
  [[nodiscard]] Form own_form(std::size_t i) const {
    return shape_of(op_, i) == Shape::rotation ? Form::matrix : Form::quat_xyzw;
  }
  [[nodiscard]] bool is_single(std::size_t i) const {
    return i < arguments_.input_count && arguments_.all[i].layout->stride == 0;
  }

  Block read_input(Tile& tile, std::size_t i, std::uint64_t origin = 0) const {
    const Block given = tile.read(arguments_.all[i], origin);
    if (!is_routed(i)) return given;
    const Block block = tile.scratch(width_of(shape_of(op_, i)));
    const bool done_already = arguments_.all[i].layout->size == detail::any_size && tile.keeps_constants();
    if (!done_already) tile.run(detail::conversion(form_of(i), own_form(i)), given, block);
    return block;
  }

  Op op_;
  const Arguments& arguments_;
  unsigned routed_ = 0;  ///< A bit for each operand.
  std::size_t columns_ = 0;
};

/// For rows so few that a plan would take as long as they do.
Tile only_tile(const Arguments& arguments, Scalar precision, const Options& options) {
  return {BackendAccess::kernels_of(options.backend), precision, check_arguments(arguments), options.assume_valid};
}

/// Asking for some scratch keeps tiles short, and with them the sums in double.
std::size_t scratch_to_reduce(Op op, const Adapters& adapters, const Arguments& arguments) {
  return std::max<std::size_t>(adapters.scratch_columns() + Tile::scratch_for(arguments.all, Scalar::f64),
                               kernels::describe(op).loop == kernels::Loop::sum ? 4 : 0);
}

/// While a tile is folded from `row` on, memory can send the next tile's rows, which `read` would otherwise wait for.
void lay_trails(Op op, const Arguments& arguments, const Tile& tile, std::size_t row, kernels::Trail* trails) {
  static const std::size_t lead_of_direct = needs_long_prefetches() ? 320 : 128;
  for (std::size_t i = 0; i < arguments.input_count; ++i) {
    const Operand one = arguments.all[i];
    const std::size_t ahead = row + (Tile::is_direct(one, Scalar::f64) ? lead_of_direct : tile.rows());
    for (std::size_t k = 0; k < width_of(shape_of(op, i)); ++k) {
      *trails++ = {one.layout->dense ? at_row(one, k % one.layout->width, ahead)
                                     : at_row(one, 0, ahead) + k * kernels::cache_line,
                   one.layout->stride};
    }
  }
}

/// One angle for all rows takes its sine and cosine once, by the same formula. Empty if it is bad, and for the
/// reference, which would round them.
std::optional<Report> rotate_by_one_angle(const Arguments& arguments, const kernels::Backend& backend, Scalar precision,
                                          const Options& options) {
  if (&backend == &kernels::reference_backend) return std::nullopt;
  check_arguments(arguments);
  Tile tile(backend, precision, 1, false);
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
  const Adapters adapters(stage.op, arguments);
  const std::size_t unpacked_scratch = adapters.scratch_columns() + Tile::scratch_for(operands, precision);
  if (adapters.scratch_columns() == 0) {
    if (const auto report = run_on_few_rows(stage, arguments, precision, kernels, options.assume_valid)) return *report;
  } else if (Tile::holds(count, unpacked_scratch, precision) &&
             (count <= 4 * Tile::least_rows || !adapters.scratch_if_packed(precision))) {
    Tile tile = only_tile(arguments, precision, options);
    adapters.run(stage, tile);
    return tile.report();
  }
  auto packed = kernels.find(stage.op, kernels::Arrangement::packed).exists() ? adapters.scratch_if_packed(precision)
                                                                              : std::nullopt;
  // A kernel that only makes columns of packed rows would do so for single values too, which a tile does once.
  const auto variant = detail::digest::packed | detail::digest::of(precision);
  const bool makes_columns = detail::hopeful_loop(&backend, stage.op, variant, false) == nullptr;
  if (makes_columns && packed != 0) packed.reset();
  const std::size_t scratch = packed ? adapters.scratch_columns() + *packed : unpacked_scratch;
  Plan plan(arguments, precision, scratch, options, effort_of(stage.op, operands[0].layout->width));
  if (!packed && operation.is_long()) plan.suit_long_rows(arguments);
  if (scratch == 0 && !(packed && makes_columns)) plan.suit_direct_kernel(arguments, stage.op);
  if (scratch == 0 && (stage.op == Op::transform_points || stage.op == Op::transform_normals))
    plan.suit_transform(operands[1]);
  plan.suit_distant_memory(arguments, !packed && scratch != 0);
  if (packed) return plan.for_each_tile([&](Tile& tile) { adapters.run_packed(stage, tile); });
  if (!suits_record_kernel(stage.op, operands, kernels))
    return plan.for_each_tile([&](Tile& tile) { adapters.run(stage, tile); });
  plan.keep_what_fits(arguments, Keeps::all_if_alone);
  plan.for_each_range([&](std::size_t first, std::size_t rows) {
    kernels.transform_records(records_of(stage, operands[0], operands[1], first, rows, plan.traffic_at(first)));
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
  if (const Adapters adapters(stage.op, arguments);
      Tile::holds(rows, scratch_to_reduce(stage.op, adapters, arguments), Scalar::f64)) {
    Tile tile = only_tile(arguments, Scalar::f64, options);
    tile.run(stage, adapters.read_inputs(tile, origin), {totals.columns, width});
    return tile.report();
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
  for (std::size_t k = 0; k < width; ++k)
    *reinterpret_cast<double*>(totals.columns[k]) = static_cast<double>(by_chunk[k]);
  return report;
}

Report reduce_pieces(const Stage& stage, const Arguments& arguments, std::size_t run_rows, const Options& options,
                     FunctionRef<void(std::size_t, const double*)> take, std::uint64_t origin) {
  const std::size_t width = width_of(kernels::describe(stage.op).outputs);
  const Adapters adapters(stage.op, arguments);
  Plan plan(arguments, Scalar::f64, scratch_to_reduce(stage.op, adapters, arguments), options);
  plan.suit_reduction(arguments);
  return plan.for_each_tile([&](Tile& tile) {
    std::array<double, kernels::max_columns> terms;
    std::array<std::byte*, kernels::max_columns> places;
    std::array<kernels::Trail, kernels::max_columns> trails;
    for (std::size_t k = 0; k < width; ++k) places[k] = reinterpret_cast<std::byte*>(&terms[k]);
    const Block in = adapters.read_inputs(tile, origin);
    for (std::size_t row = tile.first(), end = row + tile.rows(), run = row / run_rows; row != end; ++run) {
      const std::size_t rows = std::min(end, (run + 1) * run_rows) - row;
      if (tile.is_far()) lay_trails(stage.op, arguments, tile, row, trails.data());
      tile.run_on_first(rows, stage, in, Block(places).first(width),
                        {.trails = tile.is_far() ? trails.data() : nullptr});
      take(run, terms.data());
      for (std::byte*& column : in) column += rows * sizeof(double);
      row += rows;
    }
  });
}

}  // namespace torsor
