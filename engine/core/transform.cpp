#include "torsor/transform.hpp"

#include <cfloat>
#include <cmath>

#include "engine/core/affine_access.hpp"
#include "engine/core/backend.hpp"
#include "engine/core/execute.hpp"
#include "engine/core/table.hpp"
#include "engine/core/text.hpp"
#include "torsor/indexed.hpp"
#include "torsor/rotation_n.hpp"

namespace torsor {
namespace {

bool has_record_kernel(const detail::Layout& in, const detail::Layout& out, const kernels::KernelSet& kernels) {
  return in.adjacent && out.adjacent && in.scalar == out.scalar && kernels.transform_records != nullptr;
}

[[gnu::noinline]] void transform_any(const char* call, const double* map, Operand in, Operand out,
                                     const Options& options) {
  const kernels::KernelSet& kernels = BackendAccess::kernels_of(options.backend).in(out.layout->scalar);
  if (!has_record_kernel(*in.layout, *out.layout, kernels)) {
    execute(call, {Op::transform_points, map}, {{"in", in}}, {{"out", out}}, options);
    return;
  }
  const Plan plan(call, std::array{Argument{"in", in}}, std::array{Argument{"out", out}}, out.layout->scalar, 0,
                  options);
  plan.for_each_range([&](std::size_t first, std::size_t rows) {
    const std::ptrdiff_t in_stride = in.layout->stride, out_stride = out.layout->stride;
    const auto row = static_cast<std::ptrdiff_t>(first);
    kernels.transform_records({in.columns[0] + row * in_stride, out.columns[0] + row * out_stride, in_stride,
                               out_stride, rows, map, plan.traffic()});
  });
}

/// A small call whose arguments are plainly fine goes straight to its kernel: planning would take longer than the work.
[[gnu::always_inline]] inline bool transformed_at_once(const double* map, Operand in, Operand out,
                                                       const Options& options) {
  const detail::Layout &from = *in.layout, &to = *out.layout;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr || !is_small_and_plain(from, to)) [[unlikely]]
    return false;
  const kernels::KernelSet& kernels = backend->in(to.scalar);
  if (from.dense && to.dense) [[likely]] {
    kernels[Op::transform_points]({in.columns, out.columns, to.size, map});
    return true;
  }
  if (!has_record_kernel(from, to, kernels)) return false;
  kernels.transform_records(
      {in.columns[0], out.columns[0], from.stride, to.stride, to.size, map, kernels::Traffic::cached});
  return true;
}

/// With arguments that all fit in registers, the quick path need save none for this one.
[[gnu::noinline]] void transform_points_by_plan(const double* map, Operand in, Operand out, const Options& options) {
  transform_any("transform_points", map, in, out, options);
}

Scalar precision_between(Operand in, Operand out) {
  return precision_of(std::array{Argument{"in", in}}, std::array{Argument{"out", out}});
}

void transform_linearly(const char* call, const Affine& map, Operand in, Operand out, const Options& options) {
  const Affine linear = without_translation(map);
  const double* const entries = AffineAccess::entries(linear).data();
  if (!transformed_at_once(entries, in, out, options)) transform_any(call, entries, in, out, options);
}

}  // namespace

void detail::transform_points(const Affine& map, Operand in, Operand out, const Options& options) {
  const double* const entries = AffineAccess::entries(map).data();
  if (!transformed_at_once(entries, in, out, options)) transform_points_by_plan(entries, in, out, options);
}

void detail::transform_directions(const Affine& map, Operand in, Operand out, const Options& options) {
  transform_linearly("transform_directions", map, in, out, options);
}

void detail::transform_normals(const Affine& map, Operand in, Operand out, const Options& options) {
  constexpr const char* call = "transform_normals";
  if (orthogonality_error(map.linear()) <= 4 * DBL_EPSILON) return transform_linearly(call, map, in, out, options);
  Matrix3 inverse_transpose = Affine(map.linear()).inverse().linear(Order::column_major);
  // Only its direction matters, and at this size it suits float too.
  const int exponent =
      std::ilogb(std::ranges::max(inverse_transpose, {}, [](double entry) { return std::abs(entry); }));
  for (double& entry : inverse_transpose) entry = std::ldexp(entry, -exponent);
  execute(call, {Op::transform_normals, inverse_transpose.data()}, {{"in", in}}, {{"out", out}}, options);
}

void detail::transform_columns(std::span<const double> matrix, Operand in, Operand out, const Options& options) {
  const std::size_t n = out.layout->width;
  if (in.layout->width != n || matrix.size() != n * n) {
    fail("rotate: the rotation has ", std::sqrt(static_cast<double>(matrix.size())), " dimensions, `in` has ",
         in.layout->width, " and `out` has ", n, ".");
  }
  KernelTable rows;
  for (std::size_t i = 0; i < n; ++i) rows.add_row(matrix.subspan(i * n, n));
  const kernels::Table table = rows.in(precision_between(in, out));
  execute("rotate", {Op::transform_columns, nullptr, table}, {{"in", in}}, {{"out", out}}, options);
}

Report detail::transform_indexed(std::span<const Affine> maps, bool translate, Operand indices, Operand in, Operand out,
                                 const Options& options) {
  const char* const call = translate ? "transform_points_indexed" : "transform_directions_indexed";
  if (maps.empty() || maps.size() > KernelTable::most_rows)
    fail(call, ": there must be 1 to ", KernelTable::most_rows, " poses, not ", maps.size(), ".");
  KernelTable table;
  for (const Affine& map : maps) table.add_row(AffineAccess::entries(translate ? map : without_translation(map)));
  return execute(call, {Op::transform_indexed, nullptr, table.in(precision_between(in, out))},
                 {{"indices", indices}, {"in", in}}, {{"out", out}}, options);
}

}  // namespace torsor
