#include <cmath>
#include <ctime>
#include <mutex>

#include "engine/formats/common/brightness.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/las/compression.hpp"
#include "engine/formats/las/scale_and_offset.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace las {
namespace {

constexpr std::size_t returns_byte = 14, most_returns = 15, legacy_returns = 5;

/// What the header says of the points that were written.
struct Tally {
  std::array<std::int32_t, 3> least{INT32_MAX, INT32_MAX, INT32_MAX};
  std::array<std::int32_t, 3> most{INT32_MIN, INT32_MIN, INT32_MIN};
  std::array<std::uint64_t, most_returns + 1> by_return{};
  double earliest = HUGE_VAL, latest = -HUGE_VAL;

  void add(const Tally& other) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      least[axis] = std::min(least[axis], other.least[axis]);
      most[axis] = std::max(most[axis], other.most[axis]);
    }
    for (std::size_t i = 0; i < by_return.size(); ++i) by_return[i] += other.by_return[i];
    earliest = std::min(earliest, other.earliest), latest = std::max(latest, other.latest);
  }
};

class LasWriter : public Writer {
 public:
  /// From another format: LAS 1.4, with each attribute in a standard field if it fits one, and else in extra bytes.
  explicit LasWriter(const WriteRequest& request) : Writer(request) {
    Table given =
        portable_fields(request, [&](std::size_t field) { return std::optional(natural_type(request, field)); });
    const auto colour = find_group(given, Meaning::colour), infrared = find_group(given, Meaning::infrared);
    const auto is_light = [&](const std::optional<Group>& group) {
      return group && full_brightness(request, given, group->fields);
    };
    const std::uint8_t format = is_light(colour) ? (is_light(infrared) ? 8 : 7) : 6;

    Table table = standard_fields(format);
    if (format >= 7) fill_light(table, given, colour.value());
    if (format >= 8) fill_light(table, given, infrared.value());
    fill_scan_angle(table, given);
    fill_standard_fields(table, given);
    const std::size_t standard_count = table.fields.size();
    add_extra_fields(table, given);
    make_names_safe(table, request, descriptor::name_size);
    note_what_is_dropped(request, table);
    write_new_header(format, table, std::span(table.fields).subspan(standard_count));
    completes_returns_ = !table.fields[4].source || !table.fields[5].source;
    if (table.fields[4].source && completes_returns_)
      request.notes.emplace_back(
          "The input has no number of returns, so each point is written as the last of its pulse.");
    set_target({std::move(table)});
  }

  /// From LAS.
  LasWriter(const WriteRequest& request, const Header& header) : Writer(request) {
    keeps_other_bytes_ = true;
    header_ = header.bytes;
    Target target{request.source.point_table(), true};
    for (std::size_t k = 0; k < target.table.fields.size(); ++k) target.table.fields[k].source = k;
    for (const auto& [field, place] : header.descriptors) {  // Bounds that are stated for a field that moves go stale.
      const bool moves = request.recounted_from || (request.moved && request.computes(0, field));
      char& options = header_[place + descriptor::options];
      if (moves) options = static_cast<char>(static_cast<unsigned char>(options) & ~descriptor::has_bounds);
    }
    if (request.moved && header.has_crs)
      request.notes.emplace_back("The coordinate reference system record is kept, but may no longer apply.");
    tallies_returns_ = request.recounted_from.has_value();
    if (request.recounted_from) recount(header.points, target.table.record_size);
    if (const auto time = target.table.find("gps_time"); time && tallies_returns_ && minor_version() >= 5)
      time_offset_ = target.table.fields[*time].offset;
    set_target(std::move(target));
  }

  [[nodiscard]] bool patches() const override { return true; }

  void begin(Output& output) override { packer_ ? packer_->begin(header_, output) : Writer::begin(output); }

