#include <cmath>
#include <mutex>

#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/las/layout.hpp"
#include "engine/formats/las/scale_and_offset.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace las {
namespace {

constexpr std::size_t returns_byte = 14, most_returns = 15;

/// What the header says of the points that were written.
struct Tally {
  std::array<std::int32_t, 3> least{INT32_MAX, INT32_MAX, INT32_MAX};
  std::array<std::int32_t, 3> most{INT32_MIN, INT32_MIN, INT32_MIN};
  std::array<std::uint64_t, most_returns + 1> by_return{};

  void add(const Tally& other) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      least[axis] = std::min(least[axis], other.least[axis]);
      most[axis] = std::max(most[axis], other.most[axis]);
    }
    for (std::size_t i = 0; i < by_return.size(); ++i) by_return[i] += other.by_return[i];
  }
};

class LasWriter : public Writer {
 public:
  /// From another format: LAS 1.4, with each attribute in a standard field if it fits one, and else in extra bytes.
  explicit LasWriter(const WriteRequest& request) : Writer(request) {
    Table given =
        portable_fields(request, [&](std::size_t field) { return std::optional(natural_type(request, field)); });
    const auto colour = find_colour(given);
    rename(given, colour, {"red", "green", "blue"});
    const auto fits_16_bits = [&](std::optional<std::size_t> k) {
      return k && fits(given.fields[*k], {"", Scalar::u16});
    };
    const bool has_colour = colour && std::ranges::all_of(colour->fields, fits_16_bits);
    const std::uint8_t format = has_colour ? (fits_16_bits(find_plain(given, "nir")) ? 8 : 7) : 6;

    Table table = standard_fields(format);
    fill_standard_fields(table, given);
    const std::size_t standard_count = table.fields.size();
    add_extra_fields(table, given);
    make_names_safe(table, request, descriptor::name_size);
    note_what_is_dropped(request, table);
    write_new_header(format, table, std::span(table.fields).subspan(standard_count));
    single_returns_ = !table.fields[4].source && !table.fields[5].source;
    set_target({std::move(table)});
  }

  /// From LAS.
  LasWriter(const WriteRequest& request, const Header& header) : Writer(request) {
    keeps_other_bytes_ = true;
    header_ = header.bytes;
    Target target{request.source.point_table(), true};
    for (std::size_t k = 0; k < target.table.fields.size(); ++k) target.table.fields[k].source = k;
    for (const auto& [field, place] : header.descriptors) {  // Bounds that are stated for a field that moves go stale.
      const bool moves = request.moved && request.computes(0, field);
      char& options = header_[place + descriptor::options];
      if (moves) options = static_cast<char>(static_cast<unsigned char>(options) & ~descriptor::has_bounds);
    }
    if (request.moved && header.has_crs)
      request.notes.emplace_back("The coordinate reference system record is kept, but may no longer apply.");
    set_target(std::move(target));
  }

  [[nodiscard]] bool patches() const override { return true; }

  void encode(Chunk& chunk) const override {
    Tally tally;
    const Records points = chunk.target;
    // x, y and z in one register. The fourth lane is the bytes that follow them, and is ignored.
    using Four = std::int32_t __attribute__((vector_size(16)));
    Four least = Four{} + INT32_MAX, most = Four{} + INT32_MIN;
    for (std::size_t row = 0; row < points.rows; ++row) {
      const auto point = load<Four>(points.data + row * points.record_size);
      least = point < least ? point : least;
      most = point > most ? point : most;
    }
    tally.least = {least[0], least[1], least[2]};
    tally.most = {most[0], most[1], most[2]};
    for (std::size_t row = 0; !keeps_other_bytes_ && row < points.rows; ++row) {
      char& returns = points.data[row * points.record_size + returns_byte];
      if (single_returns_) returns = 0x11;
      ++tally.by_return[static_cast<unsigned char>(returns) & most_returns];
    }
    Writer::encode(chunk);
    const std::lock_guard lock(tally_mutex_);
    tally_.add(tally);
  }

