// Prints the table in docs/accuracy.md: each operation's worst error against the reference in long double.
#include <cstdio>
#include <string>

#include "tests/support/measure.hpp"

namespace torsor::testing {
namespace {

template <class T>
void print_worst(const Operation& operation, std::size_t rows) {
  constexpr std::size_t rows_per_seed = 2000;
  const auto backends = kernels::usable_backends();
  for (const kernels::Backend* backend : {backends.front(), backends[backends.size() - 2]}) {
    if (sizeof(T) == 4 && !operation.has_float()) {
      std::printf(" |");
      continue;
    }
    double worst = 0;
    for (std::size_t seed = 0; seed * rows_per_seed < rows; ++seed) {
      const Sample<T> sample(operation, rows_per_seed, seed, seed % 2 == 0 ? Spread::hard : Spread::typical);
      kernels::FaultLog faults;
      worst = std::max(worst, worst_error(sample, run_kernel(*backend, sample, faults)).epsilons);
    }
    std::printf(" %.2f |", worst);
  }
}

}  // namespace
}  // namespace torsor::testing

/// Arguments: the rows to try for each figure, and a part of the names of the operations to try.
int main(int argc, char** argv) {
  const std::size_t rows = argc > 1 ? std::stoul(argv[1]) : 200000;
  const auto backends = torsor::kernels::usable_backends();
  const char *widest = backends.front()->name, *narrowest = backends[backends.size() - 2]->name;
  std::printf("| Operation | Bound | float, %s | float, %s | double, %s | double, %s |\n|---|--:|--:|--:|--:|--:|\n",
              widest, narrowest, widest, narrowest);
  for (const auto& operation : torsor::kernels::operations) {
    if (argc > 2 && operation.name.find(argv[2]) == std::string_view::npos) continue;
    std::printf("| `%s` | %g |", std::string(operation.name).c_str(), operation.bound);
    torsor::testing::print_worst<float>(operation, rows);
    torsor::testing::print_worst<double>(operation, rows);
    std::printf("\n");
  }
}
