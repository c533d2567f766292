#include "engine/cloud/merge/field_union.hpp"

#include <set>

#include "engine/cloud/brightness.hpp"
#include "engine/cloud/edits/point_times.hpp"
#include "engine/cloud/edits/splat_edit.hpp"

namespace torsor::io {
namespace {

constexpr std::array matched_meanings{Meaning::position, Meaning::normal,    Meaning::viewpoint,
                                      Meaning::velocity, Meaning::colour,    Meaning::alpha,
                                      Meaning::infrared, Meaning::intensity, Meaning::reflectance};

std::string key_of(Meaning meaning, std::size_t component = 0) { return text(to_string(meaning), " ", component); }

std::set<std::size_t> times_in(const Table& table) {
  std::set<std::size_t> times;
  for (const Group& group : groups_in(table)) {
    if (is_time(table, group)) times.insert(group.fields[0]);
  }
  return times;
}

/// Fields with the same key are one. It is empty for a field that is not carried.
std::vector<std::string> keys_of(const Table& table, bool has_one_time) {
  std::vector<std::string> keys(table.fields.size());
  for (const Meaning meaning : matched_meanings) {
    const auto group = find_group(table, meaning);
    if (!group || std::ranges::any_of(group->fields, [&](std::size_t k) { return !keys[k].empty(); })) continue;
    for (std::size_t i = 0; i < group->fields.size(); ++i) keys[group->fields[i]] = key_of(meaning, i);
  }
  for (const std::size_t k : has_one_time ? times_in(table) : std::set<std::size_t>()) keys[k] = key_of(Meaning::time);
  std::set<std::string> taken;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const Field& field = table.fields[k];
    if (!keys[k].empty() || field.use == Use::internal) continue;
    const std::string name = plain_name(field.name);
    keys[k] = text(field.use == Use::words ? "=" : ":", name == "scananglerank" ? "scanangle" : name);
    while (!taken.insert(keys[k]).second) keys[k] += text("+", k);
  }
  return keys;
}

/// The narrowest type that holds the values of both; float64 if none does.
Scalar common_type(Scalar a, Scalar b) {
  using enum Scalar;
  const auto holds = [](Scalar wide, Scalar narrow) {
    const auto is_signed = [](Scalar type) { return to_string(type)[0] != 'u'; };
    return wide == narrow || (size_of(wide) > size_of(narrow) && (is_integer(narrow) || !is_integer(wide)) &&
                              (is_signed(wide) || !is_signed(narrow)));
  };
  for (const Scalar type : {u8, i8, u16, i16, u32, i32, f32, u64, i64}) {
    if (holds(type, a) && holds(type, b)) return type;
  }
  return f64;
}

class Uniting {
 public:
  Uniting(std::span<MergedInput> inputs, FunctionRef<std::vector<Range>(std::size_t)> ranges_of)
      : inputs_(inputs), ranges_of_(ranges_of), ranges_(inputs.size()) {}

  FieldUnion run() {
    match();
    for (const Meaning light : {Meaning::colour, Meaning::alpha, Meaning::infrared}) match_brightness(light);
    for (const std::size_t k : times_in(result_.table)) match_time_unit(k);
    match_scan_angle();
    std::map<std::pair<std::size_t, std::size_t>, std::vector<std::string>> lacking;
    for (std::size_t k = 0; k < fields().size(); ++k) {
      check_units(k);
      result_.fills.push_back(fill_for(k));
      const auto lacks = [&](const MergedInput& input) { return !input.sources[k]; };
      const auto count = static_cast<std::size_t>(std::ranges::count_if(inputs_, lacks));
      const auto first = static_cast<std::size_t>(std::ranges::find_if(inputs_, lacks) - inputs_.begin());
      if (count == 0) continue;
      lacking[{first, count}].push_back(text(printable(fields()[k].name), " with ",
                                             fields()[k].use == Use::words ? "nothing" : text(result_.fills[k])));
    }
    for (const auto& [who, names] : lacking) {
      result_.notes.push_back(text("For ", inputs_[who.first].name,
                                   who.second > 1 ? text(" and ", who.second - 1, " more") : "",
                                   ", missing fields are filled: ", join(names), "."));
    }
    result_.table.repack();
    return std::move(result_);
  }

