// Choosing the fields that a writer writes: which, in what types, and under what names.
#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

/// A table written again within its format, with the requested types. `spliced` is for text that keeps its own cells.
Target same_fields(const WriteRequest& request, std::size_t table, bool spliced);

/// The points' fields for another format, with the position first as x, y, z. Those for which `type_for` gives no type
/// are left out.
Table portable_fields(const WriteRequest& request, FunctionRef<std::optional<Scalar>(std::size_t)> type_for);
/// The requested type of a field of the points; for text, the narrowest usual one that holds all its values.
Scalar natural_type(const WriteRequest& request, std::size_t field);
bool is_exact_in_double(const WriteRequest& request, std::size_t field);

/// Gives the normal and the intensity the float32 that PCL reads them in, unless the user keeps the precision.
void narrow_for_pcl(Table& table, const WriteRequest& request);

/// Gives the fields of a meaning, if there are any, the names that a format has for them.
void rename(Table& table, Meaning meaning, std::initializer_list<std::string_view> names);
/// Makes every name a single word of plain characters, and no two alike, so that it is safe in a header.
void make_names_safe(Table& table, const WriteRequest& request, std::size_t longest = SIZE_MAX);
/// Warns of all in the input that `written` has no place for.
void note_what_is_dropped(const WriteRequest& request, const Table& written, bool keeps_grid = false);

}  // namespace torsor::io
