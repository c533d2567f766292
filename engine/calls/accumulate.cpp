// A block of rows is cut into runs, one to a lane. Each run is multiplied out alone, and then each product gets all
// that came before its run. Only one product for each block waits for the last block.
#include "torsor/accumulate.hpp"

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/part.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/runtime/turnstile.hpp"
#include "engine/support/bad_rows.hpp"

namespace torsor {
namespace {

using detail::Part;
using kernels::RunJob;

class Accumulation {
 public:
  Accumulation(bool are_poses, Operand in, Operand out, Backend backend)
      : are_poses_(are_poses), in_(in), out_(out), backend_(backend), width_(are_poses ? 7 : 4) {}

  void run_block(std::size_t first) {
    thread_local std::vector<double> scratch(identity.size() * RunJob::pitch);
    const std::size_t rows = std::min(RunJob::most_rows, in_.layout->size - first);
    const auto stretch = [&](std::size_t row, std::size_t count) {
      return Part(&scratch[row], width_, RunJob::pitch, count);
    };
    Element before = identity;
    const Part given(in_, first, rows), units = stretch(0, rows);
    bad_.add(are_poses_ ? multiply(repeated(before, rows), given, units)
                        : detail::run({Op::quaternion_from_quaternion}, {given, units}, {1, backend_}),
             first);
    BackendAccess::kernels_of(backend_).running_products({scratch.data(), rows, are_poses_});

    // Each run's total becomes that of the block so far.
    std::array<Element, RunJob::most_runs + 1> totals{identity};
    for (std::size_t run = 0; run < rows / RunJob::run_rows; ++run)
      multiply(repeated(totals[run]), stretch((run + 1) * RunJob::run_rows - 1, 1), repeated(totals[run + 1]));
    turnstile_.pass(first, rows, [&] {
      before = carry_;
      if (rows == RunJob::most_rows) multiply(repeated(before), repeated(totals.back()), repeated(carry_));
    });
    for (std::size_t row = 0, run = 0; row < rows; row += RunJob::run_rows, ++run) {
      const std::size_t count = std::min(RunJob::run_rows, rows - row);
      Element start = totals[run];
      if (first != 0) multiply(repeated(before), repeated(totals[run]), repeated(start));
      bad_.add(multiply(repeated(start, count), stretch(row, count), Part(out_, first + row, count)), first + row);
    }
  }

  [[nodiscard]] Report report() const { return bad_.report(); }

 private:
  using Element = std::array<double, 7>;
  static constexpr Element identity{0, 0, 0, 1};

  Part repeated(Element& element, std::size_t rows = 1) const {
    const Part one(element.data(), width_, 1, 1);
    return rows == 1 ? one : Part(one, 0, rows, 0);
  }

  /// Never vouched for, as the check is what keeps a product of unit length.
  Report multiply(Operand a, Operand b, Operand product) const {
    return detail::run({are_poses_ ? Op::compose_poses : Op::compose_quaternions}, {a, b, product}, {1, backend_});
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
  if (!are_poses) (void)route(Form::quat_xyzw, out.layout->form);
  Accumulation all(are_poses, in, out, options.backend);
  constexpr std::size_t block = RunJob::most_rows;
  const auto threads =
      rows < 4 * block ? 1 : static_cast<unsigned>(std::min<std::size_t>(thread_count(options), rows / block / 2));
  std::atomic<std::size_t> next = 0;
  for_each_chunk(threads, threads, [&](std::size_t) {
    for (std::size_t first = next.fetch_add(block); first < rows; first = next.fetch_add(block)) all.run_block(first);
  });
  return all.report();
}

}  // namespace torsor
