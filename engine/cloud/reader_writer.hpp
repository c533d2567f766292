// What a file format provides. A format knows bytes and fields, and no geometry.
#pragma once

#include <memory>

#include "engine/bytes/atomic_output.hpp"
#include "engine/bytes/input.hpp"
#include "engine/cloud/field_roles.hpp"
#include "engine/cloud/records.hpp"

namespace torsor::io {

/// Small enough to stay in a core's own cache from reading to encoding.
inline constexpr std::size_t chunk_bytes = std::size_t{256} * 1024;

// Limits on what a file may ask for. docs/files.md states them.
inline constexpr std::size_t most_header_bytes = std::size_t{16} << 20;
inline constexpr std::size_t most_fields = std::size_t{1} << 16;
inline constexpr std::size_t most_row_bytes = std::size_t{256} << 20;

class Reader;

/// A run of rows, as `Reader::read` gives it.
struct RawChunk {
  /// For bytes that are no rows, and are kept as they are within a format.
  static constexpr std::size_t no_table = SIZE_MAX;

  std::size_t table = no_table;
  std::uint64_t first_row = 0;
  std::uint64_t first_line = 0;
  std::size_t rows = 0;
  std::string raw{};

  // In a merge: which input it is from, and how that scales its fields, if the merged table does not say.
  std::size_t part = 0;
  std::shared_ptr<const Reader> origin{};
  const Table* layout = nullptr;
};

/// The same on its way to the writer. Chunks are reused, and their buffers with them.
struct Chunk : RawChunk {
  // Set by Reader::decode.
  Records source{};
  std::string decoded{};                  ///< Holds `source`, unless `raw` is records already.
  std::string merged{};                   ///< Holds it for inputs whose fields differ.
  std::vector<std::string_view> cells{};  ///< For text: where in `raw` each stored field of each row stands.
  std::string lists{};                    ///< For PLY: each list as a 32-bit count and its items.

  // Set by the pipeline.
  Records target{};
  std::string converted{};  ///< Holds `target`, unless `source` is changed in place.

  // Set by Writer::encode.
  std::string_view bytes{};
  std::string encoded{};

  /// Makes room in `buffer` for this chunk's rows.
  Records records_in(std::string& buffer, const Table& fields) const {
    buffer.resize(rows * fields.record_size);
    return {buffer.data(), fields.record_size, rows};
  }
};

/// A field that the pipeline computes.
struct Change {
  std::size_t field;
  Role role;
};

/// The values that a field takes, after any change. NaN is left out of the bounds.
struct Range {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  bool has_nan = false;
  bool whole = true;
  bool exact_in_float = true;
  Loss loss_in_own_type{};  ///< Of a field that changes.
  // Of a coordinate in plain double, as it was before the change:
  double steps_per_unit = 1;   ///< The power of ten that makes every value whole; past `finest_steps` if none does.
  bool was_float_text = true;  ///< Each value is a float32, or the digits that one prints as.
  static constexpr double finest_steps = 1e9;

  [[nodiscard]] bool is_whole_within(double low, double high) const {
    return whole && !has_nan && least >= low && most <= high;
  }
};

struct Survey {
  std::uint64_t points = 0;
  std::vector<std::vector<Range>> ranges;  ///< By table and field.
};

/// Thrown when a result does not fit the layout that a first, hopeful pass chose.
struct DoesNotFit {};

struct WriteRequest {
  const Schema& source;
  const FileOptions& options;
  std::string name;  ///< Of the output, for messages.
  Format format;
  std::vector<std::vector<Change>> changes{};  ///< By table.
  std::vector<std::vector<Scalar>> types{};  ///< By table and field: the type to write, where the format has a choice.
  /// Set where the number of points is not the one in the input's header: the number that was read.
  std::optional<std::uint64_t> recounted_from{};
  bool moved = false;
  bool mirrored = false;
  Vector3 stretch{1, 1, 1};  ///< How much longer the cloud gets along each axis of the output.
  std::optional<Viewpoint> viewpoint{};
  /// Set once a hopeful pass has failed or cannot be risked: choose the layout from the survey.
  bool cautious = false;
  /// Reads the whole input, unless an earlier call has. It covers the changed fields, and the one of the points given.
  std::function<const Survey&(std::optional<std::size_t>)> survey{};
  /// By field, for the first few points.
  std::function<std::vector<Range>()> sample{};
  mutable std::vector<std::string> notes{};

