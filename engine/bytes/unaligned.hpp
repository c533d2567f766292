// Numbers at any address.
#pragma once

#include <cstring>

#include "torsor/scalar.hpp"

namespace torsor::io {

template <class T>
T load(const char* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void store(char* to, T value) {
  std::memcpy(to, &value, sizeof value);
}

inline double load_as_double(const char* from, Scalar type) {
  return detail::with_type(type, [&]<class T>(T) { return static_cast<double>(load<T>(from)); });
}

}  // namespace torsor::io
