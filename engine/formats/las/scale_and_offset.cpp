#include "engine/formats/las/scale_and_offset.hpp"

#include <cmath>

namespace torsor::io::las {
namespace {

/// A few steps short of 2³², for the rounding of the offset and of the ends.
constexpr double steps_across = 0x1p32 - 4;

bool holds(const Field& field, const Range& range) {
  const auto is_inside = [&](double value) {
    const double stored = std::nearbyint((value - field.shift) * (1 / field.scale));
    return stored >= INT32_MIN && stored <= INT32_MAX;
  };
  return range.least > range.most || (is_inside(range.least) && is_inside(range.most));
}

/// The smallest power of ten, from 10⁻⁷ up, that spans this extent.
double scale_for(double extent) {
  double divisor = 1e7;
  while (extent * divisor > steps_across) divisor /= 10;
  return 1 / divisor;
}

/// By a round number of whole steps, so that points that were on the grid stay on it.
bool recentre(Field& field, const Range& range) {
  const double old = field.shift, middle = range.least / 2 + range.most / 2;
  for (const double steps : {1e7, 1e5, 1e3, 1.0}) {
    const double stride = steps * field.scale;
    field.shift = old + std::round((middle - old) / stride) * stride;
    if (holds(field, range)) return true;
  }
  return false;
}

/// By powers of ten, so that points that were a step apart stay apart.
void follow_shrinking(const WriteRequest& request, std::span<Field> axes) {
  constexpr double hardly_shrinks = 0.9, rounding = 1e-9;
  bool has_changed = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double stretch = request.stretch[axis];
    if (stretch >= hardly_shrinks || !std::isnormal(stretch)) continue;
    const double finer = axes[axis].scale / std::pow(10, std::ceil(-std::log10(stretch) - rounding));
    if (!std::isnormal(finer)) continue;
    axes[axis].scale = finer;
    axes[axis].shift = 0;  // The old one lies among the old points.
    has_changed = true;
  }
  if (!has_changed) return;
  request.notes.push_back(text("The LAS step shrinks with the points, to ", roughly(axes[0].scale), ", ",
                               roughly(axes[1].scale), ", ", roughly(axes[2].scale), "; --las-scale chooses another."));
}

}  // namespace

void choose_grid(const WriteRequest& request, Table& table, bool keep) {
  const auto axes = std::span(table.fields).first(3);
  const auto& asked = request.options.las_scale;
  for (std::size_t axis = 0; asked && axis < 3; ++axis) {
    axes[axis].scale = (*asked)[axis];
    if (!std::isnormal(axes[axis].scale) || axes[axis].scale < 0)
      fail("The LAS scale must be a positive number, not ", axes[axis].scale, ".");
  }
  if (keep && !asked) follow_shrinking(request, axes);
  if (keep && !request.cautious) return;

  const auto range_of = [&](const Field& field) -> const Range& { return request.range_of(field.source.value_or(0)); };
  double extent = 0;
  for (const Field& field : axes) {
    const Range& range = range_of(field);
    if (range.has_nan || range.most == HUGE_VAL || range.least == -HUGE_VAL || range.most - range.least == HUGE_VAL) {
      fail(request.name, ": the cloud has NaN or infinite points, which LAS cannot hold. Write PLY or PCD.");
    }
    extent = std::max(extent, range.most - range.least);
  }
  bool moved = false;
  for (Field& field : axes) {
    constexpr double room_to_turn = 10;
    if (!keep && !asked) field.scale = scale_for(std::min(extent, 1e300) * room_to_turn);
    if (holds(field, range_of(field))) continue;
    moved = true;
    if (recentre(field, range_of(field))) continue;
    fail(request.name, ": the points span ", roughly(range_of(field).most - range_of(field).least, 6), " in ",
         field.name, ", more than LAS's integers hold at the scale ", field.scale, ". It would fit with --las-scale ",
         roughly(scale_for(extent)), ".");
  }
  if (keep && moved)
    request.notes.push_back(text("The LAS offset is now ", axes[0].shift, ", ", axes[1].shift, ", ", axes[2].shift,
                                 ", so that the points fit."));
  if (!keep && !asked)
    request.notes.push_back(
        text("Coordinates are stored in steps of ", roughly(axes[0].scale), "; --las-scale chooses another."));
}

}  // namespace torsor::io::las
