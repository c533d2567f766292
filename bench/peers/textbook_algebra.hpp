// The textbook's vectors and rotations, as someone writes them for a vectorising compiler: no branch, and no call that
// glibc lacks in vector form.
#pragma once

#include <cmath>
#include <numbers>

namespace torsor::bench {
namespace {

template <class T>
struct Textbook {
  static constexpr T pi = std::numbers::pi_v<T>, half = T(0.5), tiny = T(1e-30);

  struct Vector {
    T x, y, z;

    Vector operator+(Vector b) const { return {x + b.x, y + b.y, z + b.z}; }
    Vector operator-(Vector b) const { return {x - b.x, y - b.y, z - b.z}; }
    Vector operator*(T s) const { return {x * s, y * s, z * s}; }
    T dot(Vector b) const { return x * b.x + y * b.y + z * b.z; }
    Vector cross(Vector b) const { return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x}; }
    T length() const { return std::sqrt(dot(*this) + tiny); }
    Vector unit() const { return *this * (1 / length()); }
  };

  struct Quaternion {
    Vector v;
    T w;

    Quaternion operator+(Quaternion b) const { return {v + b.v, w + b.w}; }
    Quaternion operator*(T s) const { return {v * s, w * s}; }
    Quaternion operator*(Quaternion b) const { return {b.v * w + v * b.w + v.cross(b.v), w * b.w - v.dot(b.v)}; }
    Vector operator*(Vector p) const { return p + v.cross(v.cross(p) + p * w) * 2; }
    T dot(Quaternion b) const { return v.dot(b.v) + w * b.w; }
    Quaternion conjugate() const { return {v * -1, w}; }
    Quaternion unit() const { return *this * (1 / std::sqrt(dot(*this))); }
  };

  struct Matrix {
    Vector a, b, c;

    Vector operator*(Vector p) const { return {a.dot(p), b.dot(p), c.dot(p)}; }
    Vector combined(Vector weights) const { return a * weights.x + b * weights.y + c * weights.z; }
    Matrix operator*(Matrix m) const { return {m.combined(a), m.combined(b), m.combined(c)}; }
    Matrix transposed() const { return {{a.x, b.x, c.x}, {a.y, b.y, c.y}, {a.z, b.z, c.z}}; }
    T determinant() const { return a.cross(b).dot(c); }
  };

  struct Turn {
    Vector axis;
    T angle;
  };

  /// GCC would merge a sine and a cosine into a `sincos`, which it cannot vectorise.
  static T cos(T angle) { return std::sin(angle + pi / 2); }

  static Turn turn_of(Vector rotvec) { return {rotvec.unit(), rotvec.length()}; }

  static Turn turn_of(Quaternion q) {
    return {q.v.unit() * std::copysign(T(1), q.w), 2 * std::atan(q.v.length() / (std::abs(q.w) + T(1e-15)))};
  }

  static Quaternion quaternion_of(Turn t) { return {t.axis * std::sin(half * t.angle), cos(half * t.angle)}; }

  /// Shepperd's method, up to a factor. The skew part and `acos` alone would be quicker, but fail at half a turn.
  static Quaternion scaled_quaternion_of(Matrix m) {
    const Vector skew{m.c.y - m.b.z, m.a.z - m.c.x, m.b.x - m.a.y};
    const T xy = m.a.y + m.b.x, xz = m.a.z + m.c.x, yz = m.b.z + m.c.y;
    const T sum = m.a.x + m.b.y, difference = m.a.x - m.b.y;
    const T low = 1 - m.c.z + std::abs(difference), high = 1 + m.c.z + std::abs(sum);
    const auto pick = [](T sign, Quaternion minus, Quaternion plus) -> Quaternion {
      const bool n = sign < 0;
      return {{n ? minus.v.x : plus.v.x, n ? minus.v.y : plus.v.y, n ? minus.v.z : plus.v.z}, n ? minus.w : plus.w};
    };
    return pick(m.c.z, pick(difference, {{xy, low, yz}, skew.y}, {{low, xy, xz}, skew.x}),
                pick(sum, {{xz, yz, high}, skew.z}, {skew, high}));
  }

  static Matrix matrix_of(Turn t) {
    const T c = cos(t.angle);
    const Vector u = t.axis, s = u * std::sin(t.angle), k = u * (1 - c);
    return {{k.x * u.x + c, k.x * u.y - s.z, k.x * u.z + s.y},
            {k.x * u.y + s.z, k.y * u.y + c, k.y * u.z - s.x},
            {k.x * u.z - s.y, k.y * u.z + s.x, k.z * u.z + c}};
  }

  static Matrix matrix_of(Quaternion q) {
    const Vector u = q.v, k = u * 2, s = k * q.w;
    return {{1 - k.y * u.y - k.z * u.z, k.x * u.y - s.z, k.x * u.z + s.y},
            {k.x * u.y + s.z, 1 - k.x * u.x - k.z * u.z, k.y * u.z - s.x},
            {k.x * u.z - s.y, k.y * u.z + s.x, 1 - k.x * u.x - k.y * u.y}};
  }

  static Quaternion slerp(Quaternion a, Quaternion b, T t) {
    const T cosine = a.dot(b), nearer = std::fmin(std::abs(cosine), T(1) - std::numeric_limits<T>::epsilon());
    const T angle = std::acos(nearer), over_sine = 1 / std::sqrt(1 - nearer * nearer);
    return a * (std::sin(angle - t * angle) * over_sine) + b * (std::sin(t * angle) * std::copysign(over_sine, cosine));
  }

  // The benchmarks use intrinsic z-y-x angles.
  static Quaternion from_euler(Vector e) {
    const T sz = std::sin(half * e.x), cz = cos(half * e.x), sy = std::sin(half * e.y), cy = cos(half * e.y);
    const T sx = std::sin(half * e.z), cx = cos(half * e.z), cc = cz * cy, cs = cz * sy, sc = sz * cy, ss = sz * sy;
    return {{cc * sx - ss * cx, cs * cx + sc * sx, sc * cx - cs * sx}, cc * cx + ss * sx};
  }

  static Vector euler_of(Matrix m) {
    const T level = std::sqrt(m.a.x * m.a.x + m.b.x * m.b.x + tiny);
    return {std::atan2(m.b.x, m.a.x), std::atan(-m.c.x / level), std::atan2(m.c.y, m.c.z)};
  }
};

}  // namespace
}  // namespace torsor::bench
