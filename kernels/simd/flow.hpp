// The part of a loop that depends on its shapes alone, and so is compiled once for all formulas that share them.
#pragma once

#include <algorithm>

#include "kernels/simd/arrays.hpp"
#include "kernels/simd/binding.hpp"

namespace torsor::kernels {
namespace {

/// A job's parameters, and then its inputs.
template <class L, std::size_t uniforms, Widths widths, Way way = Way::in_order, Loads loads = Loads::at_once>
class Inputs : public Arrays<L, widths, way, loads> {
 public:
  [[gnu::flatten]] explicit Inputs(const Job& job) : Arrays<L, widths, way, loads>(job.in, job.stride, job.w_first) {
    if constexpr (uniforms == 1) parameters_ = {job.parameters[0]};
    if constexpr (uniforms > 1) parameters_ = broadcast<L, uniforms>(job.parameters);
  }

  [[gnu::flatten]] auto numbers_at(std::size_t offset) {
    if constexpr (uniforms == 0) {
      return this->load(offset);
    } else {
      const auto numbers = this->load(offset);
      return math::generate<uniforms + Inputs::total>(
          [&](std::size_t k) { return k < uniforms ? parameters_[k] : numbers[k - uniforms]; });
    }
  }

 private:
  math::Vec<L, uniforms == 0 ? 1 : uniforms> parameters_;
};

/// Where the registers cannot hold all addresses, they go to the outputs. Many machines let no load pass a store of
/// unknown address, so fetching an address between stores would make each wait for the last.
template <class L>
consteval Loads loads_for(std::size_t in_arrays, std::size_t out_arrays, bool streams, bool trusts) {
  // Zen 5 fetches far matrices sooner if their loads are spread among the arithmetic.
  if (is_wide<L> && streams && in_arrays == 9 && out_arrays == 1) return Loads::lazily;
  // Beside a check, twelve columns come from L2 sooner that way too.
  if (is_wide<L> && in_arrays == 12 && out_arrays <= 4 && sizeof(typename L::Scalar) == 4 && !trusts)
    return Loads::lazily;
  if (is_wide<L> && in_arrays >= 12 && in_arrays < 20) {  // Mostly matrices, whose entries are used several times.
    if (out_arrays <= 4) return sizeof(typename L::Scalar) == 4 ? Loads::at_once : Loads::by_new_address;
    if (out_arrays == 9) return Loads::by_new_address;
  }
  if (in_arrays > 9 || (is_wide<L> && in_arrays == 9 && out_arrays > 9)) return Loads::lazily;
  return in_arrays >= 7 && out_arrays >= (is_wide<L> ? 7 : 9) ? Loads::by_new_address : Loads::at_once;
}

/// The way of the numbers into a formula and out of it.
template <class L, std::size_t uniforms, Widths in_widths, Widths out_widths, Way way, Loads in_loads>
struct Flow {
  static constexpr bool has_many_columns = in_widths.arrays > 8;
  static constexpr std::size_t kept =
      mostly_reads(in_widths.arrays, out_widths.arrays) ? 0 : kept_columns(out_widths.arrays);

  [[gnu::flatten]] Flow(const Job& job)
      : out(job.out, job.stride, unsigned{job.w_first} >> std::min(in_widths.arrays, most_operands)),
        in(job),
        traffic(job.traffic),
        further(further_of(job)) {}

  /// Prefetches for a stretch of rows, and returns its end. Near data is all one stretch.
  template <bool loads, bool stores, std::size_t stretch_bytes>
  [[gnu::flatten]] std::size_t prefetch(std::size_t offset, std::size_t last) const {
    if (traffic == Traffic::cached || !(loads || stores)) return last;
    const std::size_t stop = last - offset > stretch_bytes ? offset + stretch_bytes : last;
    if constexpr (is_wide<L> && !decltype(in)::are_columns && decltype(in)::total >= least_numbers_past_l1) {
      if (further == further_past_l1) {
        if constexpr (loads) in.template prefetch_ahead_of<stretch_bytes, 1>(hidden(offset) + further_past_l1);
        return stop;
      }
    }
    // A burst of hints stalls if wide registers bring it too often, or many columns make it too long. The first and
    // last steps then share them.
    constexpr bool shares = (is_wide<L> || has_many_columns) && loads != stores && stretch_bytes > cache_line;
    if constexpr (shares)
      in.template prefetch_ahead_of<stretch_bytes / 2>(hidden(offset) + (loads ? 0 : stretch_bytes / 2) + further);
    static_assert(stretch_bytes <= 2 * cache_line);
    prefetch_line<loads && !shares, stores>(offset, 0);
    if constexpr (stretch_bytes > cache_line) prefetch_line<loads && !shares, stores>(offset, cache_line);
    return stop;
  }

