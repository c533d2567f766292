#include "engine/cloud/edits/point_times.hpp"

#include <numbers>

namespace torsor::io {
namespace {

struct UnitNames {
  double ticks_per_second;
  const char *option, *word;
};

constexpr std::array unit_names{UnitNames{1, "s", "seconds"}, UnitNames{1e3, "ms", "milliseconds"},
                                UnitNames{1e6, "us", "microseconds"}, UnitNames{1e9, "ns", "nanoseconds"}};
constexpr double hour = 3600;

std::string unit_word(double ticks_per_second) {
  const auto* const found = std::ranges::find(unit_names, ticks_per_second, &UnitNames::ticks_per_second);
  return found != unit_names.end() ? found->word : text("steps of 1/", ticks_per_second, " s");
}

void keep_if_extreme(std::array<long double, 4>& extremes, long double value) {
  if (value >= extremes.back()) return;
  auto* const place = std::ranges::lower_bound(extremes, value);
  if (*place == value) return;
  std::shift_right(place, extremes.end(), 1);
  *place = value;
}

}  // namespace

void TimeSurvey::add(long double ticks, std::uint64_t point) {
  if (!std::isfinite(ticks)) {
    if (!first_bad_) first_bad_ = {point, ticks};
    return;
  }
  keep_if_extreme(lowest_, ticks);
  keep_if_extreme(highest_, -ticks);
  is_whole_ = is_whole_ && ticks == std::rint(ticks);
}

void TimeSurvey::add(const Slab& slab, std::span<const std::uint16_t> rows, const Field& field,
                     bool skips_zero_points) {
  detail::with_type(field.type, [&]<class T>(T) {
    for (const std::size_t row : rows) {
      const double x = slab.columns[0][row], y = slab.columns[1][row], z = slab.columns[2][row];
      if (std::isnan(x + y + z) || (skips_zero_points && x == 0 && y == 0 && z == 0)) continue;
      const auto ticks = static_cast<long double>(load<T>(slab.records.at(row, field)));
      add(ticks == field.no_data ? NAN : ticks, slab.first_row + row);
    }
  });
}

std::optional<long double> TimeSurvey::span_without_strays() const {
  constexpr long double far = 10;
  for (const auto& [near, other] : {std::pair{&lowest_, &highest_}, {&highest_, &lowest_}}) {
    // Three different times must be left, to show what is usual.
    for (std::size_t k = 1; k < near->size() && (*near)[k] <= -(*other)[2]; ++k) {
      const long double rest = -(*other)[0] - (*near)[k];
      if ((*near)[k] - (*near)[k - 1] > far * rest) return rest;
    }
  }
  return std::nullopt;
}

std::vector<TimeSurvey> time_candidates(const Reader& reader, const std::string& named) {
  const Table& table = reader.schema().point_table();
  constexpr std::size_t most_candidates = 8;
  std::vector<TimeSurvey> candidates;
  const auto add = [&](std::size_t field) {
    const bool is_new = std::ranges::count(candidates, field, &TimeSurvey::field) == 0;
    if (is_new && table.fields[field].bits == 0 && candidates.size() < most_candidates) candidates.emplace_back(field);
  };
  if (const auto field = table.find(named); field && !named.empty()) add(*field);
  const std::vector<Group> groups = named.empty() ? groups_in(table) : std::vector<Group>();
  const auto pair = std::ranges::find(groups, Meaning::split_time, &Group::meaning);
  for (const bool is_qualified : {false, true}) {
    for (const Group& group : groups) {
      const std::size_t field = group.fields[0];
      if (group.is_qualified != is_qualified || (pair != groups.end() && std::ranges::count(pair->fields, field) != 0))
        continue;
      if (is_time(table, group)) add(field);
    }
  }
  if (candidates.empty() && pair != groups.end()) {
    reader.input().fail("the times are in two fields, ", printable(table.fields[pair->fields[0]].name), " and ",
                        printable(table.fields[pair->fields[1]].name),
                        ". If one of them is enough, name it with --time-field.");
  }
  if (candidates.empty()) {
    reader.input().fail("there is no ", named.empty() ? "time" : text("\"", printable(named), "\""),
                        " among the fields (", table.field_names(), "). Name it with --time-field.");
  }
  return candidates;
}

const TimeSurvey& choose_time(const Reader& reader, std::span<const TimeSurvey> candidates) {
  const auto varying = std::ranges::find_if(candidates, &TimeSurvey::varies);
  const TimeSurvey& chosen = varying != candidates.end() ? *varying : candidates[0];
  if (const auto& bad = chosen.first_bad())
    reader.input().fail("point ", bad->first, " has a position, but its time is ", bad->second, ".");
  return chosen;
}

TimeUnit guess_unit(const Field& field, long double least, double span, bool is_whole_text) {
  if (const auto stated = stated_ticks_per_second(field.name)) return {*stated, unit_word(*stated) + " by its name"};
  if (const auto epoch = epoch_ticks_per_second(least, span)) return {*epoch, unit_word(*epoch) + " by its magnitude"};
  // Text has no types. Whole numbers there were integers, if that gives a sweep a likely length and seconds do not.
  constexpr double nanoseconds_in_millisecond = 1e6;
  const double ticks =
      is_integer(field.value_type()) || (is_whole_text && span >= nanoseconds_in_millisecond) ? 1e9 : 1;
  return {ticks, unit_word(ticks) + " by its type", true};
}

TimeUnit unit_of(const Reader& reader, const TimeSurvey& times, std::optional<double> given) {
  if (given) return {*given, unit_word(*given)};
  const Field& field = reader.schema().point_table().fields[times.field()];
  const auto [least, most] = times.range();
  const double span = times.varies() ? static_cast<double>(most - least) * std::abs(field.scale) : 0;
  TimeUnit unit =
      guess_unit(field, least * field.scale + field.shift, span, reader.schema().types_are_guessed && times.is_whole());
  const double ticks = unit.ticks_per_second;
  // A flight's GPS times are seconds by the LAS specification, however long it took.
  if (!unit.is_by_type || span / ticks <= longest_guessed_sweep || (ticks == 1 && plain_name(field.name) == "gpstime"))
    return unit;

  constexpr double longest_sweep = 2;
  const auto* fitting = unit_names.begin();
  while (fitting + 1 != unit_names.end() && span / fitting->ticks_per_second > longest_sweep) ++fitting;
  reader.input().fail("in ", unit_word(ticks), ", the times in ", printable(field.name), " would make the sweep last ",
                      roughly(span / ticks / hour), " hours",
                      times.span_without_strays() ? ", though only for a few stray ones" : "", ". With --time-unit ",
                      fitting->option, " it lasts ", roughly(span / fitting->ticks_per_second),
                      " s; any --time-unit settles it.");
}

void describe_sweep(Motion motion, DeskewSettings settings, const TimeSurvey& times, const std::string& source,
                    std::vector<std::string>& notes) {
  const auto [least, most] = times.range();
  if (least > most) return;
  const auto seconds = [&](long double ticks) {
    return roughly(static_cast<double>(ticks / settings.ticks_per_second));
  };
  settings.reference = settings.time_origin + least / settings.ticks_per_second;
  const Rigid travel = detail::Deskewer(motion, settings, {most, most}).earliest_pose(motion, settings);
  const auto length = [](const Vector3& v) { return std::hypot(v[0], v[1], v[2]); };
  notes.push_back(text("Times come from ", source, ". They span ", seconds(most - least),
                       " s, in which the sensor moves ", roughly(length(travel.translation())), " and turns ",
                       roughly(length(travel.rotation().rotvec()) * 180 / std::numbers::pi), " degrees."));
  if (!times.varies())
    notes.emplace_back(
        "All times are equal, so there is no skew to take out. If another field has them, name it with --time-field.");
  if (const auto usual = times.span_without_strays()) {
    notes.push_back(text("A few stray times lie far from the others, which span only ", seconds(*usual),
                         " s. They count for the start and the end; --reference TIME does not depend on them."));
  }
}

}  // namespace torsor::io
