#include "engine/formats/common/column_names.hpp"

#include <cmath>

namespace torsor::io {
namespace {

using Three = std::span<const std::vector<double>>;

bool are_unit_vectors(Three columns) {
  bool any_unit = false;
  for (std::size_t row = 0; row < columns[0].size(); ++row) {
    const double x = columns[0][row], y = columns[1][row], z = columns[2][row], length = std::hypot(x, y, z);
    if (length != 0 && std::abs(length - 1) > 0.02) return false;
    any_unit |= length > 0;
  }
  return any_unit;
}

bool are_bytes(Three columns) {
  const auto is_byte = [](double value) { return value >= 0 && value <= UINT8_MAX && value == std::floor(value); };
  return std::ranges::all_of(columns, [&](const auto& column) { return std::ranges::all_of(column, is_byte); });
}

bool counts_up(const std::vector<double>& column) {
  return column.size() > 2 &&
         std::ranges::adjacent_find(column, [](double a, double b) { return b != a + 1; }) == column.end();
}

}  // namespace

void apply_given_names(Table& table, const ReadOptions& options, const Input& input) {
  if (options.columns.size() > table.fields.size())
    input.fail("--columns has ", options.columns.size(), " names, but the file has ", table.fields.size(), " columns.");
  for (std::size_t k = 0; k < options.columns.size(); ++k) table.fields[k].name = options.columns[k];
}

void guess_names(Schema& schema, const SampleColumns& sample, bool fourth_is_intensity) {
  Table& table = schema.tables[0];
  std::vector<Field>& fields = table.fields;
  const auto is_free = [&](std::size_t k) {
    return k < fields.size() && fields[k].name.empty() && fields[k].use == Use::value;
  };
  const auto name_first = [&](std::array<const char*, 3> names, auto suits) -> std::optional<std::size_t> {
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (!is_free(k) || !is_free(k + 1) || !is_free(k + 2) || !suits(Three(sample).subspan(k, 3))) continue;
      for (std::size_t axis = 0; axis < 3; ++axis) fields[k + axis].name = names[axis];
      return k;
    }
    return std::nullopt;
  };
  // Names that leave out x, y and z are not added to: the user or the header meant something else.
  if (std::ranges::all_of(fields, [](const Field& field) { return field.name.empty(); })) {
    const auto x = name_first({"x", "y", "z"}, [](Three) { return true; });
    if (x && is_free(*x + 3) && counts_up(sample[*x])) {
      schema.notes.push_back(
          text("Column ", *x + 1,
               " is taken as x, but counts up like a point number. If it is one, give --columns id,x,y,z."));
    }
    if (fourth_is_intensity && is_free(3)) fields[3].name = "intensity";
    if (const auto normal = name_first({"nx", "ny", "nz"}, are_unit_vectors)) {
      schema.notes.push_back(text("Columns ", *normal + 1, " to ", *normal + 3,
                                  " have unit length, so they are taken as normals; --columns overrules that."));
    }
    // Four bytes in a row are more likely an intensity and a colour than a colour and something else.
    if (fields.size() == 7 && is_free(3) && is_free(6) && are_bytes(Three(sample).last(3)))
      fields[3].name = "intensity";
    name_first({"red", "green", "blue"}, [](Three three) { return !three[0].empty() && are_bytes(three); });
    if (fields.size() == 4 && is_free(3)) fields[3].name = "intensity";
  }
  number_the_unnamed(table);
}

void number_the_unnamed(Table& table) {
  for (std::size_t k = 0; k < table.fields.size(); ++k) {
    if (table.fields[k].name.empty()) table.fields[k].name = text("column_", k + 1);
  }
}

}  // namespace torsor::io
