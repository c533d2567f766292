// Numbers, and vectors of them, at any address. Each backend compiles its own.
#pragma once

#include <cstddef>
#include <cstring>

namespace torsor::kernels {
namespace {

template <class T, std::size_t lanes>
struct Several {
  using Type [[gnu::vector_size(lanes * sizeof(T))]] = T;
};

template <class X>
X value_at(const void* place) {
  X value;
  std::memcpy(&value, place, sizeof value);
  return value;
}

}  // namespace
}  // namespace torsor::kernels
