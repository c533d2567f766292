// The range of colours that each format's readers expect.
#pragma once

#include "engine/cloud/brightness.hpp"

namespace torsor::io {

/// The value that stands for full brightness in these fields of a table to be written; empty if they fit no such range.
std::optional<double> full_brightness(const WriteRequest& request, const Table& table,
                                      std::span<const std::size_t> fields);

/// Has any colour and alpha written as bytes, unless the user keeps their depth.
void store_colour_as_bytes(Table& table, const WriteRequest& request);
/// The same, as numbers from 0 to 1.
void store_colour_as_shares(Table& table, const WriteRequest& request);

}  // namespace torsor::io
