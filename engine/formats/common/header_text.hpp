#pragma once

#include <map>

#include "engine/bytes/input.hpp"

namespace torsor::io {

/// The text header of a PLY or PCD file, kept as it was written so that single words can be replaced.
class HeaderText {
 public:
  /// A place in the header.
  struct Word {
    std::size_t at = 0;
    std::size_t size = 0;
  };
  using Replacements = std::map<std::size_t, std::pair<Word, std::string>>;

  HeaderText() = default;
  /// Reads up to and including the line whose first word, in lower case, is `last_keyword`.
  HeaderText(const Input& input, std::string_view last_keyword);

  [[nodiscard]] const std::string& content() const { return content_; }
  [[nodiscard]] char newline() const { return newline_; }
  [[nodiscard]] std::uint64_t lines() const { return lines_; }

  /// `word` must be a part of `content()`.
  [[nodiscard]] Word place_of(std::string_view word) const {
    return {static_cast<std::size_t>(word.data() - content_.data()), word.size()};
  }
  static void replace(Replacements& all, Word word, std::string with) { all[word.at] = {word, std::move(with)}; }
  [[nodiscard]] std::string with(const Replacements& replacements) const;

 private:
  std::string content_;
  char newline_ = '\n';
  std::uint64_t lines_ = 0;
};

}  // namespace torsor::io
