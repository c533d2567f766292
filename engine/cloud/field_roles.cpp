#include "engine/cloud/field_roles.hpp"

#include "engine/support/messages.hpp"

namespace torsor::io {
namespace {

using Names = std::array<std::string_view, 3>;

constexpr std::array position_names{
    Names{"x", "y", "z"},
    Names{"easting", "northing", "elevation"},
    Names{"easting", "northing", "height"},
    Names{"easting", "northing", "altitude"},
    Names{"easting", "northing", "z"},
    Names{"east", "north", "up"},
    Names{"e", "n", "h"},
    Names{"posx", "posy", "posz"},
    Names{"positionx", "positiony", "positionz"},
    Names{"px", "py", "pz"},
    Names{"points0", "points1", "points2"},
};
constexpr std::array normal_names{
    Names{"nx", "ny", "nz"},
    Names{"normalx", "normaly", "normalz"},
    Names{"normal0", "normal1", "normal2"},
    Names{"normals0", "normals1", "normals2"},
    Names{"normx", "normy", "normz"},
    Names{"xnormal", "ynormal", "znormal"},
};
constexpr std::array colour_names{Names{"red", "green", "blue"}, Names{"r", "g", "b"}};
/// PCL's per-point viewpoint, and the camera element of its PLY files.
constexpr std::array other_point_names{Names{"vpx", "vpy", "vpz"}, Names{"viewpx", "viewpy", "viewpz"}};
/// The direction of a LAS waveform, and that camera's axes.
constexpr std::array direction_names{Names{"xt", "yt", "zt"}, Names{"xaxisx", "xaxisy", "xaxisz"},
                                     Names{"yaxisx", "yaxisy", "yaxisz"}, Names{"zaxisx", "zaxisy", "zaxisz"}};

bool share_a_field(const Triple& a, const Triple& b) {
  return std::ranges::find_first_of(a.fields, b.fields) != a.fields.end();
}

Triple declared(const Table& table, const FieldNames& names, Role role, std::string_view file) {
  Triple triple{{}, role};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto field = table.find(names[axis]);
    if (!field)
      fail(file, ": there is no field \"", printable(names[axis]), "\". The fields are: ", table.field_names(), ".");
    triple.fields[axis] = *field;
  }
  const auto [x, y, z] = triple.fields;
  if (x == y || y == z || x == z) fail(file, ": ", printable(join(names, ",")), " names a field twice.");
  return triple;
}

}  // namespace

std::string plain_name(std::string_view name) {
  std::string plain = lower_case(name.substr(0, name.find_first_of("([", 1)));
  if (name.ends_with("(t)") || name.ends_with("(T)")) plain += 't';
  if (plain.starts_with("scalar_")) plain.erase(0, 7);  // CloudCompare's prefix.
  std::erase_if(plain, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9') && (c & 0x80) == 0; });
  return plain;
}

std::optional<std::size_t> find_plain(const Table& table, std::string_view plain) {
  if (const auto exact = table.find(plain)) return exact;
  for (std::size_t i = 0; i < table.fields.size(); ++i) {
    if (table.fields[i].is_portable() && plain_name(table.fields[i].name) == plain) return i;
  }
  return std::nullopt;
}

std::optional<Triple> find_triple(const Table& table, std::span<const Names> names, Role role) {
  for (const Names& three : names) {
    const auto x = find_plain(table, three[0]);
    if (!x) continue;
    const auto y = find_plain(table, three[1]), z = find_plain(table, three[2]);
    if (y && z) return Triple{{*x, *y, *z}, role};
  }
  return std::nullopt;
}

std::optional<Triple> find_position(const Table& table) { return find_triple(table, position_names, Role::point); }
std::optional<Triple> find_normal(const Table& table) { return find_triple(table, normal_names, Role::normal); }
std::optional<Triple> find_colour(const Table& table) { return find_triple(table, colour_names, Role::other); }

Triple require_position(const Table& table, std::string_view file) {
  const auto position = find_position(table);
  if (!position)
    fail(file, ": there are no x, y and z among the fields (", table.field_names(),
         "). For text, name the columns with --columns.");
  return *position;
}

std::vector<Triple> find_geometry(const Schema& schema, std::size_t table_index, const FileOptions& options,
                                  std::string_view file) {
  const Table& table = schema.tables[table_index];
  std::vector<Triple> triples;
  // What comes earlier wins a field, so that nothing moves twice, and users can overrule a usual name.
  const auto add = [&](const std::optional<Triple>& triple) {
    const bool is_new =
        triple && std::ranges::none_of(triples, [&](const Triple& known) { return share_a_field(known, *triple); });
    if (is_new) triples.push_back(*triple);
    return is_new;
  };
  if (table_index == schema.points) {
    add(require_position(table, file));
    for (const auto& [names, role] : {std::pair{&options.point_fields, Role::point},
                                      {&options.direction_fields, Role::direction},
                                      {&options.normal_fields, Role::normal}}) {
      for (const FieldNames& three : *names) {
        const Triple triple = declared(table, three, role, file);
        const bool is_the_position = role == Role::point && triple.fields == triples[0].fields;
        if (!add(triple) && !is_the_position)
          fail(file, ": a field of ", printable(join(three, ",")), " already has another role.");
      }
    }
  } else {
    add(find_triple(table, std::span(position_names).first(1), Role::point));
  }
  const auto add_each = [&](std::span<const Names> names, Role role) {
    for (const Names& three : names) add(find_triple(table, {&three, 1}, role));
  };
  add_each(normal_names, Role::normal);
  add_each(other_point_names, Role::point);
  add_each(direction_names, Role::direction);
  return triples;
}

}  // namespace torsor::io
