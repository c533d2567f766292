// Which line above a table of text names its columns.
#pragma once

#include "engine/bytes/input.hpp"
#include "engine/bytes/text_dialect.hpp"
#include "engine/cloud/vocabulary.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

struct TextHeader {
  Table names;  ///< With no fields if there is no header. Their number need not be that of the columns.
  bool is_comment = false;
  bool has_tail = false;  ///< Each row ends in a list of its own length.
};

/// The last line whose names `is_understood`; or else the last that is plainly names, and not a title or prose.
TextHeader find_header(const TextShape& shape, FunctionRef<bool(const Table&)> is_understood);

/// A table of doubles with these names.
Table table_named(std::span<const std::string> names);

}  // namespace torsor::io
