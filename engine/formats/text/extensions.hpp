// Some extensions name the columns that follow x, y and z.
#pragma once

#include "engine/cloud/vocabulary.hpp"

namespace torsor::io {

struct NamedColumns {
  std::string_view extension;
  Meaning meaning;
  std::string_view names;
};

inline const NamedColumns* columns_named_by(std::string_view file) {
  static constexpr std::array all{NamedColumns{".xyzn", Meaning::normal, "x y z nx ny nz"},
                                  NamedColumns{".xyzi", Meaning::intensity, "x y z intensity"},
                                  NamedColumns{".xyzrgb", Meaning::colour, "x y z red green blue"}};
  const auto* const found =
      std::ranges::find_if(all, [&](const NamedColumns& named) { return lower_case(file).ends_with(named.extension); });
  return found != all.end() ? found : nullptr;
}

}  // namespace torsor::io
