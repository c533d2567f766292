// The one routine behind the batch calls: it checks arrays of any shape, broadcasts them, and runs their rows.
#include <mutex>

#include "engine/support/bad_rows.hpp"
#include "engine/support/messages.hpp"
#include "tools/python/call.hpp"
#include "tools/python/runs.hpp"
#include "torsor/detail/threads.hpp"

// After Python's own header.
#include <numpy/arrayobject.h>

namespace torsor::python {
namespace {

bool is_true(nb::handle flag, const char* name) {
  if (flag.ptr() == Py_False || flag.ptr() == Py_True) return flag.ptr() == Py_True;
  return nb::cast<bool>(helper("as_flag")(name, flag));
}

class Broadcast {
 public:
  Broadcast(const Call& call, const nb::tuple& inputs, bool degrees)
      : call_(call), inputs_(call.input_count), arrays_(call.arguments.size()) {
    const std::size_t first = call.map != Map::none ? 1 : 0;
    if (first != 0) open_matrices(matrices_, inputs[0]);
    for (std::size_t i = 0; i < inputs_; ++i) {
      const Argument& argument = call.arguments[i];
      open_input(buffers_[i], inputs[first + i], argument);
      if (!ends_in_row(i)) {
        fail(argument.name, " has the shape ", shape_of(buffers_[i]), ", but needs (...",
             argument.row_shape.empty() ? "" : ", ", join(argument.row_shape), ")");
      }
      // A SciPy rotation has no unit of its own, and has come in radians.
      if (degrees && argument.angles != 0 && !nb::hasattr(inputs[first + i], "as_quat"))
        buffers_[i].open(helper("in_radians")(buffers_[i].array(), argument.angles), false);
      rank_ = std::max(rank_, leading(i));
    }
    // A stack has a matrix for each cloud, as in matmul.
    const std::size_t stacked = first != 0 ? matrices_.rank() - 2 : 0, within = stacked != 0 && rank_ != 0 ? 1 : 0;
    rank_ = std::max(rank_, stacked + within);
    if (rank_ + 2 > most_axes) fail("the arrays have too many axes");
    for (std::size_t k = 0; k < rank_; ++k) axes_[k] = {1, {}};
    for (std::size_t i = 0; i < inputs_; ++i) take_axes(i, buffers_[i], leading(i), rank_ - leading(i));
    if (first != 0) take_maps(stacked, rank_ - stacked - within);
    for (std::size_t k = 0; k < rank_; ++k) rows_ *= axes_[k].size;
    for (std::size_t i = 0; i < inputs_; ++i) {
      if (!call.arguments[i].broadcasts && !has_all_axes(i)) fail("the shapes of ", input_shapes(), " do not match");
    }
    if (rank_ == 0 && call.summed == 1U) fail(input_shapes(), " have no axis to go along");
    copy_singles();
  }

  /// Returns what the call does.
  nb::object take_outputs(nb::handle out) {
    const std::size_t count = arrays_ - inputs_;
    if (count == 2 && !out.is_none() && !(nb::isinstance<nb::tuple>(out) && nb::len(out) == 2))
      fail("out must be a tuple of two arrays");
    std::array<nb::object, 2> results;
    for (std::size_t i = inputs_; i < arrays_; ++i) {
      const Argument& argument = call_.arguments[i];
      const nb::object given = count == 1 || out.is_none() ? nb::borrow(out) : nb::object(out[i - inputs_]);
      const nb::object& result = results[i - inputs_] = given.is_none() ? allocate(i) : given;
      const auto suits = [&] {
        return argument.holds_integers ? buffers_[i].scalar() == Scalar::i32 : !is_integer(buffers_[i].scalar());
      };
      const bool is_ready = result.type().is(plain_array_type()) && buffers_[i].open(result, true);
      if (!(is_ready || buffers_[i].open(helper("as_output")(result), true)) || !suits())
        fail(argument.name, " must be a writable array of ", argument.holds_integers ? "int32" : "float32 or float64");
      if (sums()) continue;
      if (!ends_in_row(i) || !has_all_axes(i))
        fail(argument.name, " has the shape ", shape_of(buffers_[i]), ", but the result has ",
             nb::repr(shape_for(argument)).c_str());
      take_axes(i, buffers_[i], rank_, 0);
      if (!given.is_none() && rows_ != 0) check_memory(i);
    }
    return count == 1 ? results[0] : nb::make_tuple(results[0], results[1]);
  }

