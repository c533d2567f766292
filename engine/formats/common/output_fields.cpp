#include "engine/formats/common/output_fields.hpp"

#include <set>

namespace torsor::io {

Target same_fields(const WriteRequest& request, std::size_t table, bool spliced) {
  const Table& source = request.source.tables[table];
  Target target{source, true};
  Table repacked{.name = source.name, .rows = source.rows};
  for (std::size_t k = 0; k < source.fields.size(); ++k) {
    const Field& field = source.fields[k];
    const Scalar type = request.types[table][k];
    target.table.fields[k].source = k;
    target.table.fields[k].decimals = request.decimals_of(table, k);
    if (field.use == Use::alias) continue;
    target.in_place &= type == field.type;
    Field& moved = repacked.add(field.name, type, field.use);
    moved.decimals = request.decimals_of(table, k);
    if (!spliced || request.computes(table, k)) moved.source = k;
  }
  const bool is_parsed_whole = request.source.encoding != Encoding::ascii || spliced;
  return target.in_place && is_parsed_whole ? target : Target{repacked, false};
}

Table portable_fields(const WriteRequest& request, FunctionRef<std::optional<Scalar>(std::size_t)> type_for) {
  const Table& source = request.source.point_table();
  const Group position = require_position(source, request.name);
  Table table{.name = "vertex"};
  const auto add = [&](std::size_t field, const std::string& name) {
    const bool are_words = source.fields[field].use == Use::words;
    const auto type = type_for(field);
    if (!type) return;
    Field& added = table.add(name, *type, are_words ? Use::words : Use::value);
    added.source = field;
    added.decimals = request.decimals_of(request.source.points, field);
  };
  for (std::size_t axis = 0; axis < 3; ++axis) add(position.fields[axis], {"xyz"[axis]});
  if (table.fields.size() != 3) {
    fail(request.name, ": the coordinates are integers of more than 15 digits, which this format cannot hold. ",
         "--precision float64 rounds them.");
  }
  const bool holds_words =
      request.format == Format::csv || request.format == Format::txt || request.format == Format::xyz;
  for (std::size_t k = 0; k < source.fields.size(); ++k) {
    const Field& field = source.fields[k];
    const bool can_go = field.is_portable() || (holds_words && field.use == Use::words);
    if (can_go && std::ranges::count(position.fields, k) == 0) add(k, field.name);
  }
  return table;
}

Scalar natural_type(const WriteRequest& request, std::size_t field) {
  const Schema& source = request.source;
  const Scalar requested = request.types[source.points][field];
  if (!source.types_are_guessed || requested != Scalar::f64 || request.computes(source.points, field)) return requested;
  const std::string& name = source.point_table().fields[field].name;
  const Range& range = request.range_of(field);
  // Integer times count nanoseconds, and those that span less than a millisecond are sooner seconds.
  if (can_mean(name, Meaning::time, 0) && !stated_ticks_per_second(name) && range.most - range.least < 1e6)
    return requested;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (can_mean(name, Meaning::normal, axis)) return requested;
  }
  if (range.is_whole_within(0, UINT8_MAX)) return Scalar::u8;
  if (range.is_whole_within(0, UINT16_MAX)) return Scalar::u16;
  if (range.is_whole_within(INT32_MIN, INT32_MAX)) return Scalar::i32;
  return requested;
}

bool is_exact_in_double(const WriteRequest& request, std::size_t field) {
  const Scalar type = request.types[request.source.points][field];
  if (type != Scalar::i64 && type != Scalar::u64) return true;
  return request.range_of(field).is_whole_within(1 - 0x1p53, 0x1p53 - 1);
}

void narrow_for_pcl(Table& table, const WriteRequest& request) {
  if (request.options.precision == Precision::keep) return;
  const bool is_narrow = table.fields[0].type == Scalar::f32;
  std::vector<std::string> rounded;
  for (const Meaning meaning : {Meaning::normal, Meaning::intensity}) {
    const auto group = find_group(table, meaning);
    for (std::size_t i = 0; group && i < group->fields.size(); ++i) {
      Field& field = table.fields[group->fields[i]];
      if (field.type == Scalar::f32 || (field.type == Scalar::u8 && request.format == Format::ply)) continue;
      const auto range = [&]() -> const Range& { return request.range_of(field.source.value_or(0)); };
      const bool is_exact = size_of(field.type) <= 2 || range().exact_in_float;
      if (!is_exact && (!is_narrow || is_integer(field.type) || std::max(-range().least, range().most) >= float_reach))
        continue;
      if (!is_exact) rounded.push_back(printable(field.name));
      if (is_narrow || meaning == Meaning::intensity) field.type = Scalar::f32;
    }
  }
  table.repack();
  if (!rounded.empty())
    request.notes.push_back(
        text("Rounded to float32, as PCL expects: ", join(rounded), ". --precision keep overrides this."));
}

void rename(Table& table, Meaning meaning, std::initializer_list<std::string_view> names) {
  const auto group = find_group(table, meaning);
  for (std::size_t i = 0; group && i < names.size(); ++i) table.fields[group->fields[i]].name = std::data(names)[i];
}

void make_names_safe(Table& table, const WriteRequest& request, std::size_t longest) {
  std::set<std::string> taken;
  std::vector<std::string> renamed;
  for (Field& field : table.fields) {
    std::string word = field.name.empty() || field.name == "_" ? "unnamed" : field.name.substr(0, longest);
    std::ranges::replace_if(
        word,
        [](unsigned char c) {
          return c <= ' ' || c > '~' || std::string_view("#\"'\\").find(static_cast<char>(c)) != std::string_view::npos;
        },
        '_');
    std::string unique = word;
    for (int copy = 2; !taken.insert(unique).second; ++copy) unique = text(word.substr(0, longest - 8), "_", copy);
    if (unique != field.name) renamed.push_back(text("\"", printable(field.name), "\" is written as ", unique));
    field.name = unique;
  }
  if (!renamed.empty()) request.notes.push_back(text("To suit the header, ", join(renamed), "."));
}

void note_what_is_dropped(const WriteRequest& request, const Table& written, bool keeps_grid) {
  const Schema& source = request.source;
  std::vector<bool> kept(source.point_table().fields.size());
  for (const Field& field : written.fields) {
    if (field.source) kept[*field.source] = true;
  }
  std::vector<std::string> dropped;
  for (std::size_t k = 0; k < kept.size(); ++k) {
    const Field& field = source.point_table().fields[k];
    if (!kept[k] && field.use != Use::internal) dropped.push_back(printable(field.name));
  }
  for (const Table& table : source.tables) {
    if (&table != &source.point_table() && table.rows != 0)
      dropped.push_back(text("the element \"", printable(table.name), "\""));
  }
  if (source.height > 1 && !keeps_grid) dropped.push_back(text("the grid shape (", source.height, " rows)"));
  if (source.viewpoint.value_or(Viewpoint{0, 0, 0, 1}) != Viewpoint{0, 0, 0, 1}) dropped.emplace_back("the viewpoint");
  dropped.insert(dropped.end(), source.extras.begin(), source.extras.end());
  if (!dropped.empty())
    request.notes.push_back(
        text("Left out, as this ", to_string(request.format), " file cannot hold them: ", join(dropped), "."));
}

}  // namespace torsor::io
