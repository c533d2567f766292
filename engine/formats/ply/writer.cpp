#include "engine/formats/common/brightness.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/ply/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace ply {
namespace {

constexpr auto encodings = {Encoding::ascii, Encoding::binary, Encoding::binary_big_endian};

class PlyWriter : public Writer {
 public:
  /// From another format.
  explicit PlyWriter(const WriteRequest& request)
      : Writer(request), encoding_(request.choose_encoding(Encoding::binary, encodings)), parts_(targets_.size()) {
    Table table = portable_fields(request, [&](std::size_t field) -> std::optional<Scalar> {
      const Scalar type = natural_type(request, field);
      if (!is_integer(type) || size_of(type) < 8) return type;
      // A time stays an integer if it can, as its unit goes with that.
      const bool is_time = can_mean(request.source.point_table().fields[field].name, Meaning::time, 0);
      if (is_time && request.range_of(field).is_whole_within(0, UINT32_MAX)) return Scalar::u32;
      return is_exact_in_double(request, field) ? std::optional(Scalar::f64) : std::nullopt;
    });
    rename(table, Meaning::normal, {"nx", "ny", "nz"});
    rename(table, Meaning::colour, {"red", "green", "blue"});
    rename(table, Meaning::intensity, {"intensity"});
    narrow_for_pcl(table, request);
    store_colour_as_bytes(table, request);
    name_lost_units(table);
    make_names_safe(table, request);
    note_what_is_dropped(request, table);
    header_ = text("ply\nformat ", format_name(encoding_), " 1.0\nelement vertex ", request.point_count(), "\n");
    for (const Field& field : table.fields) header_ += text("property ", type_name(field.type), " ", field.name, "\n");
    header_ += "end_header\n";
    targets_[request.source.points] = Target{std::move(table)};
  }

  /// From PLY.
  PlyWriter(const WriteRequest& request, const Header& header, const Input& input)
      : Writer(request),
        encoding_(request.choose_encoding(request.source.encoding, encodings)),
        dialect_(header.dialect) {
    keeps_other_bytes_ = encoding_ == request.source.encoding;
    HeaderText::Replacements replacements;
    if (keeps_other_bytes_) {
      charset_ = input.charset();
    } else {
      HeaderText::replace(replacements, header.format_word, std::string(format_name(encoding_)));
    }
    for (std::size_t t = 0; t < targets_.size(); ++t) {
      const Element& element = header.elements[t];
      const bool reverses = request.mirrored && has_winding(request.source.tables[t], element);
      const bool holds_grid = request.recounted_from && request.source.tables[t].find("viewportx");
      const bool is_spliced = keeps_other_bytes_ && encoding_ == Encoding::ascii && !reverses && !holds_grid;
      parts_.push_back({element, reverses, is_spliced, holds_grid});
      targets_[t] = same_fields(request, t, parts_[t].spliced);
      for (const Property& property : element.properties) {
        const Scalar type = property.count_type ? property.type : request.types[t][property.field];
        if (type != property.type) HeaderText::replace(replacements, property.type_word, std::string(type_name(type)));
      }
    }
    if (request.recounted_from) {
      HeaderText::replace(replacements, header.elements[request.source.points].count_word, text(request.point_count()));
      for (const std::size_t side : {0U, 1U}) {
        if (const auto word = header.grid_words[side])
          HeaderText::replace(replacements, *word, text(side == 0 ? request.point_count() : 1));
      }
    }
    header_ = header.text.with(replacements);
    if (!keeps_other_bytes_ && header_.starts_with(utf8_mark)) header_.erase(0, utf8_mark.size());
    line_end_ = header_.ends_with("\r\n") ? "\r\n" : std::string(1, dialect_.newline);
  }

