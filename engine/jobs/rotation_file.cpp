// Converts a table of rotations a chunk at a time, and carries its other columns through.
#include <numbers>
#include <set>

#include "engine/cloud/field_copies.hpp"
#include "engine/cloud/passes/stream.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/npy/header.hpp"
#include "engine/jobs/rotation_table.hpp"

namespace torsor::io {
namespace {

class Conversion {
 public:
  Conversion(const RotationTable& table, const TableForm& from, const TableForm& to, const std::string& extension,
             const RotationFileOptions& options)
      : reader_(*table.reader),
        given_(reader_.schema().point_table()),
        fields_(table.fields),
        from_(from),
        to_(to),
        options_(options),
        is_text_(reader_.schema().encoding == Encoding::ascii),
        writes_text_(extension != ".npy"),
        delimiter_(extension == ".csv" ? ',' : ' '),
        wanted_(given_.fields.size(), !writes_text_ || !is_text_) {
    const bool is_float = given_.fields[fields_[0]].type == Scalar::f32;
    for (const std::size_t k : fields_) wanted_[k] = true;
    for (std::size_t k = 0; k < given_.fields.size(); ++k) {
      if (std::ranges::count(fields_, k) == 0) carry(k);
      if (k != std::ranges::min(fields_)) continue;
      first_result_ = written_.fields.size();
      for (const std::string& name : names_for(to))
        written_.add(name, is_float && !writes_text_ ? Scalar::f32 : Scalar::f64);
    }
    std::set<std::string> names;
    for (Field& field : written_.fields) {
      if (!writes_text_) field.name = npy::safe_name(field.name);
      if (!names.insert(field.name).second)
        reader_.input().fail("two columns would be named ", printable(field.name), ". Rename one with --columns.");
    }
    if (!reader_.schema().extras.empty())
      reader_.input().fail("these are not numbers, and cannot be carried along: ", join(reader_.schema().extras), ".");
  }

  [[nodiscard]] bool writes_text() const { return writes_text_; }

  /// Only a table with other columns gets names.
  [[nodiscard]] std::string header(std::uint64_t rows) const {
    const bool has_names = written_.fields.size() != width_of(to_);
    std::vector<std::string> names;
    npy::Header array{.members = {}, .structured = has_names, .shape = {rows}};
    for (const Field& field : written_.fields) {
      names.push_back(as_cell(field.name, delimiter_));
      array.members.push_back(npy::plain_member(field.type));
      array.members.back().name = field.name;
    }
    if (writes_text_) return has_names ? text(join(names, {&delimiter_, 1}), "\n") : "";
    if (!has_names) std::ranges::copy(shape_of(to_), std::back_inserter(array.shape));
    return npy::print_header(array);
  }

  void work_on(Chunk& chunk) const {
    chunk.bytes = {};
    if (chunk.table == Chunk::no_table) return;
    reader_.decode(chunk, wanted_);
    chunk.target = chunk.records_in(chunk.converted, written_);
    VectorsN<double> in(slab_rows, width_of(from_)), out(slab_rows, width_of(to_));
    for (std::size_t first = 0; first < chunk.rows; first += slab_rows) {
      const Records source = chunk.source.slab(first), target = chunk.target.slab(first);
      for (std::size_t k = 0; k < fields_.size(); ++k)
        read_values(source, given_.fields[fields_[k]], in.column(k).data());
      scale_angles(in, from_, std::numbers::pi, 180);
      const Report report =
          convert_rows(from_, to_, in, out, source.rows, {1, options_.compute.backend, options_.compute.assume_valid});
      if (!report.ok()) refuse(chunk, first, in, report);
      scale_angles(out, to_, 180, std::numbers::pi);
      for (std::size_t k = 0; k < out.width(); ++k) {
        if (writes_text_) std::ranges::for_each(out.column(k), [](double& number) { number += 0.0; });  // No −0.
        write_values(target, written_.fields[first_result_ + k], out.column(k).data());
      }
      for (const Field& field : written_.fields) {
        if (field.source && field.use != Use::words) copy_field(source, given_.fields[*field.source], target, field);
      }
    }
    chunk.bytes = chunk.converted;
    if (writes_text_) print_text(chunk, written_, delimiter_, given_.fields);
  }

