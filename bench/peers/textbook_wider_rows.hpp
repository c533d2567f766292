// More rows for the compiler's loop: Jacobians, further forms, key frames and symmetry. They know that the benchmarks
// ask for the left side, rows, w last, and a group of 24.
#pragma once

#include "bench/peers/textbook_rows.hpp"

namespace torsor::bench {
namespace {

template <class T>
struct WiderRows : TextbookRows<T> {
  using Rows = TextbookRows<T>;
  using Rows::cos, Rows::half, Rows::matrix, Rows::matrix_of, Rows::put, Rows::quaternion, Rows::quaternion_of,
      Rows::turn_of, Rows::vector;
  using typename Rows::In, typename Rows::Matrix, typename Rows::Quaternion, typename Rows::Vector;

  /// a I + [s] + u vᵀ.
  static Matrix sum_of(T a, Vector s, Vector u, Vector v) {
    return {v * u.x + Vector{a, -s.z, s.y}, v * u.y + Vector{s.z, a, -s.x}, v * u.z + Vector{-s.y, s.x, a}};
  }

  static void put_blocks(T* out, Matrix m, Matrix corner) {
    const Vector none{0, 0, 0};
    put(out, m.a, none, m.b, none, m.c, none, corner.a, m.a, corner.b, m.b, corner.c, m.c);
  }

  /// With its derivative along the linear part, for a twist.
  template <bool inverts, bool of_twist>
  static void put_jacobian(T* out, In a) {
    const auto [u, angle] = turn_of(vector(a));
    const T sine = std::sin(half * angle), cosine = cos(half * angle), over = 1 / angle;
    const T across = inverts ? half * angle * cosine / sine : 2 * sine * cosine * over;
    const T swing = inverts ? -half * angle : 2 * sine * sine * over;
    const Matrix m = sum_of(across, u * swing, u * (1 - across), u);
    if constexpr (of_twist) {
      const T along = u.dot(vector(a + 3));
      const Vector tilt = (vector(a + 3) - u * along) * over, outer = tilt * (1 - across);
      const T fall = along * over * (inverts ? across - swing * swing / (sine * sine) : 1 - 2 * sine * sine - across);
      const T rise = along * (inverts ? -half : across - swing * over);
      const Matrix part = sum_of(fall, u * rise + tilt * swing, outer - u * fall, u);
      put_blocks(out, m, {part.a + outer * u.x, part.b + outer * u.y, part.c + outer * u.z});
    } else {
      put(out, m);
    }
  }

  static Vector cubic(In c, T u) { return (vector(c) + (vector(c + 3) + vector(c + 6) * u) * u) * u; }

  /// GCC gathers only from one array by an int.
  template <int width>
  static std::array<T, width> looked_up(In table, T index) {
    return [&]<int... k>(std::integer_sequence<int, k...>) {
      return std::array{table[static_cast<int>(index) * width + k]...};
    }(std::make_integer_sequence<int, width>{});
  }

