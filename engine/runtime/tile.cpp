#include "engine/runtime/tile.hpp"

#include <algorithm>
#include <cassert>
#include <functional>

namespace torsor {
namespace {

/// So many rows fill whole lines.
constexpr std::size_t step = 16;

std::size_t whole_steps(std::size_t rows) { return (rows + step - 1) / step * step; }

bool has_w_first(Operand operand) { return operand.layout->form == Form::quat_wxyz; }

}  // namespace

std::size_t Tile::capacity(std::size_t scratch_columns, Scalar precision) {
  if (scratch_columns == 0) return SIZE_MAX;
  // Half of L1, so that the caller's rows can pass through the rest; very wide rows take all that there is.
  const std::size_t fitting = scratch_bytes / 2 / scratch_columns / size_of(precision) / step * step;
  return std::clamp(fitting, least_rows, most_rows);
}

bool Tile::holds(std::size_t rows, std::size_t scratch_columns, Scalar precision) {
  return rows != 0 && rows <= kernels::records_in_tile &&
         (rows <= least_rows || whole_steps(rows) * scratch_columns * size_of(precision) <= scratch_bytes / 2);
}

std::size_t Tile::scratch_for(std::span<const Operand> operands, Scalar precision) {
  std::size_t columns = 0;
  for (const Operand operand : operands) columns += is_direct(operand, precision) ? 0 : operand.layout->width;
  return columns;
}

bool Tile::is_direct(Operand operand, Scalar precision) {
  return operand.layout->scalar == precision && operand.layout->dense;
}

Tile::Tile(const kernels::Backend& backend, Scalar precision, kernels::Traffic traffic, std::int16_t further,
           std::size_t capacity, bool assume_valid)
    : backend_(backend),
      kernels_(backend.in(precision)),
      precision_(precision),
      traffic_(traffic),
      further_(further),
      assume_valid_(assume_valid),
      column_bytes_(capacity <= most_rows ? capacity * size_of(precision) : 0) {}

Tile::Tile(const kernels::Backend& backend, Scalar precision, std::size_t rows, bool assume_valid)
    : Tile(backend, precision, kernels::Traffic::cached, 0, whole_steps(rows), assume_valid) {
  move_to(0, rows);
}

void Tile::move_to(std::size_t first, std::size_t rows) {
  rows_before_ = std::max(rows_before_, rows_);
  first_ = first;
  rows_ = rows;
  pointers_used_ = scratch_used_ = 0;
  faults_ = {};
  if (column_bytes_ != 0) {  // Without scratch there is no chain of kernels to count a row twice.
    std::fill_n(counted_.begin(), rows, false);
    faults_.counted = counted_.data();
  }
}

Block Tile::take_pointers(std::size_t count) {
  assert(pointers_used_ + count <= pointers_.size());
  pointers_used_ += count;
  return Block(pointers_).subspan(pointers_used_ - count, count);
}

Block Tile::scratch(std::size_t width) {
  const Block block = take_pointers(width);
  for (std::byte*& column : block) {
    column = scratch_.data() + scratch_used_;
    scratch_used_ += column_bytes_;
  }
  assert(column_bytes_ != 0 && scratch_used_ <= scratch_.size());
  return block;
}

bool Tile::is_scratch(const std::byte* column) const {
  return std::less_equal()(scratch_.data(), column) && std::less()(column, scratch_.data() + scratch_.size());
}

Block Tile::locate(Operand operand) {
  const Block block = take_pointers(operand.layout->width);
  for (std::size_t k = 0; k < block.size(); ++k) block[k] = at_row(operand, k, first_);
  return block;
}

void Tile::read_times(Operand ticks, std::uint64_t origin, const kernels::Clock& clock, Block dense) {
  kernels_.gather_times({locate(ticks).data(), ticks.layout->stride, ticks.layout->scalar, dense.data(), dense.size(),
                         rows_, traffic_, origin},
                        clock);
}

Block Tile::read(Operand input, std::uint64_t origin) {
  const detail::Layout& layout = *input.layout;
  Block block = locate(input);
  if (!is_direct(input, precision_)) {
    const Block dense = scratch(layout.width);
    const bool filled_already = layout.stride == 0 && keeps_constants();
    if (!filled_already) {
      kernels_.gather(
          {block.data(), layout.stride, layout.scalar, dense.data(), layout.width, rows_, traffic_, origin, further_});
    }
    block = dense;
  }
  if (has_w_first(input)) std::rotate(block.begin(), block.begin() + 1, block.end());
  return block;
}

Block Tile::target(Operand output) {
  const Block block = is_direct(output, precision_) ? locate(output) : scratch(output.layout->width);
  if (has_w_first(output)) std::rotate(block.begin(), block.begin() + 1, block.end());
  return block;
}

void Tile::write(Operand output, Block block) {
  if (is_direct(output, precision_)) return;
  const detail::Layout& layout = *output.layout;
  if (has_w_first(output)) std::rotate(block.begin(), block.end() - 1, block.end());
  kernels_.scatter({locate(output).data(), layout.stride, layout.scalar, block.data(), layout.width, rows_, traffic_});
}

std::byte* Tile::packed_from(Block constants) {
  const Block numbers = scratch(constants.size());
  const std::size_t size = size_of(precision_);
  for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] = numbers[0] + k * size;
  if (!keeps_constants()) {
    kernels_.scatter({numbers.data(), static_cast<std::ptrdiff_t>(numbers.size() * size), precision_, constants.data(),
                      numbers.size(), rows_});
  }
  return numbers[0];
}

Block Tile::join(Block a, Block b) {
  if (a.empty()) return b;
  const Block both = take_pointers(a.size() + b.size());
  std::ranges::copy(b, std::ranges::copy(a, both.begin()).out);
  return both;
}

void Tile::run_on_first(std::size_t rows, const Stage& stage, Block in, Target out, const Placing& placing) {
  using kernels::Traffic;
  // Scratch is read again at once, so it must not be written past the cache.
  const auto in_scratch = [this](const std::byte* column) { return is_scratch(column); };
  Traffic traffic = traffic_;
  if (traffic != Traffic::cached && std::ranges::any_of(out, in_scratch)) {
    traffic = std::ranges::all_of(in, in_scratch) ? Traffic::cached : Traffic::prefetched;
  }
  kernels_.find(stage.op, placing.arrangement)({in.data(), out.data(), rows, stage.parameters,
                                                table_in(precision_, stage.table), &faults_, traffic, assume_valid_,
                                                placing.stride, 0, further_, placing.w_first, false, placing.trails});
}

Block Tile::run(const Stage& stage, Block in) {
  const Block out = scratch(kernels::width_of(kernels::describe(stage.op).outputs));
  run(stage, in, out);
  return out;
}

}  // namespace torsor
