#include "engine/formats/las/compression.hpp"

namespace torsor::io::las {
namespace {

constexpr std::string_view laszip_user = "laszip encoded", copc_user = "copc";
constexpr std::uint16_t laszip_id = 22204;
constexpr std::uint8_t compressed_bit = 0x80, format_bits = 0x3F;

/// The record that describes the compression.
namespace laszip {
constexpr std::size_t chunk_points = 12, item_count = 32, items = 34, item_size = 6;
constexpr std::uint16_t chunked = 2, layered = 3;
constexpr std::uint32_t any_size = UINT32_MAX;
}  // namespace laszip

template <class T>
T number_in(std::string_view bytes, std::size_t at) {
  return load<T>(bytes.substr(at, sizeof(T)).data());
}

std::string_view user_of(std::string_view head) {
  const std::string_view padded = head.substr(record::user, record::user_size);
  return padded.substr(0, padded.find('\0'));
}

/// The places in a header of what follows the points.
std::vector<std::size_t> pointers_in(std::string_view header) {
  const std::size_t size = number_in<std::uint16_t>(header, at::header_size);
  const auto minor = number_in<std::uint8_t>(header, at::version + 1);
  std::vector<std::size_t> places;
  if (minor >= 3 && size >= header_of_1_3) places.push_back(at::waveform);
  if (minor >= 4 && size >= header_of_1_4) places.push_back(at::first_extended_record);
  return places;
}

/// The same header with only the variable-length records that `keeps`, and then one more. Empty if they do not fit.
std::string with_records(std::string_view header, FunctionRef<bool(std::string_view)> keeps, std::string_view added) {
  std::size_t start = number_in<std::uint16_t>(header, at::header_size);
  if (start < shortest_header || start > header.size()) return {};
  std::string result(header.substr(0, start));
  std::uint32_t count = added.empty() ? 0 : 1;
  for (auto left = number_in<std::uint32_t>(header, at::record_count); left != 0; --left) {
    if (header.size() - start < record::size) return {};
    const std::size_t size = record::size + number_in<std::uint16_t>(header, start + record::length);
    if (header.size() - start < size) return {};
    const std::string_view one = header.substr(std::exchange(start, start + size), size);
    if (keeps(one)) result += one, ++count;
  }
  result.append(added).append(header.substr(start));
  store(&result[at::record_count], count);
  store(&result[at::first_point], static_cast<std::uint32_t>(result.size()));
  return result;
}

/// A codec's errors, in terms of the file.
auto naming(const std::string& file, const auto& call) {
  try {
    return call();
  } catch (const Error& error) {
    fail(file, ": ", error.what());
  }
}

class Unpacker {
 public:
  Unpacker(Input packed, std::shared_ptr<PointCodec> codec, std::vector<std::string>& notes)
      : packed_(std::move(packed)), codec_(std::move(codec)) {
    const std::string head = packed_.bytes(0, shortest_header);
    const std::uint64_t first =
        head.size() < shortest_header ? UINT64_MAX : number_in<std::uint32_t>(head, at::first_point);
    if (first < shortest_header || first > std::min<std::uint64_t>(packed_.size(), most_header_bytes))
      packed_.fail("its header is cut off, or passes the limit of ", most_header_bytes >> 20, " MiB.");
    bool has_index = false;
    const auto is_plain = [&](std::string_view one) {
      if (user_of(one) == laszip_user) description_ = one.substr(record::size);
      has_index |= user_of(one) == copc_user;
      return user_of(one) != laszip_user && user_of(one) != copc_user;
    };
    header_ = with_records(packed_.bytes(0, first), is_plain, {});
    if (header_.empty()) packed_.fail("its variable-length records run into the points.");
    if (has_index) notes.emplace_back("The COPC index is left out, as it would no longer hold.");
    header_[at::point_format] = static_cast<char>(header_[at::point_format] & format_bits);
    point_size_ = number_in<std::uint16_t>(header_, at::point_size);
    check_description();
    find_chunks(first, count_points());
    find_tail();
  }

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] const Input& packed() const { return packed_; }

