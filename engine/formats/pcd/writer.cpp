#include <lzf.h>

#include "engine/formats/common/brightness.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/pcd/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace pcd {
namespace {

constexpr auto encodings = {Encoding::ascii, Encoding::binary, Encoding::binary_compressed};
/// The block's sizes are 32-bit, and data that does not compress grows by a sixteenth at most.
constexpr std::uint64_t most_block_bytes = 4'000'000'000;

std::string field_lines(std::span<const Column> columns, std::string_view ending) {
  std::array<std::string, 4> lines{"FIELDS", "SIZE", "TYPE", "COUNT"};
  for (const Column& column : columns) {
    lines[0] += text(" ", column.name);
    lines[1] += text(" ", size_of(column.type));
    lines[2] += text(" ", static_cast<char>(to_string(column.type)[0] - 'a' + 'A'));
    lines[3] += text(" ", column.count);
  }
  return text(join(lines, ending), ending);
}

class PcdWriter : public Writer {
 public:
  /// From another format.
  explicit PcdWriter(const WriteRequest& request)
      : Writer(request), encoding_(request.choose_encoding(Encoding::binary, encodings)) {
    Table table =
        portable_fields(request, [&](std::size_t field) { return std::optional(natural_type(request, field)); });
    rename(table, Meaning::normal, {"normal_x", "normal_y", "normal_z"});
    rename(table, Meaning::intensity, {"intensity"});
    narrow_for_pcl(table, request);
    store_colour_as_bytes(table, request);
    table = with_packed_colour(table);
    make_names_safe(table, request);
    note_what_is_dropped(request, table, true);
    table.rows = request.point_count();
    for (std::size_t k = 0; k < table.fields.size() && table.fields[k].use != Use::alias; ++k) {
      const Field& field = table.fields[k];
      // PCL's own types want rgb to be a float, but it writes that as an integer in text, where NaN would lose it.
      const bool as_float = field.use == Use::internal && field.name == "rgb" && encoding_ != Encoding::ascii;
      layout_.columns.push_back({field.name, as_float ? Scalar::f32 : field.type, 1, k});
    }
    const std::uint64_t points = request.point_count(), height = std::max<std::uint64_t>(1, request.source.height);
    header_ = text("# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\n", field_lines(layout_.columns, "\n"),
                   "WIDTH ", points / height, "\nHEIGHT ", height, "\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS ", points,
                   "\nDATA ", encoding_name(encoding_), "\n");
    set_target({std::move(table)});
  }

  /// From PCD.
  PcdWriter(const WriteRequest& request, const Header& header, const Input& input)
      : Writer(request), encoding_(request.choose_encoding(request.source.encoding, encodings)), layout_(header) {
    keeps_other_bytes_ = encoding_ == request.source.encoding;
    spliced_ = keeps_other_bytes_ && encoding_ == Encoding::ascii;
    if (keeps_other_bytes_) charset_ = input.charset();
    Target target = same_fields(request, 0, spliced_);
    for (Column& column : layout_.columns) retype(column, target.table);
    if (encoding_ == Encoding::binary_compressed && !keeps_other_bytes_)
      std::erase_if(layout_.columns, std::mem_fn(&Column::is_padding));
    header_ = changed_header(header);
    set_target(std::move(target));
  }

  void encode(Chunk& chunk) const override {
    if (spliced_) return splice_text(chunk, target_of(chunk), request_.changes[0], {.newline = layout_.text.newline()});
    if (encoding_ == Encoding::ascii) return print_text(chunk, target_of(chunk).table);
    Writer::encode(chunk);
  }

  void write(const Chunk& chunk, Output& output) override {
    if (encoding_ != Encoding::binary_compressed || chunk.table == Chunk::no_table) return Writer::write(chunk, output);
    const Table& table = target_of(chunk).table;
    block_.resize(table.rows.value_or(0) * compressed_record_size(layout_));
    for_each_value(layout_, table, chunk.first_row, chunk.rows,
                   [&](std::size_t in_block, std::size_t in_records, std::size_t bytes) {
                     std::memcpy(&block_[in_block], &chunk.bytes[in_records], bytes);
                   });
    if (chunk.rows != 0 && chunk.first_row + chunk.rows == table.rows) write_block(output);
  }

