// The reference as a backend. It computes one step wider than the data: float in double, double in long double.
#include "kernels/backend.hpp"

#include "kernels/cell_keys.hpp"
#include "kernels/kept_rows.hpp"
#include "kernels/random_fractions.hpp"
#include "kernels/reference/camera.hpp"
#include "kernels/reference/evaluate.hpp"
#include "kernels/reference/filters.hpp"
#include "kernels/reference/forms.hpp"
#include "kernels/reference/key_frames.hpp"
#include "kernels/reference/plane.hpp"
#include "kernels/reference/pose.hpp"
#include "kernels/reference/repair.hpp"
#include "kernels/reference/running_products.hpp"
#include "kernels/reference/statistics.hpp"
#include "kernels/reference/transform.hpp"
#include "kernels/strided_copy.hpp"
#include "kernels/times.hpp"

namespace torsor::kernels {
namespace reference {
namespace {

std::size_t columns_of(const Operation& operation, const Shapes& shapes, const Table& table) {
  return operation.loop == Loop::wide ? table.rows : width_of(shapes);
}

template <class Real>
Fault evaluate_row(Op op, Row<Real> row) {
#define TORSOR_TEXTBOOK(name, ...) &reference::name<Real>,
  static constexpr std::array textbook{TORSOR_OPERATIONS(TORSOR_TEXTBOOK)};
#undef TORSOR_TEXTBOOK
  Real* const out = row.out;
  textbook[static_cast<std::size_t>(op)](row);
  if (row.fault != Fault::none) std::fill(out, row.out, not_a_number<Real>);
  return row.fault;
}

template <class T>
void run(const Job& job, const void* details) {
  using Real = std::conditional_t<sizeof(T) == 4, double, long double>;
  const Operation& operation = *static_cast<const Operation*>(details);
  const auto op = static_cast<Op>(&operation - std::data(operations));
  const std::size_t parameters = width_of(operation.parameters);
  const std::size_t inputs = columns_of(operation, operation.inputs, job.table);
  const std::size_t outputs = columns_of(operation, operation.outputs, job.table);
  std::array<Real, max_columns> in{}, out{}, totals{};
  if (operation.loop == Loop::least) totals.fill(std::numeric_limits<Real>::infinity());
  std::copy_n(job.parameters, parameters, in.begin());
  const auto store = [&](const auto& values, std::size_t row) {
    for (std::size_t k = 0; k < outputs; ++k) {
      const T value = static_cast<T>(values[k]);
      std::memcpy(job.out[k] + row * sizeof(T), &value, sizeof(T));
    }
  };

  for (std::size_t row = 0; row < job.count; ++row) {
    for (std::size_t k = 0; k < inputs; ++k) {
      T value;
      std::memcpy(&value, job.in[k] + row * sizeof(T), sizeof(T));
      in[parameters + k] = value;
    }
    const Fault fault = evaluate_row<Real>(op, {in.data(), out.data(), scalar_of<T>, job.table});
    if (fault != Fault::none) record_faults(*job.faults, row, 1, fault);
    if (!operation.reduces()) store(out, row);
    for (std::size_t k = 0; operation.reduces() && k < outputs; ++k) {
      totals[k] = operation.loop == Loop::sum ? totals[k] + out[k] : std::min(totals[k], out[k]);
    }
  }
  if (operation.reduces()) store(totals, 0);
}

template <class T>
constexpr KernelSet make_kernel_set() {
#define TORSOR_KERNEL(name, ...) {{run<T>, &describe(Op::name)}},
  return {{TORSOR_OPERATIONS(TORSOR_KERNEL)},
          [](const Move& move) { gather_rows<T>(move, 0, move.count); },
          [](const Move& move) { scatter_rows<T>(move, 0, move.count); },
          gather_times<T, 0>,
          fill_random<T>,
          [](auto... arguments) { return list_numbers_from<T>(0, arguments...); },
          copy_listed<T>,
          [](const CellJob& job) { find_cells_from<T, 1>(0, job); },
          nullptr};
#undef TORSOR_KERNEL
}

}  // namespace

Fault evaluate(Op op, const long double* in, long double* out, Scalar precision, Table table) {
  return evaluate_row<long double>(op, {in, out, precision, table});
}

}  // namespace reference

constinit const Backend reference_backend{{},
                                          "reference",
                                          reference::make_kernel_set<float>(),
                                          reference::make_kernel_set<double>(),
                                          reference::multiply_runs,
                                          reference::finish_runs};

}  // namespace torsor::kernels