  Report run(const Options& options) {
    if (call_.summed) return run_together(options);
    if (rows_ == 0) return {};
    const Runs runs(axes(), inputs_, call_.along);
    const auto unlocked = unlock_if_long();
    const auto run_one = [&](std::size_t call, const Options& within) {
      Report report = run_rows(runs.rows(), runs.offsets(call), within);
      if (!report.ok()) report.first_bad_row = runs.place_of(call, report.first_bad_row);
      return report;
    };
    constexpr std::size_t long_run = 65536;
    const std::size_t each = runs.rows().size, calls = rows_ / each;
    if (calls == 1) return run_one(0, options);

    // Long runs have the threads in turn. Short ones share them, a batch of runs at a time.
    const std::size_t batch = each >= long_run && calls < 8 ? calls : 1 + long_run / 4 / (each + 64);
    const std::size_t parts = (calls + batch - 1) / batch;
    BadRows bad;
    std::exception_ptr error;
    std::once_flag failing;
    detail::for_each_part(parts, parts < 4 ? Options{1} : options, [&](std::size_t part) {
      try {
        for (std::size_t call = part * batch; call < std::min(calls, (part + 1) * batch); ++call)
          bad.add(run_one(call, {parts < 4 ? options.threads : 1, {}, options.assume_valid}), 0);
      } catch (...) {
        std::call_once(failing, [&] { error = std::current_exception(); });
      }
    });
    if (error) std::rethrow_exception(error);
    return bad.report();
  }

  /// A reduction's numbers. Any order of the rows will do.
  nb::object totals(const Options& options) {
    detail::Single<16> numbers({});
    const Runs runs(axes(), 0, {});
    if (runs.rows().size == rows_) {
      const auto unlocked = unlock_if_long();
      run_rows(runs.rows(), {}, options, numbers);
    } else {
      run_together(options, numbers);
    }
    const std::size_t width = width_of(kernels::describe(call_.op).outputs);
    return nb::cast(std::vector(numbers.numbers().begin(), numbers.numbers().begin() + width));
  }

  void finish(const Report& report, bool raises, bool degrees) const {
    for (std::size_t i = inputs_; degrees && i < arrays_; ++i) {
      if (call_.arguments[i].angles != 0) helper("to_degrees")(buffers_[i].array(), call_.arguments[i].angles);
    }
    if (report.ok() || !raises) return;
    nb::list inputs;
    for (std::size_t i = 0; !sums() && i < inputs_; ++i)
      inputs.append(nb::make_tuple(buffers_[i].array(), call_.arguments[i].kind));
    helper("raise_bad_row")(outcome_of(report), shape_for({}), inputs);
  }

 private:
  [[nodiscard]] std::optional<nb::gil_scoped_release> unlock_if_long() const {
    constexpr std::size_t worth_unlocking = 2048;
    if (rows_ < worth_unlocking) return std::nullopt;
    return std::optional<nb::gil_scoped_release>(std::in_place);
  }

  [[nodiscard]] std::span<const Axis> axes() const { return {axes_.data(), rank_}; }
  [[nodiscard]] std::size_t leading(std::size_t i) const {
    return buffers_[i].rank() - call_.arguments[i].row_shape.size();
  }
  /// One value for all rows, which goes with either precision.
  [[nodiscard]] bool is_single(std::size_t i) const {
    const bool gives_the_size = i == 0 && (inputs_ == 1 || inputs_ == arrays_);
    return i < inputs_ && leading(i) == 0 && !gives_the_size && rank_ != 0 && !call_.body;
  }
  [[nodiscard]] bool sums() const { return call_.summed.value_or(0) != 0; }
  [[nodiscard]] bool is_summed(std::size_t axis) const {
    return (call_.summed.value_or(0) >> (rank_ - 1 - axis) & 1) != 0;
  }

  [[nodiscard]] bool has_all_axes(std::size_t i) const {
    bool fits = leading(i) == rank_;
    for (std::size_t k = 0; fits && k < rank_; ++k) fits = buffers_[i].size(k) == axes_[k].size;
    return fits;
  }

  [[nodiscard]] std::string input_shapes() const {
    std::string shapes =
        call_.map != Map::none ? text("the matrices ", shape_of(matrices_), ", one for each cloud, and ") : "";
    for (std::size_t j = 0; j < inputs_; ++j)
      shapes += text(j == 0 ? "" : ", ", call_.arguments[j].name, " ", shape_of(buffers_[j]));
    return shapes;
  }

