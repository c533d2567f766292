#include "engine/formats/common/brightness.hpp"

namespace torsor::io {

std::optional<double> full_brightness(const WriteRequest& request, const Table& table,
                                      std::span<const std::size_t> fields) {
  Brightness brightness;
  for (const std::size_t k : fields) {
    const std::size_t source = table.fields[k].source.value_or(0);
    brightness.add(request.source.point_table().fields[source].value_type(), [&] { return request.range_of(source); });
  }
  return brightness.full();
}

void store_colour_as_bytes(Table& table, const WriteRequest& request) {
  const auto colour = find_group(table, Meaning::colour);
  if (!colour || request.options.keep_colour_depth) return;
  bool drops_digits = false;
  for (const auto& group : {colour, find_group(table, Meaning::alpha)}) {
    const auto full = group ? full_brightness(request, table, group->fields) : std::nullopt;
    for (std::size_t i = 0; group && full && i < group->fields.size(); ++i) {
      Field& field = table.fields[group->fields[i]];
      drops_digits |= *full != UINT8_MAX || !is_integer(field.type);
      field.type = Scalar::u8;
      if (*full == 1) field.scale = 1.0 / UINT8_MAX;
      // The upper byte, which undoes a factor of 256 and of 257 alike.
      if (*full == UINT16_MAX) std::tie(field.scale, field.shift) = std::pair(256, 127.5);
    }
  }
  table.repack();
  if (drops_digits) {
    request.notes.push_back(text("Colours are written in 8 bits, as readers of ", to_string(request.format),
                                 " expect; --keep-colour-depth keeps them as they are."));
  }
}

void store_colour_as_shares(Table& table, const WriteRequest& request) {
  const auto colour = find_group(table, Meaning::colour);
  if (!colour || request.options.keep_colour_depth) return;
  const double full = full_brightness(request, table, colour->fields).value_or(1);
  if (full == 1) return;
  for (const std::size_t k : colour->fields)
    std::tie(table.fields[k].type, table.fields[k].scale) = std::pair(Scalar::f32, full);
  table.repack();
  request.notes.emplace_back(
      "Colours are written from 0 to 1, as Open3D expects; --keep-colour-depth keeps them as they are.");
}

}  // namespace torsor::io
