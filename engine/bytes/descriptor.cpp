#include "engine/bytes/descriptor.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "engine/support/messages.hpp"

namespace torsor::io {
namespace {

template <class Call>
std::size_t uninterrupted(const File& file, const char* doing, Call call) {
  ssize_t result = call();
  while (result < 0 && errno == EINTR) result = call();
  file.check(result, doing);
  return static_cast<std::size_t>(result);
}

}  // namespace

File::File(int descriptor, std::string name, const char* doing) : descriptor_(descriptor), name_(std::move(name)) {
  check(descriptor, doing);
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

File File::scratch(const std::string& name) {
  const char* const folder = std::getenv("TMPDIR");
  std::string path = text(folder != nullptr && *folder != '\0' ? folder : "/tmp", "/torsor-XXXXXX");
  std::string label = text("the temporary copy of ", name, " (TMPDIR chooses its folder)");
  File file(mkostemp(path.data(), O_CLOEXEC), std::move(label), "create");
  unlink(path.c_str());
  return file;
}

void File::check(long result, const char* doing) const {
  if (const int code = errno; result < 0)
    throw FileError(text("Cannot ", doing, " ", name_, ": ", std::generic_category().message(code), "."), code);
}

std::size_t File::read_some(std::span<char> into) const {
  return uninterrupted(*this, "read", [&] { return ::read(descriptor_, into.data(), into.size()); });
}

void File::read_at(std::uint64_t offset, std::span<char> into) const {
  while (!into.empty()) {
    const std::size_t done = uninterrupted(
        *this, "read", [&] { return pread(descriptor_, into.data(), into.size(), static_cast<off_t>(offset)); });
    if (done == 0) fail(name_, " became shorter while it was being read.");
    into = into.subspan(done);
    offset += done;
  }
}

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    bytes.remove_prefix(
        uninterrupted(*this, "write", [&] { return ::write(descriptor_, bytes.data(), bytes.size()); }));
  }
}

void File::write_at(std::uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const std::size_t done = uninterrupted(
        *this, "write", [&] { return pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset)); });
    bytes.remove_prefix(done);
    offset += done;
  }
}

std::uint64_t File::pour_into(const File& other) const {
  std::string buffer(std::size_t{1} << 18, '\0');
  std::uint64_t total = 0;
  for (std::size_t got = read_some(buffer); got != 0; got = read_some(buffer)) {
    other.write({buffer.data(), got});
    total += got;
  }
  return total;
}

void File::close() { check(::close(std::exchange(descriptor_, -1)), "write"); }

std::size_t recode(std::string_view from, const char* from_charset, const char* to_charset, std::string& to) {
  to.resize(4 * from.size());
  iconv_t converter = iconv_open(to_charset, from_charset);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail("This system cannot convert ", from_charset, " to ", to_charset, ".");
  char *in = const_cast<char*>(from.data()), *out = to.data();
  std::size_t in_left = from.size(), out_left = to.size();
  if (!from.empty()) iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  to.resize(to.size() - out_left);
  return from.size() - in_left;
}

}  // namespace torsor::io
