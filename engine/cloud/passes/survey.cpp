#include "engine/cloud/passes/survey.hpp"

#include <cfloat>
#include <cmath>
#include <mutex>

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/passes/stream.hpp"

namespace torsor::io {
namespace {

void widen(Range& range, std::span<const double> values, const Field& field) {
  for (const double value : values) {
    if (std::isnan(value)) {
      range.has_nan = true;
      continue;
    }
    range.least = std::min(range.least, value);
    range.most = std::max(range.most, value);
    range.whole = range.whole && value == std::trunc(value);
    range.exact_in_float = range.exact_in_float && value == static_cast<double>(static_cast<float>(value));
  }
  std::array<char, slab_rows * sizeof(double)> trial;
  range.loss_in_own_type |=
      write_values({trial.data(), sizeof(double), values.size()}, {"", field.value_type()}, values.data());
}

/// With the shortest digits, or with the nine that always suffice.
bool is_float_text(double value) {
  const auto narrow = static_cast<float>(value);
  return narrow == value || parse_number(text(narrow)) == value || parse_number(roughly(narrow, 9)) == value;
}

void find_resolution(Range& range, std::span<const double> given) {
  for (const double value : given) {
    if (!std::isfinite(value)) continue;
    const auto is_whole = [](double steps) {
      return std::abs(steps - std::rint(steps)) <= 2 * DBL_EPSILON * std::abs(steps);
    };
    while (range.steps_per_unit <= Range::finest_steps && !is_whole(value * range.steps_per_unit))
      range.steps_per_unit *= 10;
    const bool is_coarse =
        range.steps_per_unit <= Range::finest_steps && std::abs(value) * FLT_EPSILON * range.steps_per_unit <= 1;
    range.was_float_text = range.was_float_text && (is_coarse || is_float_text(value));
  }
}

void merge(Range& into, const Range& other) {
  into.least = std::min(into.least, other.least);
  into.most = std::max(into.most, other.most);
  into.has_nan |= other.has_nan;
  into.whole &= other.whole;
  into.exact_in_float &= other.exact_in_float;
  into.steps_per_unit = std::max(into.steps_per_unit, other.steps_per_unit);
  into.was_float_text &= other.was_float_text;
  into.loss_in_own_type |= other.loss_in_own_type;
}

}  // namespace

Survey take_survey(Reader& reader, const Edit& edit, const FileOptions& options, bool every_field) {
  const Schema& schema = reader.schema();
  Survey survey;
  for (const Table& table : schema.tables) survey.ranges.emplace_back(table.fields.size());
  std::mutex merging;

  const auto look_at = [&](Chunk& chunk) {
    if (chunk.table == Chunk::no_table) return;
    const std::vector<Field>& fields = schema.tables[chunk.table].fields;
    const std::vector<Change>& changes = edit.changes()[chunk.table];
    const bool all = every_field && chunk.table == schema.points;
    edit.decode(reader, chunk, all ? std::vector<bool>(fields.size(), true) : edit.fields_read(chunk.table));
    std::vector<Range> ranges(fields.size());
    edit.run(chunk, options.compute.backend, [&](const Slab& slab, std::size_t) {
      std::array<double, slab_rows> unchanged;
      for (std::size_t field = 0; field < fields.size(); ++field) {
        const auto change = std::ranges::find(changes, field, &Change::field);
        const bool is_changed = change != changes.end();
        if (!is_changed && !(all && fields[field].is_portable())) continue;
        const bool may_narrow = all && is_changed && change->role == Role::point && fields[field].type == Scalar::f64 &&
                                !fields[field].is_scaled() && !fields[field].declared_float;
        if (!is_changed || may_narrow) read_values(slab.records, fields[field], unchanged.data());
        if (may_narrow) find_resolution(ranges[field], {unchanged.data(), slab.records.rows});
        const double* values =
            is_changed ? slab.columns[static_cast<std::size_t>(change - changes.begin())] : unchanged.data();
        widen(ranges[field], {values, slab.records.rows}, fields[field]);
      }
    });
    const std::lock_guard lock(merging);
    for (std::size_t field = 0; field < fields.size(); ++field) merge(survey.ranges[chunk.table][field], ranges[field]);
  };
  stream(reader, options, look_at,
         [&](Chunk& chunk) { survey.points += chunk.table == schema.points ? chunk.rows : 0; });
  return survey;
}

void for_each_slab_of_points(Reader& reader, const FileOptions& options, FunctionRef<void(const Slab&)> visit) {
  const Edit unchanged(reader, options);
  const auto decode = [&](Chunk& chunk) {
    if (chunk.table != Chunk::no_table) reader.decode(chunk, unchanged.fields_read(chunk.table));
  };
  stream(reader, options, decode, [&](Chunk& chunk) {
    if (chunk.table == reader.schema().points)
      unchanged.run(chunk, {}, [&](const Slab& slab, std::size_t) { visit(slab); });
  });
}

std::pair<std::uint64_t, Box> measure_points(Reader& reader, const FileOptions& options) {
  std::uint64_t count = 0;
  Box box;
  for_each_slab_of_points(reader, options, [&](const Slab& slab) {
    count += slab.records.rows;
    for (std::size_t row = 0; row < slab.records.rows; ++row) {
      const Vector3 point{slab.columns[0][row], slab.columns[1][row], slab.columns[2][row]};
      if (std::ranges::all_of(point, [](double x) { return std::isfinite(x); })) box.extend({point, point});
    }
  });
  return {count, box};
}

}  // namespace torsor::io
