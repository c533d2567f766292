#include "engine/formats/ply/header.hpp"

namespace torsor::io::ply {
namespace {

bool lists_vertices(const Property& property) {
  const std::string name = plain_name(property.name);
  return property.count_type && (name == "vertexindices" || name == "vertexindex");
}

bool is_strips(const Table& table) { return lower_case(table.name) == "tristrips"; }

void append_reversed(std::string& to, std::string_view items, std::size_t group_bytes) {
  for (std::size_t end = items.size(); end != 0; end -= group_bytes) to += items.substr(end - group_bytes, group_bytes);
}

/// Triangles along a strip alternate in winding, so saying its first vertex twice flips them all. A strip that starts
/// that way loses the repeat instead. −1 separates strips.
void append_flipped_strips(std::string& to, std::string_view items, Scalar type) {
  const std::size_t size = size_of(type);
  const std::string separator(size, '\xFF');
  bool starts_strip = true;
  for (std::size_t at = 0; at < items.size(); at += size) {
    const std::string_view item = items.substr(at, size);
    const bool is_first = std::exchange(starts_strip, item == separator) && item != separator;
    if (is_first && items.substr(at + size, size) == item) continue;
    to += item;
    if (is_first) to += item;
  }
}

}  // namespace

bool has_winding(const Table& table, const Element& element) {
  return (lower_case(table.name) == "face" || is_strips(table)) &&
         std::ranges::any_of(element.properties, lists_vertices);
}

void reverse_winding(Chunk& chunk, const Table& table, const Element& element) {
  struct List {
    Scalar type;
    bool are_vertices;
    bool is_per_corner;
    std::string_view items{};
  };
  std::vector<List> lists;
  for (const Property& property : element.properties) {
    const std::string name = plain_name(property.name);
    const bool is_per_corner =
        lists_vertices(property) || name.starts_with("texcoord") || name == "color" || name == "uv";
    if (property.count_type) lists.push_back({property.type, lists_vertices(property), is_per_corner});
  }
  const bool strips = is_strips(table);
  std::string reversed;
  for (std::string_view rest = chunk.lists; !rest.empty();) {
    std::size_t corners = 0;
    for (List& list : lists) {
      const std::size_t count = load<std::uint32_t>(rest.data());
      list.items = rest.substr(sizeof(std::uint32_t), count * size_of(list.type));
      rest.remove_prefix(sizeof(std::uint32_t) + list.items.size());
      if (list.are_vertices) corners = count;
    }
    for (const List& list : lists) {
      const std::size_t start = reversed.size(), size = size_of(list.type);
      reversed.append(sizeof(std::uint32_t), '\0');
      if (strips && list.are_vertices) {
        append_flipped_strips(reversed, list.items, list.type);
      } else if (!strips && list.is_per_corner && corners != 0 && list.items.size() / size % corners == 0) {
        append_reversed(reversed, list.items, list.items.size() / corners);
      } else {
        reversed += list.items;
      }
      store(&reversed[start], static_cast<std::uint32_t>((reversed.size() - start - sizeof(std::uint32_t)) / size));
    }
  }
  chunk.lists = std::move(reversed);
}

}  // namespace torsor::io::ply