  void read(std::uint64_t offset, std::span<char> into) {
    while (!into.empty()) {
      std::size_t done = 0;
      if (offset < header_.size()) {
        done = header_.copy(into.data(), into.size(), offset);
      } else if (offset < places_.back().plain) {
        if (offset < decoded_start_ || offset - decoded_start_ >= decoded_.size()) decode_from(offset);
        done = decoded_.copy(into.data(), into.size(), offset - decoded_start_);
      } else {
        const auto part = std::ranges::upper_bound(tail_, offset, {}, &Place::plain);
        done = std::min<std::uint64_t>(into.size(), (part == tail_.end() ? size_ : part->plain) - offset);
        packed_.read(part[-1].packed + (offset - part[-1].plain), into.first(done));
      }
      offset += done;
      into = into.subspan(done);
    }
  }

 private:
  /// Where something starts in each of the two files.
  struct Place {
    std::uint64_t plain, packed;
  };

  [[noreturn]] void damaged(const auto&... what) const {
    packed_.fail(what..., ". The file looks damaged or truncated.");
  }

  [[nodiscard]] bool is_1_4() const { return pointers_in(header_).size() == 2; }

  void check_description() const {
    if (description_.size() < laszip::items) damaged("the record that describes the compression is missing");
    const auto scheme = number_in<std::uint16_t>(description_, 0);
    if (scheme != laszip::chunked && scheme != laszip::layered)
      packed_.fail(
          "this old kind of LAZ has no chunks, and is not read. Compress it anew: laszip -i in.laz -o new.laz");
    std::size_t size = 0, at = laszip::items;
    for (auto left = number_in<std::uint16_t>(description_, laszip::item_count);
         left != 0 && at + laszip::item_size <= description_.size(); --left, at += laszip::item_size)
      size += number_in<std::uint16_t>(description_, at + 2);
    if (size != point_size_ || size == 0) damaged("the compression is not for points of this size");
  }

  [[nodiscard]] std::uint64_t count_points() const {
    const std::uint64_t legacy = number_in<std::uint32_t>(header_, at::legacy_points);
    const std::uint64_t full = is_1_4() ? number_in<std::uint64_t>(header_, at::points) : 0;
    if (legacy != 0 && full != 0 && legacy != full)
      damaged("the header counts both ", legacy, " and ", full, " points");
    return std::max(legacy, full);
  }

  /// All is checked before the codec sees it, which would allocate whatever a damaged table asks for.
  void find_chunks(std::uint64_t first, std::uint64_t points) {
    places_ = {{header_.size(), first + sizeof(std::uint64_t)}};
    if (points == 0) return;
    const auto pointer_at = [&](std::uint64_t at) {
      const std::string bytes = packed_.bytes(at, sizeof(std::uint64_t));
      return bytes.size() == sizeof(std::uint64_t) ? number_in<std::uint64_t>(bytes, 0) : 0;
    };
    // A file that was written down a pipe has it at its end.
    const std::uint64_t table = pointer_at(first) == UINT64_MAX ? pointer_at(packed_.size() - 8) : pointer_at(first);
    const std::string head = packed_.bytes(table, 8);
    if (table < places_[0].packed || head.size() < 8) damaged("its chunk table is gone");
    const std::uint64_t count = number_in<std::uint32_t>(head, 4),
                        usual = number_in<std::uint32_t>(description_, laszip::chunk_points);
    const bool is_fixed = usual != laszip::any_size;
    if (number_in<std::uint32_t>(head, 0) != 0 || count == 0 || usual == 0 ||
        count > (table - places_[0].packed) / point_size_ + 1 || (is_fixed && count != (points - 1) / usual + 1))
      damaged("its chunk table is gone, or counts ", count, " chunks for ", points, " points");
    constexpr std::size_t most_entry_bytes = 24;
    chunks_ = naming(packed_.name(), [&] {
      return codec_->read_table(description_, packed_.bytes(table, 64 + count * most_entry_bytes));
    });
    for (PointCodec::Chunk& chunk : chunks_) {
      if (is_fixed) chunk.points = std::min(usual, points);
      if (chunk.points > points || chunk.bytes > table - places_.back().packed) damaged("a chunk runs past the points");
      if (chunk.points > 4 * most_row_bytes / point_size_)
        packed_.fail("a chunk of its points passes the limit of 1 GiB.");
      points -= chunk.points;
      places_.push_back({places_.back().plain + chunk.points * point_size_, places_.back().packed + chunk.bytes});
    }
    if (points != 0 || places_.back().packed != table) damaged("its chunks do not add up to its points");
  }

