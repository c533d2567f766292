#include "engine/formats/npy/header.hpp"
#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/reader_writer.hpp"

namespace torsor::io::npy {
namespace {

/// Reads the Python literal that describes the array.
class Parser {
 public:
  Parser(const Input& input, std::string_view literal) : input_(input), rest_(literal) {}

  Header parse() {
    Header header;
    bool has_shape = false;
    items('{', '}', [&] {
      const std::string key = string();
      expect(':');
      if (key == "descr") return descriptor(header);
      if (key == "fortran_order") {
        header.fortran_order = take("True");
        if (!header.fortran_order && !take("False")) malformed();
      } else if (key == "shape") {
        header.shape = shape();
        has_shape = true;
      } else {
        malformed();
      }
    });
    if (!has_shape || header.members.empty()) malformed();
    return header;
  }

 private:
  [[noreturn]] void malformed() const {
    input_.fail("the .npy header cannot be understood at \"", printable(rest_, 30), "\".");
  }

  bool take(std::string_view token) {
    rest_ = trimmed(rest_);
    const bool found = rest_.starts_with(token);
    if (found) rest_.remove_prefix(token.size());
    return found;
  }

  void expect(char c) {
    if (!take({&c, 1})) malformed();
  }

  template <class Item>
  void items(char open, char close, Item item) {
    expect(open);
    while (!take({&close, 1})) {
      item();
      if (!take(",")) return expect(close);
    }
  }

  /// Escapes are kept as they are written.
  std::string string() {
    const char quote = take("'") ? '\'' : (expect('"'), '"');
    std::size_t end = 0;
    while (end < rest_.size() && rest_[end] != quote) end += rest_[end] == '\\' ? 2U : 1U;
    if (end >= rest_.size()) malformed();
    return std::string(std::exchange(rest_, rest_.substr(end + 1)).substr(0, end));
  }

  std::vector<std::uint64_t> shape() {
    std::vector<std::uint64_t> lengths;
    items('(', ')', [&] {
      rest_ = trimmed(rest_);
      const std::size_t digits = std::min(rest_.find_first_not_of("0123456789"), rest_.size());
      const auto length = parse_count(rest_.substr(0, digits));
      if (!length) malformed();
      lengths.push_back(*length);
      rest_.remove_prefix(digits);
      take("L");  // Python 2 wrote these.
    });
    return lengths;
  }

  Member member(std::string name) {
    Member result{std::move(name), string(), {}};
    const std::string_view code = result.descriptor;
    const bool has_order = code.size() >= 3 && std::string_view("<>|=").find(code[0]) != std::string_view::npos;
    const auto size = has_order ? parse_count(code.substr(2, code.find('[') - 2)) : std::nullopt;
    if (!size || *size > most_row_bytes || code.find('\'') != std::string_view::npos) {
      input_.fail("arrays of type \"", printable(code), "\" are not supported; save plain numbers, not objects.");
    }
    result.size = *size * (code[1] == 'U' ? 4 : 1);
    result.type = code.substr(1) == "b1" ? Scalar::u8 : scalar_from(code.substr(1, 1), *size);
    return result;
  }

  void descriptor(Header& header) {
    header.structured = trimmed(rest_).starts_with('[');
    header.members.clear();
    if (!header.structured) return header.members.push_back(member(""));
    items('[', ']', [&] {
      expect('(');
      std::string name = string();
      expect(',');
      header.members.push_back(member(std::move(name)));
      if (take(",")) header.members.back().shape = shape();
      expect(')');
    });
  }

  const Input& input_;
  std::string_view rest_;
};

}  // namespace

std::uint64_t count_of(std::span<const std::uint64_t> shape) {
  std::uint64_t count = 1;
  for (const std::uint64_t length : shape) {
    if (__builtin_mul_overflow(count, length, &count)) count = UINT64_MAX;
  }
  return count;
}

std::string shape_text(std::span<const std::uint64_t> shape) {
  return text("(", join(shape), shape.size() == 1 ? ",)" : ")");
}

Member plain_member(Scalar type, bool big_endian) {
  const char order = size_of(type) == 1 ? '|' : (big_endian ? '>' : '<');
  return {"", text(order, to_string(type)[0], size_of(type)), type, size_of(type)};
}

Header parse_header(const Input& input) {
  const std::string start = input.bytes(0, 12);
  if (start.size() < 12 || !start.starts_with(magic)) input.fail("this is not a .npy file, or only the start of one.");
  if (start[6] < 1 || start[6] > 3) input.fail("version ", int{start[6]}, " of the .npy format is not supported.");
  const std::size_t prefix = start[6] == 1 ? 10 : 12;
  const std::size_t length = start[6] == 1 ? load<std::uint16_t>(&start[8]) : load<std::uint32_t>(&start[8]);
  if (length > most_header_bytes) input.fail("the header passes the limit of ", most_header_bytes >> 20, " MiB.");
  if (prefix + length > input.size()) input.fail("the file ends inside its header. It looks truncated.");
  Header header = Parser(input, input.bytes(prefix, length)).parse();
  header.data_start = prefix + length;

  std::uint64_t item_size = 0, numbers = 0;
  for (const Member& member : header.members) {
    const std::uint64_t count = std::min<std::uint64_t>(count_of(member.shape), most_fields + 1);
    numbers += count;
    item_size += count * member.size;
    if (numbers > most_fields || item_size > most_row_bytes)
      input.fail("a row passes the limit of ", most_fields, " fields or ", most_row_bytes >> 20, " MiB.");
  }
  if (item_size == 0) input.fail("the array's items are empty.");
  const std::uint64_t present = (input.size() - header.data_start) / item_size;
  if (count_of(header.shape) > present) input.fail_truncated(count_of(header.shape), "items", present);
  return header;
}

std::string print_header(const Header& header) {
  std::vector<std::string> members;
  bool is_ascii = true;
  for (const Member& member : header.members) {
    const char quote =
        member.name.find('\'') != std::string::npos && member.name.find("\\'") == std::string::npos ? '"' : '\'';
    members.push_back(text("(", quote, member.name, quote, ", '", member.descriptor, "'",
                           member.shape.empty() ? "" : ", " + shape_text(member.shape), ")"));
    is_ascii &= printable(member.name, SIZE_MAX) != member.name ||
                std::ranges::all_of(member.name, [](char c) { return (c & 0x80) == 0; });
  }
  std::string literal = text(
      "{'descr': ", header.structured ? text("[", join(members), "]") : text("'", header.members[0].descriptor, "'"),
      ", 'fortran_order': ", header.fortran_order ? "True" : "False", ", 'shape': ", shape_text(header.shape), ", }");
  constexpr std::size_t alignment = 64;
  const auto version =
      static_cast<char>(!is_ascii ? 3 : (literal.size() + alignment > UINT16_MAX ? 2 : 1));  // Only version 3 is UTF-8.
  std::string start = text(magic, version, '\0', std::string(version == 1 ? 2 : 4, '\0'));
  literal.append(alignment - 1 - (start.size() + literal.size()) % alignment, ' ').append("\n");
  const auto length = static_cast<std::uint32_t>(literal.size());
  std::memcpy(&start[8], &length, start.size() - 8);
  return start + literal;
}

std::string safe_name(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char c) { return c < ' ' || c > '~' || c == '\'' || c == '"' || c == '\\'; }, '_');
  return name;
}

}  // namespace torsor::io::npy
