// A case for every operation in the list, precision, layout and size; the transform also in place.
#include <memory>

#include "bench/case.hpp"
#include "bench/torsor_call.hpp"
#include "torsor/torsor.hpp"

namespace torsor::bench {
namespace {

using kernels::Operation;

constexpr std::size_t most_reference_rows = 65536, bare_rows = 512;
constexpr std::size_t most_bytes = std::size_t{4} << 30;

std::string suffix_of(Backend backend) { return backend.name() == Backend().name() ? "" : text("-", backend.name()); }

template <class T>
class Lineup {
 public:
  explicit Lineup(std::shared_ptr<Workload<T>> work) : work_(std::move(work)) {}

  void add_torsor(Layout layout) {
    contenders = torsor_contenders(
        "torsor",
        [layout, work = work_](Options options) {
          return checked("torsor", *work, layout,
                         [&](const Side<T>& in, const Side<T>& out) { return torsor_call(*work, in, out, options); });
        },
        work_->rows <= most_reference_rows);
  }

  /// The kernel's innermost loop with no call around it, and on rows that stay in L1. It tells whether a miss is due to
  /// the arithmetic.
  void add_bare_loops(Layout layout) {
    if (work_->rows % bare_rows != 0 || work_->in_place || work_->operation.has_table()) return;
    const auto variant = (layout == Layout::packed ? detail::digest::packed : 0) | detail::digest::of(scalar_of<T>);
    for (const Backend backend : Backend::usable()) {
      for (const bool valid : {false, true}) {
        const auto loop = detail::hopeful_loop(detail::if_known(backend), work_->operation.op, variant, valid);
        if (loop == nullptr) continue;
        const std::string name = text("bare", valid ? "-valid" : "", suffix_of(backend));
        for (const bool all_threads : {false, true}) {
          contenders.push_back({name, all_threads ? 0U : 1U,
                                [=, work = work_] { return bare(name, *work, layout, loop, all_threads); }});
        }
      }
    }
  }

  /// The other half of that question: the same loads and stores, with no arithmetic.
  void add_bare_traffic(Layout layout, std::size_t blocks_ahead) {
    if (work_->rows <= bare_rows || work_->in_place || work_->operation.reduces()) return;
    for (const bool streams : {false, true}) {
      for (const bool all_threads : {false, true}) {
        const auto prepare = [=, work = work_] {
          const auto sides = work->fresh(layout);
          return Prepared{over_threads(
              all_threads, work->rows * sizeof(T) / kernels::cache_line,
              [=, in = sides.first.strips(), out = sides.second.strips()](std::size_t begin, std::size_t end) {
                move_blocks(in, out, begin, end, streams, blocks_ahead);
              })};
        };
        contenders.push_back(
            {text(streams ? "traffic-streamed-" : "traffic-", blocks_ahead), all_threads ? 0U : 1U, prepare});
      }
    }
  }

  void add_peer(const std::string& name, Loop<T> loop, Layout layout, bool all_threads = false) {
    if (loop == nullptr) return;
    const auto make_run = [=, &work = *work_](const Side<T>& in, const Side<T>& out) -> Run {
      const Arrays<T> arrays{work.parameters.data(), in.arrays(), out.arrays(), work.sample.table_entries.data(),
                             work.sample.table_rows};
      if (!all_threads) return [=, rows = work.rows] { loop(arrays, 0, rows); };
      return over_threads(true, work.rows, [=](std::size_t begin, std::size_t end) { loop(arrays, begin, end); });
    };
    contenders.push_back(
        {name, all_threads ? 0U : 1U, [=, work = work_] { return checked(name, *work, layout, make_run); }});
  }

  void add_pcl() {
    if (work_->operation.op != Op::transform_points) return;
    contenders.push_back({"pcl", 1, [work = work_] {
                            const PclRun pcl = pcl_transform(work->parameters.data(), work->rows, work->in_place);
                            for (std::size_t row = 0; row < work->rows; ++row) {
                              for (std::size_t k = 0; k < 3; ++k)
                                pcl.in[4 * row + k] = work->sample.columns[k][row % work->period];
                            }
                            pcl.run();
                            return Prepared{pcl.run, work->check("pcl", [&](std::size_t row, std::size_t k) {
                                              return pcl.out[4 * row + k];
                                            })};
                          }});
  }

  void add_opencv() {
    if (work_->operation.op != Op::project_pinhole) return;
    contenders.push_back(
        {"opencv", 1, [work = work_] {
           const auto sides = work->fresh(Layout::packed);
           const Arrays<T> arrays{work->parameters.data(), sides.first.arrays(), sides.second.arrays(), nullptr, 0};
           const Run run = [arrays, rows = work->rows] { opencv_project(arrays, 0, rows); };
           run();
           return Prepared{run, work->check("opencv", [&](std::size_t row, std::size_t k) {
                             return k < 2 ? arrays.out[0][2 * row + k] : work->sample.expected(row % work->period)[2];
                           })};
         }});
  }

  std::vector<Contender> contenders;

