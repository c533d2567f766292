#include "engine/cloud/passes/survey.hpp"

#include <cfloat>
#include <cmath>
#include <mutex>

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/passes/stream.hpp"

namespace torsor::io {
namespace {

/// The compiler vectorises no test that could meet NaN, so these are written on pairs.
using Pair = double __attribute__((vector_size(16)));

/// In several chains, which overlap.
void widen_bounds(Range& range, std::span<const double> values) {
  constexpr std::size_t chains = 4, step = 2 * chains;
  std::array<Pair, chains> least, most;
  least.fill(Pair{} + range.least), most.fill(Pair{} + range.most);
  decltype(least[0] < most[0]) nans{};
  const auto take = [&](std::size_t chain, Pair two) {
    least[chain] = two < least[chain] ? two : least[chain];
    most[chain] = two > most[chain] ? two : most[chain];
    nans |= two != two;  // NOLINT(misc-redundant-expression)
  };
  const std::size_t whole = values.size() - values.size() % step;
  for (std::size_t i = 0; i != whole; i += step) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < chains; ++k) take(k, Pair{values[i + 2 * k], values[i + 2 * k + 1]});
  }
  for (const double value : values.subspan(whole)) take(0, Pair{value, value});
#pragma GCC unroll 4
  for (std::size_t k = 0; k < chains; ++k) {
    range.least = std::min({range.least, least[k][0], least[k][1]});
    range.most = std::max({range.most, most[k][0], most[k][1]});
  }
  range.has_nan |= (nans[0] | nans[1]) != 0;
}

bool holds_for_any(std::span<const double> values, auto test) {
  if (values.empty()) return false;
  auto found = test(Pair{} + values.back());
  for (std::size_t i = 1; i < values.size(); i += 2) found |= test(Pair{values[i - 1], values[i]});
  return (found[0] | found[1]) != 0;
}

Pair magnitude_of(Pair values) {
  using Bits = decltype(values < Pair{});
  return std::bit_cast<Pair>(std::bit_cast<Bits>(values) & INT64_MAX);
}

/// Whether they are over `tolerance` from a whole number. A sum with 2⁵² has no room for a fraction, and nor has a
/// larger number.
auto are_fractional(Pair magnitudes, Pair tolerance = Pair{}) {
  return (magnitude_of(magnitudes - ((magnitudes + 0x1p52) - 0x1p52)) > tolerance) & (magnitudes < 0x1p52);
}

/// `stored` is a type that holds all the values. NaN passes every test.
void widen(Range& range, std::span<const double> values, Scalar stored) {
  widen_bounds(range, values);
  const auto has_fraction = [](Pair two) { return are_fractional(magnitude_of(two)); };
  const auto needs_double = [](Pair two) {
    using Floats = float __attribute__((vector_size(8)));
    return magnitude_of(two - __builtin_convertvector(__builtin_convertvector(two, Floats), Pair)) > 0;
  };
  range.whole = range.whole && (is_integer(stored) || !holds_for_any(values, has_fraction));
  range.exact_in_float =
      range.exact_in_float && (size_of(stored) <= 2 || stored == Scalar::f32 || !holds_for_any(values, needs_double));
}

Loss loss_in_own_type(std::span<const double> values, const Field& field) {
  std::array<char, slab_rows * sizeof(double)> trial;
  return write_values({trial.data(), sizeof(double), values.size()}, {"", field.value_type()}, values.data());
}

/// With the shortest digits, or with the nine that always suffice.
bool is_float_text(double value) {
  const auto narrow = static_cast<float>(value);
  return narrow == value || parse_number(text(narrow)) == value || parse_number(roughly(narrow, 9)) == value;
}

