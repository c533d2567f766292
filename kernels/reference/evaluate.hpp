#pragma once

#include "kernels/job.hpp"
#include "kernels/operations.hpp"

namespace torsor::kernels::reference {

/// One row of an operation in long double. `in` holds its parameters, then its inputs. `precision` is that of the
/// data and the table. If the row is rejected, its outputs are NaN.
Fault evaluate(Op op, const long double* in, long double* out, Scalar precision = Scalar::f64, Table table = {});

}  // namespace torsor::kernels::reference