  [[nodiscard]] bool ends_in_row(std::size_t i) const {
    const std::vector<std::size_t>& row = call_.arguments[i].row_shape;
    bool fits = buffers_[i].rank() >= row.size();
    for (std::size_t k = 0; fits && k < row.size(); ++k) fits = buffers_[i].size(leading(i) + k) == row[k];
    return fits;
  }

  void take_axes(std::size_t i, const Buffer& buffer, std::size_t count, std::size_t first) {
    for (std::size_t k = 0; k < count; ++k) {
      Axis& axis = axes_[first + k];
      if (buffer.size(k) == 1) continue;
      if (axis.size != 1 && axis.size != buffer.size(k))
        fail("the leading axes of ", input_shapes(), " do not broadcast");
      axis.size = buffer.size(k);
      axis.strides[i] = buffer.stride(k);
    }
  }

  [[nodiscard]] detail::MapStage stage_for(const Affine& map) const {
    if (call_.map == Map::directions) return detail::for_directions(map);
    return call_.map == Map::normals ? detail::for_normals(map) : detail::MapStage{call_.op, map, nullptr};
  }

  /// All are checked before anything is written.
  void take_maps(std::size_t count, std::size_t first) {
    if (count == 0) return void(map_ = stage_for(matrix_at(matrices_, matrices_.data())));
    take_axes(most_arrays, matrices_, count, first);
    std::size_t total = 1;
    for (std::size_t k = count; k-- > 0; total *= matrices_.size(k))
      axes_[first + k].strides[most_arrays] = matrices_.size(k) == 1 ? 0 : static_cast<std::ptrdiff_t>(total);
    for (std::size_t i = 0; i < total; ++i) {
      std::byte* place = matrices_.data();
      for (std::size_t k = count, rest = i; k-- > 0; rest /= matrices_.size(k))
        place += static_cast<std::ptrdiff_t>(rest % matrices_.size(k)) * matrices_.stride(k);
      try {
        maps_.push_back(stage_for(matrix_at(matrices_, place)));
      } catch (const Error& error) {
        fail("matrix ", i, " of the stack: ", error.what());
      }
    }
  }

  /// Returns the rank.
  int write_shape(const Argument& result, npy_intp* shape) const {
    int rank = 0;
    for (std::size_t k = 0; k < rank_; ++k) {
      if (!is_summed(k)) shape[rank++] = static_cast<npy_intp>(axes_[k].size);
    }
    for (const std::size_t size : result.row_shape) shape[rank++] = static_cast<npy_intp>(size);
    return rank;
  }

  [[nodiscard]] nb::tuple shape_for(const Argument& result) const {
    std::array<npy_intp, most_axes> shape;
    return nb::tuple(nb::cast(std::vector(shape.begin(), shape.begin() + write_shape(result, shape.data()))));
  }

  [[nodiscard]] nb::object allocate(std::size_t out) const {
    const Argument& argument = call_.arguments[out];
    bool is_wide = false, by_columns = false;
    for (std::size_t i = 0; !call_.body && i < inputs_; ++i) {
      if (is_single(i) || is_integer(buffers_[i].scalar())) continue;
      is_wide |= buffers_[i].scalar() == Scalar::f64;
      by_columns = !buffers_[i].is_by_rows() && buffers_[i].is_by_columns();
    }
    // Where only the indices are a batch, the points decide all the same.
    is_wide |= is_integer(buffers_[0].scalar()) && buffers_[inputs_ - 1].scalar() == Scalar::f64;
    // A body's results stand for its last inputs.
    if (call_.body) is_wide = argument.type.value_or(buffers_[out + inputs_ - arrays_].scalar()) == Scalar::f64;
    constexpr std::size_t worth_aligning = 65536;
    if ((rows_ >= worth_aligning && !sums()) || by_columns) {
      const char* const type = argument.holds_integers ? "i4" : (is_wide ? "f8" : "f4");
      return helper("aligned_empty")(shape_for(argument), type, by_columns ? "F" : "C");
    }
    std::array<npy_intp, most_axes> shape;
    if (PyArray_ImportNumPyAPI() < 0) throw nb::python_error();
    auto made = nb::steal(PyArray_SimpleNew(write_shape(argument, shape.data()), shape.data(),
                                            argument.holds_integers ? NPY_INT32 : (is_wide ? NPY_DOUBLE : NPY_FLOAT)));
    if (!made.is_valid()) throw nb::python_error();
    return made;
  }

