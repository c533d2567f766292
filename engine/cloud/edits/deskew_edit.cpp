#include "engine/cloud/edits/deskew_edit.hpp"

#include "engine/cloud/edits/splat_edit.hpp"
#include "engine/cloud/passes/survey.hpp"

namespace torsor::io {
namespace {

std::size_t find_time(const Table& table, const std::string& given, const Input& input) {
  const auto suits = [&](std::optional<std::size_t> field) { return field && table.fields[*field].bits == 0; };
  if (const auto named = table.find(given); !given.empty() && suits(named)) return named.value();
  for (const char* usual : {"t", "time", "timestamp", "gpstime", "offsettime", "timeoffset", "pointtime", "stamp",
                            "times", "timestamps", "ts"}) {
    if (const auto found = find_plain(table, usual); given.empty() && suits(found)) return found.value();
  }
  input.fail("there is no ", given.empty() ? "time" : text("\"", printable(given), "\""), " among the fields (",
             table.field_names(), "). Name it with --time-field.");
}

}  // namespace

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
  also_reads_ = find_time(points, given.time_field, reader.input());
  time_ = &points.fields[*also_reads_];
  const double ticks_per_second = given.ticks_per_second.value_or(is_integer(time_->value_type()) ? 1e9 : 1);
  if (!given.ticks_per_second) {
    notes_.push_back(text("Times come from ", printable(time_->name), ", taken as ",
                          ticks_per_second == 1 ? "seconds" : "nanoseconds", "; --time-unit overrules that."));
  }
  const DeskewSettings settings{given.reference, given.body_from_sensor, ticks_per_second / time_->scale,
                                given.time_origin + time_->shift / ticks_per_second, given.outside};
  const detail::TickRange range = range_of_times(reader, options);
  try {
    deskewer_.emplace(motion, settings, range);
  } catch (const Error& error) {
    reader.input().fail(error.what(), " The options are --time-unit, --time-origin and --outside.");
  }
  traits_ = {.moves = true, .translates = true};
  if (given.reference == decltype(given.reference)(Frame::world)) move_viewpoint(deskewer_->earliest_pose());
  note_unusual_fields();
}

/// Points with no return often have no time either, so they do not count.
detail::TickRange DeskewEdit::range_of_times(Reader& reader, const FileOptions& options) const {
  detail::TickRange range;
  std::uint64_t point = 0;
  for_each_slab_of_points(reader, *this, options, [&](const Slab& slab) {
    detail::with_type(time_->type, [&]<class T>(T) {
      for (std::size_t row = 0; row < slab.records.rows; ++row, ++point) {
        const double x = slab.columns[0][row], y = slab.columns[1][row], z = slab.columns[2][row];
        if (std::isnan(x + y + z) || (options.keep_zero_points && x == 0 && y == 0 && z == 0)) continue;
        const auto time = static_cast<long double>(load<T>(slab.records.at(row, *time_)));
        if (!std::isfinite(time)) reader.input().fail("point ", point, " has a position, but its time is ", time, ".");
        range = {std::min(range.least, time), std::max(range.most, time)};
      }
    });
  });
  return range;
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
