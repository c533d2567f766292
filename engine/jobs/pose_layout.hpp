// Which columns of a pose file hold what.
#pragma once

#include "engine/formats/common/text_header.hpp"

namespace torsor::io {

struct PoseLayout {
  Table names;                    ///< Of the first columns.
  std::vector<std::size_t> time;  ///< None, one column, or seconds and nanoseconds.
  Group position;
  Group rotation;  ///< A quaternion, angles or a matrix.
  bool is_users_own = false;
  bool counts_nanoseconds = false;  ///< As EuRoC does, unless the name says otherwise.
};

/// By the user's names or format; or else by the header; or else by the number of columns. There must be a row.
PoseLayout find_pose_layout(const Input& input, const TextShape& shape, TrajectoryFormat format,
                            std::span<const std::string> given_names);

}  // namespace torsor::io
