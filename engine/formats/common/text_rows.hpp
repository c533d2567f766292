#pragma once

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {

/// Copies a chunk's text, with only the cells of the changed fields printed anew.
void splice_text(Chunk& chunk, const Target& target, std::span<const Change> changes, const Dialect& dialect);
/// Prints every row, with spaces between its fields.
void print_text(Chunk& chunk, const Table& table);

}  // namespace torsor::io
