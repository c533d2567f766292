// One transform of a lidar's records, of the sizes that drivers and PCL use.
#include <memory>

#include "bench/case.hpp"
#include "bench/workload.hpp"
#include "torsor/torsor.hpp"

namespace torsor::bench {
namespace {

class RecordData {
 public:
  RecordData(std::size_t rows, std::size_t size, bool in_place)
      : work_(describe(Op::transform_points), rows, in_place, false), size_(size) {}

  Prepared torsor(bool whole, Options options) {
    const auto& p = work_.sample.parameters;
    const Affine map({p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8]}, {p[9], p[10], p[11]});
    fill();
    if (whole) {
      return checked(true, [=, from = CloudView(in(), work_.rows, size_), to = CloudView(out(), work_.rows, size_)] {
        transform_points(map, from, to, options);
      });
    }
    const auto view = [&](std::byte* records) {
      return Vectors<float>::View::strided(records, work_.rows, static_cast<std::ptrdiff_t>(size_), sizeof(float));
    };
    if (work_.in_place) return checked(false, [=, both = view(in())] { transform_points(map, both, both, options); });
    return checked(false, [=, from = view(in()), to = view(out())] { transform_points(map, from, to, options); });
  }

  Prepared peer(RecordLoop loop) {
    fill();
    return checked(true, [loop, map = work_.parameters.data(), from = in(), to = out(), rows = work_.rows] {
      loop(map, from, to, rows);
    });
  }

#if defined(TORSOR_WITH_PCL)
  Prepared pcl() {
    const PclRun pcl = pcl_transform(work_.parameters.data(), work_.rows, work_.in_place);
    for (std::size_t i = 0; i < 3 * work_.rows; ++i)
      pcl.in[i / 3 * 4 + i % 3] = work_.sample.columns[i % 3][i / 3 % work_.sample.rows];
    pcl.run();
    return {pcl.run, work_.check("pcl", [&](std::size_t row, std::size_t k) { return pcl.out[4 * row + k]; })};
  }
#endif

 private:
  static constexpr std::byte other_fields{0x3C};

  [[nodiscard]] std::byte* in() const { return memory_.data(); }
  [[nodiscard]] std::byte* out() const { return memory_.data() + (work_.in_place ? 0 : memory_.pitch()); }

  void fill() {
    if (in() == nullptr) memory_ = detail::Storage(work_.in_place ? 1 : 2, work_.rows + 1, size_);
    std::memset(out(), 0, work_.rows * size_);
    std::memset(in(), static_cast<int>(other_fields), work_.rows * size_);
    for (std::size_t i = 0; i < 3 * work_.rows; ++i)
      std::memcpy(in() + i / 3 * size_ + i % 3 * sizeof(float), &work_.sample.columns[i % 3][i / 3 % work_.sample.rows],
                  sizeof(float));
  }

  [[nodiscard]] Prepared checked(bool brings_fields, const Run& run) const {
    run();
    return {run, work_.check("the sweep", [&](std::size_t row, std::size_t k) {
              const std::span record(out() + row * size_, size_);
              if (brings_fields &&
                  std::ranges::any_of(record.subspan(3 * sizeof(float)), [](std::byte b) { return b != other_fields; }))
                fail("record ", row, " has lost a field");
              float number = 0;
              std::memcpy(&number, &record[k * sizeof number], sizeof number);
              return number;
            })};
  }

  Workload<float> work_;
  std::size_t size_;
  detail::Storage memory_;
};

std::vector<Contender> record_contenders(std::size_t rows, std::size_t size, bool in_place) {
  const auto data = std::make_shared<RecordData>(rows, size, in_place);
  auto all = torsor_contenders("torsor", [=](Options options) { return data->torsor(true, options); });
  const auto views = torsor_contenders("torsor-view", [=](Options options) { return data->torsor(false, options); });
  all.insert(all.end(), views.begin(), views.end());
  for_each_build([&](auto build, const char* suffix) {
    for (const bool by_sse : {false, true}) {
      const RecordLoop loop = record_loop<build>(by_sse, size, in_place);
      all.push_back({text(by_sse ? "sse" : "loop", suffix), 1, [=] { return data->peer(loop); }});
    }
  });
#if defined(TORSOR_WITH_PCL)
  if (size == 4 * sizeof(float)) all.push_back({"pcl", 1, [=] { return data->pcl(); }});
#endif
  add_limits(all, 2 * rows * size, in_place);
  return all;
}

}  // namespace

void add_sweep_cases(std::vector<Case>& cases) {
  for (const std::size_t rows : {1024U, 16384U, 131072U, 16U << 20}) {
    for (const std::size_t size : record_sizes) {
      for (const bool in_place : {true, false}) {
        cases.push_back({text("sweep/float/", size, "-byte/", in_place ? "in-place/" : "apart/", rows), rows,
                         2 * rows * size, [=] { return record_contenders(rows, size, in_place); }});
      }
    }
  }
}

}  // namespace torsor::bench
