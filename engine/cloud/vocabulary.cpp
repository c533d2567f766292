#include "engine/cloud/vocabulary.hpp"

#include <map>
#include <unordered_map>

#include "engine/bytes/text_cells.hpp"

namespace torsor::io {
namespace {

/// A spelling lists its components with commas between them, or has a mark that stands for each in turn:
/// * for x, y, z and any w; # for 0, 1, 2; @ for a row and a column from 0; & for the same from 1.
struct Entry {
  std::string_view meaning;
  std::size_t components;
  std::string_view spellings;
};

/// In the order of Meaning.
constexpr std::array vocabulary{
    Entry{"position", 3,
          "* easting,northing,elevation easting,northing,height easting,northing,altitude easting,northing,z "
          "east,north,up e,n,h e,n,z pos* position* p* points# pointsmxyz# xyz# point* coord* *coord x1,y1,z1"},
    Entry{"normal", 3, "n* normal* normal# normals# norm* *normal"},
    Entry{"viewpoint", 3, "vp* viewp*"},
    Entry{"waveform direction", 3, "*t"},
    Entry{"camera axis", 3, "*axisx *axisy *axisz"},
    Entry{"velocity", 3, "v* vel* velocity* velocity#"},
    Entry{"colour", 3, "red,green,blue r,g,b"},
    Entry{"alpha", 1, "alpha"},
    Entry{"near infrared", 1, "nir infrared nearinfrared nearir"},
    Entry{"intensity", 1, "intensity"},
    Entry{"reflectance", 1, "reflectance"},
    Entry{"time", 1,
          "fieldheaderstamp headerstamp t time timestamp gpstime offsettime timeoffset pointtime stamp times "
          "timestamps ts worldtime unixtime utctime reltime relativetime"},
    Entry{"time, with a stated unit", 1, "offset dt"},
    Entry{"seconds and nanoseconds", 2, "sec,nsec secs,nsecs sec,nanosec seconds,nanoseconds"},
    Entry{"translation", 3,
          "t* trans* translation* prsr* t1,t2,t3 m03,m13,m23 m14,m24,m34 r03,r13,r23 r14,r24,r34 t03,t13,t23 "
          "t14,t24,t34"},
    Entry{"quaternion", 4, "q* quat* quaternion* orientation* rotation* rot* qrs* q1,q2,q3,q0 *"},
    Entry{"roll, pitch and yaw", 3, "roll,pitch,yaw"},
    Entry{"matrix", 9, "r@ r& m@ m& t@ t&"},
    Entry{"rotation in three numbers", 3, "r* rot*"},
    Entry{"rotation vector", 3, "rotvec*"},
    Entry{"modified Rodrigues vector", 3, "mrp*"},
    Entry{"Cayley vector", 3, "cayley* gibbs*"},
    Entry{"sine vector", 3, "sine*"},
    Entry{"axis and angle", 4, "axisx,axisy,axisz,angle ax,ay,az,angle x,y,z,angle"},
    Entry{"length of a splat", 1, "filter3d"},
    Entry{"appearance of a splat", 1, "opacity fdc0 fdc1 fdc2"},
    Entry{"no geometry", 1,
          "id index num frame row column ring label class classification range distance azimuth bearing heading "
          "speed error"},
};
static_assert(vocabulary.size() == static_cast<std::size_t>(Meaning::other) + 1);

constexpr std::array<std::pair<std::string_view, double>, 4> time_units{
    {{"s sec secs seconds", 1},
     {"ms msec millis milliseconds", 1e3},
     {"us µs μs usec micros microseconds", 1e6},
     {"ns nsec nsecs nanos nanosec nanoseconds", 1e9}}};
constexpr std::string_view degree_units = "deg degree degrees °", radian_units = "rad radian radians",
                           length_units = "m mm cm km ft meter meters metre metres";

constexpr std::size_t longest_name = 96;

bool is_one_of(std::string_view word, std::string_view list) {
  for (std::size_t at = list.find(word); !word.empty() && at != std::string_view::npos; at = list.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && std::min(list.find(' ', at), list.size()) == end) return true;
  }
  return false;
}

bool is_unit(std::string_view word) {
  return is_one_of(word, degree_units) || is_one_of(word, radian_units) || is_one_of(word, length_units) ||
         std::ranges::any_of(time_units, [&](const auto& unit) { return is_one_of(word, unit.first); });
}

/// A name's words in lower case, up to any bracket, and what stands in that.
struct Parts {
  std::vector<std::string> words;
  std::string bracketed;

