// The layout of LAS 1.0 to 1.5, by the ASPRS specification, and what its reader and writer share.
#pragma once

#include "engine/formats/common/row_reader.hpp"

namespace torsor::io::las {

/// Bytes from the start of the file.
namespace at {
inline constexpr std::size_t global_encoding = 6, version = 24, system = 26, software = 58, day = 90, year = 92,
                             header_size = 94, first_point = 96, record_count = 100, point_format = 104,
                             point_size = 105, legacy_points = 107, legacy_by_return = 111, scale = 131, offset = 155,
                             bounds = 179, waveform = 227, first_extended_record = 235, extended_record_count = 243,
                             points = 247, points_by_return = 255, gps_bounds = 375;
}

inline constexpr std::size_t shortest_header = 227, header_of_1_3 = 235, header_of_1_4 = 375, header_of_1_5 = 393;

/// Bits of the global encoding.
inline constexpr std::uint16_t standard_gps_time = 1, external_waveforms = 4, crs_is_wkt = 16;

/// A variable-length record's header.
namespace record {
inline constexpr std::size_t user = 2, user_size = 16, id = 18, length = 20, size = 54, extended_size = 60;
inline constexpr std::string_view specification = "LASF_Spec";
inline constexpr std::string_view projection = "LASF_Projection";
inline constexpr std::uint16_t extra_bytes = 4, wkt = 2112, geo_keys = 34735, geo_doubles = 34736;
}  // namespace record

/// One entry of the record that describes extra bytes.
namespace descriptor {
inline constexpr std::size_t type = 2, options = 3, name = 4, name_size = 32, no_data = 40, scale = 112, offset = 136,
                             size = 192;
inline constexpr unsigned has_no_data = 1, has_bounds = 0b110, has_scale = 0b1000, has_offset = 0b10000;
/// Type codes 1 to 10. Codes 11 to 30 are the same in twos and threes.
inline constexpr std::array types{Scalar::u8,  Scalar::i8,  Scalar::u16, Scalar::i16, Scalar::u32,
                                  Scalar::i32, Scalar::u64, Scalar::i64, Scalar::f32, Scalar::f64};
}  // namespace descriptor

inline constexpr unsigned last_point_format = 10;

/// The standard fields of a point format. The first three are x, y and z, not yet scaled.
Table standard_fields(unsigned point_format);

/// A whole variable-length record.
inline std::string record_of(std::string_view user, std::uint16_t id, std::string_view content) {
  std::string head(record::size, '\0');
  user.copy(&head[record::user], user.size());
  store(&head[record::id], id);
  store(&head[record::length], static_cast<std::uint16_t>(content.size()));
  return head.append(content);
}

struct Header {
  std::string bytes;  ///< All that comes before the points.
  bool has_crs = false;
  std::uint64_t points = 0;
  std::vector<std::pair<std::size_t, std::size_t>> descriptors;  ///< A field, and where in `bytes` it is described.
};

std::unique_ptr<Writer> rewriter(const Header& header, const WriteRequest& request);

}  // namespace torsor::io::las
