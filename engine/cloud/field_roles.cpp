#include "engine/cloud/field_roles.hpp"

#include "engine/support/messages.hpp"

namespace torsor::io {
namespace {

bool share_a_field(const Triple& a, const Triple& b) {
  return std::ranges::find_first_of(a.fields, b.fields) != a.fields.end();
}

template <std::size_t count>
std::array<std::size_t, count> declared(const Table& table, const FieldNames& names, std::string_view file) {
  std::array<std::size_t, count> fields{};
  for (std::size_t axis = 0; axis < count; ++axis) {
    const auto field = table.find(names[axis]);
    if (!field)
      fail(file, ": there is no field \"", printable(names[axis]), "\". The fields are: ", table.field_names(), ".");
    if (std::ranges::count(std::span(fields).first(axis), *field) != 0)
      fail(file, ": ", printable(join(std::span(names).first(count), ",")), " names a field twice.");
    fields[axis] = *field;
  }
  return fields;
}

Triple triple_of(const Group& group, Role role) { return {{group.fields[0], group.fields[1], group.fields[2]}, role}; }

/// A camera's axes keep their length, as normals do.
constexpr std::array<std::pair<Meaning, Role>, 4> moved_by_name{{{Meaning::normal, Role::normal},
                                                                 {Meaning::viewpoint, Role::point},
                                                                 {Meaning::wave_direction, Role::direction},
                                                                 {Meaning::camera_axis, Role::normal}}};

}  // namespace

Group require_position(const Table& table, std::string_view file) {
  const auto position = find_group(table, Meaning::position);
  if (position) return *position;
  if (table.find("packed_position")) {
    fail(file, ": this is a compressed PLY of splats, which Torsor does not read. Export it as a plain PLY first, ",
         "as SuperSplat can.");
  }
  fail(file, ": there are no x, y and z among the fields (", table.field_names(),
       "). For text, name the columns with --columns.");
}

std::vector<Triple> find_geometry(const Schema& schema, std::size_t table_index, const FileOptions& options,
                                  std::string_view file) {
  const Table& table = schema.tables[table_index];
  std::vector<Triple> triples;
  // What comes earlier wins a field, so that nothing moves twice, and users can overrule a usual name.
  const auto add = [&](const Triple& triple) {
    const bool is_new =
        std::ranges::none_of(triples, [&](const Triple& known) { return share_a_field(known, triple); });
    if (is_new) triples.push_back(triple);
    return is_new;
  };
  if (table_index == schema.points) {
    add(triple_of(require_position(table, file), Role::point));
    for (const auto& [names, role] : {std::pair{&options.point_fields, Role::point},
                                      {&options.direction_fields, Role::direction},
                                      {&options.normal_fields, Role::normal}}) {
      for (const FieldNames& three : *names) {
        if (role == Role::direction && three[2].empty()) continue;
        const Triple triple{declared<3>(table, three, file), role};
        const bool is_the_position = role == Role::point && triple.fields == triples[0].fields;
        if (!add(triple) && !is_the_position)
          fail(file, ": a field of ", printable(join(three, ",")), " already has another role.");
      }
    }
  } else if (const auto x = find_plain(table, "x"), y = find_plain(table, "y"), z = find_plain(table, "z");
             x && y && z) {
    add({{*x, *y, *z}, Role::point});
  }
  const std::vector<Group> groups = groups_in(table);
  for (const auto& [meaning, role] : moved_by_name) {
    for (const Group& group : groups) {
      if (group.meaning == meaning && !group.is_qualified) add(triple_of(group, role));
    }
  }
  return triples;
}

std::vector<std::array<std::size_t, 2>> find_flat_directions(const Table& table, const FileOptions& options,
                                                             std::string_view file) {
  std::vector<std::array<std::size_t, 2>> pairs;
  for (const FieldNames& names : options.direction_fields) {
    if (names[2].empty()) pairs.push_back(declared<2>(table, names, file));
  }
  return pairs;
}

std::vector<bool> looks_like_geometry(const Table& table) {
  std::vector<bool> looks(table.fields.size());
  for (const Group& group : groups_in(table)) {
    const bool is_vector = group.fields.size() >= 3 && group.meaning != Meaning::colour;
    for (const std::size_t k : group.fields) looks[k] = looks[k] || is_vector;
  }
  // So do names that differ only in an x, a y and perhaps a z.
  const auto by_name = by_plain_name(table);
  for (const auto& [name, x] : by_name) {
    for (std::size_t at = name.find('x'); at != std::string::npos; at = name.find('x', at + 1)) {
      const auto y = by_name.find(std::string(name).replace(at, 1, "y")),
                 z = by_name.find(std::string(name).replace(at, 1, "z"));
      if (y == by_name.end()) continue;
      looks[x] = looks[y->second] = true;
      if (z != by_name.end()) looks[z->second] = true;
    }
  }
  return looks;
}

}  // namespace torsor::io