  explicit Parts(std::string_view name) {
    std::string narrowed;
    for (const std::string_view wide : {"（(", "）)", "［[", "］]"}) {  // As East Asian keyboards type them.
      if (const std::size_t at = name.find(wide.substr(0, 3)); at != std::string_view::npos)
        name = narrowed = text(name.substr(0, at), wide.back(), name.substr(at + 3));
    }
    const std::size_t bracket = std::min(name.find_first_of("([", 1), name.size());
    bool in_word = false, after_lower = false;
    for (const char c : name.substr(0, bracket)) {
      const bool is_lower = c >= 'a' && c <= 'z', is_upper = c >= 'A' && c <= 'Z';
      const bool belongs = is_lower || is_upper || (c >= '0' && c <= '9') || (c & 0x80) != 0;
      if (belongs && (!in_word || (is_upper && after_lower))) words.emplace_back();
      if (belongs) words.back() += is_upper ? static_cast<char>(c - 'A' + 'a') : c;
      in_word = belongs;
      after_lower = is_lower;
    }
    if (words.size() > 1 && words[0] == "scalar") words.erase(words.begin());  // CloudCompare's prefix.
    const std::string_view rest = name.substr(std::min(bracket + 1, name.size()));
    bracketed = lower_case(trimmed(rest.substr(0, rest.find_first_of(")]"))));
    if (bracketed == "t" || parse_count(bracketed)) words.push_back(std::exchange(bracketed, {}));
  }

  [[nodiscard]] bool ends_in_unit() const { return words.size() > 1 && is_unit(words.back()); }
  [[nodiscard]] std::string unit() const { return bracketed.empty() && ends_in_unit() ? words.back() : bracketed; }
};

struct Term {
  std::size_t entry, spelling, component;
};

std::string spelled(std::string_view spelling, std::size_t component) {
  const std::size_t mark = spelling.find_first_of("*#@&");
  if (mark == std::string_view::npos) return std::string(split(spelling, ',')[component]);
  const std::size_t first = spelling[mark] == '&' ? 1 : 0;
  std::string part = text(component / 3 + first, component % 3 + first);
  if (spelling[mark] == '#') part = text(component);
  if (spelling[mark] == '*') part = text("xyzw"[component]);
  return text(spelling.substr(0, mark), part, spelling.substr(mark + 1));
}

const std::unordered_multimap<std::string, Term>& terms() {
  static const auto all = [] {
    std::unordered_multimap<std::string, Term> by_name;
    for (std::size_t entry = 0; entry < vocabulary.size(); ++entry) {
      const auto spellings = split(vocabulary[entry].spellings);
      for (std::size_t spelling = 0; spelling < spellings.size(); ++spelling) {
        for (std::size_t component = 0; component < vocabulary[entry].components; ++component)
          by_name.emplace(spelled(spellings[spelling], component), Term{entry, spelling, component});
      }
    }
    return by_name;
  }();
  return all;
}

/// Visits each way to read a name: as a term, after words that qualify it, and before a unit or none.
void for_each_reading(std::string_view name, const auto& visit) {
  if (name.size() > longest_name) return;
  const Parts parts(name);
  const std::span<const std::string> words = parts.words;
  for (std::size_t end = words.size() - (parts.ends_in_unit() ? 1 : 0); end <= words.size(); ++end) {
    for (std::size_t first = 0; first < end; ++first) {
      const std::string plain = join(words.subspan(first, end - first), "");
      if (first != 0 && plain.size() == 1) continue;  // Any vector's names end in x, y and z.
      const auto [from, to] = terms().equal_range(plain);
      for (auto found = from; found != to; ++found) visit(found->second, join(words.first(first), ""), plain == name);
    }
  }
}

std::vector<Group> find_groups(const Table& table) {
  constexpr std::size_t absent = SIZE_MAX;
  std::map<std::tuple<std::size_t, bool, std::size_t, std::string>, std::vector<std::size_t>> found;
  for (std::size_t k = 0; k < table.fields.size(); ++k) {
    if (!table.fields[k].is_portable()) continue;
    for_each_reading(table.fields[k].name, [&](const Term& term, const std::string& qualifier, bool is_exact) {
      auto& fields = found[{term.entry, !qualifier.empty(), term.spelling, qualifier}];
      fields.resize(vocabulary[term.entry].components, absent);
      std::size_t& field = fields[term.component];
      if (field == absent || (is_exact && table.fields[field].name != table.fields[k].name)) field = k;
    });
  }
  std::vector<Group> groups;
  for (auto& [key, fields] : found) {
    if (std::ranges::count(fields, absent) == 0)
      groups.push_back({static_cast<Meaning>(std::get<0>(key)), std::move(fields), std::get<1>(key)});
  }
  return groups;
}

/// Readers and writers ask about the same names many times in a row.
const std::vector<Group>& remembered_groups(const Table& table) {
  thread_local std::vector<std::string> names;
  thread_local std::vector<Group> groups;
  const auto name_of = [](const Field& field) { return field.is_portable() ? std::string_view(field.name) : ""; };
  if (!std::ranges::equal(names, table.fields, {}, {}, name_of)) {
    std::vector<std::string> asked;
    asked.reserve(table.fields.size());
    for (const Field& field : table.fields) asked.emplace_back(name_of(field));
    groups = find_groups(table);
    names = std::move(asked);
  }
  return groups;
}

}  // namespace

