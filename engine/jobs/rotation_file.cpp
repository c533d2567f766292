#include <cmath>
#include <numbers>

#include "engine/bytes/atomic_output.hpp"
#include "engine/bytes/number_table.hpp"
#include "engine/formats/npy/header.hpp"
#include "torsor/io.hpp"

namespace torsor::io {
namespace {

struct RotationTable {
  std::vector<double> numbers;
  std::vector<std::uint64_t> lines;  ///< Of each row, for text.
  bool is_float = false;
};

RotationTable read_array(const Input& input, Form form) {
  const npy::Header header = npy::parse_header(input);
  const auto& shape = header.shape;
  const auto ends_with = [&](std::initializer_list<std::uint64_t> last) {
    return shape.size() >= last.size() && std::ranges::equal(std::span(shape).last(last.size()), last);
  };
  if (!ends_with({width_of(form)}) && !(width_of(form) >= 9 && ends_with({width_of(form) / 3, 3}))) {
    input.fail("the array has the shape ", npy::shape_text(shape), ", but each row of ", to_string(form), " has ",
               width_of(form), " numbers.");
  }
  return {npy::read_numbers(input, header), {}, header.members[0].type == Scalar::f32};
}

void write_array(Output& output, std::span<const double> numbers, Form form, bool as_float) {
  npy::Header header{.members = {npy::plain_member(as_float ? Scalar::f32 : Scalar::f64)},
                     .shape = {numbers.size() / width_of(form), width_of(form)}};
  if (form == Form::matrix) header.shape = {header.shape[0], 3, 3};
  output.write(npy::print_header(header));
  const std::vector<float> narrow(numbers.begin(), as_float ? numbers.end() : numbers.begin());
  const auto bytes = as_float ? std::as_bytes(std::span(narrow)) : std::as_bytes(numbers);
  output.write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

/// Column names such as qw, qx, qy, qz that contradict the form would otherwise give wrong rotations in silence.
void check_column_order(std::string_view header, Form form, const Input& input) {
  if (is_euler(form) || width_of(form) > 4) return;
  std::string names = lower_case(header), order;
  std::ranges::replace_if(
      names, [](char c) { return std::string_view(",;|#%\"").find(c) != std::string_view::npos; }, ' ');
  for (const std::string_view name : split(names)) order += name.back();
  const std::string_view expected = form == Form::quat_wxyz ? "wxyz" : (form == Form::quat_xyzw ? "xyzw" : "xyz");
  if (order != expected && std::ranges::is_permutation(order, expected)) {
    input.fail("the header has the columns in the order ", order, ", but ", to_string(form), " is ", expected, ".");
  }
}

RotationTable read_rows(Input& input, Form form) {
  RotationTable table;
  const std::string content = read_text(input);
  const auto preamble = for_each_row(content, 1, input.name(), [&](const NumberRow& row) {
    if (row.numbers.size() != width_of(form)) {
      input.fail_at(row.line, "there are ", row.numbers.size(), " numbers, but each row of ", to_string(form), " has ",
                    width_of(form), ".");
    }
    table.numbers.insert(table.numbers.end(), row.numbers.begin(), row.numbers.end());
    table.lines.push_back(row.line);
  });
  if (table.lines.empty() && !preamble.empty()) input.fail("no line is a row of numbers.");
  if (!preamble.empty()) check_column_order(preamble.back(), form, input);
  return table;
}

void write_rows(Output& output, std::span<const double> numbers, std::size_t width, char delimiter) {
  constexpr std::size_t bytes_per_write = std::size_t{1} << 16;
  std::string lines;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    print_number(lines, numbers[i] + 0.0);  // No −0.
    lines += (i + 1) % width == 0 ? '\n' : delimiter;
    if (lines.size() >= bytes_per_write) output.write(std::exchange(lines, {}));
  }
  output.write(lines);
}

bool is_angle(Form form, std::size_t column) {
  return is_euler(form) || form == Form::rotvec || (form == Form::axis_angle && column == 3);
}

void scale_angles(std::span<double> numbers, Form form, double multiplier, double divisor) {
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (is_angle(form, i % width_of(form))) numbers[i] = numbers[i] / divisor * multiplier;
  }
}

/// A single value says more than a report does, such as the determinant.
std::string cause_of(const Report& report, Form form, std::span<const double> row) {
  try {
    (void)Rotation::from(form, row);
  } catch (const Error& error) {
    return error.what();
  }
  return std::string(to_string(report.reason));
}

}  // namespace

std::size_t convert_rotation_file(Form from, Form to, const std::filesystem::path& input_path,
                                  const std::filesystem::path& output_path, const RotationFileOptions& options) {
  Input input(input_path);
  RotationTable table =
      input.bytes(0, npy::magic.size()) == npy::magic ? read_array(input, from) : read_rows(input, from);
  const std::size_t rows = table.numbers.size() / width_of(from);
  std::vector<double> converted(rows * width_of(to));

  if (options.degrees) scale_angles(table.numbers, from, std::numbers::pi, 180);
  const Report report = convert(AnyRotations<double>::ConstView::packed(table.numbers.data(), rows, from),
                                AnyRotations<double>::View::packed(converted.data(), rows, to), options.compute);
  if (!report.ok()) {
    const std::size_t row = report.first_bad_row;
    fail(input.name(), table.lines.empty() ? text(", row ", row) : text(", line ", table.lines[row]), ": ",
         cause_of(report, from, std::span(table.numbers).subspan(row * width_of(from), width_of(from))),
         report.bad_rows > 1 ? text(". It is the first of ", report.bad_rows, " bad rows.") : ".");
  }
  if (options.degrees) scale_angles(converted, to, 180, std::numbers::pi);

  Output output(output_path);
  const std::string extension = lower_case(output_path.extension().string());
  if (extension == ".npy") {
    write_array(output, converted, to, table.is_float);
  } else {
    write_rows(output, converted, width_of(to), extension == ".csv" ? ',' : ' ');
  }
  output.commit(input.is_same_file(output_path));
  return rows;
}

}  // namespace torsor::io
