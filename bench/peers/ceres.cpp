#include <ceres/rotation.h>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

template <class T>
void to_matrices(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i)
    ceres::AngleAxisToRotationMatrix(arrays.in[0] + 3 * i, ceres::RowMajorAdapter3x3(arrays.out[0] + 9 * i));
}

template <class T>
void to_rotvecs(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i)
    ceres::RotationMatrixToAngleAxis(ceres::RowMajorAdapter3x3(arrays.in[0] + 9 * i), arrays.out[0] + 3 * i);
}

template <class T>
void rotate_points(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i)
    ceres::AngleAxisRotatePoint(arrays.in[0] + 3 * i, arrays.in[1] + 3 * i, arrays.out[0] + 3 * i);
}

}  // namespace

template <class T>
Loop<T> ceres_loop(Op op) {
  if (op == Op::matrix_from_rotvec) return to_matrices<T>;
  if (op == Op::rotvec_from_matrix) return to_rotvecs<T>;
  return op == Op::rotate_by_rotvec ? rotate_points<T> : nullptr;
}

template Loop<float> ceres_loop(Op);
template Loop<double> ceres_loop(Op);

}  // namespace torsor::bench
