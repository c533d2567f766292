// What the parts of torsor._core share.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "tools/python/rows.hpp"

namespace torsor::python {

namespace nb = nanobind;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;
using Outcome = std::tuple<std::size_t, std::size_t, std::string_view>;

inline Outcome outcome_of(const Report& report) {
  return {report.bad_rows, report.first_bad_row, to_string(report.reason)};
}

inline nb::object as_text(std::string_view bytes) {
  return nb::steal(PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "backslashreplace"));
}

inline double number_at(const std::byte* place, Scalar type) {
  return detail::with_type(type, [&](auto number) {
    std::memcpy(&number, place, sizeof number);
    return static_cast<double>(number);
  });
}

std::vector<Rigid> as_rigid(const std::vector<Matrix4>& matrices);

void add_calls(nb::module_& module);
void add_series(nb::module_& module);
void add_files(nb::module_& module);
void add_cameras(nb::module_& module);
void add_pipeline(nb::module_& module);

}  // namespace torsor::python
