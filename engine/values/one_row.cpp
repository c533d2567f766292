#include "engine/values/one_row.hpp"

#include <cmath>

#include "engine/support/messages.hpp"
#include "engine/values/orthogonality.hpp"
#include "kernels/reference/evaluate.hpp"
#include "torsor/affine.hpp"

namespace torsor {
namespace {

/// The cause, with the figure behind it where a 3×3 matrix has one.
std::string explain(Fault fault, std::span<const double> in) {
  Matrix3 m{};
  if (in.size() != m.size()) return std::string(to_string(fault));
  std::ranges::copy(in, m.begin());
  if (fault == Fault::reflection) return text("determinant ", roughly(Affine(m).determinant()), ": ", to_string(fault));
  if (fault == Fault::not_orthogonal)
    return text(to_string(fault), " (max |R R^T - I| is ", roughly(orthogonality_error(m)), ")");
  return std::string(to_string(fault));
}

}  // namespace

void evaluate_single(std::string_view what, std::initializer_list<std::optional<Stage>> stages,
                     std::span<const double> in, std::span<double> out) {
  for (const double number : in) {
    if (!std::isfinite(number)) fail(what, " holds ", number, ", but every number must be finite");
  }
  std::array<long double, kernels::max_columns> row{}, arguments{};
  std::ranges::copy(in, row.begin());
  for (const auto& stage : stages) {
    if (!stage) continue;
    const kernels::Operation& operation = kernels::describe(stage->op);
    std::copy_n(row.begin(), width_of(operation.inputs),
                std::copy_n(stage->parameters, width_of(operation.parameters), arguments.begin()));
    const Fault fault = kernels::reference::evaluate(stage->op, arguments.data(), row.data());
    if (fault != Fault::none) fail(what, ": ", explain(fault, in));
  }
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = static_cast<double>(row[k]) + 0.0;  // No −0.
}

}  // namespace torsor
