// A Pipeline on a cloud in memory. Threads take its blocks in order, and pass on how many rows have been kept.
#include <cstring>
#include <mutex>
#include <numeric>

#include "engine/calls/pipeline/program.hpp"
#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/part.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/runtime/turnstile.hpp"
#include "engine/support/messages.hpp"

namespace torsor {
namespace {

using detail::Carried;
using detail::Cloud;
using detail::Moved;
using detail::Part;
using detail::PointBlock;

/// One thread keeps its block in L1. Several take longer ones, so that they seldom wait for each other.
constexpr std::size_t short_block = 512, long_block = 4096, rows_per_thread = 8 * long_block;

constexpr auto every_row = [] {
  std::array<std::uint16_t, long_block> rows{};
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}();

constexpr std::ptrdiff_t bytes_in(std::size_t rows, std::ptrdiff_t stride) {
  return static_cast<std::ptrdiff_t>(rows) * stride;
}

/// An odd number of lines, so that columns do not share their places in the cache.
constexpr std::size_t stagger = 3 * kernels::cache_line;

/// This thread's: nine columns of a block, or its records.
std::byte* scratch() {
  thread_local const detail::Storage memory(1, 9 * (long_block * sizeof(double) + stagger), 1);
  return memory.data();
}

void check_cloud(const Cloud& cloud) {
  const std::size_t rows = cloud.vectors[0].in.layout->size, room = cloud.vectors[0].out.layout->size;
  const auto check_rows = [](const char* name, Operand one, const char* measure, std::size_t size) {
    if (one.layout->size != size)
      fail("Pipeline: `", name, "` has ", one.layout->size, " rows, but `", measure, "` has ", size, ".");
  };
  if (cloud.times) check_rows("times", *cloud.times, "in", rows);
  check_rows("normals", cloud.vectors.back().in, "in", rows);
  check_rows("out_normals", cloud.vectors.back().out, "out", room);
  const std::size_t shared = std::min(rows, room);
  for (const Moved& target : cloud.vectors) {
    const Part out(target.out, 0, shared);
    const auto meets = [&](Operand in) {
      return overlap(Part(in, 0, shared), out, true) || overlap(Part(in, shared, rows - shared), out, false);
    };
    if (!target.out.layout->distinct) fail("Pipeline: rows or columns of an output overlap each other.");
    if ((cloud.times && meets(*cloud.times)) || std::ranges::any_of(cloud.vectors, meets, &Moved::in))
      fail("Pipeline: an output partly overlaps an input. Pass the very same rows, or separate memory.");
  }
  if (cloud.vectors.size() == 2 && overlap(cloud.vectors[0].out, cloud.vectors[1].out, false))
    fail("Pipeline: `out_normals` overlaps `out`.");
}

/// Takes the listed vectors from their columns straight to their rows.
template <class T>
void place_listed_as(detail::Columns columns, std::span<const std::uint16_t> list, std::byte* to,
                     std::ptrdiff_t stride) {
  constexpr std::size_t ahead = 2048;
  const auto place = [&](std::size_t row) {
    const auto number = [&](std::size_t k) { return reinterpret_cast<const T*>(columns[k])[row]; };
    // NOLINTNEXTLINE(modernize-use-using): GCC would drop the size.
    typedef T Pair __attribute__((vector_size(2 * sizeof(T))));
    const Pair pair{number(0), number(1)};
    const T z = number(2);
    std::memcpy(to, &pair, sizeof pair);
    std::memcpy(to + sizeof pair, &z, sizeof z);
    to += stride;
  };
  for (std::size_t i = 0; i + 1 < list.size(); i += 2) {
    __builtin_prefetch(to + ahead);
    place(list[i]);
    place(list[i + 1]);
  }
  if (list.size() % 2 != 0) place(list.back());
}

class Run {
 public:
  Run(detail::Program& program, std::span<const detail::Step> steps, const Cloud& cloud, const Options& options)
      : program_(program), steps_(steps), cloud_(cloud), options_(options), rows_(cloud.vectors[0].in.layout->size) {
    for (const Moved& one : cloud.vectors) {
      if (precision_of(std::array{one.in, one.out}) == Scalar::f64) precision_ = Scalar::f64;
      for (const Moved& other : cloud.vectors) in_place_ |= !lie_apart(*one.out.layout, *other.in.layout);
      in_place_ |= cloud.times && !lie_apart(*one.out.layout, *cloud.times->layout);
    }
    for (const Carried& carried : cloud.carried) in_place_ |= carried.from == carried.to;
    kernels_ = &BackendAccess::kernels_of(options.backend).in(precision_);
    if (rows_ >= 2 * rows_per_thread)
      threads_ = static_cast<unsigned>(std::min<std::size_t>(recent_thread_count(options), rows_ / rows_per_thread));
    program.prepare(steps, precision_, cloud.vectors.size() == 2);
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (const auto* const deskew = steps[i].as<detail::DeskewStep>())
        program.set_times(i, deskew->settings, times_at(i, *deskew));
    }
  }

