#pragma once

#include <stdexcept>
#include <vector>

#include "engine/support/messages.hpp"

namespace torsor::cli {

/// A command that is wrong in itself, whatever the files hold. The exit status is 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class... Parts>
[[noreturn]] void misuse(const Parts&... parts) {
  throw UsageError(text(parts...));
}

/// Runs `interpret`, and reports an Error from it as a misuse of `option`.
template <class Interpret>
auto as_usage(std::string_view option, Interpret interpret) {
  try {
    return interpret();
  } catch (const Error& error) {
    misuse(option, ": ", error.what());
  }
}

std::vector<std::string> split_at_commas(std::string_view list);

/// Finite numbers with commas between them. Those from `first_angle` on may end in "deg", and come back as radians.
std::vector<double> parse_numbers(std::string_view list, std::initializer_list<std::size_t> counts,
                                  std::size_t first_angle = SIZE_MAX, bool may_be_infinite = false);

/// Seconds, with all their digits.
long double parse_time(const std::string& seconds);

/// The value that goes with a word.
template <class Value>
Value choose(const std::string& word, std::initializer_list<std::pair<std::string_view, Value>> choices) {
  std::vector<std::string_view> words;
  for (const auto& [name, value] : choices) {
    if (lower_case(word) == name) return value;
    words.push_back(name);
  }
  fail("\"", word, "\" is not one of ", join(words));
}

}  // namespace torsor::cli
