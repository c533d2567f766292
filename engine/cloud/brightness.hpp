// Colours and near infrared run up to 1, 255 or 65535.
#pragma once

#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {

/// What the channels of one light hold.
struct Brightness {
  /// `find_range` may read a whole file, so it is not asked about bytes.
  void add(Scalar type, const auto& find_range) {
    const Range range = type == Scalar::u8 ? Range{.least = 0, .most = UINT8_MAX} : find_range();
    is_light &= !range.has_nan && range.least >= 0;
    most = std::max(most, range.most);
    are_integers &= is_integer(type);
    are_whole &= range.whole;
  }

  /// The value that stands for full brightness; empty if they fit no usual range.
  [[nodiscard]] std::optional<double> full() const {
    if (!is_light) return std::nullopt;
    if (most > 0 && most <= 1 && !are_integers) return 1;
    if (most <= UINT8_MAX) return UINT8_MAX;
    return most <= UINT16_MAX && are_whole ? std::optional<double>(UINT16_MAX) : std::nullopt;
  }

  double most = 0;
  bool is_light = true, are_integers = true, are_whole = true;
};

}  // namespace torsor::io