  [[nodiscard]] std::size_t count() const {
    const std::size_t end = program_.end_of_filters(steps_.size());
    if (end == 0) return rows_;
    std::atomic<std::size_t> total = 0;
    for_each_block(end, 1, [&](const PointBlock&, std::span<const std::uint16_t> kept) { total += kept.size(); });
    return total;
  }

  [[nodiscard]] std::size_t write(const Keeping& keeping) {
    const bool moves_up = program_.end_of_filters(steps_.size()) != 0;
    detail::Turnstile turnstile;
    std::size_t total = moves_up && !keeping.keep_grid && keeping.indices.data() == nullptr ? crop() : 0;
    turnstile.reset(rows_done_);
    for_each_block(steps_.size(), cloud_.vectors.size(), [&](const PointBlock& block, auto kept) {
      std::size_t place = block.first_row;
      const auto write_rows = [&] {
        for (std::size_t i = 0; keeping.indices.data() != nullptr && i < kept.size(); ++i)
          keeping.indices[place + i] = block.first_row + kept[i];
        if (!keeping.keep_grid) return store(block, kept, place);
        precision_ == Scalar::f32 ? spoil_others<float>(block, kept) : spoil_others<double>(block, kept);
        store(block, std::span(every_row).first(block.rows), block.first_row);
      };
      // Rows that move up in place land on earlier blocks, which must be done with them.
      const bool waits = moves_up && in_place_ && !keeping.keep_grid;
      const auto take_place = [&] {
        place = std::exchange(total, total + kept.size());
        if (waits) write_rows();
      };
      if (moves_up) turnstile.pass(block.first_row, block.rows, take_place);
      if (!waits) write_rows();
    });
    return moves_up ? total : rows_;
  }

 private:
  /// Takes all but the last few rows of plain records through one loop, if there is one. Returns how many it kept.
  std::size_t crop() {
    using kernels::CropJob;
    if (kernels_->crop_records == nullptr || cloud_.vectors.size() != 1 || cloud_.carried.size() != 1 || rows_ == 0)
      return 0;
    const Carried& records = cloud_.carried[0];
    const auto stride = static_cast<std::ptrdiff_t>(records.size);
    const Operand in = cloud_.vectors[0].in, out = cloud_.vectors[0].out;
    std::array<kernels::CropStep, 8> steps;
    const std::size_t step_count = program_.as_crop(steps);
    if (step_count == 0 || records.size < CropJob::narrowest || records.size > CropJob::widest ||
        records.from_stride != stride || records.to_stride != stride || !in.layout->adjacent || !out.layout->adjacent ||
        in.columns[0] != records.from || out.columns[0] != records.to)
      return 0;
    const auto run = [&](std::size_t first, std::size_t rows, std::byte* to) {
      return kernels_->crop_records(
          {records.from + bytes_in(first, stride), to, stride, rows, steps.data(), step_count});
    };
    rows_done_ = (rows_ - 1) / 16 * 16;
    if (threads_ == 1 && out.layout->size >= rows_) return run(0, rows_done_, records.to);

    // A block waits in the cache for its place. By then all earlier ones have been read.
    detail::Turnstile turnstile;
    std::size_t total = 0;
    std::atomic<std::size_t> next = 0;
    for_each_chunk(threads_, threads_, [&](std::size_t) {
      for (std::size_t first = next.fetch_add(long_block); first < rows_done_; first = next.fetch_add(long_block)) {
        const std::size_t rows = std::min(long_block, rows_done_ - first), kept = run(first, rows, scratch());
        std::size_t place = 0;
        turnstile.pass(first, rows, [&] { place = std::exchange(total, total + kept); });
        std::memcpy(records.to + bytes_in(place, stride), scratch(), kept * records.size);
      }
    });
    return total;
  }

