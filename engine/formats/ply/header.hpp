// What the PLY reader and writer share.
#pragma once

#include "engine/formats/common/header_text.hpp"
#include "engine/formats/common/row_reader.hpp"

namespace torsor::io::ply {

struct Property {
  std::string name;
  Scalar type;                         ///< Of the number, or of a list's items.
  std::optional<Scalar> count_type{};  ///< Set for a list.
  std::size_t field = 0;               ///< For a number: its place in the table.
  HeaderText::Word type_word{};
};

struct Element {
  std::vector<Property> properties;
  bool has_lists = false;
  HeaderText::Word count_word{};
};

struct Header {
  HeaderText text;
  HeaderText::Word format_word;
  std::vector<Element> elements;  ///< One for each table.
  Dialect dialect;
  /// The width and height of a grid, where PCL has put them in obj_info.
  std::array<std::optional<HeaderText::Word>, 2> grid_words;
};

/// Also fills in the schema.
Header parse_header(const Input& input, Schema& schema);

std::string_view type_name(Scalar type);
std::string_view format_name(Encoding encoding);

std::unique_ptr<Writer> rewriter(const Header& header, const Input& input, const WriteRequest& request);

/// Whether the element is faces or triangle strips, which a mirror turns inside out.
bool has_winding(const Table& table, const Element& element);
void reverse_winding(Chunk& chunk, const Table& table, const Element& element);

}  // namespace torsor::io::ply
