#include "tests/support/samples.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/davenport_frame.hpp"
#include "kernels/euler_frame.hpp"
#include "kernels/reference/evaluate.hpp"
#include "kernels/segment_head.hpp"

namespace torsor::testing {
namespace {

constexpr long double pi = std::numbers::pi_v<long double>;

constexpr std::size_t lookup_rows = 37, cube_turns = 24;

Numbers scaled(Numbers numbers, long double factor) {
  for (long double& number : numbers) number *= factor;
  return numbers;
}

Numbers joined(Numbers first, const Numbers& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// False for input that is outside an operation's domain, or so near a jump in its answer that rounding decides.
bool has_clear_answer(Op op, const Numbers& in, const Numbers& table) {
  const auto dot = [&](std::size_t a, std::size_t b) { return std::inner_product(&in[a], &in[a] + 4, &in[b], 0.0L); };
  const auto cosine = [&](std::size_t b) { return std::abs(dot(0, b)) / std::sqrt(dot(0, 0) * dot(b, b)); };
  const auto w = [&] { return std::abs(in[3]) / std::sqrt(dot(0, 0)); };
  switch (op) {
    case Op::cayley_from_quaternion:
    case Op::pose_power:
    case Op::twist_from_pose: return w() > 1e-6L;
    case Op::sine_vector_from_quaternion: return w() > 0.7072L;
    case Op::slerp: return cosine(4) > 1e-5L;
    case Op::interpolate_poses: return cosine(7) > 1e-5L;
    case Op::three_shears: return std::abs(std::cos(2 * static_cast<float>(in[0]))) > 1e-4L;
    case Op::shears_and_squeeze: return std::abs(in[0]) < 1e5L && std::abs(std::cos(in[0])) > 0.2L;
    case Op::rotvec_jacobian_inverse:
    case Op::twist_jacobian_inverse: {
      const long double angle = std::hypot(in[0], in[1], in[2]);
      return angle < 4 || (angle < 12 && std::abs(std::sin(angle / 2)) > 0.5L);
    }
    case Op::reduce_by_symmetry: {
      Numbers sizes;
      for (std::size_t at = 0; at < table.size(); at += 12)
        sizes.push_back(std::abs(std::inner_product(&table[at], &table[at] + 4, in.begin(), 0.0L)));
      std::ranges::sort(sizes, std::greater());
      return sizes[1] < 0.9999L * sizes[0];
    }
    default: return true;
  }
}

}  // namespace

Numbers reference_of(Op op, const Numbers& arguments) {
  Numbers result(width_of(describe(op).outputs));
  kernels::reference::evaluate(op, arguments.data(), result.data());
  return result;
}

long double Sampler::uniform(long double low, long double high) {
  return low + (high - low) * static_cast<long double>(random_()) * 0x1p-64L;
}

bool Sampler::sometimes() { return spread_ == Spread::hard && random_() % 5 == 0; }

Numbers Sampler::direction(std::size_t dimension) {
  Numbers v(dimension);
  for (;;) {
    long double squared = 0;
    for (long double& part : v) {
      part = sometimes() && sometimes() ? 0 : uniform(-1, 1);
      squared += part * part;
    }
    if (squared > 0.01L && squared <= 1) return scaled(v, 1 / std::sqrt(squared));
  }
}

long double Sampler::turn_angle() {
  if (sometimes()) return std::pow(10.0L, uniform(-30, 0));
  if (sometimes()) return pi - std::pow(10.0L, uniform(-18, 0));
  return spread_ == Spread::hard ? uniform(0, pi) : 2 * std::acos(std::abs(direction(4)[0]));
}

Numbers Sampler::rotation_as(Op from_rotvec, long double angle) {
  return reference_of(from_rotvec, scaled(direction(3), angle));
}

void Sampler::draw(Shape shape, Numbers& to) { to = joined(std::move(to), draw(shape)); }

Numbers Sampler::draw(Shape shape) {
  using enum Shape;
  const auto any_length = [&] {
    if (sometimes()) return 1 + uniform(-1, 1) * std::pow(10.0L, uniform(-10, -1));  // As after rounding.
    return sometimes() ? std::pow(10.0L, uniform(-6, 6)) : 1;
  };
  switch (shape) {
    case angle: return {sometimes() ? uniform(-1, 1) * std::pow(10.0L, uniform(0, 9)) : uniform(-pi, pi)};
    case fraction: return {uniform(0, 1)};
    case rotation: return rotation_as(Op::matrix_from_rotvec, turn_angle());
    case stretch: {
      Numbers m = draw(rotation);
      const Numbers factors{uniform(0.5, 1), uniform(0.5, 1), uniform(0.5, 1)};
      for (std::size_t k = 0; k < m.size(); ++k) m[k] *= factors[k % 3];
      return m;
    }
    case affine: return joined(draw(rotation), draw(vector3));
    case axis_angle:
      return joined(scaled(direction(3), any_length()), sometimes() ? draw(angle) : Numbers{turn_angle()});
    case rotvec: return scaled(direction(3), sometimes() ? uniform(pi, 100) : turn_angle());
    case quaternion:
      return scaled(rotation_as(Op::quaternion_from_rotvec, turn_angle()),
                    any_length() * (random_() % 2 == 0 ? 1 : -1));
    case euler: {
      const long double beside_pole = sometimes() ? 0 : uniform(-1, 1) * std::pow(10.0L, uniform(-18, 0));
      return {draw(angle)[0], sometimes() ? std::round(uniform(-2, 2)) * pi / 2 + beside_pole : uniform(-pi, pi),
              draw(angle)[0]};
    }
    case euler_frame: {
      const std::size_t first = random_() % 3, second = (first + 1 + random_() % 2) % 3, bits = random_();
      const auto frame = spread_ == Spread::hard ? kernels::euler_frame(first, second, (bits & 1) != 0, (bits & 2) != 0)
                                                 : kernels::euler_frame(2, 1, false, true);
      return {frame.begin(), frame.end()};
    }
    case davenport_frame: {
      const Numbers frame = draw(rotation);
      const long double tilt = sometimes() ? std::round(uniform(-2, 2)) * pi / 2 : uniform(-pi, pi);
      std::array<double, 9> axes{};
      for (std::size_t k = 0; k < axes.size(); ++k)
        axes[k] = static_cast<double>(k < 6 ? frame[k] : std::cos(tilt) * frame[k - 6] + std::sin(tilt) * frame[k]);
      const auto numbers = kernels::davenport_frame(axes, draw(side)[0] > 0);
      return {numbers.begin(), numbers.end()};
    }
    case side: return {spread_ == Spread::hard && random_() % 2 == 0 ? -1.0L : 1.0L};
    case dual_quaternion: return scaled(reference_of(Op::dual_from_pose, joined({1}, draw(pose))), any_length());
    case positive4: {  // With a clear first eigenvector.
      Numbers m(16);
      for (const long double weight : {uniform(1, 2), uniform(0, 0.3L), uniform(0, 0.2L)}) {
        const Numbers v = direction(4);
        for (std::size_t k = 0; k < m.size(); ++k) m[k] += weight * (v[k / 4] * v[k % 4]) + (k % 5 == 0 ? 0.1L : 0);
      }
      return m;
    }
    case cayley: return scaled(direction(3), std::tan(turn_angle() / 2));
    case mrp: return scaled(direction(3), std::tan(turn_angle() / 4) * any_length());
    case sine_vector:
      return scaled(direction(3), std::sin(turn_angle() * 0.4L));  // Near 90° it barely fixes the angle.
    case vector_pairs: return joined(draw(six_d), draw(six_d));
    case six_d: {
      Numbers frame = draw(rotation);
      const long double slant = uniform(-1, 1);
      for (std::size_t k = 0; k < 3; ++k) frame[3 + k] += slant * frame[k];
      frame.resize(6);
      return scaled(frame, any_length());
    }
    case matrix3: {  // Of either handedness, with a clear nearest rotation.
      Numbers m = draw(rotation);
      const Numbers right = draw(rotation),
                    factors{1, uniform(0.7L, 1), uniform(0.01L, 0.3L) * (random_() % 2 == 0 ? 1 : -1)};
      Numbers product(9);
      for (std::size_t k = 0; k < 27; ++k)
        product[k / 3] += m[k / 9 * 3 + k % 3] * factors[k % 3] * right[k % 3 * 3 + k / 3 % 3];
      return product;
    }
    case orthogonal: return scaled(draw(rotation), random_() % 2 == 0 ? 1 : -1);
    case rotation2: return reference_of(Op::plane_matrix_from_angle, draw(angle));
    case plane: return scaled(joined(direction(3), draw(number)), any_length());
    case pose: return joined(draw(quaternion), draw(vector3));
    case pose_matrix: return reference_of(Op::matrix_from_pose, draw(pose));
    case twist: return joined(draw(rotvec), draw(vector3));
    case row_index:  // In runs, as in real data.
      if (sometimes() || random_() % 500 == 0) recent_row_ = random_() % lookup_rows;
      return {static_cast<long double>(recent_row_)};
    case time: {  // Now and then on a boundary, where the rest decides.
      const long double whole = draw(row_index)[0];
      return {sometimes() ? whole : whole + (sometimes() ? uniform(-1, 2) : uniform(0, 1))};
    }
    case time_rest: return {uniform(-1e-9L, 1e-9L)};
    case screw: {
      const Numbers frame = draw(rotation), axis(frame.begin(), frame.begin() + 3);
      return joined(
          joined(scaled(axis, uniform(0, spread_ == Spread::hard ? 2 : 0.25L)), {frame[3], frame[4], frame[5]}),
          scaled(axis, uniform(-1, 1)));
    }
    case view: return joined(draw(rotation), {uniform(-0.3L, 0.3L), uniform(-0.3L, 0.3L), uniform(2.5L, 3)});
    case pinhole:
    case fisheye: {  // Hard ones end within the points, and are rational.
      const bool is_hard = spread_ == Spread::hard;
      Numbers lens{uniform(400, 600), is_hard ? uniform(-9, 9) : 0, uniform(600, 700), uniform(400, 600),
                   uniform(600, 700)};
      while (lens.size() + 1 < width_of(shape))
        lens.push_back(shape == pinhole && !is_hard && lens.size() >= 8 && lens.size() < 11 ? 0
                                                                                            : uniform(-0.05L, 0.05L));
      return joined(lens, {is_hard ? 0.2L : 3});
    }
    case range: return spread_ == Spread::hard ? Numbers{0.3L, 1.5L} : Numbers{0, 3};
    case box:
    case hole: {
      const long double half = spread_ == Spread::hard ? 0.8L : (shape == box ? 1 : 1e-4L);
      return {-half, -1.1L * half, -1.2L * half, 1.3L * half, 1.2L * half, half};
    }
    case grid2:
    case grid3: {
      Numbers cell(width_of(shape));
      for (long double& coordinate : cell) coordinate = std::round(uniform(-1, 1) * (sometimes() ? 1e2L : 1e9L));
      return cell;
    }
    case grid_turn: {
      const long double rest = uniform(-pi / 4, pi / 4);
      return {0, -1, std::tan(rest / 2), std::sin(rest), -1, 0};
    }
    default: {
      Numbers numbers(width_of(shape));
      for (long double& entry : numbers) entry = uniform(-1, 1);
      return numbers;
    }
  }
}

std::pair<Numbers, std::size_t> Sampler::table_for(const Operation& operation) {
  Numbers rows;
  if (operation.op == Op::reduce_by_symmetry) {
    for (std::size_t row = 0; row < cube_turns; ++row) {
      const Numbers left = direction(4), right = direction(4);
      const Numbers probe =
          reference_of(Op::invert_quaternion, reference_of(Op::compose_quaternions, joined(right, left)));
      rows = joined(joined(joined(rows, probe), left), right);
    }
    return {rows, cube_turns};
  }
  for (std::size_t row = 0; row < lookup_rows; ++row) {
    const auto cubic = [&] { return joined(draw(Shape::vector3), scaled(draw(Shape::symmetric), 0.3L)); };
    if (operation.op == Op::spin_between_keys) rows = joined(joined(rows, {uniform(0.5, 1)}), cubic());
    if (operation.op == Op::turn_between_keys || operation.op == Op::pose_between_keys)
      rows = joined(joined(rows, direction(4)), scaled(cubic(), sometimes() ? 2 : 1));
    if (operation.op == Op::pose_between_keys) rows = joined(joined(rows, draw(Shape::vector3)), cubic());
    if (operation.op == Op::transform_indexed) draw(Shape::affine, rows);
    if (operation.op == Op::deskew_by_trajectory) {
      const auto begin = static_cast<double>(row);
      const Numbers screw = draw(Shape::screw);
      const auto speed_squared =
          static_cast<double>(std::inner_product(screw.begin(), screw.begin() + 3, screw.begin(), 0.0L));
      const auto head = kernels::segment_head(row == 0 ? -HUGE_VAL : begin, begin + 0.5,
                                              row + 1 == lookup_rows ? HUGE_VAL : begin + 1, speed_squared);
      rows.insert(rows.end(), head.begin(), head.end());
      for (const std::size_t rest_at : {1U, 5U}) rows[rows.size() - head.size() + rest_at] = draw(Shape::time_rest)[0];
      rows = joined(joined(rows, screw), draw(Shape::affine));
    }
  }
  if (operation.loop != kernels::Loop::wide) return {rows, rows.empty() ? 0 : lookup_rows};
  const std::size_t dimension = spread_ == Spread::hard ? 1 + random_() % kernels::max_columns : 11;
  Numbers entries(dimension * dimension);
  for (long double& entry : entries) entry = uniform(-1, 1) / std::sqrt(static_cast<long double>(dimension));
  return {entries, dimension};
}

template <class T>
Sample<T>::Sample(const Operation& operation, std::size_t count, std::uint64_t seed, Spread spread)
    : op(operation.op), rows(count) {
  Sampler sampler(seed, spread);
  const auto [entries, entry_rows] = sampler.table_for(operation);
  for (const long double entry : entries) table_entries.push_back(static_cast<T>(entry));
  table_rows = entry_rows;
  for (const Shape shape : operation.parameters) {
    for (const long double number : sampler.draw(shape)) parameters.push_back(static_cast<T>(number));
  }
  const bool wide = operation.loop == kernels::Loop::wide;
  outputs = wide ? table_rows : width_of(operation.outputs);
  columns.resize(wide ? table_rows : width_of(operation.inputs));
  for (std::size_t row = 0; row < rows; ++row) {
    Numbers numbers;
    while (numbers.empty() || !has_clear_answer(op, numbers, entries)) {
      numbers.clear();
      for (const Shape shape : operation.inputs) sampler.draw(shape, numbers);
      if (wide) sampler.draw(Shape::number, numbers);
      if (operation.outputs[0] == Shape::euler && spread == Spread::hard && row % 3 == 0) {  // At and beside the poles.
        Op from_angles = op == Op::euler_from_matrix ? Op::matrix_from_euler : Op::quaternion_from_euler;
        Numbers angles = sampler.draw(Shape::euler);
        if (op == Op::davenport_from_quaternion) {
          from_angles = Op::quaternion_from_davenport;
          angles[1] -= 2 * parameters[9] * std::atan2(parameters[11], parameters[10]);
        }
        numbers = reference_of(from_angles, joined(Numbers(parameters.begin(), parameters.end()), angles));
      }
      if (op == Op::shortest_turn && spread == Spread::hard && row % 3 != 0) {  // At and beside parallel and opposite.
        const long double factor = row % 3 == 1 ? -2 : 0.7L, aside = std::pow(10.0L, sampler.uniform(-20, 0));
        for (std::size_t k = 0; k < 3; ++k) numbers[3 + k] = factor * numbers[k] + aside * numbers[3 + k];
      }
    }
    while (numbers.size() < columns.size()) sampler.draw(Shape::number, numbers);
    for (std::size_t k = 0; k < columns.size(); ++k) columns[k].push_back(static_cast<T>(numbers[k]));
  }
}

template <class T>
Numbers Sample<T>::arguments(std::size_t row) const {
  Numbers numbers(parameters.begin(), parameters.end());
  for (const auto& column : columns) numbers.push_back(column[row]);
  return numbers;
}

template <class T>
Numbers Sample<T>::expected(std::size_t row, Fault* fault) const {
  Numbers result(outputs);
  const Fault found = kernels::reference::evaluate(op, arguments(row).data(), result.data(), scalar_of<T>, table());
  if (fault != nullptr) *fault = found;
  return result;
}

template struct Sample<float>;
template struct Sample<double>;

}  // namespace torsor::testing