std::string_view to_string(Meaning meaning) { return vocabulary[static_cast<std::size_t>(meaning)].meaning; }

std::vector<Group> groups_in(const Table& table) { return remembered_groups(table); }

std::vector<Group> groups_in(const Table& table, Meaning meaning) {
  std::vector<Group> groups;
  std::ranges::copy_if(remembered_groups(table), std::back_inserter(groups),
                       [&](const Group& group) { return group.meaning == meaning; });
  return groups;
}

std::optional<Group> find_group(const Table& table, Meaning meaning) {
  const std::vector<Group> groups = groups_in(table, meaning);
  return groups.empty() || groups[0].is_qualified ? std::nullopt : std::optional(groups[0]);
}

std::optional<std::size_t> find_field(const Table& table, Meaning meaning) {
  const auto group = find_group(table, meaning);
  return group ? std::optional(group->fields[0]) : std::nullopt;
}

bool is_known(std::string_view name) {
  bool known = false;
  for_each_reading(name, [&](const Term&, const std::string&, bool) { known = true; });
  return known;
}

bool can_mean(std::string_view name, Meaning meaning, std::size_t component) {
  bool can = false;
  for_each_reading(name, [&](const Term& term, const std::string&, bool) {
    can |= term.entry == static_cast<std::size_t>(meaning) && term.component == component;
  });
  return can;
}

std::string plain_name(std::string_view name) { return join(Parts(name).words, ""); }

std::optional<std::size_t> find_plain(const Table& table, std::string_view plain) {
  if (const auto exact = table.find(plain)) return exact;
  for (std::size_t i = 0; i < table.fields.size(); ++i) {
    if (table.fields[i].is_portable() && plain_name(table.fields[i].name) == plain) return i;
  }
  return std::nullopt;
}

std::map<std::string, std::size_t> by_plain_name(const Table& table) {
  std::map<std::string, std::size_t> fields;
  for (std::size_t k = 0; k < table.fields.size(); ++k) {
    if (table.fields[k].is_portable()) fields.emplace(plain_name(table.fields[k].name.substr(0, longest_name)), k);
  }
  return fields;
}

bool is_time(const Table& table, const Group& group) {
  return group.meaning == Meaning::time ||
         (group.meaning == Meaning::offset && stated_ticks_per_second(table.fields[group.fields[0]].name));
}

std::string stated_unit(std::string_view name) {
  if (const auto degrees = stated_as_degrees(name)) return *degrees ? "deg" : "rad";
  const std::string unit = Parts(name).unit();
  return unit.starts_with("met") ? "m" : unit;
}

std::optional<double> stated_ticks_per_second(std::string_view name) {
  const std::string unit = Parts(name).unit();
  for (const auto& [words, ticks] : time_units) {
    if (is_one_of(unit, words)) return ticks;
  }
  return std::nullopt;
}

std::optional<bool> stated_as_degrees(std::string_view name) {
  const std::string unit = Parts(name).unit();
  if (is_one_of(unit, degree_units)) return true;
  return is_one_of(unit, radian_units) ? std::optional(false) : std::nullopt;
}

std::optional<double> epoch_ticks_per_second(long double stamp, double span) {
  constexpr long double year_2000 = 946684800, year_2100 = 4102444800;
  for (const auto& [words, ticks] : time_units) {
    if (stamp >= year_2000 * ticks && stamp < year_2100 * ticks && span / ticks <= longest_guessed_sweep) return ticks;
  }
  return std::nullopt;
}

}  // namespace torsor::io