  [[nodiscard]] bool computes(std::size_t table, std::optional<std::size_t> field) const {
    return std::ranges::count(changes[table], field, &Change::field) != 0;
  }
  [[nodiscard]] std::optional<unsigned> decimals_of(std::size_t table, std::size_t field) const {
    return computes(table, field) ? options.decimals : std::nullopt;
  }
  /// The encoding that was asked for, or else `usual`. Throws unless it is one of `possible`.
  Encoding choose_encoding(Encoding usual, std::initializer_list<Encoding> possible) const {
    const Encoding chosen = options.encoding == Encoding::automatic ? usual : options.encoding;
    if (chosen != usual && std::ranges::count(possible, chosen) == 0)
      fail(name, ": the ", to_string(format), " format has no ", to_string(chosen), " encoding.");
    if (options.decimals && chosen != Encoding::ascii) fail(name, ": --decimals applies only to text.");
    return chosen;
  }
  [[nodiscard]] std::uint64_t point_count() const {
    const auto& promised = source.point_table().rows;
    return promised ? *promised : survey({}).points;
  }
  [[nodiscard]] const Range& range_of(std::size_t field) const { return survey(field).ranges[source.points][field]; }
};

/// How one table of the input is written.
struct Target {
  Table table;
  /// The records are the input's own, with only the changed fields written over.
  bool in_place = false;
};

class Writer {
 public:
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  virtual ~Writer() = default;

  /// One for each table of the input; empty for those that are left out.
  [[nodiscard]] const std::vector<std::optional<Target>>& targets() const { return targets_; }
  /// Whether bytes that are no rows are kept.
  [[nodiscard]] bool keeps_other_bytes() const { return keeps_other_bytes_; }

  [[nodiscard]] virtual bool patches() const { return false; }
  virtual void begin(Output& output) {
    output.store_text_as(charset_);
    output.write(header_);
  }
  /// Turns `chunk.target` into `chunk.bytes`. Called for many chunks at once.
  virtual void encode(Chunk& chunk) const { chunk.bytes = {chunk.target.data, chunk.rows * chunk.target.record_size}; }
  /// Called for each chunk in order.
  virtual void write(const Chunk& chunk, Output& output) { output.write(chunk.bytes); }
  virtual void finish(Output&) {}

 protected:
  explicit Writer(const WriteRequest& request) : request_(request), targets_(request.source.tables.size()) {}

  [[nodiscard]] const Target& target_of(const Chunk& chunk) const { return targets_[chunk.table].value(); }

  const WriteRequest& request_;
  std::vector<std::optional<Target>> targets_;
  bool keeps_other_bytes_ = false;
  const char* charset_ = nullptr;
  std::string header_;
};

class Reader {
 public:
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  virtual ~Reader() = default;

  [[nodiscard]] const Input& input() const { return input_; }
  [[nodiscard]] const Schema& schema() const { return schema_; }
  [[nodiscard]] virtual double share_read() const {
    return static_cast<double>(position_) / static_cast<double>(std::max<std::uint64_t>(1, input_.size()));
  }

  /// For the calls that return no notes.
  void tell_notes(const ReadOptions& options) const {
    for (std::size_t i = 0; options.note && i < schema_.notes.size(); ++i)
      options.note(text(input_.name(), ": ", schema_.notes[i]));
  }

  /// Goes to the first row.
  virtual void rewind() = 0;
  /// Fills the next chunk, or returns false at the end.
  virtual bool read(Chunk& chunk) = 0;
  /// Turns `chunk.raw` into `chunk.source`. Fields that are not wanted may be skipped. Called for many chunks at once.
  virtual void decode(Chunk& chunk, const std::vector<bool>& wanted) const = 0;

  /// Takes the other rows out of a chunk that is not yet decoded.
  virtual void keep_rows(Chunk& chunk, const std::vector<bool>& stays) const = 0;

  /// A writer for the same format that keeps all that this reader does not hand on; null if there is no such thing.
  [[nodiscard]] virtual std::unique_ptr<Writer> rewriter(const WriteRequest& request) const = 0;

 protected:
  explicit Reader(Input input) : input_(std::move(input)) {}

  Input input_;
  Schema schema_;
  std::uint64_t position_ = 0;
};

}  // namespace torsor::io
