// Applying poses[index[i]] to row i, for merged scans and rigs of several sensors.
#pragma once

#include <iterator>

#include "torsor/transform.hpp"

namespace torsor {

namespace detail {

template <class Maps>
Report run_indexed(const char* call, const Maps& maps, bool translate, std::initializer_list<Operand> operands,
                   const Options& options) {
  LookupTable table;
  for (const Affine& map : maps) table.add_row(entries_of(translate ? map : for_directions(map).map));
  if (table.rows == 0 || table.rows > LookupTable::most_rows) {
    throw Error(std::string(call, std::string_view(call).find('(')) + ": there must be 1 to " +
                std::to_string(LookupTable::most_rows) + " poses, not " + std::to_string(table.rows) + ".");
  }
  return run({Op::transform_indexed, nullptr, &table, call}, operands, options);
}

}  // namespace detail

/// One column of any integer type.
template <class X>
concept IndicesInput = std::is_same_v<detail::KindOf<X>, kind::Scalar> && std::is_integral_v<detail::NumberOf<X>>;

/// A container of up to 2²⁴ Rotation, Rigid or Affine values.
template <class X>
concept MapList = requires(const X& maps) { static_cast<const Affine&>(*std::begin(maps)); };

/// A row whose index is out of range is bad.
template <MapList Maps, IndicesInput Indices, Input<kind::Vector> In, Output<kind::Vector> Out>
Report transform_points_indexed(const Maps& poses, const Indices& indices, const In& in, Out&& out,
                                const Options& options = {}) {
  return detail::run_indexed("transform_points_indexed(indices, in, out)", poses, true,
                             {operand(indices), operand(in), operand(out)}, options);
}

/// The same with no translation, which for rigid poses also suits normals.
template <MapList Maps, IndicesInput Indices, Input<kind::Vector> In, Output<kind::Vector> Out>
Report transform_directions_indexed(const Maps& poses, const Indices& indices, const In& in, Out&& out,
                                    const Options& options = {}) {
  return detail::run_indexed("transform_directions_indexed(indices, in, out)", poses, false,
                             {operand(indices), operand(in), operand(out)}, options);
}

}  // namespace torsor
