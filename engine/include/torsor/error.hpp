#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

#include "torsor/fault.hpp"

/// Marks what a shared library exports.
#define TORSOR_API __attribute__((visibility("default")))

namespace torsor {

/// A wrong argument or a bad file. A call that throws it has written nothing.
class TORSOR_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The system refused to open, read or write a file.
class TORSOR_API FileError : public Error {
 public:
  FileError(const std::string& message, int error_number) : Error(message), code_(error_number) {}

  /// As errno was.
  [[nodiscard]] int code() const { return code_; }

 private:
  int code_;
};

/// The rows of a batch that had no result. Each became NaN and spoiled no other. NaN input is not counted.
struct Report {
  std::size_t bad_rows = 0;
  std::size_t first_bad_row = 0;
  Fault reason = Fault::none;  ///< For the first bad row.

  [[nodiscard]] bool ok() const { return bad_rows == 0; }
  /// Throws an Error that names the first bad row and its cause, if there is one.
  TORSOR_API void throw_if_bad() const;
};

/// The cause in words, such as "a reflection, not a rotation".
TORSOR_API std::string_view to_string(Fault fault);

}  // namespace torsor
