// A block of rows is cut into runs, one to a lane. Each run is multiplied out alone, and so are their totals. Then
// each product gets all that came before its run. Only the totals wait for the last block.
#include "torsor/accumulate.hpp"

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/part.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/runtime/turnstile.hpp"
#include "engine/support/bad_rows.hpp"
#include "torsor/detail/single.hpp"

namespace torsor {
namespace {

using detail::Part;
using kernels::RunJob;
using kernels::Series;
using Element = std::array<double, 7>;

/// Neither runs nor columns of scratch start a multiple of 4 KiB apart.
constexpr std::size_t rows_in_run = 40, most_runs = 56, rows_in_block = most_runs * rows_in_run;
static_assert(most_runs % RunJob::most_lanes == 0);

/// One thread's.
struct alignas(kernels::cache_line) Scratch {
  template <std::size_t rows>
  using Rows = std::array<Element, rows>;

  Rows<rows_in_block> of_runs;
  Rows<RunJob::most_lanes * rows_in_run> of_rest;
  Rows<RunJob::most_lanes * most_runs> of_totals;
  std::array<double, Element().size() * rows_in_block> columns;
  Rows<most_runs + 1> totals, starts;
};

std::byte* bytes_of(auto& numbers) { return reinterpret_cast<std::byte*>(&numbers); }

Series series_from(Element& first) {
  Series series{{}, sizeof first, Scalar::f64};
  for (std::size_t k = 0; k < first.size(); ++k) series.columns[k] = bytes_of(first[k]);
  return series;
}

class Accumulation {
 public:
  Accumulation(bool are_poses, Operand in, Operand out, Backend backend)
      : are_poses_(are_poses), in_(in), out_(out), backend_(backend), width_(are_poses ? 7 : 4) {}

  void run_block(std::size_t first) {
    thread_local const auto owned = std::make_unique<Scratch>();
    Scratch& scratch = *owned;
    const kernels::Backend& kernels = BackendAccess::kernels_of(backend_);
    const std::size_t rows = std::min(rows_in_block, in_.layout->size - first), runs = rows / rows_in_run;
    const Part columns(scratch.columns.data(), width_, rows_in_block, rows);
    const RunJob whole{0, runs, rows_in_run, are_poses_, bytes_of(scratch.of_runs)};
    const RunJob rest{runs * rows_in_run, rows % rows_in_run != 0 ? 1U : 0U, rows % rows_in_run, are_poses_,
                      bytes_of(scratch.of_rest)};
    const RunJob totals{0, runs != 0 ? 1U : 0U, runs, are_poses_, bytes_of(scratch.of_totals)};
    const Series unused = series_from(scratch.totals.back());

    const auto multiply = [&](const Series& in, bool are_unit) {
      return kernels.multiply_runs(whole, in, are_unit, series_from(scratch.totals[0])) &&
             kernels.multiply_runs(rest, in, are_unit, unused);
    };
    if (!suits_kernel(in_) || !multiply(series_of(in_, first), false)) {
      bad_.add(normalise(Part(in_, first, rows), columns), first);
      multiply(series_of(columns, 0), true);
    }
    kernels.multiply_runs(totals, series_from(scratch.totals[0]), true, unused);
    turnstile_.pass(first, rows, [&] {
      scratch.starts[0] = carry_;
      kernels.finish_runs(totals, series_from(carry_), series_from(scratch.starts[1]));
      carry_ = scratch.starts[runs];
    });
    const Series out = suits_kernel(out_) ? series_of(out_, first) : series_of(columns, 0);
    kernels.finish_runs(whole, series_from(scratch.starts[0]), out);
    kernels.finish_runs(rest, series_from(scratch.starts[runs]), out);
    if (!suits_kernel(out_)) bad_.add(normalise(columns, Part(out_, first, rows)), first);
  }

  [[nodiscard]] Report report() const { return bad_.report(); }

 private:
  static constexpr Element identity{0, 0, 0, 1};

  [[nodiscard]] bool suits_kernel(Operand rows) const {
    return (are_poses_ || is_hub(rows.layout->form)) && !is_integer(rows.layout->scalar);
  }

  [[nodiscard]] Series series_of(Operand rows, std::size_t first) const {
    Series series{{}, rows.layout->stride, rows.layout->scalar};
    const std::size_t shift = rows.layout->form == Form::quat_wxyz ? 1 : 0;
    for (std::size_t k = 0; k < width_; ++k) series.columns[k] = at_row(rows, (k + shift) % rows.layout->width, first);
    return series;
  }

  /// From any form to any other, with the usual checks.
  [[nodiscard]] Report normalise(Operand from, Operand to) const {
    if (!are_poses_) return detail::run({Op::quaternion_from_quaternion}, {from, to}, {1, backend_});
    return detail::run({Op::compose_poses}, {detail::Single<7>(identity), from, to}, {1, backend_});
  }

  bool are_poses_;
  Operand in_, out_;
  Backend backend_;
  std::size_t width_;
  Element carry_ = identity;
  detail::Turnstile turnstile_;
  BadRows bad_;
};

}  // namespace

Report detail::accumulate(bool are_poses, Operand in, Operand out, const Options& options) {
  const std::size_t rows = check_arguments({"accumulate(in, out)", std::array{in, out}, 1});
  // These throw here, and not on a thread.
  (void)options.backend.name();
  if (!are_poses) require_writable(out.layout->form);
  Accumulation all(are_poses, in, out, options.backend);
  const auto threads =
      rows < 4 * rows_in_block
          ? 1
          : static_cast<unsigned>(std::min<std::size_t>(recent_thread_count(options), rows / rows_in_block / 2));
  std::atomic<std::size_t> next = 0;
  for_each_chunk(threads, threads, [&](std::size_t) {
    for (std::size_t first = next.fetch_add(rows_in_block); first < rows; first = next.fetch_add(rows_in_block))
      all.run_block(first);
  });
  return all.report();
}

}  // namespace torsor
