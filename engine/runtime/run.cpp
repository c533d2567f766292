// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "engine/runtime/run.hpp"

#include <algorithm>
#include <cmath>

#include "engine/runtime/backend_choice.hpp"
#include "engine/support/messages.hpp"

namespace torsor {
namespace {

using kernels::Operation;
using kernels::Shape;

constexpr std::size_t most_operands = 4;

/// The shapes of an operation's operands, side by side.
struct Signature {
  std::array<Shape, most_operands> shapes{};
  std::uint8_t inputs = 0;
  bool maps_any_precision = false;
};

constexpr auto signatures = [] {
  std::array<Signature, kernels::operations.size()> all{};
  std::ranges::transform(kernels::operations, all.begin(), [](const Operation& operation) {
    const std::size_t inputs = count_of(operation.inputs);
    Signature one{operation.inputs, static_cast<std::uint8_t>(inputs), operation.has_float()};
    std::copy_n(operation.outputs.begin(), most_operands - inputs, one.shapes.begin() + inputs);
    return one;
  });
  return all;
}();

const Signature& signature_of(Op op) { return signatures[static_cast<std::size_t>(op)]; }

/// Whether a kernel takes rotations of this form just as they are.
bool is_native(Shape shape, Form form) {
  return shape == Shape::quaternion ? form == Form::quat_xyzw : shape != Shape::rotation || form == Form::matrix;
}

/// The operation, or one that does the same on the very forms that the rotations are in.
Stage fitted_to_forms(const Stage& stage, std::span<const Operand> operands) {
  if (stage.op == Op::quaternion_from_quaternion) return route(operands[0].layout->form, operands[1].layout->form).last;
  constexpr std::array<std::tuple<Op, Form, Op>, 4> fused{
      {{Op::rotate_by_quaternion, Form::matrix, Op::rotate_by_matrix},
       {Op::rotate_by_quaternion, Form::rotvec, Op::rotate_by_rotvec},
       {Op::compose_quaternions, Form::matrix, Op::compose_matrices},
       {Op::invert_quaternion, Form::matrix, Op::invert_matrix}}};
  for (const auto& [general, form, special] : fused) {
    bool fits = stage.op == general;
    for (std::size_t i = 0; fits && i < operands.size(); ++i)
      fits = signature_of(general).shapes[i] != Shape::quaternion || operands[i].layout->form == form;
    if (fits) return {special};
  }
  return stage;
}

/// The conversions between a call's operands and the forms that its kernel works in.
class Adapters {
 public:
  Adapters(Op op, const Arguments& arguments) : arguments_(arguments) {
    for (std::size_t i = 0; i < arguments.all.size(); ++i) {
      const Shape shape = signature_of(op).shapes[i];
      const Form given = arguments.all[i].layout->form, own = shape == Shape::rotation ? Form::matrix : Form::quat_xyzw;
      if (is_native(shape, given) || (is_hub(own) && is_hub(given))) continue;
      routes_[i] = i < arguments.input_count ? route(given, own) : route(own, given);
      columns_ += width_of(own) + (routes_[i]->first ? width_of(Form::quat_xyzw) : 0);
    }
  }

  [[nodiscard]] std::size_t scratch_columns() const { return columns_; }

  Block read_inputs(Tile& tile, std::uint64_t origin = 0) const {
    Block all;
    for (std::size_t i = 0; i < arguments_.input_count; ++i) {
      const Block given = tile.read(arguments_.all[i], origin);
      const Block block = routes_[i] ? tile.scratch(width_of(kernels::describe(routes_[i]->last.op).outputs)) : given;
      const bool done_already = arguments_.all[i].layout->size == detail::any_size && tile.keeps_constants();
      if (routes_[i] && !done_already) tile.run(routes_[i]->last, given, block);
      all = tile.join(all, block);
    }
    return all;
  }

