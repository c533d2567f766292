#include <cmath>

#include "engine/bytes/unaligned.hpp"
#include "engine/cloud/reader_writer.hpp"
#include "engine/formats/npy/header.hpp"

namespace torsor::io::npy {
namespace {

bool is_half(const Member& member) { return member.descriptor.substr(1) == "f2"; }

/// IEEE 754 binary16: a sign, five bits of exponent and ten of fraction.
float from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31, fraction = bits & 1023;
  float size = std::ldexp(static_cast<float>(exponent == 0 ? fraction : fraction + 1024), std::max(exponent, 1) - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VALF : NAN;
  return bits >> 15 != 0 ? -size : size;
}

void append_widened(std::string& to, const char* half, bool is_big_endian) {
  const auto bits = load<std::uint16_t>(half);
  std::array<char, sizeof(float)> bytes{};
  store(bytes.data(), from_half(is_big_endian ? __builtin_bswap16(bits) : bits));
  if (is_big_endian) std::ranges::reverse(bytes);
  to.append(bytes.data(), bytes.size());
}

}  // namespace

bool widen_half_floats(Input& input) {
  const Header given = parse_header(input);
  if (std::ranges::none_of(given.members, is_half)) return false;
  Header widened = given;
  std::size_t item_size = 0;
  for (Member& member : widened.members) {
    item_size += count_of(member.shape) * member.size;
    if (is_half(member)) member.descriptor = plain_member(Scalar::f32, member.is_big_endian()).descriptor;
  }
  File copy = File::scratch(input.name());
  std::string out = print_header(widened);
  std::uint64_t size = 0;
  const std::uint64_t items = count_of(given.shape), step = chunk_bytes / item_size + 1;
  for (std::uint64_t first = 0; first <= items; first += step) {
    const std::string in = input.bytes(given.data_start + first * item_size, std::min(step, items - first) * item_size);
    for (const char* at = in.data(); at != in.data() + in.size();) {
      for (const Member& member : given.members) {
        const char* const end = at + count_of(member.shape) * member.size;
        if (!is_half(member)) out.append(std::exchange(at, end), end);
        for (; at != end; at += member.size) append_widened(out, at, member.is_big_endian());
      }
    }
    size += out.size();
    copy.write(std::exchange(out, {}));
  }
  input.read_instead(std::move(copy), size);
  return true;
}

}  // namespace torsor::io::npy