  void encode(Chunk& chunk) const override {
    const Part& part = parts_[chunk.table];
    const Target& target = target_of(chunk);
    if (part.spliced) return splice_text(chunk, target, request_.changes[chunk.table], dialect_);
    if (part.holds_grid) flatten_grid(chunk, target.table);
    if (part.reverses) reverse_winding(chunk, target.table, part.element);
    if (part.element.has_lists) return encode_with_lists(chunk, target.table, part.element);
    if (encoding_ == Encoding::ascii) return print_text(chunk, target.table);
    if (encoding_ == Encoding::binary_big_endian) swap_bytes(chunk.target, target.table);
    Writer::encode(chunk);
  }

 private:
  struct Part {
    Element element;
    bool reverses = false;
    bool spliced = false;
    bool holds_grid = false;
  };

  /// PCL takes a cloud's width and height from its camera.
  void flatten_grid(const Chunk& chunk, const Table& camera) const {
    for (const auto& [name, size] :
         {std::pair{"viewportx", static_cast<double>(request_.point_count())}, {"viewporty", 1}}) {
      const auto field = camera.find(name);
      if (field && chunk.rows == 1) write_values(chunk.target, camera.fields[*field], &size);
    }
  }

  /// Integer times count nanoseconds, unless their name or magnitude says otherwise. A double does not say that.
  void name_lost_units(Table& table) const {
    for (Field& field : table.fields) {
      const std::size_t source = field.source.value_or(0);
      const bool was_integer = is_integer(request_.source.point_table().fields[source].value_type());
      if (!was_integer || is_integer(field.type) || !can_mean(field.name, Meaning::time, 0)) continue;
      if (stated_ticks_per_second(field.name)) continue;
      const Range& range = request_.range_of(source);
      if (epoch_ticks_per_second(range.least, range.most - range.least)) continue;
      request_.notes.push_back(text("PLY has no 64-bit integers, so ", printable(field.name),
                                    " is written as a double, with _ns after its name."));
      field.name += "_ns";
    }
  }

  void put(std::string& out, const Field& field, const char* stored) const {
    const Scalar type = field.type;
    if (encoding_ == Encoding::ascii) {
      print_field(out, field, stored);
      out += ' ';
      return;
    }
    out.append(stored, size_of(type));
    if (encoding_ == Encoding::binary_big_endian)
      std::reverse(out.end() - static_cast<std::ptrdiff_t>(size_of(type)), out.end());
  }

  void encode_with_lists(Chunk& chunk, const Table& table, const Element& element) const {
    std::string& out = chunk.encoded;
    out.clear();
    const char* list = chunk.lists.data();
    for (std::size_t row = 0; row < chunk.rows; ++row) {
      for (const Property& property : element.properties) {
        if (!property.count_type) {
          const Field& field = table.fields[property.field];
          put(out, field, chunk.target.at(row, field));
          continue;
        }
        // Little-endian, so its first bytes are the count in any narrower type that holds it.
        const std::uint64_t count = load<std::uint32_t>(list);
        const auto* const count_bytes = reinterpret_cast<const char*>(&count);
        if (load_as_double(count_bytes, *property.count_type) != static_cast<double>(count)) {
          fail(request_.name, ": a mirrored triangle strip needs ", count, " items, too many for its ",
               type_name(*property.count_type), " count.");
        }
        put(out, {"", *property.count_type}, count_bytes);
        list += sizeof(std::uint32_t);
        const Field item{"", property.type};
        for (std::uint64_t i = 0; i < count; ++i, list += size_of(item.type)) put(out, item, list);
      }
      if (encoding_ == Encoding::ascii) out.replace(out.size() - 1, 1, line_end_);
    }
    chunk.bytes = out;
  }

  Encoding encoding_;
  std::vector<Part> parts_;
  Dialect dialect_;
  std::string line_end_ = "\n";
};

}  // namespace

std::unique_ptr<Writer> rewriter(const Header& header, const Input& input, const WriteRequest& request) {
  return std::make_unique<PlyWriter>(request, header, input);
}

}  // namespace ply

std::unique_ptr<Writer> create_ply(const WriteRequest& request) { return std::make_unique<ply::PlyWriter>(request); }

}  // namespace torsor::io
