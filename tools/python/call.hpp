// An operation of the list, with the shapes of its arguments as arrays.
#pragma once

#include <functional>
#include <memory>

#include "kernels/operations.hpp"
#include "tools/python/module.hpp"

namespace torsor::python {

struct Argument {
  static Argument of(kernels::Shape shape, const std::string& name, std::optional<Form> form = {});

  std::string name;
  std::string kind;  ///< For torsor._arrays, which makes arrays of other things.
  std::vector<std::size_t> row_shape;
  Form form = Form::matrix;
  bool holds_integers = false;
  unsigned angles = 0;  ///< A bit for each column that is one.
  bool broadcasts = true;
  std::optional<Scalar> type{};  ///< Of a result, where the inputs do not decide it.
};

/// What is made of a matrix that comes before the inputs.
enum class Map : std::uint8_t { none, points, directions, normals, covariances };

struct Call {
  using Body = std::function<Report(std::span<const detail::Operand>, const Options&)>;
  static constexpr std::uint64_t all_axes = UINT64_MAX;

  /// `forms` has one for each rotation, or one for all.
  Call(std::string_view operation, const std::vector<std::string>& names, const std::vector<std::string>& forms,
       int made);
  Call(std::vector<Argument> inputs, const std::vector<Argument>& outputs, Body whole,
       std::optional<std::uint64_t> axes = {});

  /// Checks, broadcasts and runs. Every argument may be anything.
  [[nodiscard]] nb::object run(const nb::tuple& inputs, nb::handle out, nb::handle errors, nb::handle threads,
                               nb::handle degrees, nb::handle assume_valid) const;

  detail::Op op = detail::Op::quaternion_from_quaternion;
  Map map = Map::none;
  std::size_t input_count = 0;
  std::vector<Argument> arguments;
  std::vector<double> parameters;
  detail::LookupTable table;
  std::shared_ptr<const Call> affine;  ///< Runs instead if the first input holds 4×4 or 3×4 matrices.
  Body body;                           ///< If set, it runs in place of the operation.
  /// The body takes the rows along this leading axis together.
  std::optional<std::size_t> along;
  /// It takes all rows together, in C order, but with these leading axes last. The results lack them. Bit 0 is the
  /// last.
  std::optional<std::uint64_t> summed;
};

/// A function of torsor._arrays.
nb::object helper(const char* name);
/// Opens an array of floats, or of integers if they are wanted; torsor._arrays makes one of anything else.
void open_input(Buffer& buffer, nb::handle given, const Argument& argument);
/// A 3×3, 3×4 or 4×4 matrix, or a stack of them.
void open_matrices(Buffer& buffer, nb::handle given);
/// The one at `place`.
Affine matrix_at(const Buffer& matrices, std::byte* place);
std::string shape_of(const Buffer& buffer);

}  // namespace torsor::python
