#include "engine/formats/common/text_rows.hpp"

#include <cmath>
#include <utility>

namespace torsor::io {
namespace {

void copy_cell(std::string& out, std::string_view cell, bool is_numeric, char delimiter) {
  std::string words = unquoted(cell);
  if (is_numeric && words.empty()) words = "nan";
  if (is_numeric && parse_number(words, true)) std::ranges::replace(words, ',', '.');
  out += as_cell(std::move(words), delimiter);
}

char* print_field(char* to, const Field& field, const char* stored) {
  if (!field.decimals || is_integer(field.type)) return print_number(to, field.type, stored);
  return print_rounded(to, load_as_double(stored, field.type), *field.decimals);
}

}  // namespace

void splice_text(Chunk& chunk, const Target& target, std::span<const Change> changes, const Dialect& dialect) {
  chunk.bytes = chunk.raw;
  if (changes.empty() || chunk.rows == 0) return;
  std::vector<std::size_t> in_order;
  for (const Change& change : changes) in_order.push_back(change.field);
  std::ranges::sort(in_order);
  const std::size_t columns = chunk.cells.size() / chunk.rows;
  std::string& out = chunk.encoded;
  out.clear();
  const char* copied_to = chunk.raw.data();
  for (std::size_t row = 0; row < chunk.rows; ++row) {
    for (const std::size_t k : in_order) {
      const Field& field = target.table.fields[k];
      const std::string_view cell = chunk.cells[row * columns + k];
      const char* const stored = chunk.target.at(row, field);
      if (std::isnan(load_as_double(stored, field.type)) && is_missing(cell)) continue;
      out += std::string_view(copied_to, cell.data());
      copied_to = cell.data() + cell.size();
      const bool quoted = cell.starts_with('"') || (dialect.decimal_comma && dialect.delimiter == ',');
      if (quoted) out += '"';
      const auto start = static_cast<std::ptrdiff_t>(out.size());
      print_field(out, field, stored);
      if (dialect.decimal_comma) std::replace(out.begin() + start, out.end(), '.', ',');
      if (quoted) out += '"';
    }
  }
  out.append(copied_to, std::as_const(chunk.raw).data() + chunk.raw.size());
  chunk.bytes = out;
}

void print_text(Chunk& chunk, const Table& table, char delimiter, std::span<const Field> given) {
  std::string& out = chunk.encoded;
  out.clear();
  // Appending to a string takes longer than printing a small number does.
  constexpr std::ptrdiff_t enough = 4096;
  std::array<char, enough + longest_number + 1> pending;
  char* next = pending.data();
  const auto flush = [&] { out += std::string_view(pending.data(), std::exchange(next, pending.data())); };
  for (std::size_t row = 0; row < chunk.rows; ++row) {
    for (const Field& field : table.fields) {
      if (field.use == Use::alias) continue;
      if (field.use == Use::words || next - pending.data() > enough) flush();
      if (field.use == Use::words) {
        const std::size_t k = field.source.value_or(0);
        copy_cell(out, chunk.cells[row * given.size() + k], given[k].use != Use::words, delimiter);
      } else {
        next = print_field(next, field, chunk.target.at(row, field));
      }
      *next++ = delimiter;
    }
    if (next != pending.data()) next[-1] = '\n';
  }
  flush();
  chunk.bytes = out;
}

void print_field(std::string& to, const Field& field, const char* stored) {
  std::array<char, longest_number> digits;
  to += std::string_view(digits.data(), print_field(digits.data(), field, stored));
}

std::string as_cell(std::string words, char delimiter) {
  std::ranges::replace_if(words, [](unsigned char c) { return c < ' '; }, ' ');
  const bool could_run = delimiter != ' ' && trimmed(words).find_first_of("=+-@") == 0 && !parse_number(words);
  if (could_run) words.insert(0, "'");
  if (!words.empty() && words.find_first_of(text(delimiter, "\"#;")) == std::string::npos) return words;
  std::string quoted = "\"";
  for (const char c : words) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace torsor::io
