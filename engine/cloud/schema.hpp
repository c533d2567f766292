// What a cloud file holds, in terms that no format owns.
#pragma once

#include "engine/support/printable.hpp"
#include "torsor/io.hpp"

namespace torsor::io {

/// By the first letter of its name, i, u or f, and its size in bytes.
std::optional<Scalar> scalar_from(std::string_view letter, std::uint64_t size);

enum class Use : std::uint8_t {
  value,     ///< An ordinary stored number.
  alias,     ///< Part of another field's bytes, such as the red of a packed colour. Other formats get these.
  internal,  ///< Stored, but meaningful only to this format: padding, or what aliases unpack.
  words,     ///< A column of a text file that is not numeric. It takes no room in a record.
};

/// One number of a record. Records are in the machine's byte order.
struct Field {
  std::string name;
  Scalar type = Scalar::f64;
  std::size_t offset = 0;
  Use use = Use::value;
  /// Text that a header calls float is held as double, so that it is rounded only once.
  bool declared_float = false;
  /// The value is the stored number times `scale`, plus `shift`.
  double scale = 1;
  double shift = 0;
  /// For a few bits of one byte; `bits` is zero for a whole number.
  unsigned first_bit = 0;
  unsigned bits = 0;
  /// In a table to be written: the field of the input that this one comes from.
  std::optional<std::size_t> source{};
  /// The stored number that stands for no value. It is read as NaN, and written for it.
  std::optional<double> no_data{};
  /// In text to be written: what it is rounded to.
  std::optional<unsigned> decimals{};

  [[nodiscard]] bool is_scaled() const { return scale != 1 || shift != 0; }
  [[nodiscard]] unsigned bit_mask() const { return (1U << bits) - 1; }
  [[nodiscard]] bool is_portable() const { return use == Use::value || use == Use::alias; }
  /// The type that holds its values in a format without scales.
  [[nodiscard]] Scalar value_type() const {
    if (is_scaled() || (no_data && is_integer(type))) return Scalar::f64;
    return declared_float ? Scalar::f32 : type;
  }
};

/// Rows of one layout: the points, or another element of a PLY file.
struct Table {
  std::string name;
  std::vector<Field> fields{};
  std::size_t record_size = 0;
  std::optional<std::uint64_t> rows{};  ///< Unknown for text, until it has been read.
  bool has_lists = false;               ///< Beside its fields.

  /// Appends a field after the last.
  Field& add(std::string field_name, Scalar type, Use use = Use::value);
  /// Appends a field that the header of a text file declares.
  Field& add_text(std::string field_name, Scalar type);
  /// Lays the fields end to end again, after their types or their order have changed. There must be no alias.
  void repack();
  /// By exact name, or else ignoring letter case.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view field_name) const;
  [[nodiscard]] std::string field_names() const;
};

/// Where the sensor stood: a translation, then a quaternion w, x, y, z.
using Viewpoint = std::array<double, 7>;

inline constexpr std::string_view name_of_reference_system = "the coordinate reference system";

struct Schema {
  Format format = Format::automatic;
  Encoding encoding = Encoding::binary;
  std::string description{};  ///< Such as "LAS 1.4, point format 6".
  std::vector<Table> tables{};
  std::size_t points = 0;    ///< Which table holds the points.
  std::uint64_t height = 1;  ///< Rows of an organised cloud.
  std::optional<Viewpoint> viewpoint{};
  bool types_are_guessed = false;
  bool is_merged = false;
  bool has_several_grids = false;  ///< Merged inputs scale their positions differently.
  // What LAS says of its points, for a merge to compare.
  std::vector<std::string> reference_systems{};  ///< One for each way in which it is written.
  std::string wkt{};
  std::optional<bool> has_standard_gps_time{};
  bool has_waveforms = false;
  /// What only this format can hold, for the warning when it is left behind.
  std::vector<std::string> extras{};
  std::vector<std::string> notes{};

  [[nodiscard]] const Table& point_table() const { return tables[points]; }
};

}  // namespace torsor::io