 private:
  template <class MakeRun>
  static Prepared checked(const std::string& name, Workload<T>& work, Layout layout, MakeRun make_run) {
    const auto sides = work.fresh(layout);
    const Run run = make_run(sides.first, sides.second);
    run();
    return {run, work.check(name, [&](std::size_t row, std::size_t k) { return sides.second.at(row, k); })};
  }

  static Prepared bare(const std::string& name, Workload<T>& work, Layout layout, kernels::HopefulLoop loop,
                       bool all_threads) {
    std::shared_ptr<Call<T>> call;
    std::array<kernels::OperandArrays, kernels::most_operands> at{};
    const kernels::Setting setting{work.sample.parameters.data()};
    Prepared whole = checked(name, work, layout, [&](const Side<T>& in, const Side<T>& out) -> Run {
      call = std::make_shared<Call<T>>(work, in, out);
      std::ranges::transform(call->operands, at.begin(), &detail::Operand::columns);
      return [=, keep = call, rows = work.rows] { loop(setting, rows, at[0], at[1], at[2], at[3]); };
    });
    if (work.rows == bare_rows) return whole;
    const auto again_and_again = [=, keep = call](std::size_t begin, std::size_t end) {
      kernels::Setting first = setting;
      first.begin = begin - begin % bare_rows;
      for (std::size_t row = begin; row < end; row += bare_rows)
        loop(first, first.begin + bare_rows, at[0], at[1], at[2], at[3]);
    };
    return {over_threads(all_threads, work.rows, again_and_again), whole.error};
  }

  std::shared_ptr<Workload<T>> work_;
};

template <class T>
void add_case(std::vector<Case>& cases, const Operation& operation, Layout layout, bool in_place, std::size_t rows) {
  const std::size_t table_rows = testing::Sampler(1).table_for(operation).second;
  const std::size_t listed = width_of(operation.inputs) + (operation.reduces() ? 0 : width_of(operation.outputs));
  const std::size_t numbers = (operation.loop == kernels::Loop::wide ? 2 * table_rows : listed);
  const std::size_t bytes = rows * numbers * sizeof(T);
  if (bytes > most_bytes) return;
  const auto contenders = [=, &operation] {
    const Op op = operation.op;
    Lineup<T> lineup(std::make_shared<Workload<T>>(operation, rows, in_place, false));
    lineup.add_torsor(layout);
    lineup.add_bare_loops(layout);
    // Which hints are best depends on the processor, and on what its last cache holds.
    for (const std::size_t blocks_ahead : {0U, 6U, 32U}) lineup.add_bare_traffic(layout, blocks_ahead);
    for_each_build([&](auto build, const char* suffix) {
      for (const bool all_threads : {false, true}) {
        lineup.add_peer(text("eigen", suffix), eigen_loop<build, T>(op), Layout::packed, all_threads);
        lineup.add_peer(text("loop", suffix), textbook_loop<build, T>(op, layout == Layout::packed), layout,
                        all_threads);
      }
      lineup.add_peer(text("eigen-product", suffix), eigen_product<build, T>(op), Layout::packed);
    });
#if defined(TORSOR_WITH_CERES)
    lineup.add_peer("ceres", ceres_loop<T>(op), Layout::packed);
#endif
#if defined(TORSOR_WITH_PCL)
    if constexpr (sizeof(T) == 4) lineup.add_pcl();
#endif
#if defined(TORSOR_WITH_OPENCV)
    if constexpr (sizeof(T) == 4) lineup.add_opencv();
#endif
    add_limits(lineup.contenders, bytes, in_place);

    Lineup<T> with_nan(std::make_shared<Workload<T>>(operation, rows, in_place, true));
    with_nan.add_torsor(layout);
    lineup.contenders.push_back({"torsor-nan", 1, with_nan.contenders.front().prepare});
    return lineup.contenders;
  };
  constexpr std::array layout_names{"columns", "packed"};
  cases.push_back({text(operation.name, sizeof(T) == 4 ? "/float/" : "/double/",
                        layout_names[static_cast<std::size_t>(layout)], in_place ? "/in-place/" : "/apart/", rows),
                   rows, bytes, contenders});
}

template <class T>
void add_cases(std::vector<Case>& cases, const Operation& operation, std::size_t rows) {
  for (const Layout layout : {Layout::columns, Layout::packed}) {
    add_case<T>(cases, operation, layout, false, rows);
    if (operation.op == Op::transform_points) add_case<T>(cases, operation, layout, true, rows);
  }
}

}  // namespace

void add_kernel_cases(std::vector<Case>& cases) {
  std::vector<std::size_t> sizes;
  for (std::size_t rows = 16; rows <= std::size_t{64} << 20; rows *= 2) {
    if (rows >= 1024) sizes.push_back(rows / 128 * 125);  // Beside each power of two, to show any cliff at it.
    sizes.push_back(rows);
  }
  for (const Operation& operation : kernels::operations) {
    for (const std::size_t rows : sizes) {
      if (operation.has_float()) add_cases<float>(cases, operation, rows);
      add_cases<double>(cases, operation, rows);
    }
  }
}

}  // namespace torsor::bench