 private:
  std::vector<Field>& fields() { return result_.table.fields; }

  const Range& range_of(std::size_t input, const Field& source) {
    if (ranges_[input].empty()) ranges_[input] = ranges_of_(input);
    return ranges_[input][source.source.value_or(0)];
  }

  void for_each_source(std::size_t k, const auto& visit) {
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      if (auto& source = inputs_[i].sources[k]) visit(i, *source);
    }
  }

  void rescale(Field& source, double factor) {
    source.scale *= factor, source.shift *= factor;
    result_.is_rescaled |= factor != 1;
  }

  /// Whether all inputs store it in one type that says what it is.
  bool is_stored_alike(std::size_t k) {
    bool alike = true;
    for_each_source(k, [&](std::size_t i, const Field& source) {
      alike &= source.value_type() == fields()[k].type && !inputs_[i].schema.types_are_guessed;
    });
    return alike;
  }

  void match() {
    const bool has_one_time = std::ranges::all_of(
        inputs_, [](const MergedInput& input) { return times_in(input.schema.point_table()).size() <= 1; });
    for (MergedInput& input : inputs_) {
      const Table& table = input.schema.point_table();
      require_position(table, input.name);
      const std::vector<std::string> keys = keys_of(table, has_one_time);
      for (std::size_t k = 0; k < keys.size(); ++k) {
        if (keys[k].empty()) continue;
        const Field& field = table.fields[k];
        const auto [place, is_new] = places_.emplace(keys[k], fields().size());
        if (is_new)
          result_.table.add(field.name, field.value_type(), field.use == Use::words ? Use::words : Use::value);
        fields()[place->second].type = common_type(fields()[place->second].type, field.value_type());
        input.sources.resize(fields().size());
        input.sources[place->second].emplace(field).source = k;
      }
      if (fields().size() > most_fields) fail(input.name, ": the inputs pass the limit of ", most_fields, " fields.");
      check_splats(input);
    }
    for (MergedInput& input : inputs_) input.sources.resize(fields().size());
    for (std::size_t axis = 0; axis < 3; ++axis)
      fields()[places_.at(key_of(Meaning::position, axis))].name = {"xyz"[axis]};
  }

  /// Each colour's harmonics follow the last one's, so their names mean other things at another degree.
  void check_splats(const MergedInput& input) {
    const std::size_t count = numbered(input.schema.point_table(), "frest").size();
    if (count == 0) return;
    if (with_harmonics_ == nullptr) with_harmonics_ = &input;
    const std::size_t earlier = numbered(with_harmonics_->schema.point_table(), "frest").size();
    if (count != earlier) {
      fail(input.name, ": its splats have ", count, " f_rest fields, but those of ", with_harmonics_->name, " have ",
           earlier, ". Export them with one degree of harmonics.");
    }
  }

  void match_brightness(Meaning light) {
    std::vector<std::size_t> channels;
    while (places_.contains(key_of(light, channels.size())))
      channels.push_back(places_[key_of(light, channels.size())]);
    if (channels.empty() || (is_stored_alike(channels[0]) && is_integer(fields()[channels[0]].type))) return;
    std::map<std::size_t, double> full;
    for_each_source(channels[0], [&](std::size_t i, const Field&) {
      Brightness brightness;
      for (const std::size_t k : channels)
        brightness.add(inputs_[i].sources[k].value().value_type(), [&] { return range_of(i, *inputs_[i].sources[k]); });
      if (brightness.full() && brightness.most > 0) full[i] = brightness.full().value();
    });
    const auto differs = [&](const auto& one) { return one.second != full.begin()->second; };
    if (std::ranges::none_of(full, differs)) return;
    for (const std::size_t k : channels) {
      fields()[k].type = Scalar::u16;
      for (const auto& [i, own] : full) rescale(inputs_[i].sources[k].value(), UINT16_MAX / own);
    }
    result_.notes.push_back(
        text("The inputs' ", to_string(light), " has different ranges, which all become 0 to 65535."));
  }

