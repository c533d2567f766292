#include "bench/case.hpp"
#include "engine/support/messages.hpp"

namespace torsor::bench {

std::vector<Contender> torsor_contenders(const std::string& name, const std::function<Prepared(Options)>& prepare,
                                         bool with_reference) {
  std::vector<Contender> all;
  const auto add = [&](const std::string& called, Options options) {
    all.push_back({called, options.threads, [=] { return prepare(options); }});
  };
  add(name, {.threads = 1});
  add(name, {});
  add(name + "-valid", {.threads = 1, .assume_valid = true});
  for (unsigned threads = 2; threads < thread_count(); threads *= 2) add(name, {threads});
  for (const Backend backend : Backend::usable()) {
    if (backend.name() == Backend().name() || (backend.name() == "reference" && !with_reference)) continue;
    add(text(name, "-", backend.name()), {1, backend});
    if (backend.name() == "reference") continue;
    add(text(name, "-", backend.name()), {0, backend});
    add(text(name, "-valid-", backend.name()), {1, backend, true});
  }
  return all;
}

}  // namespace torsor::bench
