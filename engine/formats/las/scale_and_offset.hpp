// The scale and offset that let LAS's 32-bit integers hold a cloud.
#pragma once

#include "engine/cloud/reader_writer.hpp"

namespace torsor::io::las {

/// Sets the scale and shift of the first three fields of `table`. With `keep`, they change only if they must.
void choose_grid(const WriteRequest& request, Table& table, bool keep);

}  // namespace torsor::io::las
