#pragma once

#include <memory>

#include "torsor/point_codec.hpp"

namespace torsor::cli {

/// LAZ by way of the Python package, in a process that starts only when a file needs it.
std::shared_ptr<io::PointCodec> helper_codec(unsigned threads = 0);

}  // namespace torsor::cli
