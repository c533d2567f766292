// A cloud in a .npy file: a plain array whose last axis is the columns, or a structured array.
#include "engine/formats/common/column_names.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/row_reader.hpp"
#include "engine/formats/npy/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace npy {
namespace {

/// A plain array has one type for all its columns.
Table with_one_type(const Table& table, Scalar type) {
  Table uniform{.name = table.name, .rows = table.rows};
  for (const Field& field : table.fields) uniform.add(field.name, type).source = field.source;
  return uniform;
}

class NpyWriter : public Writer {
 public:
  /// From another format: a plain array, of float32 if that holds every column.
  explicit NpyWriter(const WriteRequest& request) : Writer(request) {
    request.choose_encoding(Encoding::binary, {});
    Table table = portable_fields(request, [&](std::size_t field) {
      return is_exact_in_double(request, field) ? std::optional(natural_type(request, field)) : std::nullopt;
    });
    const bool narrow = std::ranges::all_of(
        table.fields, [](const Field& field) { return field.type == Scalar::f32 || size_of(field.type) <= 2; });
    table = with_one_type(table, narrow ? Scalar::f32 : Scalar::f64);
    note_what_is_dropped(request, table);
    if (table.fields.size() > 3)
      request.notes.push_back(text("The columns of the array are ", table.field_names(), "."));
    header_ = print_header(
        {.members = {plain_member(table.fields[0].type)}, .shape = {request.point_count(), table.fields.size()}});
    targets_[request.source.points] = Target{std::move(table)};
  }

  /// From .npy.
  NpyWriter(const WriteRequest& request, Header header, std::string header_bytes)
      : Writer(request),
        big_endian_(request.source.encoding == Encoding::binary_big_endian),
        by_columns_(header.fortran_order && !header.structured) {
    request.choose_encoding(request.source.encoding, {});
    keeps_other_bytes_ = !by_columns_;
    Target target = same_fields(request, 0, false);
    header_ = std::move(header_bytes);
    if (!target.in_place) {
      if (!header.structured) target.table = with_one_type(target.table, common_type());
      retype(header, target.table);
    }
    if (request.recounted_from) {
      header.shape.erase(header.shape.begin(), header.shape.end() - (header.structured ? 0 : 1));
      header.shape.insert(header.shape.begin(), request.point_count());
    }
    if (!target.in_place || request.recounted_from) header_ = print_header(header);
    targets_[0] = std::move(target);
  }

  [[nodiscard]] bool patches() const override { return by_columns_; }

  void encode(Chunk& chunk) const override {
    if (big_endian_) swap_bytes(chunk.target, target_of(chunk).table);
    Writer::encode(chunk);
  }

  void write(const Chunk& chunk, Output& output) override {
    if (!by_columns_) return Writer::write(chunk, output);
    const Table& table = target_of(chunk).table;
    for (const Field& field : table.fields) {
      std::string column;
      for (std::size_t row = 0; row < chunk.rows; ++row)
        column.append(chunk.target.at(row, field), size_of(field.type));
      output.patch(header_.size() + field.offset * table.rows.value_or(0) + chunk.first_row * size_of(field.type),
                   column);
    }
  }

 private:
  /// The type that the geometry asks for, if the other columns lose nothing in it.
  [[nodiscard]] Scalar common_type() const {
    const std::vector<Scalar>& types = request_.types[0];
    const Scalar old = request_.source.point_table().fields[0].type;
    const Scalar type = *std::ranges::find_if(types, [&](Scalar asked) { return asked != old; });
    for (std::size_t k = 0; k < types.size(); ++k) {
      const bool is_geometry = request_.computes(0, k);
      if (is_geometry ||
          (is_exact_in_double(request_, k) && (type == Scalar::f64 || request_.range_of(k).exact_in_float)))
        continue;
      fail(request_.name, ": all columns of an array share a type, and ", to_string(type), " would change column ",
           k + 1, ". Use --precision keep.");
    }
    return type;
  }

  void retype(Header& header, const Table& table) const {
    auto field = table.fields.begin();
    for (Member& member : header.members) {
      const auto end = field + static_cast<std::ptrdiff_t>(count_of(member.shape) * (member.type ? 1 : member.size));
      if (std::any_of(field, end, [&](const Field& part) { return part.type != field->type; })) {
        fail(request_.name, ": only a part of ", printable(member.name),
             " would change its type. Use --precision keep.");
      }
      if (member.type && field != end && field->type != member.type)
        member.descriptor = plain_member(field->type, big_endian_).descriptor;
      field = end;
    }
  }

