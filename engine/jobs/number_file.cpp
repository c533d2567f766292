#include "engine/bytes/number_table.hpp"
#include "torsor/io.hpp"

namespace torsor::io {

Scalars<double> read_numbers(const std::filesystem::path& file) {
  Input input(file);
  std::vector<double> all;
  for_each_lone_number(input, [&](const NumberRow& row) { all.push_back(row.numbers[0]); });
  Scalars<double> numbers(all.size());
  std::ranges::copy(all, numbers.column(0).begin());
  return numbers;
}

}  // namespace torsor::io
