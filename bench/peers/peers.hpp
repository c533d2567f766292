// What users run today. Each peer is built apart, for this machine, behind plain function pointers.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "kernels/operations.hpp"

namespace torsor::bench {

using kernels::Op;

/// A machine with AVX-512 also builds the peers for x86-64-v3, to set beside the avx2 backend.
enum class Build : std::uint8_t { native, avx2 };

/// Calls `add` with each build, and the suffix of its contenders' names.
template <class Add>
void for_each_build(Add add) {
  add(std::integral_constant<Build, Build::native>{}, "");
#if defined(TORSOR_WITH_AVX2_PEERS)
  add(std::integral_constant<Build, Build::avx2>{}, "-avx2");
#endif
}

/// Deskewing and pipelines have cases of their own.
constexpr bool is_timed_by_row(Op op) {
  return describe(op).loop == kernels::Loop::map && !describe(op).filters() &&
         !std::string_view(describe(op).call).starts_with("deskew");
}

constexpr bool is_named_with(Op op, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return describe(op).name.find(word) != word.npos; });
}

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
template <Build, class T>
Loop<T> eigen_loop(Op op);
/// All points at once, as `T * P` on a 3×N matrix.
template <Build, class T>
Loop<T> eigen_product(Op op);
template <Build, class T>
Loop<T> textbook_loop(Op op, bool packed);

template <class T>
Loop<T> ceres_loop(Op op);

/// Packed points to packed u and v.
void opencv_project(const Arrays<float>& arrays, std::size_t begin, std::size_t end);

/// PCL owns its clouds, of four floats to a point. They live as long as `run`.
struct PclRun {
  float* in;
  const float* out;
  std::function<void()> run;
};
PclRun pcl_transform(const float* map, std::size_t rows, bool in_place);

/// Records of these sizes begin with x, y and z. Four bytes past the last may be read.
inline constexpr std::array<std::size_t, 5> record_sizes{12, 16, 22, 32, 48};
using RecordLoop = void (*)(const float* map, const std::byte* in, std::byte* out, std::size_t count);
template <Build>
RecordLoop record_loop(bool by_sse, std::size_t size, bool same_memory);

struct LidarPoint {
  float x, y, z, padding, intensity, time, range, ring;
};
/// Returns the points that are kept, which last until the next call.
using Filtering = std::function<std::span<const LidarPoint>()>;
struct Crop {
  std::array<float, 12> map{};
  std::array<float, 3> low, high;
};
template <Build>
Filtering fused_crop(const Crop& crop, std::span<const LidarPoint> in, LidarPoint* out);
Filtering pcl_crop(const Crop& crop, std::span<const LidarPoint> in);
Filtering pcl_voxel_grid(float size, std::span<const LidarPoint> in);

using Twist = std::array<float, 6>;
/// In place, to the frame at the reference time.
template <Build>
void textbook_deskew(const Twist& twist, float reference, LidarPoint* points, std::size_t count);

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
template <Build, class T>
void eigen_deskew(const Sweep& sweep);

// The limit of the machine. Addresses and sizes are multiples of 64.
void streaming_copy(std::byte* to, const std::byte* from, std::size_t bytes);
void read_modify_write(std::byte* data, std::size_t bytes);

/// An array of a kernel, which has so many cache lines for each block of rows.
struct Strip {
  std::byte* start;
  std::size_t lines;
};

/// The loads and stores of a kernel, without its arithmetic, for blocks [begin, end). With no `blocks_ahead` there are
/// no hints.
void move_blocks(std::span<const Strip> in, std::span<const Strip> out, std::size_t begin, std::size_t end,
                 bool streams, std::size_t blocks_ahead);

}  // namespace torsor::bench