  bool big_endian_ = false;
  bool by_columns_ = false;
};

class NpyReader : public RowReader {
 public:
  NpyReader(Input input, const ReadOptions& options) : RowReader(std::move(input)) {
    if (widen_half_floats(input_)) schema_.notes.emplace_back("float16 is read as float32, and written so.");
    header_ = parse_header(input_);
    schema_.format = Format::npy;
    schema_.description =
        text("NumPy array of shape ", shape_text(header_.shape), header_.structured ? ", structured" : "");
    data_start_ = header_.data_start;
    const auto has_order = [&](char order) {
      return std::ranges::any_of(header_.members, [&](const Member& member) {
        return member.type && member.size > 1 && member.descriptor[0] == order;
      });
    };
    if (has_order('>') && has_order('<')) input_.fail("its fields mix both byte orders.");
    if (has_order('>')) schema_.encoding = Encoding::binary_big_endian;
    const auto leading =
        std::span(header_.shape).first(header_.shape.size() - (header_.structured || header_.shape.empty() ? 0 : 1));
    if (header_.fortran_order && leading.size() > 1)
      input_.fail("a grid in Fortran order is not supported; save numpy.ascontiguousarray of it.");
    if (leading.size() > 1) schema_.height = leading[0];
    Table& table = schema_.tables.emplace_back(Table{.name = "points", .rows = count_of(leading)});
    header_.structured ? add_members(table) : add_columns(table, !options.columns.empty());
    require_room_for(table, data_start_);
    apply_given_names(table, options, input_);
    guess_names(schema_, first_rows(), false);
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return std::make_unique<NpyWriter>(request, header_, input_.bytes(0, header_.data_start));
  }

 private:
  void add_columns(Table& table, bool is_named) const {
    const auto& shape = header_.shape;
    const Member& member = header_.members[0];
    if (!member.type)
      input_.fail("the array must hold integers or floats, not \"", printable(member.descriptor), "\".");
    constexpr std::size_t plausible_columns = 16;
    const bool looks_transposed =
        !is_named && shape.size() == 2 && (shape[0] == 3 || shape[0] == 4) && shape[1] > plausible_columns;
    if (shape.size() < 2 || shape.back() < 3 || shape.back() > most_fields || looks_transposed) {
      input_.fail("the array has the shape ", shape_text(shape), ", but a cloud has a row for each point, of 3 to ",
                  most_fields, " columns.",
                  looks_transposed ? " It looks transposed; if its rows are points, say so with --columns x,y,z." : "");
    }
    for (std::size_t k = 0; k < shape.back(); ++k) table.add("", *member.type);
  }

  void add_members(Table& table) {
    for (const Member& member : header_.members) {
      const std::size_t count = count_of(member.shape) * (member.type ? 1 : member.size);
      if (table.fields.size() + count > most_fields) input_.fail("a row passes the limit of ", most_fields, " fields.");
      for (std::size_t k = 0; k < count; ++k) {
        table.add(count == 1 ? member.name : text(member.name.substr(0, 64), "_", k), member.type.value_or(Scalar::u8),
                  member.type ? Use::value : Use::internal);
      }
      if (!member.type && !member.name.empty()) schema_.extras.push_back(printable(member.name));
    }
  }

  void read_rows(Chunk& chunk, std::uint64_t limit) override {
    if (!header_.fortran_order || header_.structured) return RowReader::read_rows(chunk, limit);
    const Table& table = schema_.point_table();
    chunk.rows = std::min<std::uint64_t>(limit, chunk_bytes / table.record_size + 1);
    const Records records = chunk.records_in(chunk.raw, table);
    for (const Field& field : table.fields) {
      const std::size_t size = size_of(field.type);
      const std::string column =
          input_.bytes(data_start_ + field.offset * table.rows.value_or(0) + chunk.first_row * size, chunk.rows * size);
      for (std::size_t row = 0; row < chunk.rows; ++row) std::memcpy(records.at(row, field), &column[row * size], size);
    }
    position_ += chunk.raw.size();
  }

  Header header_;
};

}  // namespace
}  // namespace npy

std::unique_ptr<Reader> open_npy(Input input, const ReadOptions& options) {
  return std::make_unique<npy::NpyReader>(std::move(input), options);
}
std::unique_ptr<Writer> create_npy(const WriteRequest& request) { return std::make_unique<npy::NpyWriter>(request); }

}  // namespace torsor::io
