#include "engine/cloud/schema.hpp"

#include <utility>

#include "engine/support/messages.hpp"

namespace torsor::io {
namespace {

constexpr std::array<std::string_view, 11> format_names{"automatic", "ply", "pcd", "las", "xyz", "csv",
                                                        "txt",       "pts", "bin", "npy", "laz"};
constexpr std::array<std::string_view, 5> encoding_names{"automatic", "ascii", "binary", "binary-big-endian",
                                                         "binary-compressed"};
constexpr std::array<std::string_view, 4> precision_names{"automatic", "keep", "float32", "float64"};
constexpr std::array<std::string_view, 10> type_names{"int8",   "uint8", "int16",  "uint16",  "int32",
                                                      "uint32", "int64", "uint64", "float32", "float64"};

template <class Enum>
Enum named(std::string_view name, std::span<const std::string_view> names, const char* what) {
  std::string plain = lower_case(name);
  std::ranges::replace(plain, '_', '-');
  const auto found = std::ranges::find(names, plain);
  if (found == names.end()) fail("\"", printable(name), "\" is not ", what, ". Choose one of: ", join(names), ".");
  return static_cast<Enum>(found - names.begin());
}

}  // namespace

std::string_view to_string(Format format) { return format_names.at(static_cast<std::size_t>(format)); }
std::string_view to_string(Encoding encoding) { return encoding_names.at(static_cast<std::size_t>(encoding)); }
std::string_view to_string(Scalar type) { return type_names.at(static_cast<std::size_t>(type)); }

Format format_named(std::string_view name) { return named<Format>(name, format_names, "a format"); }
Encoding encoding_named(std::string_view name) { return named<Encoding>(name, encoding_names, "an encoding"); }

Precision precision_named(std::string_view name) {
  if (name == "float") return Precision::float32;
  if (name == "double") return Precision::float64;
  return named<Precision>(name, precision_names, "a precision");
}

std::optional<Scalar> scalar_from(std::string_view letter, std::uint64_t size) {
  for (std::size_t code = 0; code < type_names.size(); ++code) {
    const auto type = static_cast<Scalar>(code);
    if (size_of(type) == size && type_names[code].substr(0, 1) == letter) return type;
  }
  return std::nullopt;
}

Field& Table::add(std::string field_name, Scalar type, Use use) {
  fields.push_back({std::move(field_name), type, record_size, use});
  if (use != Use::words) record_size += size_of(type);
  return fields.back();
}

Field& Table::add_text(std::string field_name, Scalar type) {
  Field& field = add(std::move(field_name), type == Scalar::f32 ? Scalar::f64 : type);
  field.declared_float = type == Scalar::f32;
  return field;
}

void Table::repack() {
  record_size = 0;
  for (Field& field : fields) {
    field.offset = record_size;
    if (field.use != Use::words) record_size += size_of(field.type);
  }
}

std::optional<std::size_t> Table::find(std::string_view field_name) const {
  const std::string lower = lower_case(field_name);
  std::optional<std::size_t> found;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!fields[i].is_portable()) continue;
    if (fields[i].name == field_name) return i;
    if (!found && lower_case(fields[i].name) == lower) found = i;
  }
  return found;
}

std::string Table::field_names() const {
  std::vector<std::string> names;
  for (const Field& field : fields) {
    if (field.use != Use::internal) names.push_back(printable(field.name));
  }
  return join(names);
}

}  // namespace torsor::io