  void write(const Chunk& chunk, Output& output) override {
    if (!packer_) return Writer::write(chunk, output);
    chunk.table == Chunk::no_table ? packer_->add_trailing(chunk.bytes, output)
                                   : packer_->add_points(chunk.bytes, output);
  }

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
    for (std::size_t row = 0, last = (1U << target_of(chunk).table.fields[4].bits) - 1;
         tallies_returns_ && row < points.rows; ++row) {
      char& returns = points.data[row * points.record_size + returns_byte];
      if (completes_returns_) {  // 1 ≤ return ≤ number of returns.
        const unsigned given = static_cast<unsigned char>(returns), number = std::max(1U, given & 15U);
        returns = static_cast<char>(number | std::max(number, given >> 4) << 4);
      }
      ++tally.by_return[static_cast<unsigned char>(returns) & last];
      if (time_offset_ == 0) continue;
      const auto time = load<double>(points.data + row * points.record_size + time_offset_);
      tally.earliest = std::min(tally.earliest, time), tally.latest = std::max(tally.latest, time);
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
    for (std::size_t i = 0; tallies_returns_ && i < most_returns; ++i) {
      const std::uint64_t count = tally_.by_return[i + 1];
      if (minor_version() >= 4) store(&header_[at::points_by_return + 8 * i], count);
      const bool is_legacy = load<std::uint32_t>(&header_[at::legacy_points]) != 0;
      if (i < legacy_returns)
        store(&header_[at::legacy_by_return + 4 * i], static_cast<std::uint32_t>(is_legacy ? count : 0));
    }
    if (tally_.earliest <= tally_.latest) store(&header_[at::gps_bounds], std::array{tally_.latest, tally_.earliest});
    if (packer_) return packer_->finish(header_, output);
    output.patch(0, std::string_view(header_).substr(0, header_of_1_5));
  }

 private:
  [[nodiscard]] unsigned minor_version() const { return load<std::uint8_t>(&header_[at::version + 1]); }

  /// What follows the points moves with their end.
  void recount(std::uint64_t before, std::size_t point_size) {
    const std::uint64_t count = request_.point_count();
    if (count > UINT32_MAX && minor_version() < 4)
      fail(request_.name, ": LAS 1.", minor_version(), " cannot count ", count, " points. Convert the inputs to 1.4.");
    const bool has_legacy = minor_version() < 4 || load<std::uint32_t>(&header_[at::legacy_points]) != 0;
    store(&header_[at::legacy_points], static_cast<std::uint32_t>(has_legacy && count <= UINT32_MAX ? count : 0));
    if (minor_version() >= 4) store(&header_[at::points], count);
    const auto move = [&](std::size_t place) {
      const auto start = load<std::uint64_t>(&header_[place]);
      if (start != 0) store(&header_[place], start + (count - before) * point_size);
    };
    if (minor_version() >= 3 && load<std::uint16_t>(&header_[at::header_size]) >= header_of_1_3) move(at::waveform);
    if (minor_version() >= 4) move(at::first_extended_record);
  }

  [[nodiscard]] bool fits(const Field& given, const Field& standard) const {
    const std::size_t source = given.source.value_or(0);
    if (!is_integer(standard.type)) return is_exact_in_double(request_, source);
    const double limit =
        std::ldexp(1, static_cast<int>(standard.bits != 0 ? standard.bits : 8 * size_of(standard.type)));
    const double lowest = standard.type == Scalar::i16 ? -limit / 2 : 0;
    return request_.range_of(source).is_whole_within(lowest, lowest + limit - 1);
  }

  static void take(Field& standard, Field& given) {
    standard.source = given.source;
    given.use = Use::internal;
  }

  /// LAS has colour and near infrared in 16 bits, and asks for 8-bit values to be multiplied by 256.
  void fill_light(Table& table, Table& given, const Group& light) const {
    const double full = full_brightness(request_, given, light.fields).value();
    const bool scales = full != UINT16_MAX && (!request_.options.keep_colour_depth || full == 1);
    const double factor = !scales ? 1 : (full == 1 ? UINT16_MAX : 256);
    const Group standard = find_group(table, light.meaning).value();
    for (std::size_t i = 0; i < light.fields.size(); ++i) {
      take(table.fields[standard.fields[i]], given.fields[light.fields[i]]);
      table.fields[standard.fields[i]].scale = 1 / factor;
    }
    if (scales)
      request_.notes.push_back(text("The ", to_string(light.meaning), " is multiplied by ", factor, ", as LAS asks."));
  }

