#include "engine/formats/common/header_text.hpp"

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {

HeaderText::HeaderText(const Input& input, std::string_view last_keyword) {
  for (std::size_t size = 4096; size <= most_header_bytes; size *= 8) {
    content_ = input.bytes(0, size);
    // By the first line alone: binary data may hold either character.
    newline_ = newline_of(std::string_view(content_).substr(0, content_.find_first_of("\r\n") + 3));
    lines_ = 0;
    for (std::string_view rest = content_; !rest.empty();) {
      const auto words = split(take_line(rest, newline_));
      ++lines_;
      const bool may_be_cut = rest.empty() && content_.size() == size;
      if (words.empty() || lower_case(words[0]) != last_keyword || may_be_cut) continue;
      content_.resize(content_.size() - rest.size());
      return;
    }
    if (content_.size() < size) input.fail("the header has no ", last_keyword, " line. The file looks truncated.");
  }
  input.fail("the header has no ", last_keyword, " line within the limit of ", most_header_bytes >> 20, " MiB.");
}

std::string HeaderText::with(const Replacements& replacements) const {
  std::string result;
  std::size_t copied = 0;
  for (const auto& [at, replacement] : replacements) {
    result.append(content_, copied, at - copied).append(replacement.second);
    copied = at + replacement.first.size;
  }
  return result.append(content_, copied);
}

}  // namespace torsor::io
