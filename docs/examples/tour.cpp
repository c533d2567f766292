#include <cmath>
#include <fstream>
#include <torsor/io.hpp>

namespace {

constexpr std::size_t n = 1000;

bool rotations() {
  torsor::QuaternionsXyzw<float> attitudes(n);
  torsor::EulerAngles<float, torsor::Form::intrinsic_zyx> halfway(n);
  torsor::random_rotations(42, attitudes);
  torsor::slerp(torsor::Rotation(), attitudes, 0.5, halfway).throw_if_bad();  // one with N, in any mix of forms

  torsor::compose(halfway, halfway, halfway);
  torsor::Scalars<float> misses(n);
  torsor::angle_between(halfway, attitudes, misses);
  return std::ranges::max(misses.column(0)) < 1e-5F;
}

bool motion() {
  torsor::Vectors<float> sweep(n);
  torsor::Scalars<std::uint32_t> nanoseconds(n);
  const std::array poses{torsor::Rigid(), torsor::Rigid::from_translation({1.2, 0, 0})};

  const torsor::Trajectory trajectory({1700000000.0L, 1700000000.1L}, poses);
  torsor::deskew(trajectory, nanoseconds, sweep, sweep,
                 {.reference = torsor::Frame::world, .ticks_per_second = 1e9, .time_origin = 1700000000.05L});

  return std::abs(torsor::centroid(sweep)[0] - 0.6) < 1e-6;
}

bool files() {
  std::ofstream("scan.xyz") << "1 2 3\n";

  const torsor::Rigid shift = torsor::Rigid::from_translation({0, 0, 10});
  const torsor::io::Summary summary =
      torsor::io::transform_file(shift, "scan.xyz", "scan.pcd", {.encoding = torsor::io::Encoding::binary_compressed});

  return summary.points == 1 && torsor::io::inspect_file("scan.pcd").bounds.max[2] == 13;
}

}  // namespace

int main() { return rotations() && motion() && files() ? 0 : 1; }
