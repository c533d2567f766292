// The main job on a generated scene: transform, convert, verify against the reference, and print the throughput.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <numbers>
#include <random>
#include <torsor/torsor.hpp>

namespace {

constexpr std::size_t scene_points = 4'000'000;

/// Rolling ground, a round tower and a house.
torsor::Vectors<float> make_scene() {
  torsor::Vectors<float> scene(scene_points);
  std::mt19937 random(1);
  std::uniform_real_distribution<float> unit(0, 1);
  for (std::size_t i = 0; i < scene.size(); ++i) {
    const float u = unit(random), v = unit(random), turn = 2 * std::numbers::pi_v<float> * u;
    std::array<float, 3> point{40 * u - 20, 24 * v - 12, std::sin(2 * turn) * std::cos(5 * v) / 2};
    if (i % 4 == 0) point = {10 + (3 - v) * std::cos(turn), 4 + (3 - v) * std::sin(turn), 16 * v};
    if (i % 8 == 1) point = {12 * u - 15, 8 * v - 8, 8 - 6 * std::abs(v - 0.5F)};
    if (i % 8 == 5) point = {12 * u - 15, i % 16 == 5 ? -8.0F : 0.0F, 5 * v};
    for (std::size_t k = 0; k < 3; ++k) scene.column(k)[i] = point[k];
  }
  return scene;
}

/// Times a call, then compares its result with the reference's. False if they differ by more than `tolerance`.
template <class Result, class Call>
bool measure(const char* work, Result& result, float tolerance, Call call) {
  std::array<double, 5> seconds{};
  for (double& taken : seconds) {
    const auto start = std::chrono::steady_clock::now();
    call(result, torsor::Options{});
    taken = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::sort(seconds);
  Result expected(result.size());
  call(expected, torsor::Options{.backend = torsor::Backend::named("reference")});
  float largest = 0;
  for (std::size_t k = 0; k < result.width(); ++k) {
    const auto actual = result.column(k), wanted = expected.column(k);
    for (std::size_t i = 0; i < actual.size(); ++i) {
      const float difference = std::abs(actual[i] - wanted[i]);
      largest = std::isnan(difference) ? INFINITY : std::max(largest, difference);
    }
  }
  std::printf("  %-28s %6.0f million a second; at most %.1e from the reference\n", work,
              static_cast<double>(result.size()) / seconds[seconds.size() / 2] / 1e6, static_cast<double>(largest));
  return largest <= tolerance;
}

void save_as_ply(const torsor::Vectors<float>& scene, const char* path) {
  std::vector<float> packed(3 * scene.size());
  torsor::transform_points(torsor::Affine(), scene, torsor::Vectors<float>::View::packed(packed.data(), scene.size()));
  std::ofstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file << "ply\nformat binary_little_endian 1.0\nelement vertex " << scene.size()
       << "\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
  file.write(reinterpret_cast<const char*>(packed.data()), static_cast<std::streamsize>(packed.size() * sizeof(float)));
}

}  // namespace

/// The argument, if any, is a PLY file to save the scene in.
int main(int argc, char** argv) try {
  const torsor::Vectors<float> scene = make_scene();
  const std::size_t n = scene.size();
  std::printf("%zu points on %s, %u threads\n", n, std::string(torsor::Backend().name()).c_str(),
              torsor::thread_count());

  const torsor::Rigid map_from_lidar{torsor::Rotation::from_axis_angle({0, 0, 1}, 0.5), {1, 2, 3}};
  torsor::Vectors<float> moved(n);
  torsor::RotationVectors<float> turns(n);
  torsor::RotationMatrices<float> matrices(n);
  for (std::size_t k = 0; k < 3; ++k)
    std::ranges::transform(scene.column(k), turns.column(k).begin(), [](float x) { return x / 10; });

  bool verified = measure("transform points", moved, 1e-5F,
                          [&](auto& out, auto options) { transform_points(map_from_lidar, scene, out, options); });
  verified &= measure("rotation vector to matrix", matrices, 1e-6F,
                      [&](auto& out, auto options) { convert(turns, out, options).throw_if_bad(); });
  verified &= measure("matrix to rotation vector", turns, 2e-6F,
                      [&](auto& out, auto options) { convert(matrices, out, options).throw_if_bad(); });
  if (argc > 1) save_as_ply(scene, argv[1]);
  std::puts(verified ? "All results match the reference." : "A result does not match the reference.");
  return verified ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
