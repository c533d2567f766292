#pragma once

#include <filesystem>
#include <functional>

#include "engine/bytes/descriptor.hpp"
#include "engine/support/messages.hpp"

namespace torsor::io {

/// A file of known size that can be read more than once. A pipe is first copied to a temporary file to make it so.
class Input {
 public:
  /// "-" is standard input.
  explicit Input(const std::filesystem::path& path);
  /// No file, but what stands for several in messages.
  Input(std::string name, std::uint64_t size) : name_(std::move(name)), size_(size) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  /// What the text was stored as, if that was not UTF-8 or a code page.
  [[nodiscard]] const char* charset() const { return charset_; }
  [[nodiscard]] bool is_same_file(const std::filesystem::path& path) const;

  void read(std::uint64_t offset, std::span<char> into) const {
    source_ ? source_(offset, into) : file_.read_at(start_ + offset, into);
  }
  /// Up to `count` bytes; fewer at the end of the file.
  [[nodiscard]] std::string bytes(std::uint64_t offset, std::size_t count) const;

  /// If the file is UTF-16 or UTF-32 text, reads it as UTF-8 from now on.
  void decode_wide_text();
  /// The same file, as the bytes that `source` makes of it. Only one thread at a time may read those.
  [[nodiscard]] Input decoded(std::uint64_t size, std::function<void(std::uint64_t, std::span<char>)> source) const {
    Input view(name_, size);
    view.identity_ = identity_;
    view.source_ = std::move(source);
    return view;
  }
  /// From now on, reads a copy that was made of it.
  void read_instead(File copy, std::uint64_t size);

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    torsor::fail(name_, ": ", parts...);
  }

  template <class... Parts>
  [[noreturn]] void fail_at(std::uint64_t line, const Parts&... parts) const {
    torsor::fail(name_, ", line ", line, ": ", parts...);
  }

  [[noreturn]] void fail_truncated(std::uint64_t promised, std::string_view rows, std::uint64_t present) const {
    fail("the header promises ", promised, " ", rows, ", but the data ends after ", present,
         ". The file looks truncated.");
  }

 private:
  std::string name_;
  File file_;
  std::function<void(std::uint64_t, std::span<char>)> source_;
  std::uint64_t start_ = 0;
  std::uint64_t size_ = 0;
  std::pair<std::uint64_t, std::uint64_t> identity_;
  const char* charset_ = nullptr;
};

}  // namespace torsor::io
