// A table with a rotation in each row, and perhaps other columns.
#pragma once

#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {

struct RotationTable {
  std::unique_ptr<Reader> reader;
  std::vector<std::size_t> fields;  ///< Those of the rotation, in the order of its form.
};

RotationTable open_rotations(const std::filesystem::path& path, Form form, const RotationFileOptions& options);

/// Names that are read back as this form.
std::vector<std::string> names_for(Form form);

bool is_angle(Form form, std::size_t column);

}  // namespace torsor::io
