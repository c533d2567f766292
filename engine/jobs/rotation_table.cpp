#include "engine/jobs/rotation_table.hpp"

#include <numeric>

#include "engine/bytes/text_cells.hpp"
#include "engine/formats/npy/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

bool repeats_an_axis(Form form) { return axes_of(form)[0] == axes_of(form)[2]; }

std::optional<Meaning> meaning_of(Form form) {
  if (is_euler(form)) return repeats_an_axis(form) ? std::nullopt : std::optional(Meaning::angles);
  if (form == Form::matrix) return Meaning::matrix;
  if (form == Form::axis_angle) return Meaning::axis_angle;
  if (form == Form::quat_xyzw || form == Form::quat_wxyz) return Meaning::quaternion;
  if (form == Form::mrp) return Meaning::mrp;
  if (form == Form::cayley) return Meaning::cayley;
  if (form == Form::sine_vector) return Meaning::sine_vector;
  return form == Form::rotvec ? std::optional(Meaning::rotation_vector) : std::nullopt;
}

std::optional<std::vector<std::size_t>> find_by_meaning(const Table& table, Form form) {
  const auto meaning = meaning_of(form);
  std::vector<Group> groups = meaning ? groups_in(table, *meaning) : std::vector<Group>();
  const bool is_vector = width_of(form) == 3 && !is_euler(form);
  if (groups.empty() && is_vector) groups = groups_in(table, Meaning::three_numbers);
  if (groups.empty() && is_vector && table.fields.size() == 3) groups = groups_in(table, Meaning::position);
  const bool is_ambiguous = groups.size() > 1 && groups[0].is_qualified && groups[1].fields != groups[0].fields;
  if (!groups.empty() && !is_ambiguous) {
    const std::vector<std::size_t>& f = groups[0].fields;
    if (form == Form::quat_wxyz) return std::vector{f[3], f[0], f[1], f[2]};
    if (is_euler(form)) return std::vector{f[axes_of(form)[0]], f[axes_of(form)[1]], f[axes_of(form)[2]]};
    return f;
  }
  return std::nullopt;
}

std::optional<std::vector<std::size_t>> find_pose(const Table& table) {
  auto fields = find_by_meaning(table, Form::quat_xyzw);
  for (const Meaning meaning : {Meaning::position, Meaning::translation}) {
    std::vector<Group> groups = groups_in(table, meaning);
    std::erase_if(groups,
                  [&](const Group& group) { return !fields || std::ranges::count(*fields, group.fields[0]) != 0; });
    if (groups.empty() || (groups.size() > 1 && groups[0].is_qualified && groups[1].fields != groups[0].fields))
      continue;
    fields->insert(fields->end(), groups[0].fields.begin(), groups[0].fields.end());
    return fields;
  }
  return std::nullopt;
}

std::optional<std::vector<std::size_t>> find_by_name(const Table& table, const TableForm& form) {
  const Form* const rotation = std::get_if<Form>(&form);
  if (auto found = rotation != nullptr ? find_by_meaning(table, *rotation) : std::nullopt) return found;
  if (auto found = to_string(form) == "pose" ? find_pose(table) : std::nullopt) return found;
  std::vector<std::size_t> fields;
  for (const std::string& name : names_for(form)) {
    const auto field = find_plain(table, plain_name(name));
    if (!field) return std::nullopt;
    fields.push_back(*field);
  }
  return fields;
}

/// A table of nothing but the rotation is in the order of its form. Names that say otherwise leave two readings.
void check_order(const Reader& reader, std::span<const std::size_t> fields, Form form) {
  if (std::ranges::is_sorted(fields) || is_euler(form) || width_of(form) > 4 || form == Form::axis_angle) return;
  const std::string_view expected = form == Form::quat_wxyz ? "wxyz" : (form == Form::quat_xyzw ? "xyzw" : "xyz");
  std::string order(expected);
  for (std::size_t k = 0; k < fields.size(); ++k) order[fields[k]] = expected[k];
  reader.input().fail("the header has the columns in the order ", order, ", but ", to_string(form), " is ", expected,
                      ". Change --from, or name the columns with --columns.");
}

