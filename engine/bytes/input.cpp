#include "engine/bytes/input.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/support/printable.hpp"

namespace torsor::io {
namespace {

/// By its byte-order mark, or by the zeros that plain characters leave in every other byte.
const char* wide_charset(std::string_view head) {
  using namespace std::string_view_literals;
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (head.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1U : 0U;
  if (zeros[0] == 0 && zeros[1] > head.size() / 4) return "UTF-16LE";
  if (zeros[1] == 0 && zeros[0] > head.size() / 4) return "UTF-16BE";
  return nullptr;
}

}  // namespace

Input::Input(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : printable(path.string(), SIZE_MAX)) {
  std::string label = name_;
  file_ = File(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC),
               std::move(label), "open");
  struct stat status{};
  file_.check(fstat(file_.descriptor(), &status), "read");
  if (S_ISDIR(status.st_mode)) fail("this is a folder, not a file.");
  identity_ = {status.st_dev, status.st_ino};
  if (S_ISREG(status.st_mode)) {
    const off_t start = std::clamp<off_t>(lseek(file_.descriptor(), 0, SEEK_CUR), 0, status.st_size);
    start_ = static_cast<std::uint64_t>(start);
    size_ = static_cast<std::uint64_t>(status.st_size - start);
    posix_fadvise(file_.descriptor(), 0, 0, POSIX_FADV_SEQUENTIAL);
  } else {
    File copy = File::scratch(name_);
    size_ = file_.pour_into(copy);
    file_ = std::move(copy);
  }
}

bool Input::is_same_file(const std::filesystem::path& path) const {
  struct stat status{};
  return stat(path.c_str(), &status) == 0 && identity_ == decltype(identity_){status.st_dev, status.st_ino};
}

std::string Input::bytes(std::uint64_t offset, std::size_t count) const {
  std::string some(std::min<std::uint64_t>(count, size_ - std::min(offset, size_)), '\0');
  read(offset, some);
  return some;
}

void Input::decode_wide_text() {
  const char* const charset = wide_charset(bytes(0, 64));
  if (charset == nullptr) return;
  File copy = File::scratch(name_);
  std::uint64_t copied = 0;
  std::string utf8;
  for (std::uint64_t offset = 0; offset < size_;) {
    const std::size_t used = recode(bytes(offset, std::size_t{1} << 18), charset, "UTF-8", utf8);
    if (used == 0) fail("the file starts as ", charset, " text, but is not that at byte ", offset, ".");
    copy.write(utf8);
    copied += utf8.size();
    offset += used;
  }
  read_instead(std::move(copy), copied);
  charset_ = charset;
}

void Input::read_instead(File copy, std::uint64_t size) {
  file_ = std::move(copy);
  start_ = 0;
  size_ = size;
}

}  // namespace torsor::io