 private:
  /// Red, green, blue and any alpha of one byte each, as the one field that PCL knows.
  static Table with_packed_colour(const Table& table) {
    const auto colour = find_group(table, Meaning::colour);
    const auto is_byte = [&](std::size_t k) { return table.fields[k].type == Scalar::u8; };
    if (!colour || !std::ranges::all_of(colour->fields, is_byte)) return table;
    std::vector<std::size_t> channels{colour->fields[2], colour->fields[1], colour->fields[0]};
    if (const auto alpha = find_field(table, Meaning::alpha); alpha && is_byte(*alpha)) channels.push_back(*alpha);
    Table packed{.name = table.name};
    std::size_t offset = 0;
    for (std::size_t k = 0; k < table.fields.size(); ++k) {
      if (k == colour->fields[0])
        offset = packed.add(channels.size() == 4 ? "rgba" : "rgb", Scalar::u32, Use::internal).offset;
      if (std::ranges::count(channels, k) != 0) continue;
      Field& kept = packed.add(table.fields[k].name, table.fields[k].type);
      std::tie(kept.source, kept.decimals) = std::pair(table.fields[k].source, table.fields[k].decimals);
    }
    for (const std::size_t k : channels) {
      Field& channel = packed.fields.emplace_back(table.fields[k]);
      channel.offset = offset++;
      channel.use = Use::alias;
    }
    return packed;
  }

  void retype(Column& column, const Table& table) const {
    const auto fields = std::span(table.fields).subspan(column.first_field, column.count);
    if (std::ranges::any_of(fields, [&](const Field& field) { return field.type != fields[0].type; })) {
      fail(request_.name, ": only a part of ", printable(column.name), " would change its type. Use --precision keep.");
    }
    if (!column.is_packed_colour() || encoding_ == Encoding::ascii) column.type = fields[0].type;
  }

  [[nodiscard]] std::string changed_header(const Header& header) const {
    const std::string ending = header.text.content().ends_with("\r\n") ? "\r\n" : std::string(1, header.text.newline());
    HeaderText::Replacements replacements;
    const auto replace = [&](const std::string& keyword, std::string with) {
      if (header.lines.contains(keyword)) HeaderText::replace(replacements, header.lines.at(keyword), std::move(with));
    };
    if (layout_.columns != header.columns) {
      replace("fields", field_lines(layout_.columns, ending));
      for (const char* keyword : {"size", "type", "count"}) replace(keyword, "");
    }
    if (!keeps_other_bytes_) replace("data", text("DATA ", encoding_name(encoding_), "\n"));
    if (request_.recounted_from) {
      replace("width", text("WIDTH ", request_.point_count(), ending));
      replace("height", text("HEIGHT 1", ending));
      replace("points", text("POINTS ", request_.point_count(), ending));
    }
    if (request_.source.is_merged) replace("viewpoint", text("VIEWPOINT 0 0 0 1 0 0 0", ending));
    if (request_.viewpoint && request_.viewpoint != request_.source.viewpoint) {
      const std::string line = text("VIEWPOINT ", join(*request_.viewpoint, " "), ending);
      const std::string before = header.lines.contains("points") ? "points" : "width";
      const HeaderText::Word next = header.lines.at(before);
      if (!header.lines.contains("viewpoint")) {
        const bool is_new = replacements.contains(next.at);
        replace(before,
                line + (is_new ? replacements[next.at].second : header.text.content().substr(next.at, next.size)));
      }
      replace("viewpoint", line);
    }
    const std::string changed = header.text.with(replacements);
    return !keeps_other_bytes_ && changed.starts_with(utf8_mark) ? changed.substr(utf8_mark.size()) : changed;
  }

  void set_target(Target target) {
    const std::uint64_t points = target.table.rows.value_or(0);
    if (encoding_ == Encoding::binary_compressed) {
      if (points > most_block_bytes / compressed_record_size(layout_))
        fail(request_.name, ": binary_compressed holds at most 4 GB of points. Use --encoding binary.");
      if (points == 0 && (!keeps_other_bytes_ || request_.recounted_from)) header_.append(8, '\0');
    }
    targets_[request_.source.points] = std::move(target);
  }

  void write_block(Output& output) const {
    const auto size = static_cast<std::uint32_t>(block_.size());
    std::string compressed(8 + std::size_t{size} + size / 16 + 64, '\0');
    const std::uint32_t stored =
        lzf_compress(block_.data(), size, &compressed[8], static_cast<std::uint32_t>(compressed.size() - 8));
    if (stored == 0) fail(request_.name, ": the points could not be compressed.");
    store(compressed.data(), stored);
    store(&compressed[4], size);
    output.write(std::string_view(compressed).substr(0, 8 + std::size_t{stored}));
  }

  Encoding encoding_;
  Header layout_;
  bool spliced_ = false;
  std::string block_;
};

}  // namespace

std::unique_ptr<Writer> rewriter(const Header& header, const Input& input, const WriteRequest& request) {
  return std::make_unique<PcdWriter>(request, header, input);
}

}  // namespace pcd

std::unique_ptr<Writer> create_pcd(const WriteRequest& request) { return std::make_unique<pcd::PcdWriter>(request); }

}  // namespace torsor::io
