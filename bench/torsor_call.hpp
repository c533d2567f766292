// Torsor's own run of any operation in the list.
#pragma once

#include <deque>
#include <memory>

#include "bench/case.hpp"
#include "bench/workload.hpp"
#include "torsor/torsor.hpp"

namespace torsor::bench {

/// The arguments of `detail::run` for any operation.
template <class T>
struct Call {
  Call(const Workload<T>& work, const Side<T>& in, const Side<T>& out) {
    const std::vector<double> entries(work.sample.table_entries.begin(), work.sample.table_entries.end());
    for (std::size_t row = 0, rows = work.sample.table_rows; row < rows; ++row)
      table.add_row(std::span(entries).subspan(row * entries.size() / rows, entries.size() / rows));
    add(in.views(work.rows), work.operation.inputs);
    if (!work.operation.reduces()) add(out.views(work.rows), work.operation.outputs);
    if (work.operation.reduces()) operands.push_back(totals);
  }

  void add(const std::vector<View<kind::VectorN, T>>& side, const kernels::Shapes& shapes) {
    for (std::size_t i = 0; i < side.size(); ++i) {
      const detail::Operand given = operand(views.emplace_back(side[i]));
      layouts.push_back(*given.layout);
      if (shapes[i] == kernels::Shape::quaternion) layouts.back().form = Form::quat_xyzw;
      operands.push_back({&layouts.back(), given.columns});
    }
  }

  std::deque<View<kind::VectorN, T>> views;
  std::deque<detail::Layout> layouts;
  detail::LookupTable table;
  detail::Single<kernels::max_columns> totals{{}};
  std::vector<detail::Operand> operands;
};

template <kernels::Shape shape>
using KindFor = std::conditional_t<shape == kernels::Shape::quaternion, kind::Rotation<Form::quat_xyzw>,
                                   kind::Fixed<width_of(shape)>>;

/// What the operation's public template compiles to.
template <class T, Op op, std::size_t... i>
Run typed_call(const Workload<T>& work, const Side<T>& in, const Side<T>& out, Options options) {
  const auto view = [&]<std::size_t k>(std::integral_constant<std::size_t, k>) {
    constexpr std::size_t inputs = detail::signature_of(op).inputs;
    std::size_t first = 0;
    for (std::size_t j = k < inputs ? 0 : inputs; j < k; ++j) first += width_of(detail::shape_of(op, j));
    return (k < inputs ? in : out).view(work.rows, KindFor<detail::shape_of(op, k)>{}, first);
  };
  return [options, parameters = work.sample.parameters.data(),
          ... views = view(std::integral_constant<std::size_t, i>{})] {
    detail::call({op, describe(op).parameters[0] != kernels::Shape::none ? parameters : nullptr}, options, views...);
  };
}

/// Null for an operation that has no rival by rows, or that has a table.
template <class T, Op op>
constexpr auto typed_call_for() -> Run (*)(const Workload<T>&, const Side<T>&, const Side<T>&, Options) {
  if constexpr (is_timed_by_row(op) && !describe(op).has_table()) {
    return []<std::size_t... i>(std::index_sequence<i...>) {
      return &typed_call<T, op, i...>;
    }(std::make_index_sequence<count_of(detail::signature_of(op).shapes)>{});
  }
  return nullptr;
}

/// The whole call, with its parameters ready.
template <class T>
Run torsor_call(const Workload<T>& work, const Side<T>& in, const Side<T>& out, Options options) {
#define TORSOR_TYPED_CALL(name, ...) typed_call_for<T, Op::name>(),
  constexpr std::array typed_calls{TORSOR_OPERATIONS(TORSOR_TYPED_CALL)};
#undef TORSOR_TYPED_CALL
  if (work.in_place) {
    return [options, map = work.sample.parameters.data(), both = out.template view<kind::Vector>(work.rows)] {
      detail::call({Op::transform_points, map}, options, both, both);
    };
  }
  if (const auto typed = typed_calls[static_cast<std::size_t>(work.operation.op)]) return typed(work, in, out, options);
  const auto call = std::make_shared<Call<T>>(work, in, out);
  const detail::Stage stage{work.operation.op, work.sample.parameters.data(), &call->table};
  return [call, stage, operands = std::span(call->operands), options] { detail::run(stage, operands, options); };
}

}  // namespace torsor::bench
