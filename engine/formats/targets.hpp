// What writers have in common: choosing the fields to write, and printing them.
#pragma once

#include "engine/cloud/format.hpp"
#include "engine/core/function_ref.hpp"
#include "engine/formats/cells.hpp"

namespace torsor::io {

/// The encoding that the request asks for, or else `usual`. Throws unless it is one of `possible`.
Encoding choose_encoding(const WriteRequest& request, Encoding usual, std::initializer_list<Encoding> possible);

/// A table written again within its format, with the requested types. `spliced` is for text that keeps its own cells.
Target same_fields(const WriteRequest& request, std::size_t table, bool spliced);

/// The points' fields for another format, with the position first as x, y, z. Those for which `type_for` gives no type
/// are left out.
Table portable_fields(const WriteRequest& request, FunctionRef<std::optional<Scalar>(std::size_t)> type_for);
/// The requested type of a field of the points; for text, the narrowest usual one that holds all its values.
Scalar natural_type(const WriteRequest& request, std::size_t field);
bool is_exact_in_double(const WriteRequest& request, std::size_t field);

void rename(Table& table, const std::optional<Triple>& triple, const std::array<std::string_view, 3>& names);
/// Makes every name a single word of plain characters, and no two alike, so that it is safe in a header.
void make_names_safe(Table& table, const WriteRequest& request, std::size_t longest = SIZE_MAX);
/// Warns of all in the input that `written` has no place for.
void note_what_is_dropped(const WriteRequest& request, const Table& written, bool keeps_grid = false);

/// Copies a chunk's text, with only the cells of the changed fields printed anew.
void splice_text(Chunk& chunk, const Target& target, std::span<const Change> changes, const Dialect& dialect);
/// Prints every row, with spaces between its fields.
void print_text(Chunk& chunk, const Table& table);

}  // namespace torsor::io