 private:
  void carry(std::size_t k) {
    const Field& field = given_.fields[k];
    if (field.use == Use::internal) return;
    if (field.use == Use::words && !writes_text_)
      reader_.input().fail(printable(field.name), " holds words, which an array of numbers cannot. Write text.");
    written_.add(field.name, field.type, is_text_ && writes_text_ ? Use::words : Use::value).source = k;
  }

  void scale_angles(VectorsN<double>& rotations, const TableForm& form, double multiplier, double divisor) const {
    for (std::size_t k = 0; options_.degrees && k < rotations.width(); ++k) {
      if (!is_angle(form, k)) continue;
      for (double& angle : rotations.column(k)) angle = angle / divisor * multiplier;
    }
  }

  [[noreturn]] void refuse(const Chunk& chunk, std::size_t first, const VectorsN<double>& slab,
                           const Report& report) const {
    std::vector<double> numbers(slab.width());
    for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] = slab.column(k)[report.first_bad_row];
    std::string cause(to_string(report.reason));
    try {  // A single value says more than a report does, such as the determinant.
      if (const Form* const form = std::get_if<Form>(&from_)) (void)Rotation::from(*form, numbers);
    } catch (const Error& error) {
      cause = error.what();
    }
    const std::size_t row = first + report.first_bad_row;
    if (!is_text_) fail(reader_.input().name(), ", row ", chunk.first_row + row, ": ", cause, ".");
    const std::string_view before(chunk.raw.data(), chunk.cells[row * given_.fields.size()].data());
    const auto lines = static_cast<std::uint64_t>(std::ranges::count(before, newline_of(chunk.raw)));
    reader_.input().fail_at(chunk.first_line + lines, cause, ".");
  }

  const Reader& reader_;
  const Table& given_;
  const std::vector<std::size_t>& fields_;
  const TableForm &from_, &to_;
  const RotationFileOptions& options_;
  bool is_text_, writes_text_;
  char delimiter_;
  std::vector<bool> wanted_;
  Table written_;
  std::size_t first_result_ = 0;
};

}  // namespace

std::size_t convert_rotation_file(const TableForm& from, const TableForm& to, const std::filesystem::path& input_path,
                                  const std::filesystem::path& output_path, const RotationFileOptions& options) {
  VectorsN<double> no_input(0, width_of(from)), no_output(0, width_of(to));
  convert_rows(from, to, no_input, no_output, 0, {});  // Throws for forms that do not go together, even with no row.
  const RotationTable table = open_rotations(input_path, from, options);
  Reader& reader = *table.reader;
  const Conversion conversion(table, from, to, lower_case(output_path.extension().string()), options);
  const FileOptions streaming{.compute = options.compute};
  std::uint64_t rows = reader.schema().point_table().rows.value_or(0);
  if (!reader.schema().point_table().rows && !conversion.writes_text())
    stream(reader, streaming, [](Chunk&) {}, [&](Chunk& chunk) { rows += chunk.rows; });

  Output output(output_path);
  // The header waits for the first rows, so that a small table with a bad row sends nothing down a pipe.
  std::string header = conversion.header(std::exchange(rows, 0));
  stream(
      reader, streaming, [&](Chunk& chunk) { conversion.work_on(chunk); },
      [&](Chunk& chunk) {
        output.write(std::exchange(header, {}));
        output.write(chunk.bytes);
        rows += chunk.rows;
      });
  output.write(header);
  output.commit(reader.input().is_same_file(output_path));
  return rows;
}

}  // namespace torsor::io
