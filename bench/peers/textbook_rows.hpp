// One row of each operation, for the compiler's loop. Like Eigen's, these trust their input.
#pragma once

#include "bench/peers/peers.hpp"
#include "bench/peers/textbook_algebra.hpp"

namespace torsor::bench {
namespace {

template <class T>
struct TextbookRows : Textbook<T> {
  using Base = Textbook<T>;
  using Base::cos, Base::half, Base::pi, Base::matrix_of, Base::quaternion_of, Base::scaled_quaternion_of,
      Base::turn_of;
  using typename Base::Matrix, typename Base::Quaternion, typename Base::Turn, typename Base::Vector;
  using In = const T*;

  static Vector vector(In v) { return {v[0], v[1], v[2]}; }
  static Quaternion quaternion(In q) { return {vector(q), q[3]}; }
  static Turn turn(In t) { return {vector(t), t[3]}; }
  static Matrix matrix(In m, int step = 3) { return {vector(m), vector(m + step), vector(m + step + step)}; }
  static Matrix frame(In pair) {
    const Vector along = vector(pair).unit(), normal = vector(pair).cross(vector(pair + 3)).unit();
    return {along, normal.cross(along), normal};
  }

  static void put(T*) {}
  static void put(T* out, T number, auto... more) { *out = number, put(out + 1, more...); }
  static void put(T* out, Vector v, auto... more) { put(out, v.x, v.y, v.z, more...); }
  static void put(T* out, Quaternion q, auto... more) { put(out, q.v, q.w, more...); }
  static void put(T* out, Turn t) { put(out, t.axis, t.angle); }
  static void put(T* out, Matrix m) { put(out, m.a, m.b, m.c); }
  static void put_rotvec(T* out, Turn t) { put(out, t.axis * t.angle); }

  /// The inputs lie side by side in `a`, and the outputs in `out`. `p` is the parameters or the table.
  template <Op op>
  static void row([[maybe_unused]] In p, In a, T* out) {
    using enum Op;
    if constexpr (op == transform_points) put(out, matrix(p) * vector(a) + vector(p + 9));
    if constexpr (op == transform_normals) put(out, (matrix(p) * vector(a)).unit() * vector(a).length());
    if constexpr (op == transform_indexed)
      row<transform_points>(p + 12 * static_cast<std::ptrdiff_t>(static_cast<int>(*a)), a + 1, out);
    if constexpr (op == transform_covariance_matrices) put(out, matrix(p) * matrix(a) * matrix(p).transposed());
    if constexpr (op == transform_covariances) {
      const Matrix c = matrix(p) * Matrix{vector(a), {a[1], a[3], a[4]}, {a[2], a[4], a[5]}} * matrix(p).transposed();
      put(out, c.a, c.b.y, c.b.z, c.c.z);
    }
    if constexpr (op == rotate_all_in_plane) put(out, p[0] * a[0] + p[1] * a[1], p[2] * a[0] + p[3] * a[1]);
    camera_row<op>(p, a, out);
    conversion_row<op>(a, out);
    group_row<op>(a, out);
    matrix_row<op>(a, out);
    plane_row<op>(a, out);
  }

  template <Op op>
  static void camera_row([[maybe_unused]] In p, [[maybe_unused]] In a, [[maybe_unused]] T* out) {
    [[maybe_unused]] const auto put_pixel = [&](T x, T y, T depth) {
      put(out, p[12] * x + p[13] * y + p[14], p[15] * y + p[16], depth);
    };
    if constexpr (op == Op::project_pinhole) {
      const Vector c = matrix(p) * vector(a) + vector(p + 9);
      const T x = c.x / c.z, y = c.y / c.z, s = x * x + y * y;
      const T d = (1 + s * (p[17] + s * (p[18] + s * p[19]))) / (1 + s * (p[20] + s * (p[21] + s * p[22])));
      put_pixel(x * d + 2 * p[23] * x * y + p[24] * (s + 2 * x * x),
                y * d + p[23] * (s + 2 * y * y) + 2 * p[24] * x * y, c.z);
    }
    if constexpr (op == Op::project_fisheye) {
      const Vector c = matrix(p) * vector(a) + vector(p + 9);
      const T aside = std::sqrt(c.x * c.x + c.y * c.y + Base::tiny), angle = std::atan2(aside, c.z), s = angle * angle;
      const T d = angle * (1 + s * (p[17] + s * (p[18] + s * (p[19] + s * p[20])))) / aside;
      put_pixel(c.x * d, c.y * d, c.z);
    }
    if constexpr (op == Op::unproject) put(out, matrix(p) * Vector{a[0] * a[2], a[1] * a[2], a[2]} + vector(p + 9));
  }

