// A block of rows is cut into short runs, one to a lane. Each run is multiplied out alone; then the runs' totals are;
// and last each product gets all that came before its run. Only one product for each block waits for the last block.
#include "torsor/accumulate.hpp"

#include "engine/runtime/part.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/runtime/turnstile.hpp"
#include "engine/support/bad_rows.hpp"

namespace torsor {
namespace {

class Accumulation {
 public:
  /// An odd length keeps the rows of a step out of each other's cache sets.
  static constexpr std::size_t run_length = 15, most_runs = 512, block_rows = run_length * most_runs;

  Accumulation(Op compose, Operand in, Operand out, Backend backend)
      : compose_(compose),
        in_(in),
        out_(out),
        backend_(backend),
        width_(width_of(kernels::describe(compose).outputs)) {}

  void run_block(std::size_t first, std::vector<double>& scratch) {
    const std::size_t rows = std::min(block_rows, in_.layout->size - first),
                      runs = (rows + run_length - 1) / run_length;
    // A level holds a product for each run. Two more take turns with the totals, which follow as many identities.
    const std::size_t pitch = runs / 8 * 8 + 8, level_size = width_ * pitch;
    scratch.resize(std::max(scratch.size(), (run_length + 4) * level_size));
    std::array totals{&scratch[run_length * level_size], &scratch[(run_length + 2) * level_size]};
    const auto level = [&](std::size_t step, std::size_t count) {
      return detail::Part(&scratch[step * level_size], width_, pitch, count);
    };
    const auto total = [&](std::size_t side, std::size_t from, std::size_t count) {
      return detail::Part(totals[side] + from, width_, 2 * pitch, count);
    };
    const auto runs_at = [&](std::size_t step) { return (rows + run_length - 1 - step) / run_length; };
    for (std::size_t k = 0; k < 2 * width_; ++k) std::fill_n(totals[0] + 2 * k * pitch, pitch, k % width_ == 3 ? 1 : 0);

    fetch(in_, first, rows);
    for (std::size_t step = 0; step < run_length && step < rows; ++step) {
      const std::size_t count = runs_at(step);
      const detail::Part before = step == 0 ? total(0, 0, count) : level(step - 1, count);
      bad_.add(multiply(before, detail::Part(in_, first + step, count, run_length), level(step, count)), first + step,
               run_length);
    }

    // Hillis and Steele's scan, in which each pass doubles the stretch that a total stands for.
    const std::size_t whole = rows / run_length;
    std::size_t side = 0;
    multiply(total(1, 0, whole), level(run_length - 1, whole), total(0, pitch, whole));
    for (std::size_t gap = 1; gap < whole; gap *= 2, side = 1 - side)
      multiply(total(side, pitch - gap, whole), total(side, pitch, whole), total(1 - side, pitch, whole));

    std::array<double, 7> before{};
    turnstile_.pass(first, rows, [&] {
      before = carry_;
      multiply(detail::Part(before.data(), width_, 1, 1), total(side, pitch + whole - 1, 1),
               detail::Part(carry_.data(), width_, 1, 1));
    });
    fetch(out_, first, rows);
    const detail::Part carried(detail::Part(before.data(), width_, 1, 1), 0, runs, 0);
    multiply(carried, total(side, pitch - 1, runs), total(1 - side, pitch, runs));
    for (std::size_t step = 0; step < run_length && step < rows; ++step) {
      const std::size_t count = runs_at(step);
      bad_.add(multiply(total(1 - side, pitch, count), level(step, count),
                        detail::Part(out_, first + step, count, run_length)),
               first + step, run_length);
    }
  }

  [[nodiscard]] Report report() const { return bad_.report(); }

 private:
  /// The steps skip through memory, which a processor's own prefetcher does not follow.
  static void fetch(Operand rows, std::size_t first, std::size_t count) {
    const std::ptrdiff_t bytes = static_cast<std::ptrdiff_t>(count) * rows.layout->stride;
    const std::size_t arrays = rows.layout->dense ? rows.layout->width : (rows.layout->packed ? 1 : 0);
    for (std::size_t k = 0; k < arrays; ++k) {
      for (std::ptrdiff_t at = 0; at < bytes; at += std::ptrdiff_t{kernels::cache_line}) {
        __builtin_prefetch(at_row(rows, k, first) + at, 0, 2);
        asm volatile("");  // Or GCC drops the calls.
      }
    }
  }

  /// Never vouched for, as the check is what keeps a product of unit length.
  Report multiply(Operand a, Operand b, Operand product) const {
    return product.layout->size == 0 ? Report() : detail::run({compose_}, {a, b, product}, {1, backend_});
  }

  Op compose_;
  Operand in_, out_;
  Backend backend_;
  std::size_t width_;
  std::array<double, 7> carry_{0, 0, 0, 1};
  detail::Turnstile turnstile_;
  BadRows bad_;
};

}  // namespace

Report detail::accumulate(bool are_poses, Operand in, Operand out, const Options& options) {
  const std::size_t rows = check_arguments({"accumulate(in, out)", std::array{in, out}, 1});
  // These throw here, and not on a thread.
  (void)options.backend.name();
  if (!are_poses) (void)route(Form::quat_xyzw, out.layout->form);
  Accumulation all(are_poses ? Op::compose_poses : Op::compose_quaternions, in, out, options.backend);
  constexpr std::size_t block = Accumulation::block_rows;
  const auto threads =
      rows < 4 * block ? 1 : static_cast<unsigned>(std::min<std::size_t>(thread_count(options), rows / block / 2));
  std::atomic<std::size_t> next = 0;
  for_each_chunk(threads, threads, [&](std::size_t) {
    std::vector<double> scratch;
    for (std::size_t first = next.fetch_add(block); first < rows; first = next.fetch_add(block))
      all.run_block(first, scratch);
  });
  return all.report();
}

}  // namespace torsor
