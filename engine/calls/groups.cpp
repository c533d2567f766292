#include "engine/calls/groups.hpp"

#include <cmath>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/support/bad_rows.hpp"
#include "engine/support/messages.hpp"

namespace torsor {

using detail::Part;

Report Groups::for_each(const Arguments& arguments, const Options& options, FunctionRef<void(Groups&)> work) {
  const auto inputs = arguments.inputs(), outputs = arguments.outputs();
  const std::size_t rows = check_arguments({arguments.call, inputs, inputs.size()});
  const std::size_t count = outputs.empty() ? 1 : outputs[0].layout->size;
  if (count == 0 ? rows != 0 : rows % count != 0)
    fail(arguments.name(), ": ", rows, " rows are not the same number for each of ", count, " results.");
  for (const Operand& out : outputs) {
    const std::string_view name = arguments.name_of(out);
    if (out.layout->size != count)
      fail(arguments.name(), ": `", name, "` has ", out.layout->size, " rows, not ", count, ".");
    const auto meets = [&](const Operand& other) { return &other != &out && overlap(other, out, false); };
    if (!out.layout->distinct || std::ranges::any_of(arguments.all, meets))
      fail(arguments.name(), ": `", name, "` overlaps itself or another argument.");
  }
  (void)options.backend.name();  // Throws for a bad one here, and not on a thread.
  if (count == 0) return {};

  // Long groups have the threads in turn, and short ones share them.
  const std::size_t each = rows / count,
                    at_once = std::clamp<std::size_t>(Plan::reduction_rows / (each + 1), 1, capacity);
  const bool are_shared = count > 2 * at_once && (count >= 16 || each < 4 * Plan::reduction_rows);
  const Options within{are_shared ? 1 : options.threads, options.backend, options.assume_valid};
  BadRows bad;
  for_each_chunk((count + at_once - 1) / at_once, are_shared ? recent_thread_count(options) : 1,
                 [&](std::size_t chunk) {
                   Groups some(arguments, within, each, chunk * at_once, std::min(at_once, count - chunk * at_once));
                   work(some);
                   for (std::size_t i = 0; i < some.size(); ++i)
                     bad.add({some.faults_[i] != Fault::none, i, some.faults_[i]}, some.first_);
                   bad.add(some.unwritten_, some.first_);
                 });
  return bad.report();
}

Report Groups::with_rows(std::size_t first, std::size_t count, FunctionRef<Report(const Arguments&)> work) const {
  const auto inputs = arguments_.inputs();
  std::array<std::optional<Part>, most_operands> parts;
  std::array<Operand, most_operands> operands{};
  for (std::size_t i = 0; i < inputs.size(); ++i)
    operands[i] = parts[i].emplace(inputs[i], (first_ + first) * rows_in_each_, count * rows_in_each_);
  return work({arguments_.call, std::span(operands).first(inputs.size()), inputs.size()});
}

void Groups::sum(std::size_t group, const Stage& stage, Operand totals) {
  if (arguments_.outputs().empty()) return reduce(stage, arguments_, totals, options_);
  const auto alone = [&](const Arguments& rows) { return try_to_reduce(stage, rows, totals, options_); };
  reject(group, with_rows(group, 1, alone).reason);
}

void Groups::sum_all(const Stage& stage, double* columns) {
  const std::size_t width = width_of(kernels::describe(stage.op).outputs);
  const auto add = [&](std::size_t group, const double* terms) {
    for (std::size_t k = 0; k < width; ++k) columns[k * capacity + group] += terms[k];
  };
  const auto together = [&](const Arguments& rows) {
    std::fill_n(columns, width * capacity, 0);
    return reduce_pieces(stage, rows, rows_in_each_, options_, add);
  };
  // Together, they do not tell which of them are bad.
  if (count_ > 1 && with_rows(0, count_, together).ok()) return;
  for (std::size_t i = 0; i < count_; ++i) sum(i, stage, Part(columns + i, width, capacity, 1));
}

void Groups::solve(double* matrices, double* quaternions, Columns<2>& values) const {
  for (std::size_t i = 0; i < count_; ++i) matrices[i] = faults_[i] == Fault::none ? matrices[i] : NAN;
  detail::run({Op::dominant_quaternion},
              {Part(matrices, 16, capacity, count_), Part(quaternions, 4, capacity, count_),
               Part(values[0].data(), 2, capacity, count_)},
              {1, options_.backend});
}

void Groups::make_matrices(Columns<4>& quaternions, Columns<9>& matrices) const {
  detail::run(
      {Op::matrix_from_quaternion},
      {Part(quaternions[0].data(), 4, capacity, count_), Part(matrices[0].data(), 9, capacity, count_, Form::matrix)},
      {1, options_.backend});
}

void Groups::write(std::size_t output, double* columns, bool are_rotations) {
  const Part part(arguments_.outputs()[output], first_, count_);
  const Operand to = part;
  const std::size_t width = are_rotations ? 4 : to.layout->width;
  for (std::size_t i = 0; i < count_; ++i) {
    for (std::size_t k = 0; faults_[i] != Fault::none && k < width; ++k) columns[k * capacity + i] = NAN;
  }
  const Part dense(columns, width, capacity, count_);
  if (are_rotations) {
    unwritten_ = detail::run({Op::quaternion_from_quaternion}, {dense, to}, {1, options_.backend});
    return;
  }
  BackendAccess::kernels_of(options_.backend)
      .f64.scatter({to.columns, to.layout->stride, to.layout->scalar, Operand(dense).columns, width, count_});
}

}  // namespace torsor
