// A table with a rotation in each row, and perhaps other columns.
#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/jobs/table_form.hpp"

namespace torsor::io {

struct RotationTable {
  std::unique_ptr<Reader> reader;
  std::vector<std::size_t> fields;  ///< Those of the rotation, in the order of its form.
};

RotationTable open_rotations(const std::filesystem::path& path, const TableForm& form,
                             const RotationFileOptions& options);

}  // namespace torsor::io
