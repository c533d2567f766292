#include <cmath>

#include "engine/formats/las/compression.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace las {

Table standard_fields(unsigned point_format) {
  using enum Scalar;
  Table table{.name = "points"};
  const auto add = [&](Scalar type, std::initializer_list<const char*> names) {
    for (const char* name : names) table.add(name, type);
  };
  const auto add_byte_of = [&](std::initializer_list<std::pair<const char*, unsigned>> parts) {
    unsigned first_bit = 0;
    for (const auto& [name, bits] : parts) {
      table.fields.push_back(
          {.name = name, .type = u8, .offset = table.record_size, .first_bit = first_bit, .bits = bits});
      first_bit += bits;
    }
    ++table.record_size;
  };
  const auto is_one_of = [&](std::initializer_list<unsigned> formats) {
    return std::ranges::count(formats, point_format) != 0;
  };
  add(i32, {"x", "y", "z"});
  add(u16, {"intensity"});
  if (point_format < 6) {
    add_byte_of(
        {{"return_number", 3}, {"number_of_returns", 3}, {"scan_direction_flag", 1}, {"edge_of_flight_line", 1}});
    add_byte_of({{"classification", 5}, {"synthetic", 1}, {"key_point", 1}, {"withheld", 1}});
    add(i8, {"scan_angle_rank"});
    add(u8, {"user_data"});
  } else {
    add_byte_of({{"return_number", 4}, {"number_of_returns", 4}});
    add_byte_of({{"synthetic", 1},
                 {"key_point", 1},
                 {"withheld", 1},
                 {"overlap", 1},
                 {"scanner_channel", 2},
                 {"scan_direction_flag", 1},
                 {"edge_of_flight_line", 1}});
    add(u8, {"classification", "user_data"});
    add(i16, {"scan_angle"});
  }
  add(u16, {"point_source_id"});
  if (!is_one_of({0, 2})) add(f64, {"gps_time"});
  if (is_one_of({2, 3, 5, 7, 8, 10})) add(u16, {"red", "green", "blue"});
  if (is_one_of({8, 10})) add(u16, {"nir"});
  if (is_one_of({4, 5, 9, 10})) {
    add(u8, {"wavepacket_index"});
    add(u64, {"wavepacket_offset"});
    add(u32, {"wavepacket_size"});
    add(f32, {"return_point_wave_location", "x_t", "y_t", "z_t"});
  }
  return table;
}

namespace {

std::string_view up_to_nul(std::string_view padded) { return padded.substr(0, padded.find('\0')); }

/// A descriptor holds a number in the widest type of its kind. Empty if that is no value of the field's own type, or
/// if a double could not tell it from its neighbours.
std::optional<double> marker_at(const char* stored, Scalar type) {
  if (is_integer(type) && size_of(type) == 8) return std::nullopt;
  const double marker = is_integer(type) ? static_cast<double>(load<std::int64_t>(stored)) : load<double>(stored);
  std::array<char, sizeof(double)> trial{};
  if (std::isnan(marker) || write_values({trial.data(), trial.size(), 1}, {"", type}, &marker).out_of_range)
    return std::nullopt;
  return load_as_double(trial.data(), type);
}

std::string without_layout(std::string wkt) {
  std::erase_if(wkt, [](unsigned char c) { return c <= ' '; });
  return wkt;
}

/// The entries of a GeoTIFF directory, but for its head and the citations, which are prose.
std::string defining_keys(std::string_view directory) {
  constexpr std::size_t entry = 8;
  constexpr std::uint16_t in_text = 34737;
  std::string keys;
  for (std::size_t at = entry; at + entry <= directory.size(); at += entry) {
    if (load<std::uint16_t>(&directory[at]) != 0 && load<std::uint16_t>(&directory[at + 2]) != in_text)
      keys += directory.substr(at, entry);
  }
  return keys;
}

class LasReader : public RowReader {
 public:
  LasReader(Input input, const ReadOptions& options) : RowReader(std::move(input)) {
    const bool is_laz = is_compressed(input_);
    if (is_laz) input_ = unpacked(std::move(input_), options.codec, schema_.notes);
    schema_.format = Format::las;
    read_header();
    if (is_laz) schema_.description += ", compressed as LAZ";
    Table& table = schema_.tables.emplace_back(standard_fields(number<std::uint8_t>(at::point_format)));
    point_size_ = number<std::uint16_t>(at::point_size);
    if (point_size_ < table.record_size)
      input_.fail("its points are ", point_size_, " bytes, but their format needs ", table.record_size, ".");
    for (std::size_t axis = 0; axis < 3; ++axis)
      set_scale(table.fields[axis], number<double>(at::scale + 8 * axis), number<double>(at::offset + 8 * axis));
    table.rows = header_.points = count_points();
    const std::size_t standard_size = std::exchange(table.record_size, point_size_);
    require_room_for(table, data_start_);
    table.record_size = standard_size;
    read_records();
    if (has_full_counts_) read_extended_records(data_start_ + *table.rows * point_size_);
    for (std::size_t k = 0; table.record_size < point_size_; ++k) table.add(text("extra_byte_", k), Scalar::u8);
    if (!schema_.wkt.empty()) schema_.reference_systems.push_back(without_layout(schema_.wkt));
    if (!geo_keys_.empty()) schema_.reference_systems.push_back(geo_keys_ + geo_doubles_);
    if (table.find("gps_time"))
      schema_.has_standard_gps_time = (number<std::uint16_t>(at::global_encoding) & standard_gps_time) != 0;
    schema_.has_waveforms = table.find("wavepacket_index").has_value();
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return las::rewriter(header_, request);
  }