  void run(const Stage& stage, Tile& tile) const {
    const Block in = read_inputs(tile);
    std::array<Block, most_operands> results;
    Block out;
    for (std::size_t i = arguments_.input_count; i < arguments_.all.size(); ++i) {
      results[i] =
          routes_[i] ? tile.scratch(width_of(signature_of(stage.op).shapes[i])) : tile.target(arguments_.all[i]);
      out = tile.join(out, results[i]);
    }
    tile.run(stage, in, out);
    for (std::size_t i = arguments_.input_count; i < arguments_.all.size(); ++i) {
      const auto& stages = routes_[i];
      const Block target = stages ? tile.target(arguments_.all[i]) : results[i];
      if (stages) tile.run(stages->last, stages->first ? tile.run(*stages->first, results[i]) : results[i], target);
      tile.write(arguments_.all[i], target);
    }
  }

 private:
  const Arguments& arguments_;
  std::array<std::optional<Route>, most_operands> routes_;
  std::size_t columns_ = 0;
};

/// Records that hold x, y and z side by side have a transform of their own.
bool suits_record_kernel(Op op, std::span<const Operand> operands, const kernels::KernelSet& kernels) {
  const detail::Layout &in = *operands.front().layout, &out = *operands.back().layout;
  return op == Op::transform_points && in.adjacent && out.adjacent && in.scalar == out.scalar &&
         kernels.transform_records != nullptr;
}

kernels::RecordJob records_of(const Stage& stage, Operand in, Operand out, std::size_t first, std::size_t rows,
                              kernels::Traffic traffic) {
  const std::ptrdiff_t in_stride = in.layout->stride, out_stride = out.layout->stride,
                       row = static_cast<std::ptrdiff_t>(first);
  return {in.columns[0] + row * in_stride,
          out.columns[0] + row * out_stride,
          in_stride,
          out_stride,
          rows,
          stage.parameters,
          traffic,
          out.layout->whole};
}

[[gnu::noinline]] Report run_by_plan(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  const Operation& operation = kernels::describe(stage.op);
  const Arguments arguments{stage.call != nullptr ? stage.call : operation.call,
                            operands.first(operands.size() - (operation.reduces() ? 1 : 0)),
                            signature_of(stage.op).inputs};
  if (operation.reduces()) {
    reduce(stage, arguments, operands.back(), options);
    return {};
  }
  const Scalar precision = operation.has_float() ? precision_of(operands) : Scalar::f64;
  const Adapters adapters(stage.op, arguments);
  const kernels::Backend& backend = BackendAccess::kernels_of(options.backend);
  const auto arrangement =
      adapters.scratch_columns() == 0 ? Tile::arrangement_for(stage.op, operands, backend, precision) : std::nullopt;
  const Plan plan(arguments, precision,
                  arrangement ? 0 : adapters.scratch_columns() + Tile::scratch_for(operands, precision), options);
  if (arrangement) return plan.for_each_tile([&](Tile& tile) { tile.run(stage, *arrangement, {}, arguments); });
  const kernels::KernelSet& kernels = backend.in(precision);
  if (!suits_record_kernel(stage.op, operands, kernels))
    return plan.for_each_tile([&](Tile& tile) { adapters.run(stage, tile); });
  plan.for_each_range([&](std::size_t first, std::size_t rows) {
    kernels.transform_records(records_of(stage, operands[0], operands[1], first, rows, plan.traffic()));
  });
  return {};
}

/// Planning takes as long as a few hundred rows, so a small call whose arguments are plainly fine does without.
/// The transform is over in a few nanoseconds, so it is compiled apart, without what it never needs.
template <bool is_transform = false, std::size_t count>
[[gnu::always_inline]] inline Report run_on(const Stage& stage, std::span<const Operand, count> operands,
                                            const Options& options) {
  constexpr std::size_t most_rows = 4096;
  const Op op = is_transform ? Op::transform_points : stage.op;
  const Signature& signature = signature_of(op);
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  const detail::Layout& out = *operands.back().layout;
  bool plain = backend != nullptr && signature.maps_any_precision && signature.inputs == count - 1 &&
               out.size - 1 < most_rows && out.distinct;
  bool dense = out.dense, packed = out.packed;
#pragma GCC unroll 4
  for (std::size_t i = 0; i + 1 < count; ++i) {
    const detail::Layout& in = *operands[i].layout;
    plain = plain && in.size == out.size && in.scalar == out.scalar && is_native(signature.shapes[i], in.form) &&
            (&in == &out || lie_apart(in, out));
    dense &= in.dense;
    packed &= in.packed;
  }
  if (!plain || !is_native(signature.shapes[count - 1], out.form)) [[unlikely]]
    return run_by_plan(stage, operands, options);

  const kernels::KernelSet& kernels = backend->in(out.scalar);
  kernels::FaultLog faults;
  const auto run_kernel = [&](kernels::Kernel kernel, std::byte* const* in) {
    if constexpr (is_transform) return kernel({in, operands.back().columns, out.size, stage.parameters});
    kernel({in, operands.back().columns, out.size, stage.parameters, table_in(out.scalar, stage.table), &faults,
            kernels::Traffic::cached, options.assume_valid});
  };
  std::array<std::byte*, count == 2 ? 1 : kernels::max_columns> joined;
  if (dense) [[likely]] {
    auto* next = joined.data();
    for (std::size_t i = 0; count > 2 && i + 1 < count; ++i) {
      for (std::size_t k = 0; k < operands[i].layout->width; ++k) *next++ = operands[i].columns[k];
    }
    run_kernel(kernels[op], count == 2 ? operands[0].columns : joined.data());
  } else if (const kernels::Kernel kernel = kernels.find(op, kernels::Arrangement::packed);
             packed && kernel != nullptr) {
    for (std::size_t i = 0; count > 2 && i + 1 < count; ++i) joined[i] = operands[i].columns[0];
    run_kernel(kernel, count == 2 ? operands[0].columns : joined.data());
  } else if (suits_record_kernel(op, operands, kernels)) {
    kernels.transform_records(records_of(stage, operands[0], operands[1], 0, out.size, kernels::Traffic::cached));
  } else {
    return run_by_plan(stage, operands, options);
  }
  return {faults.count, faults.first, faults.reason};
}

[[gnu::noinline]] Report run_fitted(const Stage& given, std::span<const Operand> operands, const Options& options) {
  const bool may_have_another =
      given.op == Op::quaternion_from_quaternion || operands[0].layout->form != Form::quat_xyzw;
  const Stage stage = may_have_another && signature_of(given.op).shapes[0] == Shape::quaternion
                          ? fitted_to_forms(given, operands)
                          : given;
  if (operands.size() == 2) return run_on(stage, operands.first<2>(), options);
  return operands.size() == 3 ? run_on(stage, operands.first<3>(), options)
                              : run_on(stage, operands.first<4>(), options);
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  if (stage.op == Op::transform_points) [[likely]]
    return run_on<true>(stage, operands.first<2>(), options);
  return run_fitted(stage, operands, options);
}

void reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
            std::uint64_t origin) {
  const Operation& operation = kernels::describe(stage.op);
  const std::size_t width = width_of(operation.outputs);
  const bool sums = operation.loop == kernels::Loop::sum;
  const auto combine = [sums](long double& total, long double term) {
    total = sums ? total + term : std::min(total, term);
  };

  // Asking for any scratch keeps tiles short, and with them the sums in double, before long double takes over.
  constexpr std::size_t short_tiles = 1;
  const Adapters adapters(stage.op, arguments);
  const Plan plan(arguments, Scalar::f64,
                  short_tiles + adapters.scratch_columns() + Tile::scratch_for(arguments.all, Scalar::f64), options);
  std::vector<long double> by_chunk((plan.rows() / Plan::reduction_rows + 1) * width, sums ? 0 : HUGE_VALL);
  const Report report = plan.for_each_tile([&](Tile& tile) {
    std::array<double, kernels::max_columns> terms;
    std::array<std::byte*, kernels::max_columns> places;
    for (std::size_t k = 0; k < width; ++k) places[k] = reinterpret_cast<std::byte*>(&terms[k]);
    tile.run(stage, adapters.read_inputs(tile, origin), Block(places).first(width));
    long double* const chunk = &by_chunk[tile.first() / Plan::reduction_rows * width];
    for (std::size_t k = 0; k < width; ++k) combine(chunk[k], terms[k]);
  });
  if (!report.ok()) fail(arguments.name(), ": row ", report.first_bad_row, ": ", to_string(report.reason), ".");
  for (std::size_t i = width; i < by_chunk.size(); ++i) combine(by_chunk[i % width], by_chunk[i]);
  for (std::size_t k = 0; k < width; ++k)
    *reinterpret_cast<double*>(totals.columns[k]) = static_cast<double>(by_chunk[k]);
}

}  // namespace torsor
