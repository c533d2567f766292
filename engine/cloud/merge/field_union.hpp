// One layout for the points of clouds whose fields differ.
#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

struct MergedInput {
  std::string name;
  std::uint64_t size = 0;
  Schema schema;
  /// For each field of the union: how this input holds it, scaled to the union's unit, with its own place as `source`.
  std::vector<std::optional<Field>> sources{};
};

struct FieldUnion {
  Table table{.name = "points"};
  std::vector<double> fills{};  ///< By field, for the inputs that lack it.
  bool is_rescaled = false;
  std::vector<std::string> notes{};
};

/// Matches fields by their meaning, or else by their name, and sets each input's `sources`. `ranges_of` reads an input.
FieldUnion unite_fields(std::span<MergedInput> inputs, FunctionRef<std::vector<Range>(std::size_t)> ranges_of);

}  // namespace torsor::io
