#include "engine/cloud/edits/deskew_edit.hpp"

#include <numbers>

#include "engine/cloud/edits/splat_edit.hpp"
#include "engine/cloud/passes/survey.hpp"

namespace torsor::io {

DeskewEdit::DeskewEdit(Motion motion, const DeskewFileSettings& given, Reader& reader, const FileOptions& options)
    : Edit(reader, options) {
  const Table& points = schema_.point_table();
  if (holds_splats(points)) reader.input().fail("these are Gaussian splats, which cannot be deskewed.");
  for (std::size_t table = 0; table < changes_.size(); ++table) {
    if (table != schema_.points && !std::exchange(changes_[table], {}).empty()) {
      notes_.push_back(
          text("The element \"", printable(schema_.tables[table].name), "\" has no times, so it is not moved."));
    }
  }
  if (!find_flat_directions(points, options, reader.input().name()).empty())
    reader.input().fail("a deskew moves only directions that have three fields.");
  std::vector<TimeSurvey> candidates = time_candidates(reader, given.time_field);
  std::ranges::transform(candidates, std::back_inserter(also_reads_), &TimeSurvey::field);
  survey_times(reader, options, candidates);
  const TimeSurvey& times = choose_time(reader, candidates);
  also_reads_ = {times.field()};
  time_ = &points.fields[times.field()];
  const auto [ticks_per_second, unit] = unit_of(reader, times, given.ticks_per_second);
  const DeskewSettings settings{given.reference, given.body_from_sensor, ticks_per_second / time_->scale,
                                given.time_origin + time_->shift / ticks_per_second, given.outside};
  try {
    deskewer_.emplace(motion, settings, times.range());
  } catch (const Error& error) {
    reader.input().fail(error.what(), " The options are --time-unit, --time-origin and --outside.");
  }
  traits_ = {.moves = true, .translates = true};
  if (given.reference == decltype(given.reference)(Frame::world)) move_viewpoint(deskewer_->earliest_pose());
  report(motion, settings, times, given.ticks_per_second ? unit : unit + " (--time-unit overrules that)");
  note_unusual_fields(looks_like_geometry(points));
}

void DeskewEdit::report(Motion motion, DeskewSettings settings, const TimeSurvey& times, const std::string& unit) {
  const auto [least, most] = times.range();
  if (least > most) return;
  const auto seconds = [&](long double ticks) {
    return roughly(static_cast<double>(ticks / settings.ticks_per_second));
  };
  settings.reference = settings.time_origin + least / settings.ticks_per_second;
  const Rigid travel = detail::Deskewer(motion, settings, {most, most}).earliest_pose();
  const auto length = [](const Vector3& v) { return std::hypot(v[0], v[1], v[2]); };
  notes_.push_back(text("Times come from ", printable(time_->name), ", in ", unit, ". They span ",
                        seconds(most - least), " s, in which the sensor moves ", roughly(length(travel.translation())),
                        " and turns ", roughly(length(travel.rotation().rotvec()) * 180 / std::numbers::pi),
                        " degrees."));
  if (!times.varies())
    notes_.emplace_back(
        "All times are equal, so there is no skew to take out. If another field has them, name it with --time-field.");
  if (const auto usual = times.span_without_strays()) {
    notes_.push_back(text("A few stray times lie far from the others, which span only ", seconds(*usual),
                          " s. They count for the start and the end; --reference TIME does not depend on them."));
  }
}

/// Points with no return often have no time either, so they do not count.
void DeskewEdit::survey_times(Reader& reader, const FileOptions& options, std::span<TimeSurvey> candidates) const {
  std::uint64_t first = 0;
  for_each_slab_of_points(reader, *this, options, [&](const Slab& slab) {
    for (TimeSurvey& times : candidates) {
      const Field& field = schema_.point_table().fields[times.field()];
      detail::with_type(field.type, [&]<class T>(T) {
        for (std::size_t row = 0; row < slab.records.rows; ++row) {
          const double x = slab.columns[0][row], y = slab.columns[1][row], z = slab.columns[2][row];
          if (std::isnan(x + y + z) || (options.keep_zero_points && x == 0 && y == 0 && z == 0)) continue;
          const auto ticks = static_cast<long double>(load<T>(slab.records.at(row, field)));
          times.add(ticks == field.no_data ? NAN : ticks, first + row);
        }
      });
    }
    first += slab.records.rows;
  });
}

void DeskewEdit::apply(const Slab& slab, const Options& options) const {
  if (slab.table != schema_.points) return;
  const std::vector<Change>& changes = changes_[slab.table];
  detail::with_type(time_->type, [&]<class T>(T) {
    const auto times = Scalars<T>::ConstView::strided(slab.records.at(0, *time_), slab.records.rows,
                                                      static_cast<std::ptrdiff_t>(slab.records.record_size), 0);
    for (std::size_t k = 0; k < changes.size(); k += 3) {
      const auto vectors = slab.vectors(k);
      deskewer_.value().apply(
          operand(times), std::array{detail::Moved{operand(vectors), operand(vectors), changes[k].role == Role::point}},
          options);
    }
  });
}

}  // namespace torsor::io