  /// Extended records and waveforms, which the header finds by their places.
  void find_tail() {
    size_ = places_.back().plain;
    const std::uint64_t waveforms = pointers_in(header_).empty() ? 0 : number_in<std::uint64_t>(header_, at::waveform);
    const auto add = [&](std::uint64_t start, std::uint64_t length) {
      if (start == waveforms) store(&header_[at::waveform], size_);
      tail_.push_back({std::exchange(size_, size_ + length), start});
    };
    if (is_1_4() && number_in<std::uint32_t>(header_, at::extended_record_count) != 0) {
      std::uint64_t start = number_in<std::uint64_t>(header_, at::first_extended_record);
      for (auto left = number_in<std::uint32_t>(header_, at::extended_record_count); left != 0; --left) {
        const std::string head = packed_.bytes(start, record::extended_size);
        if (head.size() < record::extended_size ||
            number_in<std::uint64_t>(head, record::length) > packed_.size() - start - head.size())
          damaged("an extended record is cut off");
        const std::uint64_t length = head.size() + number_in<std::uint64_t>(head, record::length);
        if (user_of(head) != copc_user) add(start, length);
        start += length;
      }
      store(&header_[at::first_extended_record], tail_.empty() ? 0 : tail_[0].plain);
      store(&header_[at::extended_record_count], static_cast<std::uint32_t>(tail_.size()));
    }
    if (waveforms != 0 && waveforms < packed_.size() && std::ranges::count(tail_, waveforms, &Place::packed) == 0)
      add(waveforms, packed_.size() - waveforms);
  }

  /// A layered chunk has a plain point, its count, and the sizes of its layers, which must add up.
  [[nodiscard]] bool is_sound(std::string_view bytes, std::uint64_t points) const {
    if (number_in<std::uint16_t>(description_, 0) != laszip::layered || points == 0) return true;
    if (bytes.size() < point_size_ + 4 || number_in<std::uint32_t>(bytes, point_size_) != points) return false;
    std::uint64_t layers = 0;
    for (std::size_t at = point_size_ + 4; at + 4 + layers <= bytes.size(); at += 4) {
      layers += number_in<std::uint32_t>(bytes, at);
      if (at + 4 + layers == bytes.size()) return true;
    }
    return false;
  }

  void decode_from(std::uint64_t offset) {
    const auto first =
        static_cast<std::size_t>(std::ranges::upper_bound(places_, offset, {}, &Place::plain) - places_.begin()) - 1;
    std::size_t end = first + 1;
    while (end < std::min(chunks_.size(), first + codec_->chunks_at_once()) &&
           places_[end + 1].plain - places_[first].plain <= most_row_bytes / 4)
      ++end;
    const std::string bytes = packed_.bytes(places_[first].packed, places_[end].packed - places_[first].packed);
    std::vector<PointCodec::Chunk> some;
    for (std::size_t i = first; i < end; ++i) {
      if (!is_sound(std::string_view(bytes).substr(places_[i].packed - places_[first].packed, chunks_[i].bytes),
                    chunks_[i].points) ||
          (chunks_[i].points == 0 && chunks_[i].bytes != 0 && i + 1 != chunks_.size()))
        damaged("chunk ", i + 1, " of ", chunks_.size(), " does not hold what its table says");
      if (chunks_[i].points != 0) some.push_back(chunks_[i]);
    }
    decoded_start_ = UINT64_MAX;
    decoded_.resize(places_[end].plain - places_[first].plain);
    naming(packed_.name(), [&] { codec_->decode(description_, some, bytes, decoded_); });
    decoded_start_ = places_[first].plain;
  }

