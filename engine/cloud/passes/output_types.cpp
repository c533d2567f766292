#include "engine/cloud/passes/output_types.hpp"

namespace torsor::io {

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
      const bool narrows = is_point && precision == Precision::float32;
      const bool widens =
          (is_point && precision == Precision::float64) || std::ranges::any_of(triple, [&](const Change& change) {
            return request.cautious && types[change.field] != Scalar::f64 &&
                   calls_for_widening(request.survey().ranges[table][change.field].loss_in_own_type, change,
                                      fields[change.field], edit, precision);
          });
      if (!narrows && !widens) continue;
      for (const Change& change : triple) types[change.field] = widens ? Scalar::f64 : Scalar::f32;
    }
  }
}

}  // namespace torsor::io