 private:
  template <class T>
  [[nodiscard]] T number(std::size_t offset) const {
    return load<T>(&header_.bytes[offset]);
  }

  void read_header() {
    header_.bytes = input_.bytes(0, shortest_header);
    if (!header_.bytes.starts_with("LASF")) input_.fail("this is not a LAS file: it does not start with LASF.");
    if (header_.bytes.size() < shortest_header) input_.fail("the file ends inside its header. It looks truncated.");
    const unsigned major = number<std::uint8_t>(at::version), minor = number<std::uint8_t>(at::version + 1),
                   format = number<std::uint8_t>(at::point_format);
    if (major != 1 || minor > 5) input_.fail("LAS ", major, ".", minor, " is not supported; versions 1.0 to 1.5 are.");
    if (format > last_point_format) input_.fail("point format ", format, " is not one of LAS's 0 to 10.");
    schema_.description = text("LAS 1.", minor, ", point format ", format);
    has_full_counts_ = minor >= 4;
    const std::size_t header_size = number<std::uint16_t>(at::header_size);
    data_start_ = number<std::uint32_t>(at::first_point);
    if (header_size < (minor == 5 ? header_of_1_5 : (has_full_counts_ ? header_of_1_4 : shortest_header)) ||
        data_start_ < header_size) {
      input_.fail("a header of ", header_size, " bytes, with points from byte ", data_start_,
                  ", is too short for LAS 1.", minor, ".");
    }
    if (data_start_ > input_.size())
      input_.fail("the points should start at byte ", data_start_, ", past the end. The file looks truncated.");
    if (data_start_ > most_header_bytes)
      input_.fail("the header and its records pass the limit of ", most_header_bytes >> 20, " MiB.");
    header_.bytes = input_.bytes(0, data_start_);
    if (minor >= 3 && header_size >= header_of_1_3 && number<std::uint64_t>(at::waveform) != 0) {
      expects_trailing_bytes_ = true;
      schema_.extras.emplace_back("the waveform data");
    }
    if (minor >= 3 && (number<std::uint16_t>(at::global_encoding) & external_waveforms) != 0)
      schema_.notes.emplace_back(
          "The waveforms are in a .wdp file beside this one, which is not copied. Put it beside a LAS output, under "
          "that one's name.");
  }

  /// Where the two counts differ, the specification has the legacy one win. A larger one that the file has room for
  /// is believed all the same, so that no point stays behind.
  std::uint64_t count_points() {
    const std::uint64_t legacy = number<std::uint32_t>(at::legacy_points);
    const std::uint64_t full = has_full_counts_ ? number<std::uint64_t>(at::points) : 0;
    if (legacy == 0 || full == 0 || legacy == full) return std::max(legacy, full);
    const std::uint64_t end =
        number<std::uint32_t>(at::extended_record_count) != 0
            ? std::clamp(number<std::uint64_t>(at::first_extended_record), data_start_, input_.size())
            : input_.size();
    const std::uint64_t count = full > legacy && full <= (end - data_start_) / point_size_ ? full : legacy;
    schema_.notes.push_back(text("The header counts both ", legacy, " and ", full, " points; ", count, " are read."));
    store(&header_.bytes[at::points], count);
    store(&header_.bytes[at::legacy_points], static_cast<std::uint32_t>(count <= UINT32_MAX ? count : 0));
    return count;
  }

  void set_scale(Field& field, double scale, double shift) const {
    if (!std::isnormal(scale) || !std::isfinite(shift))
      input_.fail(printable(field.name), " has the scale ", scale, " and the offset ", shift, ".");
    field.scale = scale;
    field.shift = shift;
  }

