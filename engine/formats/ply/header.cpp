#include "engine/formats/ply/header.hpp"

namespace torsor::io::ply {
namespace {

/// In the order of Scalar. The 64-bit integers are not in the specification, but some programs write them.
constexpr std::array<std::string_view, 10> type_names{"char", "uchar", "short",  "ushort", "int",
                                                      "uint", "int64", "uint64", "float",  "double"};

class Parser {
 public:
  Parser(const Input& input, Schema& schema) : input_(input), schema_(schema) {}

  Header parse() {
    header_.text = HeaderText(input_, "end_header");
    header_.dialect.newline = header_.text.newline();
    for (std::string_view rest = header_.text.content(); !rest.empty();) {
      ++line_;
      const std::string_view line = take_line(rest, header_.text.newline());
      words_ = split(line);
      if (!words_.empty() && !is_comment(line)) parse_line(lower_case(words_[0]));
    }
    if (header_.format_word.size == 0) input_.fail("the header has no format line.");
    const auto vertex =
        std::ranges::find_if(schema_.tables, [](const Table& table) { return lower_case(table.name) == "vertex"; });
    if (vertex == schema_.tables.end()) input_.fail("the header has no vertex element.");
    schema_.points = static_cast<std::size_t>(vertex - schema_.tables.begin());
    for (const Property& property : header_.elements[schema_.points].properties) {
      if (property.count_type) schema_.extras.push_back(text("the list \"", printable(property.name), "\""));
    }
    if (has_comments_) schema_.extras.emplace_back("the header's comments");
    return std::move(header_);
  }

 private:
  void parse_line(const std::string& keyword) {
    if (keyword == "format") return parse_format();
    if (keyword == "element") return parse_element();
    if (keyword == "property") return parse_property();
    if (keyword == "ply" || keyword == "end_header") return;
    if (keyword != "comment" && keyword != "obj_info")
      input_.fail_at(line_, "\"", printable(words_[0]), "\" is not a keyword of a PLY header.");
    has_comments_ = true;
    if (keyword == "obj_info" && words_.size() == 3 && (words_[1] == "num_cols" || words_[1] == "num_rows"))
      header_.grid_words[words_[1] == "num_rows" ? 1 : 0] = header_.text.place_of(words_[2]);
  }

  void parse_format() {
    for (const Encoding encoding : {Encoding::ascii, Encoding::binary, Encoding::binary_big_endian}) {
      if (words_.size() < 2 || lower_case(words_[1]) != format_name(encoding) || !schema_.tables.empty()) continue;
      schema_.encoding = encoding;
      schema_.description = text("PLY, ", format_name(encoding));
      header_.format_word = header_.text.place_of(words_[1]);
      return;
    }
    input_.fail_at(
        line_, "the format must be ascii, binary_little_endian or binary_big_endian, and come before the elements.");
  }

  void parse_element() {
    const auto count = words_.size() == 3 ? parse_count(words_[2]) : std::nullopt;
    if (!count) input_.fail_at(line_, "an element needs a name and a count.");
    count_item();
    schema_.tables.push_back({.name = std::string(words_[1]), .rows = count});
    header_.elements.emplace_back().count_word = header_.text.place_of(words_[2]);
  }

  void parse_property() {
    if (schema_.tables.empty()) input_.fail_at(line_, "a property comes before any element.");
    const bool is_list = words_.size() == 5 && lower_case(words_[1]) == "list";
    if (!is_list && words_.size() != 3) input_.fail_at(line_, "a property needs a type and a name of one word.");
    count_item();
    const std::string_view type_word = words_[words_.size() - 2];
    Table& table = schema_.tables.back();
    Element& element = header_.elements.back();
    Property property{
        std::string(words_.back()), type_named(type_word), {}, table.fields.size(), header_.text.place_of(type_word)};
    if (is_list) {
      property.count_type = type_named(words_[2]);
      if (!is_integer(*property.count_type)) input_.fail_at(line_, "a list must be counted by an integer type.");
      element.has_lists = table.has_lists = true;
    } else if (schema_.encoding == Encoding::ascii) {
      table.add_text(property.name, property.type);
    } else {
      table.add(property.name, property.type);
    }
    element.properties.push_back(std::move(property));
  }

  Scalar type_named(std::string_view word) const {
    const std::string name = lower_case(word);
    for (std::size_t i = 0; i < type_names.size(); ++i) {
      const auto type = static_cast<Scalar>(i);
      if (name == type_names[i] || name == to_string(type)) return type;
    }
    input_.fail_at(line_, "\"", printable(word), "\" is not a PLY type.");
  }

  void count_item() {
    if (++items_ > most_fields)
      input_.fail_at(line_, "the header passes the limit of ", most_fields, " elements and properties.");
  }

  const Input& input_;
  Schema& schema_;
  Header header_;
  std::vector<std::string_view> words_;
  std::uint64_t line_ = 0;
  std::size_t items_ = 0;
  bool has_comments_ = false;
};

}  // namespace

std::string_view type_name(Scalar type) { return type_names.at(static_cast<std::size_t>(type)); }

std::string_view format_name(Encoding encoding) {
  if (encoding == Encoding::ascii) return "ascii";
  return encoding == Encoding::binary ? "binary_little_endian" : "binary_big_endian";
}

Header parse_header(const Input& input, Schema& schema) { return Parser(input, schema).parse(); }

}  // namespace torsor::io::ply
