// A plain loop over a structure of arrays, left to the compiler.
#include "bench/peers/eigen_rows.hpp"

namespace torsor::bench {
namespace {

struct OverColumns {
  template <class T, Op op>
  [[gnu::flatten]] static void run(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
    constexpr kernels::Shapes in = describe(op).inputs, out = describe(op).outputs;
    constexpr std::size_t inputs = width_of(in), outputs = width_of(out);
    constexpr std::size_t second = width_of(in[0]), third = second + width_of(in[1]), more = width_of(out[0]);
    const auto parameters = parameters_of<T, op>(arrays);
    const T* const shared = parameters.size() > 1 ? parameters.data() : arrays.table;
    std::array<const T*, inputs> from{};
    std::array<T*, outputs> to{};
    std::copy_n(arrays.in, inputs, from.begin());
    std::copy_n(arrays.out, outputs, to.begin());
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
    for (std::size_t i = begin; i < end; ++i) {
      T row[inputs], result[outputs];
#pragma GCC unroll 64
      for (std::size_t k = 0; k < inputs; ++k) row[k] = from[k][i];
      EigenRows<T>::template row<op>(shared, row, row + second, row + third, result, result + more);
#pragma GCC unroll 64
      for (std::size_t k = 0; k < outputs; ++k) to[k][i] = result[k];
    }
  }
};

}  // namespace

template <class T>
Loop<T> plain_loop(Op op) {
  return loop_for<T, OverColumns>(op);
}

template Loop<float> plain_loop(Op);
template Loop<double> plain_loop(Op);

}  // namespace torsor::bench
