// Which field holds the points' times, and in what unit.
#pragma once

#include "engine/calls/deskewer.hpp"
#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// What one field that may be the time holds, in its stored ticks.
class TimeSurvey {
 public:
  explicit TimeSurvey(std::size_t field) : field_(field) {}

  /// Points with no return often have no time either, so they do not count.
  void add(const Slab& slab, std::span<const std::uint16_t> rows, const Field& field, bool skips_zero_points);

  [[nodiscard]] std::size_t field() const { return field_; }
  [[nodiscard]] detail::TickRange range() const { return {lowest_[0], -highest_[0]}; }
  [[nodiscard]] bool varies() const { return range().least < range().most; }
  [[nodiscard]] bool is_whole() const { return is_whole_; }
  /// The first point whose time is not finite, and that time.
  [[nodiscard]] const std::optional<std::pair<std::uint64_t, long double>>& first_bad() const { return first_bad_; }
  /// The span of the others, if a few times lie far from them.
  [[nodiscard]] std::optional<long double> span_without_strays() const;

 private:
  void add(long double ticks, std::uint64_t point);

  /// The least different values, rising.
  using Extremes = std::array<long double, 4>;

  std::size_t field_;
  Extremes lowest_{HUGE_VALL, HUGE_VALL, HUGE_VALL, HUGE_VALL};
  Extremes highest_ = lowest_;  ///< Negated.
  bool is_whole_ = true;
  std::optional<std::pair<std::uint64_t, long double>> first_bad_;
};

/// The field that was named, or else all that may be the time, best first. Throws if there is none.
std::vector<TimeSurvey> time_candidates(const Reader& reader, const std::string& named);

/// The first that varies, or else the first. Throws if a point has no time in it.
const TimeSurvey& choose_time(const Reader& reader, std::span<const TimeSurvey> candidates);

struct TimeUnit {
  double ticks_per_second;
  std::string description;  ///< Such as "nanoseconds by its name".
  bool is_by_type = false;
};

/// By the field's name, its magnitude or its type. `is_whole_text` is for whole numbers in a file without types.
TimeUnit guess_unit(const Field& field, long double least, double span, bool is_whole_text);

/// As given; or else guessed. Throws if a guess makes the sweep last for hours.
TimeUnit unit_of(const Reader& reader, const TimeSurvey& times, std::optional<double> given);

/// Adds notes on the span, the sensor's travel, and times that are equal or stray.
void describe_sweep(Motion motion, DeskewSettings settings, const TimeSurvey& times, const std::string& source,
                    std::vector<std::string>& notes);

}  // namespace torsor::io
