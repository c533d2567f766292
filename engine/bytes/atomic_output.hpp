#pragma once

#include <filesystem>

#include "engine/bytes/descriptor.hpp"

namespace torsor::io {

/// A file that appears under its name only when it is complete. Until `commit`, what was there stays as it is.
class Output {
 public:
  /// "-" is standard output. For that, a pipe or a device, `will_patch` holds all bytes back in a temporary file.
  explicit Output(const std::filesystem::path& path, bool will_patch = false);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  /// Whether bytes written to this path cannot be taken back.
  static bool is_stream(const std::filesystem::path& path);

  /// From now on, what is written is UTF-8 text to be stored in this character set.
  void store_text_as(const char* charset) { charset_ = charset; }
  void write(std::string_view bytes);
  void patch(std::uint64_t offset, std::string_view bytes) { file_.write_at(offset, bytes); }

  /// `durable` puts the new file on the disk before the old one goes.
  void commit(bool durable);

 private:
  void create_beside_target(const std::string& name);
  void inherit_owner_and_mode();

  File file_;
  File stream_;                      ///< Where a held-back copy goes in the end.
  std::filesystem::path target_;     ///< Empty for a stream.
  std::filesystem::path temporary_;  ///< Empty while the file has no name.
  const char* charset_ = nullptr;
};

}  // namespace torsor::io