  void read_records() {
    std::size_t start = number<std::uint16_t>(at::header_size);
    const std::uint32_t count = number<std::uint32_t>(at::record_count);
    for (std::uint32_t i = 0; i < count; ++i) {
      const std::size_t room = data_start_ - start;
      const std::size_t length = room < record::size ? room : number<std::uint16_t>(start + record::length);
      if (record::size + length > room)
        input_.fail("variable-length record ", i + 1, " of ", count, " runs into the points.");
      look_at_record(std::string_view(header_.bytes).substr(start, record::size), start + record::size, length);
      start += record::size + length;
    }
    if (count != 0) schema_.extras.push_back(text(count, " variable-length records"));
  }

  void read_extended_records(std::uint64_t end_of_points) {
    const std::uint32_t count = number<std::uint32_t>(at::extended_record_count);
    std::uint64_t start = number<std::uint64_t>(at::first_extended_record);
    if (count == 0) return;
    if (start < end_of_points)
      input_.fail("its points run on to byte ", end_of_points, ", into the extended records at byte ", start, ".");
    expects_trailing_bytes_ |= start - end_of_points < point_size_;
    for (std::uint32_t i = 0; i < count; ++i) {
      const std::string head = input_.bytes(start, record::extended_size);
      if (head.size() < record::extended_size ||
          load<std::uint64_t>(&head[record::length]) > input_.size() - start - head.size()) {
        input_.fail_truncated(count, "extended records", i);
      }
      const auto length = load<std::uint64_t>(&head[record::length]);
      look_at_record(head, start + head.size(), length);
      start += head.size() + length;
    }
    schema_.extras.push_back(text(count, " extended records"));
  }

  void look_at_record(std::string_view head, std::uint64_t start, std::uint64_t length) {
    const std::string_view user = up_to_nul(head.substr(record::user, record::user_size));
    if (user == record::projection) {
      if (!std::exchange(header_.has_crs, true)) schema_.extras.emplace_back(name_of_reference_system);
      const auto id = load<std::uint16_t>(&head[record::id]);
      const auto content = [&] { return input_.bytes(start, std::min<std::uint64_t>(length, UINT16_MAX - 1)); };
      if (id == record::wkt) schema_.wkt = trimmed(up_to_nul(content()));
      if (id == record::geo_keys) geo_keys_ = defining_keys(content());
      if (id == record::geo_doubles) geo_doubles_ = content();
    }
    if (user != record::specification || load<std::uint16_t>(&head[record::id]) != record::extra_bytes) return;
    for (std::uint64_t entry = start; entry + descriptor::size <= start + length; entry += descriptor::size) {
      if (!add_extra_field(input_.bytes(entry, descriptor::size), entry)) return;
    }
  }

  /// False if the entry describes more than the points hold. The bytes are kept either way.
  bool add_extra_field(const std::string& entry, std::uint64_t place) {
    Table& table = schema_.tables[0];
    const unsigned code = load<std::uint8_t>(&entry[descriptor::type]),
                   options = load<std::uint8_t>(&entry[descriptor::options]);
    const std::size_t kinds = descriptor::types.size(), count = code == 0 ? options : (code - 1) / kinds + 1;
    const Scalar type = code == 0 ? Scalar::u8 : descriptor::types[(code - 1) % kinds];
    if (code > 3 * kinds || table.record_size + count * size_of(type) > point_size_) return false;
    const std::string name(up_to_nul(std::string_view(entry).substr(descriptor::name, descriptor::name_size)));
    for (std::size_t k = 0; k < count; ++k) {
      Field& field = table.add(count == 1 ? name : text(name, "_", k), type);
      if (code == 0) continue;
      set_scale(field, (options & descriptor::has_scale) != 0 ? load<double>(&entry[descriptor::scale + 8 * k]) : 1,
                (options & descriptor::has_offset) != 0 ? load<double>(&entry[descriptor::offset + 8 * k]) : 0);
      if ((options & descriptor::has_no_data) != 0)
        field.no_data = marker_at(&entry[descriptor::no_data + 8 * k], type);
      if (place < data_start_) header_.descriptors.emplace_back(table.fields.size() - 1, place);
    }
    return true;
  }

  Header header_;
  std::string geo_keys_, geo_doubles_;
  std::size_t point_size_ = 0;
  bool has_full_counts_ = false;
};

}  // namespace
}  // namespace las

std::unique_ptr<Reader> open_las(Input input, const ReadOptions& options) {
  return std::make_unique<las::LasReader>(std::move(input), options);
}

}  // namespace torsor::io