  void match_time_unit(std::size_t k) {
    bool is_named_alike = true;
    for_each_source(k, [&](std::size_t, const Field& source) { is_named_alike &= source.name == fields()[k].name; });
    if (is_named_alike && is_stored_alike(k)) return;
    std::map<std::size_t, double> ticks;
    bool is_gps = false;
    for_each_source(k, [&](std::size_t i, const Field& source) {
      const Range& range = range_of(i, source);
      if (range.least > range.most) return;
      ticks[i] =
          guess_unit(source, range.least, range.most - range.least, inputs_[i].schema.types_are_guessed && range.whole)
              .ticks_per_second;
      is_gps |= plain_name(source.name) == "gpstime";
    });
    const auto differs = [&](const auto& one) { return one.second != ticks.begin()->second; };
    if (is_named_alike && std::ranges::none_of(ticks, differs)) return;
    for (const auto& [i, own] : ticks) rescale(inputs_[i].sources[k].value(), 1 / own);
    fields()[k].type = Scalar::f64;
    if (!is_named_alike) fields()[k].name = is_gps ? "gps_time" : "time";
    result_.notes.push_back(text("The inputs' times differ in name or unit, so ", printable(fields()[k].name),
                                 " holds them all as float64 seconds. No clock is matched to another."));
  }

  /// Older LAS has degrees, and newer steps.
  void match_scan_angle() {
    if (!places_.contains(":scanangle")) return;
    const std::size_t k = places_[":scanangle"];
    std::vector<Field*> ranks;
    bool has_steps = false;
    for_each_source(k, [&](std::size_t, Field& source) {
      if (plain_name(source.name) == "scananglerank") return ranks.push_back(&source);
      has_steps |= is_integer(source.value_type());
      fields()[k].name = source.name;
    });
    for (Field* const rank : ranks) rescale(*rank, has_steps ? 1 / degrees_in_scan_step : 1);
  }

  void check_units(std::size_t k) {
    std::optional<std::pair<std::size_t, std::string>> first;
    bool loses_digits = false;
    for_each_source(k, [&](std::size_t i, const Field& source) {
      loses_digits |= is_integer(source.type) && size_of(source.type) == 8 && !is_integer(fields()[k].type);
      const std::string unit = stated_unit(source.name);
      if (unit.empty() || stated_ticks_per_second(source.name)) return;
      if (!first) first = {i, unit};
      if (unit != first->second) {
        fail(inputs_[i].name, ": ", printable(source.name), " is in ", printable(unit), ", but in ",
             inputs_[first->first].name, " it is in ", printable(first->second),
             ". Bring them to one unit first, or rename them with --columns.");
      }
    });
    if (loses_digits)
      result_.notes.push_back(text(printable(fields()[k].name), " becomes float64, which holds only 16 digits."));
  }

  double fill_for(std::size_t k) {
    const auto means = [&](Meaning meaning) {
      return std::ranges::any_of(
          places_, [&](const auto& place) { return place.second == k && place.first.starts_with(to_string(meaning)); });
    };
    const std::string name = plain_name(fields()[k].name);
    const Scalar type = fields()[k].type;
    if (name == "returnnumber" || name == "numberofreturns") return 1;
    if (means(Meaning::alpha) && (type == Scalar::u8 || type == Scalar::u16))
      return type == Scalar::u8 ? UINT8_MAX : UINT16_MAX;
    return is_integer(type) || means(Meaning::colour) || means(Meaning::infrared) || means(Meaning::intensity) ? 0
                                                                                                               : NAN;
  }

  std::span<MergedInput> inputs_;
  FunctionRef<std::vector<Range>(std::size_t)> ranges_of_;
  std::vector<std::vector<Range>> ranges_;
  std::map<std::string, std::size_t> places_;
  const MergedInput* with_harmonics_ = nullptr;
  FieldUnion result_;
};

}  // namespace

FieldUnion unite_fields(std::span<MergedInput> inputs, FunctionRef<std::vector<Range>(std::size_t)> ranges_of) {
  return Uniting(inputs, ranges_of).run();
}

}  // namespace torsor::io
