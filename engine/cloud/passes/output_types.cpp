#include "engine/cloud/passes/output_types.hpp"

#include <cmath>

namespace torsor::io {
namespace {

/// Whether float32 holds a coordinate of the points at the input's own resolution.
bool survives_in_float(const WriteRequest& request, const Change& change, const Range& range) {
  const Field& field = request.source.point_table().fields[change.field];
  if (range.exact_in_float && !request.moved) return true;
  const double reach = std::max(-range.least, range.most);
  if (!(reach < float_reach)) return false;
  if (field.type == Scalar::f64 && !field.is_scaled() && range.was_float_text) return true;
  const double step = std::abs(field.scale) / range.steps_per_unit * std::min(1.0, std::ranges::min(request.stretch));
  const auto largest = static_cast<float>(reach);
  return range.steps_per_unit <= Range::finest_steps && std::nextafter(largest, HUGE_VALF) - largest <= step;
}

/// The first points of a georeferenced cloud already tell, which spares a pass over the file.
bool all_survive_in_float(const WriteRequest& request, std::span<const Change> triple) {
  const std::vector<Range> sample = request.sample();
  const auto fails_at_once = [&](const Change& change) {
    const Range& range = sample[change.field];
    return range.least <= range.most && !survives_in_float(request, change, range);
  };
  return std::ranges::none_of(triple, fails_at_once) && std::ranges::all_of(triple, [&](const Change& change) {
           return survives_in_float(request, change, request.range_of(change.field));
         });
}

/// PCL reads no coordinates but float32, so a conversion to its formats aims for that.
bool aims_for_float(const WriteRequest& request, std::size_t table, const Change& first) {
  return request.options.precision == Precision::automatic && request.format != request.source.format &&
         (request.format == Format::pcd || request.format == Format::ply) && table == request.source.points &&
         first.role == Role::point && request.types[table][first.field] != Scalar::f32;
}

}  // namespace

bool calls_for_widening(Loss loss, const Change& change, const Field& source, const Edit& edit, Precision precision) {
  if (precision != Precision::automatic) return false;
  // Turning or scaling float32 keeps the relative precision that it had. Adding to it, or reading it from longer text,
  // does not.
  const bool may_cost_digits = edit.traits().translates || source.type != Scalar::f32;
  return loss.out_of_range || (loss.imprecise && change.role == Role::point && may_cost_digits);
}

void choose_types(WriteRequest& request, const Edit& edit) {
  const Precision precision = request.options.precision;
  request.types.clear();
  for (std::size_t table = 0; table < request.source.tables.size(); ++table) {
    const std::vector<Field>& fields = request.source.tables[table].fields;
    const std::vector<Change>& changes = request.changes[table];
    std::vector<Scalar>& types = request.types.emplace_back();
    for (const Field& field : fields) types.push_back(field.value_type());

    for (std::size_t first = 0; first < changes.size() && changes[first].role != Role::other; first += 3) {
      const auto triple = std::span(changes).subspan(first, 3);
      const bool is_point = triple[0].role == Role::point;
      if (aims_for_float(request, table, triple[0])) {
        if (all_survive_in_float(request, triple)) {
          for (const Change& change : triple) types[change.field] = Scalar::f32;
          continue;
        }
        if (first == 0) {
          request.notes.emplace_back(
              "Coordinates are not narrowed to float32, which would lose some of their digits. PCL "
              "cannot read float64 coordinates; --precision float32 overrides this.");
        }
      }
      const bool narrows = is_point && precision == Precision::float32;
      const bool widens =
          (is_point && precision == Precision::float64) || std::ranges::any_of(triple, [&](const Change& change) {
            return request.cautious && types[change.field] != Scalar::f64 &&
                   calls_for_widening(request.survey({}).ranges[table][change.field].loss_in_own_type, change,
                                      fields[change.field], edit, precision);
          });
      if (!narrows && !widens) continue;
      for (const Change& change : triple) types[change.field] = widens ? Scalar::f64 : Scalar::f32;
    }
  }
}

}  // namespace torsor::io