  /// Whole numbers under the name of LAS's own field are its steps already. Any others are degrees.
  void fill_scan_angle(Table& table, Table& given) const {
    const auto own = find_plain(given, "scanangle"), found = own ? own : find_plain(given, "scananglerank");
    if (!found) return;
    const Range& range = request_.range_of(given.fields[*found].source.value_or(0));
    const bool are_steps = own && range.whole && !stated_as_degrees(given.fields[*own].name).value_or(false);
    if (are_steps || range.has_nan || range.least < -180 || range.most > 180 ||
        stated_as_degrees(given.fields[*found].name) == false)
      return;
    Field& standard = table.fields[table.find("scan_angle").value()];
    take(standard, given.fields[*found]);
    standard.scale = degrees_in_scan_step;
  }

  /// Takes from `given` each other field that finds its place.
  void fill_standard_fields(Table& table, Table& given) const {
    for (std::size_t k = 0; k < table.fields.size(); ++k) {
      if (table.fields[k].source) continue;
      const auto match = k < 3 ? k : find_plain(given, plain_name(table.fields[k].name));
      if (match && (k < 3 || fits(given.fields[*match], table.fields[k]))) take(table.fields[k], given.fields[*match]);
    }
  }

  /// Times within the GPS week have no other range.
  [[nodiscard]] bool has_week_times(const Table& table) const {
    constexpr double week = 604800;
    const auto source = table.fields[table.find("gps_time").value()].source;
    return !source || (request_.range_of(*source).least >= 0 && request_.range_of(*source).most <= week);
  }

  void write_date() {
    const std::time_t now = std::time(nullptr);
    std::tm today{};
    gmtime_r(&now, &today);
    store(&header_[at::day], static_cast<std::uint16_t>(today.tm_yday + 1));
    store(&header_[at::year], static_cast<std::uint16_t>(today.tm_year + 1900));
  }

  static void add_extra_fields(Table& table, const Table& given) {
    const std::size_t most = table.fields.size() + UINT16_MAX / descriptor::size;
    for (const Field& field : given.fields) {
      if (field.use == Use::value && table.fields.size() < most)
        table.add(field.name, field.type).source = field.source;
    }
  }

  void write_new_header(std::uint8_t format, const Table& table, std::span<const Field> extras) {
    header_.assign(header_of_1_4, '\0');
    const auto put_text = [&](std::size_t place, std::string_view words) { words.copy(&header_[place], words.size()); };
    put_text(0, "LASF");
    put_text(at::version, "\1\4");
    put_text(at::system, "TRANSFORMATION");
    put_text(at::software, text("Torsor ", version()));
    write_date();
    // Point formats from 6 on require WKT.
    store(&header_[at::global_encoding],
          static_cast<std::uint16_t>(crs_is_wkt | (has_week_times(table) ? 0 : standard_gps_time)));
    store(&header_[at::header_size], static_cast<std::uint16_t>(header_of_1_4));
    store(&header_[at::point_format], format);
    store(&header_[at::point_size], static_cast<std::uint16_t>(table.record_size));
    store(&header_[at::points], request_.point_count());
    std::string descriptors(extras.size() * descriptor::size, '\0');
    for (std::size_t k = 0; k < extras.size(); ++k) {
      char* const entry = &descriptors[k * descriptor::size];
      entry[descriptor::type] =
          static_cast<char>(std::ranges::find(descriptor::types, extras[k].type) - descriptor::types.begin() + 1);
      extras[k].name.copy(entry + descriptor::name, descriptor::name_size);
    }
    if (!extras.empty()) add_record(record::specification, record::extra_bytes, descriptors);
    if (!request_.source.wkt.empty()) add_record(record::projection, record::wkt, request_.source.wkt + '\0');
    store(&header_[at::first_point], static_cast<std::uint32_t>(header_.size()));
  }

  void add_record(std::string_view user, std::uint16_t id, std::string_view content) {
    header_ += record_of(user, id, content);
    store(&header_[at::record_count], load<std::uint32_t>(&header_[at::record_count]) + 1);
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
    const Format asked = request_.options.output_format;
    if (asked == Format::laz || (asked == Format::automatic && lower_case(request_.name).ends_with(".laz")))
      packer_.emplace(request_, header_);
  }

  std::optional<Packer> packer_;
  bool completes_returns_ = false, tallies_returns_ = true;
  std::size_t time_offset_ = 0;  ///< Where the header bounds the times, and they are to be found anew.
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
