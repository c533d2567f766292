#include "tools/cli/usage.hpp"

#include <cmath>
#include <numbers>

namespace torsor::cli {

std::vector<std::string> split_at_commas(std::string_view list) {
  std::vector<std::string> parts(1);
  for (const char c : list) {
    if (c == ',') {
      parts.emplace_back();
    } else if (c != ' ' || !parts.back().empty()) {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part.erase(part.find_last_not_of(' ') + 1);
  return parts;
}

std::vector<double> parse_numbers(std::string_view list, std::initializer_list<std::size_t> counts,
                                  std::size_t first_angle, bool may_be_infinite) {
  std::vector<double> numbers;
  for (const std::string& part : split_at_commas(list)) {
    double number = 0;
    const auto [end, error] =
        std::from_chars(part.data() + (part.starts_with('+') ? 1 : 0), part.data() + part.size(), number);
    const std::string unit = lower_case(end);
    const bool in_degrees = unit == "deg" || unit == "°";
    const bool unit_fits = unit.empty() || (numbers.size() >= first_angle && (in_degrees || unit == "rad"));
    if (error != std::errc() || !unit_fits || std::isnan(number) || (std::isinf(number) && !may_be_infinite))
      fail("\"", part, may_be_infinite ? "\" is not a number" : "\" is not a finite number");
    numbers.push_back(in_degrees ? number / 180 * std::numbers::pi : number);
  }
  if (std::ranges::find(counts, numbers.size()) == counts.end()) {
    fail("needs ", join(counts, " or "), " numbers with commas between them, but has ", numbers.size());
  }
  return numbers;
}

long double parse_time(const std::string& seconds) {
  long double time = parse_numbers(seconds, {1})[0];
  std::from_chars(seconds.data() + seconds.find_first_not_of(" +"), seconds.data() + seconds.size(), time);
  return time;
}

}  // namespace torsor::cli