void find_resolution(Range& range, std::span<const double> given) {
  const auto has_steps = [&] { return range.steps_per_unit <= Range::finest_steps; };
  const auto is_off_the_steps = [&](Pair two) {
    const Pair steps = magnitude_of(two) * range.steps_per_unit;
    return are_fractional(steps, 2 * DBL_EPSILON * steps);
  };
  const auto is_fine = [&](Pair two) { return magnitude_of(two) * double{FLT_EPSILON} * range.steps_per_unit > 1; };
  const bool keeps_steps = !has_steps() || !holds_for_any(given, is_off_the_steps);
  if (keeps_steps && has_steps() && range.was_float_text && !holds_for_any(given, is_fine)) return;
  for (const double value : given) {
    if (keeps_steps && !range.was_float_text) return;
    if (!std::isfinite(value)) continue;
    const Pair twice{value, value};
    while (has_steps() && is_off_the_steps(twice)[0] != 0) range.steps_per_unit *= 10;
    range.was_float_text = range.was_float_text && ((has_steps() && is_fine(twice)[0] == 0) || is_float_text(value));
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

std::vector<Range> ranges_in(Chunk& chunk, const Reader& reader, const Edit& edit, const FileOptions& options,
                             Depth depth) {
  const Schema& schema = reader.schema();
  const std::vector<Field>& fields = schema.tables[chunk.table].fields;
  const std::vector<Change>& changes = edit.changes()[chunk.table];
  const bool all = depth != Depth::none && chunk.table == schema.points;
  edit.decode(reader, chunk, all ? std::vector<bool>(fields.size(), true) : edit.fields_read(chunk.table));
  std::vector<Range> ranges(fields.size());
  edit.run(chunk, options.compute.backend, [&](const Slab& slab, std::size_t) {
    std::array<double, slab_rows> unchanged;
    for (std::size_t field = 0; field < fields.size(); ++field) {
      const auto change = std::ranges::find(changes, field, &Change::field);
      const bool is_changed = change != changes.end();
      if (!is_changed && !(all && fields[field].is_portable() && looks_at(depth, fields[field]))) continue;
      const bool may_narrow = all && is_changed && change->role == Role::point && fields[field].type == Scalar::f64 &&
                              !fields[field].is_scaled() && !fields[field].declared_float;
      if (!is_changed || may_narrow) read_values(slab.records, fields[field], unchanged.data());
      if (may_narrow) find_resolution(ranges[field], {unchanged.data(), slab.records.rows});
      const double* values =
          is_changed ? slab.columns[static_cast<std::size_t>(change - changes.begin())] : unchanged.data();
      const bool is_as_stored = !is_changed && !fields[field].is_scaled();
      widen(ranges[field], {values, slab.records.rows}, is_as_stored ? fields[field].type : Scalar::f64);
      if (is_changed && fields[field].value_type() != Scalar::f64)
        ranges[field].loss_in_own_type |= loss_in_own_type({values, slab.records.rows}, fields[field]);
    }
  });
  return ranges;
}

}  // namespace

bool looks_at(Depth depth, const Field& field) {
  return depth == Depth::all || (depth == Depth::wider_than_bytes && size_of(field.value_type()) > 1);
}

Survey take_survey(Reader& reader, const Edit& edit, const FileOptions& options, Depth depth) {
  const Schema& schema = reader.schema();
  Survey survey;
  for (const Table& table : schema.tables) survey.ranges.emplace_back(table.fields.size());
  std::mutex merging;

  const auto look_at = [&](Chunk& chunk) {
    if (chunk.table == Chunk::no_table) return;
    const std::vector<Range> ranges = ranges_in(chunk, reader, edit, options, depth);
    const std::lock_guard lock(merging);
    for (std::size_t field = 0; field < ranges.size(); ++field) merge(survey.ranges[chunk.table][field], ranges[field]);
  };
  stream(reader, options, look_at,
         [&](Chunk& chunk) { survey.points += chunk.table == schema.points ? chunk.rows : 0; });
  return survey;
}

std::vector<Range> sample_points(Reader& reader, const Edit& edit, const FileOptions& options) {
  reader.rewind();
  for (Chunk chunk; reader.read(chunk);) {
    if (chunk.table == reader.schema().points) return ranges_in(chunk, reader, edit, options, Depth::wider_than_bytes);
  }
  return std::vector<Range>(reader.schema().point_table().fields.size());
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
