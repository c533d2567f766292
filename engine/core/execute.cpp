#include "engine/core/execute.hpp"

#include <algorithm>
#include <cmath>

#include "engine/core/backend.hpp"
#include "engine/core/text.hpp"

namespace torsor {
namespace {

constexpr std::size_t most_ports = 4;

std::span<const Argument> arguments_of(Ports ports, std::array<Argument, most_ports>& storage) {
  std::ranges::transform(ports, storage.begin(), [](const Port& port) { return Argument{port.name, port.data}; });
  return std::span(storage).first(ports.size());
}

std::size_t adapter_columns(Ports ports, kernels::Shapes kernels::Operation::* side) {
  std::size_t columns = 0;
  for (const Port& port : ports) columns += port.adapter ? width_of(kernels::describe(port.adapter->op).*side) : 0;
  return columns;
}

Block read_all(Tile& tile, Ports inputs) {
  Block all;
  for (const Port& port : inputs) {
    Block block = tile.read(port.data, port.origin);
    if (port.adapter) {
      const Block converted = tile.scratch(width_of(kernels::describe(port.adapter->op).outputs));
      const bool done_already = port.data.layout->size == detail::any_size && tile.keeps_constants();
      if (!done_already) tile.run(*port.adapter, block, converted);
      block = converted;
    }
    all = tile.join(all, block);
  }
  return all;
}

/// A small call on dense columns needs no plan and no tile, which would take as long as a few hundred rows.
std::optional<Report> try_directly(const Stage& stage, Ports inputs, Ports outputs, const Options& options) {
  if (inputs.size() != 1 || outputs.size() != 1 || inputs[0].adapter || outputs[0].adapter) return std::nullopt;
  const detail::Layout &in = *inputs[0].data.layout, &out = *outputs[0].data.layout;
  if (!is_small_and_plain(in, out) || !in.dense || !out.dense || is_integer(out.scalar)) return std::nullopt;
  if (in.form == Form::quat_wxyz || out.form == Form::quat_wxyz) return std::nullopt;
  kernels::FaultLog faults;
  BackendAccess::kernels_of(options.backend)
      .in(out.scalar)[stage.op](
          {inputs[0].data.columns, outputs[0].data.columns, out.size, stage.parameters, stage.table, &faults});
  return Report{faults.count, faults.first, faults.reason};
}

}  // namespace

Report execute(const char* call, const Stage& stage, Ports inputs, Ports outputs, const Options& options) {
  if (const auto report = try_directly(stage, inputs, outputs, options)) return *report;
  std::array<Argument, most_ports> input_storage, output_storage;
  const auto in_arguments = arguments_of(inputs, input_storage), out_arguments = arguments_of(outputs, output_storage);
  const Scalar precision =
      kernels::describe(stage.op).has_float() ? precision_of(in_arguments, out_arguments) : Scalar::f64;
  const std::size_t scratch_columns =
      adapter_columns(inputs, &kernels::Operation::outputs) + adapter_columns(outputs, &kernels::Operation::inputs);

  return Plan(call, in_arguments, out_arguments, precision, scratch_columns, options).for_each_tile([&](Tile& tile) {
    const Block in = read_all(tile, inputs);
    Block out;
    for (const Port& port : outputs) {
      out = tile.join(out, port.adapter ? tile.scratch(width_of(kernels::describe(port.adapter->op).inputs))
                                        : tile.target(port.data));
    }
    tile.run(stage, in, out);
    for (const Port& port : outputs) {
      Block block =
          out.first(port.adapter ? width_of(kernels::describe(port.adapter->op).inputs) : port.data.layout->width);
      out = out.subspan(block.size());
      if (port.adapter) {
        const Block converted = tile.target(port.data);
        tile.run(*port.adapter, block, converted);
        block = converted;
      }
      tile.write(port.data, block);
    }
  });
}

std::vector<double> reduce(const char* call, const Stage& stage, Ports inputs, const Options& options) {
  const kernels::Operation& operation = kernels::describe(stage.op);
  const std::size_t width = width_of(operation.outputs);
  const bool sums = operation.loop == kernels::Loop::sum;
  const auto combine = [sums](long double& total, long double term) {
    total = sums ? total + term : std::min(total, term);
  };
  const long double nothing = sums ? 0 : HUGE_VALL;

  // Asking for any scratch keeps tiles short, and with them the sums in double, before long double takes over.
  constexpr std::size_t short_tiles = 1;
  std::array<Argument, most_ports> storage;
  const Plan plan(call, arguments_of(inputs, storage), {}, Scalar::f64,
                  short_tiles + adapter_columns(inputs, &kernels::Operation::outputs), options);
  std::vector<long double> by_chunk((plan.rows() / Plan::reduction_rows + 1) * width, nothing);
  const Report report = plan.for_each_tile([&](Tile& tile) {
    std::array<double, kernels::max_columns> terms;
    std::array<std::byte*, kernels::max_columns> places;
    for (std::size_t k = 0; k < width; ++k) places[k] = reinterpret_cast<std::byte*>(&terms[k]);
    tile.run(stage, read_all(tile, inputs), Block(places).first(width));
    long double* const totals = &by_chunk[tile.first() / Plan::reduction_rows * width];
    for (std::size_t k = 0; k < width; ++k) combine(totals[k], terms[k]);
  });
  if (!report.ok()) fail(call, ": row ", report.first_bad_row, ": ", to_string(report.reason), ".");
  for (std::size_t i = width; i < by_chunk.size(); ++i) combine(by_chunk[i % width], by_chunk[i]);
  return {by_chunk.begin(), by_chunk.begin() + static_cast<std::ptrdiff_t>(width)};
}

}  // namespace torsor