  /// Runs the steps before `end` on so many of the vectors.
  void for_each_block(std::size_t end, std::size_t vector_count,
                      FunctionRef<void(const PointBlock&, std::span<const std::uint16_t>)> use) const {
    const std::size_t block_rows = threads_ == 1 ? short_block : long_block;
    const bool filters = program_.end_of_filters(end) != 0;
    const auto traffic = rows_ > 32 * short_block ? kernels::Traffic::prefetched : kernels::Traffic::cached;
    program_.start(rows_, false);
    std::atomic<std::size_t> next = rows_done_;
    const unsigned threads = rows_done_ == 0 ? threads_ : 1;
    for_each_chunk(threads, threads, [&](std::size_t) {
      const auto three_from = [&, pitch = block_rows * size_of(precision_) + stagger](std::size_t k) {
        std::byte* const first = scratch() + k * pitch;
        return detail::Columns{first, first + pitch, first + 2 * pitch};
      };
      const std::array vectors{detail::BlockVectors{three_from(0), detail::VectorRole::point},
                               detail::BlockVectors{three_from(3), detail::VectorRole::normal}};
      std::array<std::uint16_t, long_block> kept;
      for (std::size_t first = next.fetch_add(block_rows); first < rows_; first = next.fetch_add(block_rows)) {
        const std::size_t rows = std::min(block_rows, rows_ - first);
        for (std::size_t i = 0; i < vector_count; ++i)
          kernels_->gather(MoveOf(cloud_.vectors[i].in, first, vectors[i].columns, rows, traffic).move);
        const auto times = cloud_.times ? std::optional(Part(*cloud_.times, first, rows)) : std::nullopt;
        const PointBlock block{first, rows, std::span(vectors).first(vector_count), times, three_from(6), kept.data()};
        const std::size_t count = program_.run(block, end, options_.backend);
        use(block, {filters ? kept.data() : every_row.data(), count});
      }
    });
    program_.check();
  }

  /// It must not outlive the expression that it is made in.
  struct MoveOf {
    MoveOf(Operand all, std::size_t first, const detail::Columns& dense, std::size_t rows, kernels::Traffic traffic)
        : strided{at_row(all, 0, first), at_row(all, 1, first), at_row(all, 2, first)},
          move{strided.data(), all.layout->stride, all.layout->scalar, dense.data(), 3, rows, traffic} {}

    detail::Columns strided;
    kernels::Move move;
  };

  [[nodiscard]] detail::TickRange times_at(std::size_t step, const detail::DeskewStep& deskew) const {
    if (!cloud_.times) fail("Pipeline: a deskew needs the points' times, as in a CloudView with {.time = {{20}}}.");
    if (options_.assume_valid && !detail::needs_range(deskew.motion(), deskew.settings)) return {};
    const std::size_t end = program_.end_of_filters(step);
    if (end == 0) return detail::range_of(*cloud_.times, options_);
    detail::TickRange range;
    std::mutex merging;
    for_each_block(end, 1, [&](const PointBlock& block, std::span<const std::uint16_t> kept) {
      const Operand times = block.times.value();
      detail::with_type(times.layout->scalar, [&]<class T>(T time) {
        using Limits = std::numeric_limits<T>;
        T least = Limits::has_infinity ? Limits::infinity() : Limits::max();
        T most = Limits::has_infinity ? static_cast<T>(-Limits::infinity()) : Limits::lowest();
        for (const std::size_t row : kept) {
          std::memcpy(&time, at_row(times, 0, row), sizeof time);
          least = std::min(least, time), most = std::max(most, time);
        }
        const std::lock_guard lock(merging);
        if (least <= most) range = {std::min<long double>(range.least, least), std::max<long double>(range.most, most)};
      });
    });
    return range;
  }

