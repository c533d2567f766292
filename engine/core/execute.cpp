#include "engine/core/execute.hpp"

#include <algorithm>

namespace torsor {
namespace {

constexpr std::size_t most_ports = 4;

std::span<const Argument> arguments_of(std::initializer_list<Port> ports, std::array<Argument, most_ports>& storage) {
  std::ranges::transform(ports, storage.begin(), [](const Port& port) { return Argument{port.name, port.data}; });
  return std::span(storage).first(ports.size());
}

std::size_t adapter_columns(std::initializer_list<Port> ports, kernels::Shapes kernels::Operation::* side) {
  std::size_t columns = 0;
  for (const Port& port : ports) columns += port.adapter ? width_of(kernels::describe(port.adapter->op).*side) : 0;
  return columns;
}

}  // namespace

Report execute(const char* call, const Stage& stage, std::initializer_list<Port> inputs,
               std::initializer_list<Port> outputs, const Options& options) {
  std::array<Argument, most_ports> input_storage, output_storage;
  const auto in_arguments = arguments_of(inputs, input_storage), out_arguments = arguments_of(outputs, output_storage);
  const Scalar precision =
      kernels::describe(stage.op).has_float() ? precision_of(in_arguments, out_arguments) : Scalar::f64;
  const std::size_t scratch_columns =
      adapter_columns(inputs, &kernels::Operation::outputs) + adapter_columns(outputs, &kernels::Operation::inputs);

  return Plan(call, in_arguments, out_arguments, precision, scratch_columns, options).for_each_tile([&](Tile& tile) {
    Block in, out;
    for (const Port& port : inputs) {
      const Block block = tile.read(port.data);
      in = tile.join(in, port.adapter ? tile.run(*port.adapter, block) : block);
    }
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

}  // namespace torsor