/// Names that are plainly of another form.
void check_form(const Reader& reader, Form form) {
  const Table& table = reader.schema().point_table();
  for (const Group& group : groups_in(table)) {
    using enum Meaning;
    const bool is_a_form =
        std::ranges::count(std::array{quaternion, angles, rotation_vector, mrp, cayley, sine_vector, axis_angle},
                           group.meaning) != 0;
    if (!is_a_form || group.fields.size() != table.fields.size() || group.meaning == meaning_of(form)) continue;
    reader.input().fail("the header (", table.field_names(), ") names the parts of a form other than ", to_string(form),
                        ": ", to_string(group.meaning), ". Change --from, or name the columns with --columns.");
  }
}

void check_units(const Reader& reader, std::span<const std::size_t> fields, const TableForm& form, bool degrees) {
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const std::string& name = reader.schema().point_table().fields[fields[k]].name;
    if (is_angle(form, k) && stated_as_degrees(name).value_or(degrees) != degrees)
      reader.input().fail(printable(name),
                          degrees ? " is in radians, so leave out --degrees." : " is in degrees, so give --degrees.");
  }
}

std::unique_ptr<Reader> open_array(Input input, const TableForm& form, const std::vector<std::string>& columns) {
  const npy::Header header = npy::parse_header(input);
  if (header.structured || !columns.empty()) return open_npy(std::move(input), {.columns = columns});
  const auto ends_with = [&](const std::vector<std::uint64_t>& last) {
    return header.shape.size() >= last.size() && std::ranges::equal(std::span(header.shape).last(last.size()), last);
  };
  if (ends_with({width_of(form)})) return open_npy_rows(std::move(input), 1);
  if (ends_with(shape_of(form))) return open_npy_rows(std::move(input), 2);
  input.fail("the array has the shape ", npy::shape_text(header.shape), ", but each row of ", to_string(form), " has ",
             width_of(form), " numbers. Name the columns of a wider table with --columns.");
}

}  // namespace

RotationTable open_rotations(const std::filesystem::path& path, const TableForm& form,
                             const RotationFileOptions& options) {
  Input input(path);
  const bool is_array = input.bytes(0, npy::magic.size()) == npy::magic;
  if (!is_array) input.decode_wide_text();
  const auto is_understood = [&](const Table& names) { return find_by_name(names, form).has_value(); };
  auto reader = is_array ? open_array(std::move(input), form, options.columns)
                         : open_text_table(std::move(input), options.columns, width_of(form), is_understood);
  const Table& table = reader->schema().point_table();
  const bool is_all_rotation = table.fields.size() == width_of(form);
  const auto named = find_by_name(table, form);
  std::vector<std::size_t> fields(width_of(form));
  std::iota(fields.begin(), fields.end(), 0);
  if (named) fields = *named;
  if (!named && !is_all_rotation) {
    reader->input().fail("a row has ", table.fields.size(), " numbers (", table.field_names(), "), but ",
                         to_string(form), " has ", width_of(form),
                         ". In a wider table, name them with --columns: ", join(names_for(form), ","), ".");
  }
  const Form* const rotation = std::get_if<Form>(&form);
  const bool has_other_orders = std::holds_alternative<PoseForm>(form) || width_of(form) == 6;
  if (!named && has_other_orders && table.fields[0].name != "column_1") {
    reader->input().fail("the names (", table.field_names(), ") are not those of ", to_string(form),
                         ". Name the columns with --columns, in their order, from: ", join(names_for(form), ","), ".");
  }
  if (is_all_rotation && options.columns.empty() && rotation != nullptr)
    named ? check_order(*reader, fields, *rotation) : check_form(*reader, *rotation);
  check_units(*reader, fields, form, options.degrees);
  for (const std::size_t k : fields) {
    if (!table.fields[k].is_portable()) reader->input().fail("column ", k + 1, " does not hold numbers.");
  }
  return {std::move(reader), std::move(fields)};
}

}  // namespace torsor::io
