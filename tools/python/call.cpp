#include "tools/python/call.hpp"

#include "engine/support/messages.hpp"
#include "torsor/grid.hpp"

namespace torsor::python {
namespace {

using kernels::Shape;
using namespace std::string_view_literals;

detail::Op op_named(std::string_view name) {
  const auto* const found = std::ranges::find(kernels::operations, name, &kernels::Operation::name);
  if (found == kernels::operations.end()) fail("there is no operation ", name);
  return found->op;
}

/// Checking a rotation takes longer than turning some hundred vectors, so the last one is remembered.
nb::object for_rotation(const Call& plain, nb::handle given) {
  static const Argument argument{"rotation", "matrix", {}};
  static std::string last_bytes;
  static std::pair<Scalar, bool> last_layout;
  static nb::handle last_call;
  Buffer matrix;
  open_input(matrix, given, argument);
  if (matrix.rank() != 2 || matrix.size(0) != matrix.size(1))
    fail("rotation has the shape ", shape_of(matrix), ", but must be square");
  const std::size_t n = kind::VectorN(matrix.size(0)).width();
  if (!matrix.is_by_rows() && !matrix.is_by_columns()) matrix.open(matrix.array().attr("copy")(), false);
  const std::string_view bytes(reinterpret_cast<const char*>(matrix.data()), n * n * size_of(matrix.scalar()));
  const std::pair layout{matrix.scalar(), matrix.is_by_rows()};
  if (layout != last_layout || bytes != last_bytes) {
    std::vector<double> entries(n * n);
    for (std::size_t k = 0; k < n * n; ++k) {
      const auto i = static_cast<std::ptrdiff_t>(k / n), j = static_cast<std::ptrdiff_t>(k % n);
      entries[k] = number_at(matrix.data() + i * matrix.stride(0) + j * matrix.stride(1), matrix.scalar());
    }
    Call call = plain;
    call.table = detail::table_of(RotationN::from_matrix(n, entries).matrix(), n, n);
    for (Argument& vectors : call.arguments) vectors.row_shape = {n};
    std::exchange(last_call, nb::cast(std::move(call)).release()).dec_ref();
    last_bytes = bytes, last_layout = layout;
  }
  return nb::borrow(last_call);
}

}  // namespace

Argument Argument::of(Shape shape, const std::string& name, std::optional<Form> form) {
  const std::size_t width = form ? width_of(*form) : width_of(shape);
  Argument argument{name, "numbers", {width}, form.value_or(Form::matrix)};
  if (width == 1) argument.row_shape = {};
  if (width == 9 || width == 12) argument.row_shape = {width / 3, 3};
  if (width == 16) argument.row_shape = {4, 4};
  if (width == 36) argument.row_shape = {6, 6};
  if (shape == Shape::rotation2) argument.row_shape = {2, 2};
  if (shape == Shape::vector3) argument.kind = "vectors";
  if (shape == Shape::pose) argument.kind = "pose";
  if (width == 9) argument.kind = "matrix";
  if (width == 16) argument.kind = "matrix4";
  if (form) argument.kind = to_string(*form);
  argument.holds_integers = shape == Shape::row_index || shape == Shape::grid2 || shape == Shape::grid3;
  if (argument.holds_integers) argument.kind = shape == Shape::row_index ? "indices" : "cells";
  if (shape == Shape::angle) argument.angles = 0b1;
  const bool has_three_angles = shape == Shape::twist || shape == Shape::rotvec || shape == Shape::euler;
  if (has_three_angles || (form && (is_euler(*form) || form == Form::rotvec))) argument.angles = 0b111;
  if (form == Form::axis_angle) argument.angles = 0b1000;
  return argument;
}

Call::Call(std::vector<Argument> inputs, const std::vector<Argument>& outputs, Body whole,
           std::optional<std::uint64_t> axes)
    : input_count(inputs.size()), arguments(std::move(inputs)), body(std::move(whole)), summed(axes) {
  arguments.insert(arguments.end(), outputs.begin(), outputs.end());
}

Call::Call(std::string_view operation, const std::vector<std::string>& names, const std::vector<std::string>& forms,
           int made)
    : op(op_named(operation)), map(static_cast<Map>(made)), input_count(count_of(kernels::describe(op).inputs)) {
  const kernels::Operation& listed = kernels::describe(op);
  std::size_t rotations = 0;
  for (std::size_t i = 0; i < input_count + (listed.reduces() ? 0 : count_of(listed.outputs)); ++i) {
    const Shape shape = i < input_count ? listed.inputs[i] : listed.outputs[i - input_count];
    std::optional<Form> form;
    if (shape == Shape::quaternion || shape == Shape::rotation)
      form = form_named(forms.at(std::min(rotations++, forms.size() - 1)));
    arguments.push_back(Argument::of(shape, i < names.size() ? names[i] : "out", form));
    if (form && i >= input_count) (void)Rotation().as(*form);  // Throws for a form that can only be read.
  }
}

nb::object helper(const char* name) { return nb::module_::import_("torsor._arrays").attr(name); }

std::string shape_of(const Buffer& buffer) { return nb::repr(buffer.array().attr("shape")).c_str(); }

void open_input(Buffer& buffer, nb::handle given, const Argument& argument) {
  const bool is_ready = given.type().is(plain_array_type()) && buffer.open(given, false) &&
                        (is_integer(buffer.scalar()) == argument.holds_integers || argument.kind == "any"sv) &&
                        (argument.kind != "cells"sv || buffer.scalar() == Scalar::i32) &&
                        (argument.kind != "matrix4"sv || (buffer.rank() >= 2 && buffer.size(buffer.rank() - 2) == 4));
  if (!is_ready && !buffer.open(helper("as_input")(argument.name, given, argument.kind), false))
    fail(argument.name, " cannot be read as numbers");
}

void open_matrices(Buffer& buffer, nb::handle given) {
  static const Argument matrix{"the matrix", "map", {}};
  open_input(buffer, given, matrix);
  const std::size_t rank = buffer.rank(), rows = rank < 2 ? 0 : buffer.size(rank - 2),
                    columns = rank < 2 ? 0 : buffer.size(rank - 1);
  if (rows < 3 || columns > 4 || rows > columns)
    fail("the matrix has the shape ", shape_of(buffer), ", but needs (4, 4), (3, 4) or (3, 3)");
}

Affine matrix_at(const Buffer& matrices, std::byte* place) {
  Matrix4 entries{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  std::array<std::byte*, 16> columns;
  const std::size_t count = matrices.columns_from(matrices.rank() - 2, place, columns.data());
  for (std::size_t k = 0; k < count; ++k)
    entries[count == 9 ? k + k / 3 : k] = number_at(columns[k], matrices.scalar());
  return Affine::from_matrix(entries);
}

void add_calls(nb::module_& module) {
  const auto with = [](Call call, std::span<const double> parameters) {
    call.parameters.assign(parameters.begin(), parameters.end());
    return call;
  };
  nb::class_<Call>(module, "Call")
      .def(nb::init<std::string_view, const std::vector<std::string>&, const std::vector<std::string>&, int>())
      .def("run", &Call::run, nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(),
           nb::arg().none())
      .def("or_affine",
           [](Call call, const Call& other) {
             call.affine = std::make_shared<Call>(other);
             return call;
           })
      .def("with_side", [=](const Call& call, double side) { return with(call, {&side, 1}); })
      .def("for_axes",
           [=](const Call& call, const std::array<Vector3, 3>& axes, bool intrinsic) {
             return with(call, frame_of(DavenportAxes(axes[0], axes[1], axes[2],
                                                      intrinsic ? Turns::intrinsic : Turns::extrinsic)));
           })
      .def("for_symmetry",
           [](Call call, const std::vector<Matrix3>& left, const std::vector<Matrix3>& right) {
             const auto rotations = [](const std::vector<Matrix3>& matrices) {
               std::vector<Rotation> all(matrices.size());
               std::ranges::transform(matrices, all.begin(), [](const Matrix3& m) { return Rotation::from_matrix(m); });
               return all;
             };
             call.table = table_of(Symmetry(rotations(left), rotations(right)));
             return call;
           })
      .def("for_camera",
           [=](Call call, const Camera& camera, const Matrix4& pose) {
             const detail::Projection projection = detail::projection(camera, Affine::from_matrix(pose));
             call.op = projection.op;
             return with(std::move(call), projection.parameters);
           })
      .def("for_grid",
           [=](const Call& call, const std::vector<double>& turn, bool inverts) {
             std::vector<double> numbers;
             const auto take = [&](const auto& rotation) {
               const auto chosen = inverts ? rotation.inverse() : rotation;
               for (const auto& one : grid_turns_of(chosen)) numbers.insert(numbers.end(), one.begin(), one.end());
             };
             turn.size() == 1 ? take(GridRotation<2>(turn[0]))
                              : take(GridRotation<3>(Rotation::from(Form::matrix, turn)));
             return with(call, numbers);
           })
      .def(
          "for_maps",
          [](Call call, nb::handle given, bool translates) {
            Buffer matrices;
            open_matrices(matrices, given);
            if (matrices.rank() != 3 || matrices.size(0) - 1 >= detail::LookupTable::most_rows)
              fail("the matrices have the shape ", shape_of(matrices), ", but must be a list of 1 to 2**24");
            for (std::size_t i = 0; i < matrices.size(0); ++i) {
              const Affine map =
                  matrix_at(matrices, matrices.data() + static_cast<std::ptrdiff_t>(i) * matrices.stride(0));
              call.table.add_row(detail::entries_of(translates ? map : detail::for_directions(map).map));
            }
            return call;
          },
          nb::arg().none(), nb::arg())
      .def("for_rotation", for_rotation, nb::arg().none());
  // The same routine, under names that tell a type checker what it returns.
  for (const char* name : {"run_two", "totals"})
    nb::setattr(module.attr("Call"), name, module.attr("Call").attr("run"));
  module.def(
      "matrix_entries",
      [](nb::handle given) {
        Buffer matrix;
        open_matrices(matrix, given);
        if (matrix.rank() != 2)
          fail("the matrix has the shape ", shape_of(matrix), ", but here it must be a single one");
        return matrix_at(matrix, matrix.data()).matrix();
      },
      nb::arg().none());
}

}  // namespace torsor::python
