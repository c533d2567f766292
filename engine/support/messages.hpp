// Building messages. Numbers are written so that they read back the same, whatever the locale.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <string>
#include <string_view>

#include "torsor/error.hpp"

namespace torsor {

// Not inlined, as there are hundreds of messages to compile.
[[gnu::noinline]] inline void append(std::string& to, std::string_view words) { to += words; }
inline void append(std::string& to, char letter) { to += letter; }

template <class Number>
  requires std::is_arithmetic_v<Number>
[[gnu::noinline]] void append(std::string& to, Number number) {
  std::array<char, 48> digits{};
  to += std::string_view(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  (append(joined, parts), ...);
  return joined;
}

/// A figure to a few significant digits.
inline std::string roughly(double value, int digits = 3) {
  std::array<char, 48> buffer{};
  char* const begin = buffer.data();
  return {begin, std::to_chars(begin, begin + buffer.size(), value, std::chars_format::general, digits).ptr};
}

/// To the nanosecond, with no exponent.
inline std::string seconds_text(long double time) {
  std::array<char, 64> digits{};
  const auto [end, error] =
      std::to_chars(digits.data(), digits.data() + digits.size(), time, std::chars_format::fixed, 9);
  std::string fixed = error == std::errc() ? std::string(digits.data(), end) : text(time, ".");
  fixed.erase(fixed.find_last_not_of('0') + 1);
  return fixed.ends_with('.') ? fixed.substr(0, fixed.size() - 1) : fixed;
}

template <class Range>
std::string join(const Range& parts, std::string_view separator = ", ") {
  std::string joined;
  std::string_view gap;
  for (const auto& part : parts) {
    joined += gap;
    append(joined, part);
    gap = separator;
  }
  return joined;
}

/// ASCII only, so that the locale plays no part.
inline std::string lower_case(std::string_view mixed) {
  std::string lower(mixed);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  throw Error(text(parts...));
}

}  // namespace torsor