  void finish(Output& output) override {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Field& field = targets_[request_.source.points].value().table.fields[axis];
      const auto value = [&](std::int32_t stored) {
        return tally_.least[axis] > tally_.most[axis] ? 0 : stored * field.scale + field.shift;
      };
      const double one_end = value(tally_.least[axis]), other_end = value(tally_.most[axis]);
      store(&header_[at::bounds + 16 * axis], std::max(one_end, other_end));
      store(&header_[at::bounds + 16 * axis + 8], std::min(one_end, other_end));
    }
    for (std::size_t i = 0; !keeps_other_bytes_ && i < most_returns; ++i)
      store(&header_[at::points_by_return + 8 * i], tally_.by_return[i + 1]);
    output.patch(0, std::string_view(header_).substr(0, header_of_1_4));
  }

 private:
  [[nodiscard]] bool fits(const Field& given, const Field& standard) const {
    const std::size_t source = given.source.value_or(0);
    if (!is_integer(standard.type)) return is_exact_in_double(request_, source);
    const double limit =
        std::ldexp(1, static_cast<int>(standard.bits != 0 ? standard.bits : 8 * size_of(standard.type)));
    const double lowest = standard.type == Scalar::i16 ? -limit / 2 : 0;
    return request_.range_of(source).is_whole_within(lowest, lowest + limit - 1);
  }

  /// Takes from `given` each field that finds its place.
  void fill_standard_fields(Table& table, Table& given) const {
    for (std::size_t k = 0; k < table.fields.size(); ++k) {
      const auto match = k < 3 ? k : find_plain(given, plain_name(table.fields[k].name));
      if (!match || (k >= 3 && !fits(given.fields[*match], table.fields[k]))) continue;
      table.fields[k].source = given.fields[*match].source;
      given.fields[*match].use = Use::internal;
    }
    const auto colour = find_colour(table);
    const auto is_8_bit = [&](std::size_t k) {
      return request_.range_of(table.fields[k].source.value_or(0)).most <= UINT8_MAX;
    };
    if (!colour || !std::ranges::all_of(colour->fields, is_8_bit)) return;
    for (const std::size_t k : colour->fields) table.fields[k].scale = 1.0 / 256;
    request_.notes.emplace_back("8-bit colours are multiplied by 256, as LAS asks.");
  }

  static void add_extra_fields(Table& table, const Table& given) {
    const std::size_t most = table.fields.size() + UINT16_MAX / descriptor::size;
    for (const Field& field : given.fields) {
      if (field.use == Use::value && table.fields.size() < most)
        table.add(field.name, field.type).source = field.source;
    }
  }

  void write_new_header(std::uint8_t format, const Table& table, std::span<const Field> extras) {
    constexpr std::uint16_t crs_is_wkt = 16;  // Point formats from 6 on require it.
    header_.assign(header_of_1_4 + (extras.empty() ? 0 : record::size + extras.size() * descriptor::size), '\0');
    const auto put_text = [&](std::size_t place, std::string_view words) { words.copy(&header_[place], words.size()); };
    put_text(0, "LASF");
    put_text(at::version, "\1\4");
    put_text(at::system, "TRANSFORMATION");
    put_text(at::software, text("Torsor ", version()));
    store(&header_[at::global_encoding], crs_is_wkt);
    store(&header_[at::header_size], static_cast<std::uint16_t>(header_of_1_4));
    store(&header_[at::first_point], static_cast<std::uint32_t>(header_.size()));
    store(&header_[at::point_format], format);
    store(&header_[at::point_size], static_cast<std::uint16_t>(table.record_size));
    store(&header_[at::points], request_.point_count());
    if (extras.empty()) return;
    store(&header_[at::record_count], std::uint32_t{1});
    put_text(header_of_1_4 + record::user, record::specification);
    store(&header_[header_of_1_4 + record::id], record::extra_bytes);
    store(&header_[header_of_1_4 + record::length], static_cast<std::uint16_t>(extras.size() * descriptor::size));
    for (std::size_t k = 0; k < extras.size(); ++k) {
      const std::size_t entry = header_of_1_4 + record::size + k * descriptor::size;
      header_[entry + descriptor::type] =
          static_cast<char>(std::ranges::find(descriptor::types, extras[k].type) - descriptor::types.begin() + 1);
      put_text(entry + descriptor::name, extras[k].name);
    }
  }

  void set_target(Target target) {
    request_.choose_encoding(Encoding::binary, {});
    const Precision precision = request_.options.precision;
    if (precision == Precision::float32 || precision == Precision::float64)
      fail(request_.name, ": LAS stores integers, so its precision is set with --las-scale.");
    if (!request_.changes[request_.source.points].empty()) choose_grid(request_, target.table, keeps_other_bytes_);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      store(&header_[at::scale + 8 * axis], target.table.fields[axis].scale);
      store(&header_[at::offset + 8 * axis], target.table.fields[axis].shift);
    }
    targets_[request_.source.points] = std::move(target);
  }

  bool single_returns_ = false;
  mutable std::mutex tally_mutex_;
  mutable Tally tally_;
};

}  // namespace

std::unique_ptr<Writer> rewriter(const Header& header, const WriteRequest& request) {
  return std::make_unique<LasWriter>(request, header);
}

}  // namespace las

std::unique_ptr<Writer> create_las(const WriteRequest& request) { return std::make_unique<las::LasWriter>(request); }

}  // namespace torsor::io
