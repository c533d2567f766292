// Eigen over arrays of its own types.
#include "bench/peers/eigen_rows.hpp"
#include "bench/peers/row_loops.hpp"

namespace torsor::bench {
namespace {

struct OverRecords {
  template <class T, Op op>
  [[gnu::flatten]] static void run(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
    constexpr kernels::Shapes in = describe(op).inputs, out = describe(op).outputs;
    constexpr std::array widths{width_of(in[0]), width_of(in[1]), width_of(in[2]), width_of(out[0]), width_of(out[1])};
    const auto parameters = parameters_of<T, op>(arrays);
    const T* const shared = parameters.size() > 1 ? parameters.data() : arrays.table;
    const T *a = arrays.in[0], *b = arrays.in[1], *c = arrays.in[2];
    T *first = arrays.out[0], *second = arrays.out[1];
    for (std::size_t i = begin; i < end; ++i) {
      EigenRows<T>::template row<op>(shared, a + i * widths[0], b + i * widths[1], c + i * widths[2],
                                     first + i * widths[3], second + i * widths[4]);
    }
  }
};

template <class T>
void multiply_all(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
  using Points = Eigen::Matrix<T, 3, Eigen::Dynamic>;
  const auto count = static_cast<Eigen::Index>(end - begin);
  Eigen::Transform<T, 3, Eigen::Isometry> map = Eigen::Transform<T, 3, Eigen::Isometry>::Identity();
  map.linear() = EigenRows<T>::matrix(arrays.parameters);
  map.translation() = EigenRows<T>::vector(arrays.parameters + 9);
  Eigen::Map<Points>(arrays.out[0] + 3 * begin, 3, count) =
      map * Eigen::Map<const Points>(arrays.in[0] + 3 * begin, 3, count);
}

}  // namespace

template <Build, class T>
Loop<T> eigen_loop(Op op) {
  const bool lacks = is_named_with(op, {"project", "jacobian", "adjoint", "six_d", "dual", "davenport", "keys",
                                        "symmetry", "pose_power", "shortest"});
  return lacks ? nullptr : loop_for<T, OverRecords>(op);
}

template <Build, class T>
Loop<T> eigen_product(Op op) {
  return op == Op::transform_points ? multiply_all<T> : nullptr;
}

template <Build, class T>
void eigen_deskew(const Sweep& sweep) {
  using Rows = EigenRows<T>;
  const std::vector<T> poses(sweep.poses, sweep.poses + 7 * sweep.pose_count);
  const double* const knots = sweep.pose_times;
  for (std::size_t i = 0, k = 0; i < sweep.count; ++i) {
    const double time = sweep.times[i];
    if (time < knots[k] || time >= knots[k + 1])
      k = static_cast<std::size_t>(std::upper_bound(knots + 1, knots + sweep.pose_count - 1, time) - knots - 1);
    const auto along = static_cast<T>((time - knots[k]) / (knots[k + 1] - knots[k]));
    const T *from = &poses[7 * k], *to = from + 7;
    const typename Rows::Vector3 point = Eigen::Map<const Eigen::Vector3f>(sweep.in + 3 * i).cast<T>();
    Eigen::Map<Eigen::Vector3f>(sweep.out + 3 * i) =
        (Rows::quaternion(from).slerp(along, Rows::quaternion(to)) * point + Rows::vector(from + 4) +
         along * (Rows::vector(to + 4) - Rows::vector(from + 4)))
            .template cast<float>();
  }
}

template void eigen_deskew<Build::TORSOR_BUILD, float>(const Sweep&);
template void eigen_deskew<Build::TORSOR_BUILD, double>(const Sweep&);
template Loop<float> eigen_loop<Build::TORSOR_BUILD>(Op);
template Loop<double> eigen_loop<Build::TORSOR_BUILD>(Op);
template Loop<float> eigen_product<Build::TORSOR_BUILD>(Op);
template Loop<double> eigen_product<Build::TORSOR_BUILD>(Op);

}  // namespace torsor::bench
