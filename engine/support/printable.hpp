#pragma once

#include <bit>

#include "engine/support/messages.hpp"

namespace torsor::io {

/// The bytes of the character that `rest` starts with; zero if that is a control character or not UTF-8.
inline std::size_t printable_size(std::string_view rest) {
  const auto lead = static_cast<unsigned char>(rest[0]);
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size == 0) return lead >= ' ' && lead != 0x7F ? 1 : 0;
  if (size == 1 || size > 4 || size > rest.size()) return 0;
  unsigned code = lead & (0x7FU >> size);
  for (const char c : rest.substr(1, size - 1)) {
    if ((c & 0xC0) != 0x80) return 0;
    code = code << 6 | (static_cast<unsigned>(c) & 0x3F);
  }
  constexpr std::array<unsigned, 5> least{0, 0, 0xA0, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= least[size] && code <= 0x10FFFF && !is_surrogate ? size : 0;
}

/// Users' text, made safe to show on a terminal.
inline std::string printable(std::string_view raw, std::size_t longest = 60) {
  constexpr std::string_view hex = "0123456789abcdef";
  std::string safe;
  while (!raw.empty() && safe.size() < longest) {
    const std::size_t size = printable_size(raw), byte = static_cast<unsigned char>(raw[0]);
    safe += size != 0 ? std::string(raw.substr(0, size)) : text("\\x", hex[byte / 16], hex[byte % 16]);
    raw.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return raw.empty() ? safe : safe + "...";
}

}  // namespace torsor::io