  template <Op op>
  static void row([[maybe_unused]] In p, [[maybe_unused]] In a, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == rotvec_jacobian || op == rotvec_jacobian_inverse)
      put_jacobian<op != rotvec_jacobian, false>(out, a);
    if constexpr (op == twist_jacobian || op == twist_jacobian_inverse)
      put_jacobian<op != twist_jacobian, true>(out, a);
    if constexpr (op == adjoint) {
      const Matrix r = matrix_of(quaternion(a));
      put_blocks(out, r, {r.c * a[5] - r.b * a[6], r.a * a[6] - r.c * a[4], r.b * a[4] - r.a * a[5]});
    }
    if constexpr (op == matrix_from_six_d) put(out, Rows::frame(a));
    if constexpr (op == quaternion_from_six_d) put(out, Rows::scaled_quaternion_of(Rows::frame(a)).unit());
    if constexpr (op == six_d_from_matrix) put(out, vector(a), vector(a + 3));
    if constexpr (op == six_d_from_quaternion) put(out, matrix_of(quaternion(a)).a, matrix_of(quaternion(a)).b);
    if constexpr (op == dual_from_pose) {
      const Vector t = vector(a + 4) * half;
      put(out, quaternion(a), t * a[3] + t.cross(vector(a)), -t.dot(vector(a)));
    }
    if constexpr (op == pose_from_dual) put(out, quaternion(a), (quaternion(a + 4) * quaternion(a).conjugate()).v * 2);
    if constexpr (op == quaternion_from_davenport) {
      const Vector third = vector(p) * (1 - 2 * p[11] * p[11]) - vector(p + 6) * (2 * p[10] * p[11]);
      put(out, quaternion_of({vector(p), a[0]}) * quaternion_of({vector(p + 3), p[9] * a[1]}) *
                   quaternion_of({third, a[2]}));
    }
    if constexpr (op == davenport_from_quaternion) {
      const Matrix m = matrix_of(Quaternion{matrix(p) * vector(a), a[3]} * Quaternion{{0, p[11], 0}, p[10]});
      const T middle = std::atan2(std::sqrt(m.a.y * m.a.y + m.a.z * m.a.z), m.a.x) - 2 * std::atan2(p[11], p[10]);
      put(out, std::atan2(m.b.x, -m.c.x), p[9] * middle, std::atan2(m.a.y, m.a.z));
    }
    if constexpr (op == shortest_turn) {
      const Vector u = vector(a).unit(), v = vector(a + 3).unit(), n = u.cross(v);
      const T w = half * (u + v).dot(u + v);
      const bool is_opposite = w<T(1e-12), is_flat = std::abs(u.x)> std::abs(u.z);
      put(out, Quaternion{{is_opposite ? (is_flat ? -u.y : 0) : n.x, is_opposite ? (is_flat ? u.x : -u.z) : n.y,
                           is_opposite ? (is_flat ? 0 : u.y) : n.z},
                          w}
                   .unit());
    }
    if constexpr (op == pose_power) {
      T twist[6];
      Rows::template row<twist_from_pose>(p, a, twist);
      put(twist, vector(twist) * a[7], vector(twist + 3) * a[7]);
      Rows::template row<pose_from_twist>(p, twist, out);
    }
    if constexpr (op == turn_between_keys || op == pose_between_keys) {
      const auto key = looked_up<(op == turn_between_keys ? 13 : 25)>(p, a[0]);
      put(out, quaternion(key.data()) * quaternion_of(turn_of(cubic(&key[4], a[1]))));
      if constexpr (op == pose_between_keys) put(out + 4, vector(&key[13]) + cubic(&key[16], a[1]));
    }
    if constexpr (op == spin_between_keys) {
      const auto key = looked_up<10>(p, a[0]);
      const auto [u, angle] = turn_of(cubic(&key[1], a[1]));
      const Vector pace = (vector(&key[1]) + (vector(&key[4]) * 2 + vector(&key[7]) * (3 * a[1])) * a[1]) * key[0],
                   swing = u.cross(pace);
      const T sine = std::sin(half * angle), ratio = 2 * sine / angle;
      put(out, pace - swing * (ratio * sine) + u.cross(swing) * (1 - ratio * cos(half * angle)));
    }
    if constexpr (op == reduce_by_symmetry) {
      T largest = 0, best = 0;
#pragma GCC unroll 24
      for (int i = 0; i < 24; ++i) {
        const T w = std::abs(quaternion(a).dot(quaternion(p + std::ptrdiff_t{12} * i)));
        best = w > largest ? static_cast<T>(i) : best, largest = std::fmax(largest, w);
      }
      const auto sides = looked_up<12>(p, best);
      put(out, quaternion(&sides[4]) * quaternion(a) * quaternion(&sides[8]));
    }
  }
};

}  // namespace
}  // namespace torsor::bench