  [[nodiscard]] std::pair<std::byte*, std::byte*> extent_of(const Buffer& buffer) const {
    std::pair ends{buffer.data(), buffer.data() + size_of(buffer.scalar())};
    for (std::size_t k = 0; k < buffer.rank(); ++k)
      (buffer.stride(k) < 0 ? ends.first : ends.second) +=
          static_cast<std::ptrdiff_t>(buffer.size(k) - 1) * buffer.stride(k);
    return ends;
  }

  /// Within one run of rows, the library checks. Between runs, NumPy settles all but the plain cases.
  void check_memory(std::size_t out) const {
    const Buffer& target = buffers_[out];
    if (rank_ < 2) return;
    if (!target.is_by_rows() && !target.is_by_columns()) helper("refuse_overlap")(target.array(), nb::none());
    // Rows that go together are one run, or else are copied, which keeps the inputs safe but not another output.
    for (std::size_t i = call_.summed ? inputs_ : 0; i < out; ++i) {
      const auto [begin, end] = extent_of(target);
      const auto [other_begin, other_end] = extent_of(buffers_[i]);
      if (is_single(i) || end <= other_begin || other_end <= begin) continue;
      bool is_same = i < inputs_ && target.data() == buffers_[i].data() && target.scalar() == buffers_[i].scalar() &&
                     call_.arguments[i].row_shape == call_.arguments[out].row_shape;
      for (std::size_t k = 0; is_same && k < rank_; ++k) is_same = axes_[k].strides[i] == axes_[k].strides[out];
      for (std::size_t k = 0; is_same && rank_ + k < target.rank(); ++k)
        is_same = buffers_[i].stride(leading(i) + k) == target.stride(rank_ + k);
      if (!is_same) helper("refuse_overlap")(target.array(), buffers_[i].array());
    }
  }

  /// All rows as one run, for which an array that is not evenly spaced gets copied.
  Report run_together(const Options& options, std::optional<detail::Operand> totals = {}) {
    std::vector<std::size_t> order;
    for (const bool last : {false, true}) {
      for (std::size_t k = 0; k < rank_; ++k) {
        if (is_summed(k) == last) order.push_back(k);
      }
    }
    Axis all{rows_, {}};
    std::array<nb::object, most_arrays> originals;
    for (std::size_t i = 0; i < (sums() ? inputs_ : arrays_); ++i) {
      const auto stride = even_stride(i, order);
      if (!stride) {
        originals[i] = nb::borrow(buffers_[i].array());
        std::vector<std::size_t> sizes(rank_);
        std::ranges::transform(axes(), sizes.begin(), &Axis::size);
        buffers_[i].open(helper("as_one_run")(originals[i], sizes, call_.arguments[i].row_shape, order), false);
      }
      all.strides[i] = stride ? *stride : buffers_[i].stride(0);
    }
    const Report report = [&] {
      const auto unlocked = unlock_if_long();
      return run_rows(all, {}, options, totals);
    }();
    for (std::size_t i = 0; i < arrays_; ++i) {
      if (!originals[i].is_valid()) continue;
      if (i >= inputs_) originals[i][nb::ellipsis()] = buffers_[i].array().attr("reshape")(originals[i].attr("shape"));
      buffers_[i].open(originals[i], false);
    }
    return report;
  }

  [[nodiscard]] std::optional<std::ptrdiff_t> even_stride(std::size_t i, std::span<const std::size_t> order) const {
    std::ptrdiff_t stride = 0, rows = 1;
    for (auto k = order.rbegin(); rows_ != 0 && k != order.rend(); rows *= std::ptrdiff_t(axes_[*k++].size)) {
      if (rows == 1) stride = axes_[*k].strides[i];
      if (axes_[*k].size != 1 && axes_[*k].strides[i] != stride * rows) return std::nullopt;
    }
    return stride;
  }

  [[nodiscard]] detail::Layout layout_of(std::size_t i, const Axis& rows, std::size_t width,
                                         std::byte* const* columns) const {
    const Buffer& buffer = buffers_[i];
    const std::size_t size = size_of(buffer.scalar());
    detail::Layout layout{rows.size, rows.strides[i], width, buffer.scalar(), call_.arguments[i].form};
    if (i >= inputs_ && sums()) {  // A new array, with a row for each sum.
      layout.size = 1, layout.stride = static_cast<std::ptrdiff_t>(width * size);
      for (std::size_t k = 0; k < leading(i); ++k) layout.size *= buffer.size(k);
    }
    if (layout.size != 1 || !buffer.is_by_rows()) {
      detail::survey(layout, columns);
      return layout;
    }
    // A lone row has any stride. As columns it goes straight to every kernel, but two are quicker on packed rows.
    layout.packed = call_.op == detail::Op::transform_points || call_.op == detail::Op::transform_columns;
    layout.dense = !layout.packed, layout.adjacent = true;
    layout.stride = static_cast<std::ptrdiff_t>(layout.dense ? size : width * size);
    layout.begin = reinterpret_cast<std::uintptr_t>(columns[0]), layout.end = layout.begin + width * size;
    return layout;
  }

