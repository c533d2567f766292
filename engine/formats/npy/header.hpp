// The header of NumPy's .npy files, versions 1 to 3.
#pragma once

#include "engine/bytes/input.hpp"
#include "engine/cloud/schema.hpp"

namespace torsor::io::npy {

inline constexpr std::string_view magic = "\x93NUMPY";

/// A field of a structured array, or the one type of a plain array.
struct Member {
  std::string name;
  std::string descriptor;              ///< Such as "<f4".
  std::optional<Scalar> type;          ///< Empty for padding, text and other things that are no numbers.
  std::size_t size = 0;                ///< Of one item.
  std::vector<std::uint64_t> shape{};  ///< Of a field that is itself an array.

  [[nodiscard]] bool is_big_endian() const { return descriptor.starts_with('>'); }
};

struct Header {
  std::vector<Member> members;
  bool structured = false;
  bool fortran_order = false;
  std::vector<std::uint64_t> shape;
  std::uint64_t data_start = 0;
};

/// Also refuses a file that is shorter than its header promises.
Header parse_header(const Input& input);
std::string print_header(const Header& header);

Member plain_member(Scalar type, bool big_endian = false);
/// The product of the lengths; it saturates.
std::uint64_t count_of(std::span<const std::uint64_t> shape);
/// Such as "(5, 3)".
std::string shape_text(std::span<const std::uint64_t> shape);

/// Users' text as the name of a member, with nothing that would end or escape the quotes.
std::string safe_name(std::string name);

/// If the array holds float16, makes the input read as the same with float32, and returns true.
bool widen_half_floats(Input& input);

}  // namespace torsor::io::npy
