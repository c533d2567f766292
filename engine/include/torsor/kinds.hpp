// What the rows of a batch mean. The kind is part of a batch's type, so that a mix-up does not compile.
#pragma once

#include <concepts>
#include <cstddef>

#include "torsor/form.hpp"

namespace torsor::kind {

template <std::size_t columns>
struct Fixed {
  static constexpr std::size_t max_width = columns;
  static constexpr std::size_t width() { return columns; }
};

/// x, y, z: a point, a direction or a normal.
struct Vector : Fixed<3> {};

template <Form f>
struct Rotation : Fixed<width_of(f)> {
  static constexpr Form form = f;
};

/// A rotation whose form is chosen at run time.
struct AnyRotation {
  static constexpr std::size_t max_width = 12;

  AnyRotation(Form chosen) : form(chosen) {}
  [[nodiscard]] std::size_t width() const { return width_of(form); }

  Form form;
};

template <class Kind>
concept OfRotation = requires(Kind kind) { Form{kind.form}; };

}  // namespace torsor::kind