  Report run_rows(const Axis& rows, const Strides& offsets, const Options& options,
                  std::optional<detail::Operand> totals = {}) const {
    std::array<std::array<std::byte*, kernels::max_columns>, most_arrays> columns;
    std::array<detail::Layout, most_arrays> layouts;
    std::array<detail::Operand, most_arrays> operands;
    for (std::size_t i = 0; i < arrays_; ++i) {
      const Buffer& buffer = buffers_[i];
      const std::size_t width = buffer.columns_from(leading(i), buffer.data() + offsets[i], columns[i].data());
      operands[i] = {&layouts[i], columns[i].data()};
      if (!is_single(i)) {
        layouts[i] = layout_of(i, rows, width, columns[i].data());
        continue;
      }
      layouts[i] = {detail::any_size, 0, width, Scalar::f64, call_.arguments[i].form};
      for (std::size_t k = 0; k < width; ++k)
        columns[i][k] = reinterpret_cast<std::byte*>(const_cast<double*>(&singles_[i][k]));
    }
    if (call_.body) return call_.body(std::span(operands).first(arrays_), options);
    if (totals) operands[arrays_] = *totals;
    const detail::MapStage& map = maps_.empty() ? map_ : maps_[static_cast<std::size_t>(offsets[most_arrays])];
    const detail::Stage stage =
        call_.map != Map::none ? detail::Stage(map) : detail::Stage{call_.op, call_.parameters.data(), &call_.table};
    return detail::run(stage, std::span(operands).first(arrays_ + (totals ? 1 : 0)), options);
  }

  /// They are read once, as the output may hold them.
  void copy_singles() {
    for (std::size_t i = 0; i < inputs_; ++i) {
      std::array<std::byte*, 16> columns;
      const std::size_t width = is_single(i) ? buffers_[i].columns_from(0, buffers_[i].data(), columns.data()) : 0;
      for (std::size_t k = 0; k < width; ++k) singles_[i][k] = number_at(columns[k], buffers_[i].scalar());
    }
  }

  const Call& call_;
  std::size_t inputs_, arrays_;
  std::array<Buffer, most_arrays> buffers_;
  Buffer matrices_;
  detail::MapStage map_{};
  std::vector<detail::MapStage> maps_;
  std::size_t rank_ = 0, rows_ = 1;
  // Left uninitialised: a small call must not pay for clearing them.
  std::array<Axis, most_axes> axes_;
  std::array<std::array<double, 16>, most_arrays> singles_;
};

}  // namespace

nb::object Call::run(const nb::tuple& inputs, nb::handle out, nb::handle errors, nb::handle threads, nb::handle degrees,
                     nb::handle assume_valid) const {
  if (affine) {
    Buffer first;
    open_input(first, inputs[0], arguments[0]);
    if (first.rank() != 0 && first.size(first.rank() - 1) == 4)
      return affine->run(inputs, out, errors, threads, degrees, assume_valid);
  }
  const auto says = [&](const char* word) {
    return PyUnicode_Check(errors.ptr()) != 0 && PyUnicode_CompareWithASCIIString(errors.ptr(), word) == 0;
  };
  static PyObject* const usual = PyUnicode_InternFromString("raise");
  const bool raises = errors.ptr() == usual || says("raise"), in_degrees = is_true(degrees, "degrees");
  if (!raises && !says("nan")) fail("errors is ", nb::repr(errors).c_str(), ", but must be one of 'raise', 'nan'");
  Options options{.assume_valid = is_true(assume_valid, "assume_valid")};
  if (!threads.is_none() && !(nb::try_cast(threads, options.threads, false) && options.threads != 0))
    options.threads = nb::cast<unsigned>(helper("thread_limit")(threads));

  Broadcast all(*this, inputs, in_degrees);
  if (kernels::describe(op).reduces()) return all.totals(options);
  nb::object result = all.take_outputs(out);
  all.finish(all.run(options), raises, in_degrees);
  return result;
}

}  // namespace torsor::python