  template <Op op>
  static void conversion_row([[maybe_unused]] In a, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == matrix_from_rotvec) put(out, matrix_of(turn_of(vector(a))));
    if constexpr (op == matrix_from_axis_angle) put(out, matrix_of(turn(a)));
    if constexpr (op == matrix_from_quaternion) put(out, matrix_of(quaternion(a)));
    if constexpr (op == matrix_from_euler) put(out, matrix_of(Base::from_euler(vector(a))));
    if constexpr (op == matrix_from_matrix) put(out, matrix(a));
    if constexpr (op == rotvec_from_matrix) put_rotvec(out, turn_of(scaled_quaternion_of(matrix(a))));
    if constexpr (op == axis_angle_from_matrix) put(out, turn_of(scaled_quaternion_of(matrix(a))));
    if constexpr (op == euler_from_matrix) put(out, Base::euler_of(matrix(a)));
    if constexpr (op == quaternion_from_matrix) put(out, scaled_quaternion_of(matrix(a)).unit());
    if constexpr (op == quaternion_from_rotvec) put(out, quaternion_of(turn_of(vector(a))));
    if constexpr (op == quaternion_from_axis_angle) put(out, quaternion_of(turn(a)));
    if constexpr (op == quaternion_from_quaternion) put(out, quaternion(a).unit());
    if constexpr (op == quaternion_from_euler) put(out, Base::from_euler(vector(a)));
    if constexpr (op == quaternion_from_cayley) put(out, Quaternion{vector(a), 1}.unit());
    if constexpr (op == quaternion_from_mrp) {
      const T twice = 2 / (1 + vector(a).dot(vector(a)));
      put(out, vector(a) * twice, twice - 1);
    }
    if constexpr (op == quaternion_from_sine_vector) {
      const T w = std::sqrt(half + half * std::sqrt(1 - vector(a).dot(vector(a))));
      put(out, vector(a) * (half / w), w);
    }
    if constexpr (op == quaternion_from_vector_pairs)
      put(out, scaled_quaternion_of(frame(a + 6).transposed() * frame(a)).unit());
    if constexpr (op == quaternion_from_fractions) {
      const T outer = std::sqrt(1 - a[0]), inner = std::sqrt(a[0]), first = pi * (2 * a[1] - 1),
              second = pi * (a[2] - half);
      put(out, outer * std::sin(first), outer * cos(first), inner * std::sin(second), inner * cos(second));
    }
    if constexpr (op == rotvec_from_quaternion) put_rotvec(out, turn_of(quaternion(a)));
    if constexpr (op == axis_angle_from_quaternion) put(out, turn_of(quaternion(a)));
    if constexpr (op == euler_from_quaternion) put(out, Base::euler_of(matrix_of(quaternion(a))));
    if constexpr (op == cayley_from_quaternion) put(out, vector(a) * (1 / a[3]));
    if constexpr (op == mrp_from_quaternion) put(out, vector(a) * (1 / (a[3] + std::copysign(T(1), a[3]))));
    if constexpr (op == sine_vector_from_quaternion) put(out, vector(a) * (2 * a[3]));
  }

  template <Op op>
  static void group_row([[maybe_unused]] In a, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == rotate_by_matrix) put(out, matrix(a) * vector(a + 9));
    if constexpr (op == rotate_by_quaternion) put(out, quaternion(a) * vector(a + 4));
    if constexpr (op == rotate_by_rotvec) put(out, quaternion_of(turn_of(vector(a))) * vector(a + 3));
    if constexpr (op == compose_matrices) put(out, matrix(a) * matrix(a + 9));
    if constexpr (op == compose_quaternions) put(out, quaternion(a) * quaternion(a + 4));
    if constexpr (op == invert_matrix) put(out, matrix(a).transposed());
    if constexpr (op == invert_quaternion) put(out, quaternion(a).conjugate());
    if constexpr (op == angle_between) put(out, turn_of(quaternion(a).conjugate() * quaternion(a + 4)).angle);
    if constexpr (op == slerp) put(out, Base::slerp(quaternion(a), quaternion(a + 4), a[8]));
    if constexpr (op == power) {
      const Turn whole = turn_of(quaternion(a));
      put(out, quaternion_of({whole.axis, whole.angle * a[4]}));
    }
    if constexpr (op == apply_pose) put(out, quaternion(a) * vector(a + 7) + vector(a + 4));
    if constexpr (op == compose_poses)
      put(out, quaternion(a) * quaternion(a + 7), quaternion(a) * vector(a + 11) + vector(a + 4));
    if constexpr (op == invert_pose)
      put(out, quaternion(a).conjugate(), quaternion(a).conjugate() * vector(a + 4) * -1);
    if constexpr (op == interpolate_poses)
      put(out, Base::slerp(quaternion(a), quaternion(a + 7), a[14]),
          vector(a + 4) + (vector(a + 11) - vector(a + 4)) * a[14]);
    if constexpr (op == pose_from_twist) {
      const auto [axis, angle] = turn_of(vector(a));
      const T sine = std::sin(half * angle), cosine = cos(half * angle), ratio = 2 * sine / angle;
      const Vector swing = axis.cross(vector(a + 3));
      put(out, axis * sine, cosine, vector(a + 3) + swing * (ratio * sine) + axis.cross(swing) * (1 - ratio * cosine));
    }
    if constexpr (op == twist_from_pose) {
      const auto [axis, angle] = turn_of(quaternion(a));
      const Vector swing = axis.cross(vector(a + 4));
      put(out, axis * angle,
          vector(a + 4) - swing * (half * angle) +
              axis.cross(swing) * (1 - half * angle * std::abs(a[3]) / vector(a).length()));
    }
  }

