#include "engine/runtime/backend_choice.hpp"

#include <cstdlib>

#include "engine/support/messages.hpp"

namespace torsor {

constinit std::atomic<const kernels::Backend*> detail::default_backend{nullptr};

Backend Backend::named(std::string_view name) {
  std::vector<std::string_view> names;
  for (const kernels::Backend* backend : kernels::usable_backends()) {
    if (lower_case(name) == backend->name) return Backend(backend);
    names.emplace_back(backend->name);
  }
  fail("\"", name, "\" is not a backend that this CPU can run. Choose one of: ", join(names), ".");
}

std::vector<Backend> Backend::usable() {
  std::vector<Backend> backends;
  for (const kernels::Backend* backend : kernels::usable_backends()) backends.push_back(Backend(backend));
  return backends;
}

std::string_view Backend::name() const { return BackendAccess::kernels_of(*this).name; }

const kernels::Backend* BackendAccess::from_environment() {
  const char* const name = std::getenv("TORSOR_BACKEND");
  if (name == nullptr || *name == '\0') return kernels::usable_backends().front();
  try {
    return Backend::named(name).kernels_;
  } catch (const Error& error) {
    fail("TORSOR_BACKEND: ", error.what());
  }
}

std::string_view version() { return TORSOR_VERSION; }

}  // namespace torsor