  /// In place, the outputs are mostly the last inputs, and are fetched with those.
  template <bool loads, bool stores>
  [[gnu::flatten]] void prefetch_line(std::size_t offset, std::size_t within) const {
    constexpr std::size_t last_inputs = in_widths.arrays - std::min(in_widths.arrays, out_widths.arrays);
    // Zen 3 drops some hints while it streams, and gains from a second try if the columns are few, or nearly all read.
    constexpr bool has_room = in_widths.arrays < 12 || in_widths.arrays >= 5 * out_widths.arrays;
    if constexpr (loads && !is_wide<L> && in_widths.arrays > 2 && has_room) {
      constexpr std::size_t later = (in_widths.arrays > 4 ? 2 : 1) * cache_line;
      if (traffic == Traffic::streamed) in.prefetch_ahead_of(hidden(offset) + within + further - later);
    }
    if constexpr (loads) in.prefetch_ahead_of(hidden(offset) + within + further);
    if constexpr (stores) {
      if (traffic != Traffic::prefetched || out.start_of(0) == in.start_of(last_inputs)) return;
      if constexpr (is_wide<L> && spreads_out(in_widths.arrays, out_widths.arrays))
        within += hidden(further) == static_cast<std::size_t>(further_for_near_results) ? further : 0;
      out.prefetch_ahead_of(hidden(offset) + within);
    }
  }

  template <bool may_stream, bool may_keep = true, class Result>
  [[gnu::flatten]] void store(std::size_t offset, const Result& result, auto&... box) {
    static_assert(numbers_in<Result, L> == decltype(out)::total, "the list and the formula disagree");
    if constexpr (way == Way::from_records) out.fourth = in.fourth;
    const auto numbers = numbers_of<L>(result);
    if constexpr (may_stream && decltype(out)::are_columns) {
      if (traffic == Traffic::streamed) [[unlikely]]
        return out.template stream_columns<may_keep ? kept : 0>(hidden(offset), further, numbers, box...);
      out.store(offset, numbers);
    } else {
      out.template store<may_stream>(offset, numbers, traffic == Traffic::streamed, box...);
    }
  }

  template <bool may_stream, class Result>
  [[gnu::flatten]] void store_pair(std::size_t offset, const Result& first, const Result& second) {
    if constexpr (decltype(out)::are_columns) {
      const auto low = numbers_of<L>(first), high = numbers_of<L>(second);
      if constexpr (may_stream) {
        if (traffic == Traffic::streamed) [[unlikely]]
          return out.template stream_columns<kept>(hidden(offset), further, low, high);
      }
      out.store_pair(offset, low, high);
    } else {
      store<may_stream>(offset, first), store<may_stream>(offset + sizeof(L), second);
    }
  }

  // In this order, or the addresses would wait in memory while the parameters are narrowed.
  Arrays<L, out_widths, way> out;
  Inputs<L, uniforms, in_widths, way, in_loads> in;
  Traffic traffic;
  std::size_t further;
};

consteval Way way_for(const Operation& operation, Arrangement arrangement) {
  if (arrangement == Arrangement::records) return Way::from_records;
  const std::size_t width = width_of(operation.inputs[0]);
  const auto are_alike = [width](const Shapes& shapes) {
    return std::all_of(shapes.begin(), shapes.begin() + count_of(shapes),
                       [width](Shape one) { return width_of(one) == width; });
  };
  return arrangement == Arrangement::packed && (width == 3 || width == 4) && are_alike(operation.inputs) &&
                 are_alike(operation.outputs)
             ? Way::in_any_order
             : Way::in_order;
}

template <class L, Op op, Arrangement arrangement, bool streams, bool trusts,
          Widths in = widths_of(describe(op).inputs, arrangement),
          Widths out = widths_of(describe(op).outputs, arrangement)>
using FlowFor = Flow<L, width_of(describe(op).parameters), in, out, way_for(describe(op), arrangement),
                     loads_for<L>(in.arrays, out.arrays, streams, trusts)>;

}  // namespace
}  // namespace torsor::kernels
