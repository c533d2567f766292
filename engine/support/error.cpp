#include "torsor/error.hpp"

#include "engine/support/messages.hpp"

namespace torsor {

std::string_view to_string(Fault fault) {
  switch (fault) {
    case Fault::none: return "no fault";
    case Fault::infinite: return "a value is infinite";
    case Fault::zero_length: return "the axis, quaternion or normal has zero length";
    case Fault::not_orthogonal: return "not a rotation: the matrix is further than 0.002 from orthogonal";
    case Fault::reflection: return "a reflection, not a rotation";
    case Fault::singular: return "the matrix is singular";
    case Fault::not_affine: return "the last row of the matrix is not 0 0 0 1";
    case Fault::parallel_vectors: return "the vectors of a pair are parallel";
    case Fault::half_turn: return "a turn of 180 degrees has no Cayley vector";
    case Fault::quarter_turn: return "a turn of 90 degrees is not two shears and a squeeze";
    case Fault::past_quarter_turn: return "a sine vector only covers turns up to 90 degrees, where its length is 1";
    case Fault::overflow: return "a coordinate leaves the range of int32";
    case Fault::index_out_of_range: return "the index is out of range";
    case Fault::negative_weight: return "the weight is negative";
    case Fault::long_turn: return "the rotation vector is longer than a million radians";
    case Fault::outside_keys: return "the time is outside the key frames";
    case Fault::no_weight: return "no row has any weight and no NaN";
    case Fault::collinear: return "the points are collinear, or a mirror image with a symmetry";
  }
  return "unknown fault";
}

void Report::throw_if_bad() const {
  if (ok()) return;
  fail("row ", first_bad_row, ": ", to_string(reason),
       bad_rows > 1 ? text(" (the first of ", bad_rows, " bad rows)") : "");
}

}  // namespace torsor