  template <Op op>
  static void matrix_row([[maybe_unused]] In a, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == matrix_from_pose) {
      const Matrix r = matrix_of(quaternion(a));
      put(out, r.a, a[4], r.b, a[5], r.c, a[6], T(0), T(0), T(0), T(1));
    }
    if constexpr (op == pose_from_matrix) put(out, scaled_quaternion_of(matrix(a, 4)).unit(), a[3], a[7], a[11]);
    if constexpr (op == apply_affine) put(out, matrix(a, 4) * vector(a + 16) + Vector{a[3], a[7], a[11]});
    if constexpr (op == multiply_matrices) {
      const auto line = [&](In w) {
        return quaternion(a + 16) * w[0] + quaternion(a + 20) * w[1] + quaternion(a + 24) * w[2] +
               quaternion(a + 28) * w[3];
      };
      put(out, line(a), line(a + 4), line(a + 8), line(a + 12));
    }
    if constexpr (op == multiply_vector) {
      const Quaternion v = quaternion(a + 16);
      put(out, quaternion(a).dot(v), quaternion(a + 4).dot(v), quaternion(a + 8).dot(v), quaternion(a + 12).dot(v));
    }
    if constexpr (op == orthogonality_error) {
      const Matrix g = matrix(a) * matrix(a).transposed();
      const auto largest = [](T x, T y, T z) { return std::fmax(std::abs(x), std::fmax(std::abs(y), std::abs(z))); };
      put(out, std::fmax(largest(g.a.x - 1, g.b.y - 1, g.c.z - 1), largest(g.a.y, g.a.z, g.b.z)));
    }
    if constexpr (op == determinant) put(out, matrix(a).determinant());
    if constexpr (op == split_improper) {
      const T sign = std::copysign(T(1), matrix(a).determinant());
      put(out, sign, vector(a) * sign, vector(a + 3) * sign, vector(a + 6) * sign);
    }
    if constexpr (op == reflect)
      put(out, vector(a + 4) - vector(a) * (2 * (vector(a).dot(vector(a + 4)) - a[3]) / vector(a).dot(vector(a))));
    if constexpr (op == split_along) {
      const Vector along = vector(a) * (vector(a).dot(vector(a + 3)) / vector(a).dot(vector(a)));
      put(out, along, vector(a + 3) - along);
    }
  }

  template <Op op>
  static void plane_row([[maybe_unused]] In a, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == rotate_in_plane)
      put(out, cos(*a) * a[1] - std::sin(*a) * a[2], std::sin(*a) * a[1] + cos(*a) * a[2]);
    if constexpr (op == plane_matrix_from_angle) put(out, cos(*a), -std::sin(*a), std::sin(*a), cos(*a));
    if constexpr (op == angle_from_plane_matrix) put(out, std::atan2(a[2], a[0]));
    if constexpr (op == plane_angle_between) put(out, std::atan2(a[0] * a[3] - a[1] * a[2], a[0] * a[2] + a[1] * a[3]));
    if constexpr (op == three_shears) {
      const T quarters = std::nearbyint(*a / (pi / 2)), sine = std::sin(*a - quarters * pi / 2);
      put(out, quarters == -2 ? 2 : quarters, sine / (1 + std::sqrt(1 - sine * sine)), sine);
    }
    if constexpr (op == shears_and_squeeze) put(out, std::sin(*a) / cos(*a), std::sin(*a) * cos(*a), cos(*a));
  }
};

}  // namespace
}  // namespace torsor::bench
