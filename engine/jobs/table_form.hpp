// What a row of a table holds: a rotation or a pose, in some form.
#pragma once

#include "torsor/io.hpp"

namespace torsor::io {

std::size_t width_of(const TableForm& form);
std::string_view to_string(const TableForm& form);
/// Names that are read back as this form.
std::vector<std::string> names_for(const TableForm& form);
bool is_angle(const TableForm& form, std::size_t column);
/// How a row lies in an array: as a line, or as a matrix.
std::vector<std::uint64_t> shape_of(const TableForm& form);

/// The axes of Euler angles as 0 to 2, which are also the places of roll, pitch and yaw.
std::array<std::size_t, 3> axes_of(Form form);

/// The first rows of batches that are as wide as their forms.
Report convert_rows(const TableForm& from, const TableForm& to, VectorsN<double>& in, VectorsN<double>& out,
                    std::size_t rows, const Options& options);

}  // namespace torsor::io
