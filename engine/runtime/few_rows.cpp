#include "engine/runtime/few_rows.hpp"

#include "engine/runtime/programs.hpp"

namespace torsor {

std::optional<Report> run_on_few_rows(const Stage& stage, const Arguments& arguments, Scalar precision,
                                      const kernels::KernelSet& kernels, bool assume_valid) {
  constexpr std::size_t room = std::size_t{16} * 1024, line = kernels::cache_line;
  const std::size_t rows = arguments.all.back().layout->size;
  if (rows == 0 || rows > room || suits_record_kernel(stage.op, arguments.all, kernels)) return std::nullopt;
  const std::size_t pitch = (rows * size_of(precision) + line - 1) / line * line;
  std::size_t width = 0;
  bool are_direct = true;
  for (const Operand one : arguments.all) {
    width += one.layout->width;
    are_direct &= Tile::is_direct(one, precision);
  }
  const std::size_t effort = effort_of(stage.op, arguments.all.back().layout->width);
  const bool fit = width * pitch <= room || (are_direct && width * pitch * effort < Plan::small_bytes);
  if (!fit || width > kernels::max_columns) return std::nullopt;
  check_arguments(arguments);

  alignas(line) std::array<std::byte, room> scratch;
  std::array<std::byte*, kernels::max_columns> columns, ordered;
  const auto move_all = [&](std::span<const Operand> side, std::byte** first, void (*move)(const kernels::Move&)) {
    for (const auto& [layout, given] : side) {
      if (first[0] != given[0]) move({given, layout->stride, layout->scalar, first, layout->width, rows});
      first += layout->width;
    }
    return first;
  };
  std::size_t next = 0;
  for (const Operand one : arguments.all) {
    const bool is_direct = Tile::is_direct(one, precision);
    const bool has_w_first = one.layout->form == Form::quat_wxyz;
    for (std::size_t k = 0, first = next; k < one.layout->width; ++k, ++next) {
      columns[next] = is_direct ? one.columns[k] : &scratch[next * pitch];
      ordered[has_w_first ? first + (k + 3) % 4 : next] = columns[next];
    }
  }
  std::byte** const out = move_all(arguments.inputs(), columns.data(), kernels.gather);
  kernels::FaultLog faults;
  kernels[stage.op]({ordered.data(), &ordered[static_cast<std::size_t>(out - columns.data())], rows, stage.parameters,
                     table_in(precision, stage.table), &faults, kernels::Traffic::cached, assume_valid});
  move_all(arguments.outputs(), out, kernels.scatter);
  return Report{faults.count, faults.first, faults.reason};
}

}  // namespace torsor