  template <class T>
  static void spoil_others(const PointBlock& block, std::span<const std::uint16_t> kept) {
    for (std::size_t i = 0, from = 0; i <= kept.size(); ++i) {
      const std::size_t to = i < kept.size() ? kept[i] : block.rows;
      for (std::size_t k = 0; from != to && k < 3; ++k) {
        T* const column = reinterpret_cast<T*>(block.vectors[0].columns[k]);
        std::fill(column + from, column + to, std::numeric_limits<T>::quiet_NaN());
      }
      from = to + 1;
    }
  }

  /// Writes the listed rows of a block from row `place` on.
  void store(const PointBlock& block, std::span<const std::uint16_t> list, std::size_t place) const {
    if (list.empty()) return;
    const Operand points = cloud_.vectors[0].out;
    std::size_t vectors_done = 0;
    for (const Carried& carried : cloud_.carried) {
      kernels::KeptRows rows{carried.from + bytes_in(block.first_row, carried.from_stride),
                             carried.from_stride,
                             carried.to + bytes_in(place, carried.to_stride),
                             carried.to_stride,
                             carried.size,
                             list.data(),
                             list.size()};
      // The position goes in while its record is at hand.
      rows.offset = reinterpret_cast<std::uintptr_t>(points.columns[0]) - reinterpret_cast<std::uintptr_t>(carried.to);
      if (cloud_.carried.size() == 1 && rows.offset < carried.size && points.layout->adjacent &&
          points.layout->scalar == precision_) {
        std::ranges::copy(block.vectors[0].columns, rows.vector);
        rows.ahead = in_place_ ? 0 : 2048;
        vectors_done = 1;
      }
      kernels_->copy_listed(rows);
    }
    const auto step = static_cast<std::ptrdiff_t>(size_of(precision_));
    for (std::size_t i = vectors_done; i < block.vectors.size(); ++i) {
      const detail::Columns& columns = block.vectors[i].columns;
      const Operand out = cloud_.vectors[i].out;
      if (list.size() != block.rows && out.layout->adjacent && out.layout->scalar == precision_) {
        const auto place_listed = precision_ == Scalar::f32 ? place_listed_as<float> : place_listed_as<double>;
        place_listed(columns, list, at_row(out, 0, place), out.layout->stride);
        continue;
      }
      for (std::size_t k = 0; list.size() != block.rows && k < 3; ++k)
        kernels_->copy_listed({columns[k], step, columns[k], step, size_of(precision_), list.data(), list.size()});
      kernels_->scatter(MoveOf(out, place, columns, list.size(), kernels::Traffic::cached).move);
    }
  }

  detail::Program& program_;
  std::span<const detail::Step> steps_;
  const Cloud& cloud_;
  const Options& options_;
  std::size_t rows_, rows_done_ = 0;
  Scalar precision_ = Scalar::f32;
  const kernels::KernelSet* kernels_ = nullptr;
  bool in_place_ = false;
  unsigned threads_ = 1;
};

}  // namespace

PipelineResult Pipeline::run(const detail::Cloud& cloud, const Options& options, const Keeping& keeping) const {
  check_cloud(cloud);
  // Its tables stay from run to run. A thread that waits within a run takes no other task, so runs do not nest.
  thread_local detail::Program program;
  Run run(program, PipelineAccess::steps(*this), cloud, options);
  const std::size_t rows = cloud.vectors[0].in.layout->size, room = cloud.vectors[0].out.layout->size,
                    index_room = keeping.indices.data() != nullptr ? keeping.indices.size() : rows;
  if (keeping.keep_grid && room < rows)
    fail("Pipeline: the grid has ", rows, " points, but `out` has room for ", room, ".");
  if (const std::size_t least = std::min(room, index_room); least < rows) {
    if (const std::size_t kept = run.count(); kept > least) {
      fail("Pipeline: ", kept, " points are kept, but `", least == room ? "out" : "indices", "` has room for ", least,
           ". Nothing was written.");
    }
  }
  return {run.write(keeping)};
}

}  // namespace torsor