  Input packed_;
  std::shared_ptr<PointCodec> codec_;
  std::string header_, description_, decoded_;
  std::size_t point_size_ = 0;
  std::vector<PointCodec::Chunk> chunks_;
  std::vector<Place> places_;  ///< Of each chunk, and of their end.
  std::vector<Place> tail_;
  std::uint64_t size_ = 0, decoded_start_ = 0;
};

PointCodec& codec_for(const WriteRequest& request) {
  if (!request.options.input.codec)
    fail(request.name,
         ": this program has no codec for LAZ. Write LAS, then compress it: laszip -i out.las -o out.laz");
  return *request.options.input.codec;
}

}  // namespace

bool is_compressed(const Input& input) {
  const std::string head = input.bytes(0, at::point_format + 1);
  return head.starts_with("LASF") && head.size() > at::point_format && (head.back() & compressed_bit) != 0;
}

Input unpacked(Input packed, std::shared_ptr<PointCodec> codec, std::vector<std::string>& notes) {
  if (!codec)
    packed.fail(
        "this is a LAZ file, and this program has no codec for it. Decompress it first: laszip -i in.laz -o in.las");
  const auto unpacker = std::make_shared<Unpacker>(std::move(packed), std::move(codec), notes);
  return unpacker->packed().decoded(
      unpacker->size(), [unpacker](std::uint64_t offset, std::span<char> into) { unpacker->read(offset, into); });
}

Packer::Packer(const WriteRequest& request, std::string_view header) : name_(request.name), codec_(codec_for(request)) {
  const unsigned format = number_in<std::uint8_t>(header, at::point_format);
  const std::size_t size = number_in<std::uint16_t>(header, at::point_size);
  description_ = naming(name_, [&] { return codec_.describe(format, size - standard_fields(format).record_size); });
  if (description_.size() < laszip::items) fail(name_, ": the codec's description of its compression is too short.");
  batch_bytes_ =
      std::max<std::size_t>(1, codec_.chunks_at_once() * number_in<std::uint32_t>(description_, laszip::chunk_points)) *
      size;
}

std::string Packer::packed_header(std::string_view plain) const {
  std::string header = with_records(
      plain, [](std::string_view one) { return user_of(one) != laszip_user; },
      record_of(laszip_user, laszip_id, description_));
  header.at(at::point_format) = static_cast<char>(header.at(at::point_format) | compressed_bit);
  for (const std::size_t place : pointers_in(header)) {
    if (const auto start = number_in<std::uint64_t>(header, place); start != 0)
      store(&header[place], start - plain_end_ + packed_end_);
  }
  header.resize(header.size() + sizeof table_start_);
  store(&header[header.size() - sizeof table_start_], table_start_);
  return header;
}

void Packer::begin(std::string_view header, Output& output) {
  const std::string packed = packed_header(header);
  output.write(packed);
  plain_end_ = header.size(), packed_end_ = packed.size();
}

void Packer::encode(std::size_t bytes, Output& output) {
  const std::string packed =
      naming(name_, [&] { return codec_.encode(description_, std::string_view(waiting_).substr(0, bytes), chunks_); });
  output.write(packed);
  waiting_.erase(0, bytes);
  plain_end_ += bytes, packed_end_ += packed.size();
}

void Packer::add_points(std::string_view records, Output& output) {
  waiting_ += records;
  while (waiting_.size() >= batch_bytes_) encode(batch_bytes_, output);
}

void Packer::end_points(Output& output) {
  if (table_start_ != 0) return;
  if (!waiting_.empty()) encode(waiting_.size(), output);
  const std::string table = naming(name_, [&] { return codec_.write_table(description_, chunks_); });
  output.write(table);
  table_start_ = std::exchange(packed_end_, packed_end_ + table.size());
}

void Packer::add_trailing(std::string_view bytes, Output& output) {
  end_points(output);
  output.write(bytes);
}

void Packer::finish(std::string_view header, Output& output) {
  end_points(output);
  output.patch(0, packed_header(header));
}

}  // namespace torsor::io::las
