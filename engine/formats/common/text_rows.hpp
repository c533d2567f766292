#pragma once

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {

/// Copies a chunk's text, with only the cells of the changed fields printed anew.
void splice_text(Chunk& chunk, const Target& target, std::span<const Change> changes, const Dialect& dialect);
/// Prints every row. A field of words is copied from its cell in the input, whose fields are `given`.
void print_text(Chunk& chunk, const Table& table, char delimiter = ' ', std::span<const Field> given = {});
void print_field(std::string& to, const Field& field, const char* stored);

/// Users' words as one cell that stays text: quoted where it must be, and never a formula to a spreadsheet.
std::string as_cell(std::string words, char delimiter);

}  // namespace torsor::io
