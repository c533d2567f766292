// An open file descriptor, with calls that finish their job or throw.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <utility>

namespace torsor::io {

class File {
 public:
  File() = default;
  /// Takes over `descriptor`. If that is negative, throws what errno says went wrong while `doing`.
  File(int descriptor, std::string name, const char* doing);
  File(File&& other) noexcept { swap(other); }
  File& operator=(File&& other) noexcept {
    swap(other);
    return *this;
  }
  ~File();

  /// A file with no name in the folder for temporary files, which stands in for `name`.
  static File scratch(const std::string& name);

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Reads from the current position. Returns zero at the end.
  std::size_t read_some(std::span<char> into) const;
  void read_at(std::uint64_t offset, std::span<char> into) const;
  void write(std::string_view bytes) const;
  void write_at(std::uint64_t offset, std::string_view bytes) const;
  /// Copies all from the current position on, and returns how much that was.
  std::uint64_t pour_into(const File& other) const;
  /// Some file systems report a failed write only now.
  void close();

  /// Throws with errno's words if `result` is negative.
  void check(long result, const char* doing) const;

 private:
  void swap(File& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    std::swap(name_, other.name_);
  }

  int descriptor_ = -1;
  std::string name_;
};

/// Converts whole characters with iconv. Returns how many bytes of `from` were used.
std::size_t recode(std::string_view from, const char* from_charset, const char* to_charset, std::string& to);

}  // namespace torsor::io
