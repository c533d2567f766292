// What users run today. Each peer is built apart, for this machine, behind plain function pointers.
#pragma once

#include <functional>

#include "kernels/operations.hpp"

namespace torsor::bench {

using kernels::Op;

/// For loops over records there is an array for each shape of the operation; for loops over columns, one for each
/// column.
template <class T>
struct Arrays {
  const T* parameters;
  const T* const* in;
  T* const* out;
  const T* table;
  std::size_t table_rows;
};

template <class T>
using Loop = void (*)(const Arrays<T>& arrays, std::size_t begin, std::size_t end);

// Each is null for an operation that the peer does not have.
template <class T>
Loop<T> eigen_loop(Op op);
/// All points at once, as `T * P` on a 3×N matrix.
template <class T>
Loop<T> eigen_product(Op op);
template <class T>
Loop<T> plain_loop(Op op);

template <class T>
Loop<T> ceres_loop(Op op);

/// PCL owns its clouds, of four floats to a point. They live as long as `run`.
struct PclRun {
  float* in;
  const float* out;
  std::function<void()> run;
};
PclRun pcl_transform(const float* map, std::size_t rows, bool in_place);

/// Timed poses, as x, y, z, w and a translation, and the points to move by them.
struct Sweep {
  const double* pose_times;
  const double* poses;
  std::size_t pose_count;
  const double* times;
  const float* in;
  float* out;
  std::size_t count;
};

/// A slerp for each point, computed in T.
template <class T>
void eigen_deskew(const Sweep& sweep);

// The limit of the machine. Addresses and sizes are multiples of 64.
void streaming_copy(std::byte* to, const std::byte* from, std::size_t bytes);
void read_modify_write(std::byte* data, std::size_t bytes);

}  // namespace torsor::bench
