#include "engine/bytes/atomic_output.hpp"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <random>

#include "engine/support/messages.hpp"
#include "engine/support/printable.hpp"

namespace torsor::io {
namespace {

namespace fs = std::filesystem;

constexpr mode_t readable_and_writable = 0666;

fs::path folder_of(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

fs::path unused_name_beside(const fs::path& file) {
  std::random_device random;
  return folder_of(file) / text(".torsor-", random(), random(), ".tmp");
}

/// So that a link is written through, not replaced, even if it leads to no file yet.
fs::path through_links(fs::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links && fs::is_symlink(path, error); ++links)
    path = folder_of(path) / fs::read_symlink(path, error);
  return path;
}

std::string link_to(const File& file) { return text("/proc/self/fd/", file.descriptor()); }

}  // namespace

bool Output::is_stream(const fs::path& path) {
  std::error_code error;
  return path == "-" || path == "/dev/stdout" || fs::is_other(path, error);
}

Output::Output(const fs::path& path, bool will_patch) {
  const bool is_stdout = path == "-" || path == "/dev/stdout";
  const std::string name = is_stdout ? "standard output" : printable(path.string(), SIZE_MAX);
  if (is_stream(path)) {
    file_ = File(is_stdout ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_WRONLY | O_CLOEXEC), name,
                 "write");
    if (will_patch) stream_ = std::exchange(file_, File::scratch(name));
    return;
  }
  target_ = through_links(path);
  std::error_code error;
  if (fs::is_directory(target_, error)) fail("Cannot write ", name, ": it is a folder.");
  if (fs::exists(target_, error) && access(target_.c_str(), W_OK) != 0)
    fail("Cannot write ", name, ": it is read-only.");
  create_beside_target(name);
  inherit_owner_and_mode();
}

void Output::create_beside_target(const std::string& name) {
  // A file with no name leaves nothing behind, even after a kill. Not every file system has them.
  const int nameless = open(folder_of(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, readable_and_writable);
  if (nameless >= 0) {
    file_ = File(nameless, name, "write");
    if (access(link_to(file_).c_str(), F_OK) == 0) return;
  }
  const fs::path named = unused_name_beside(target_);
  file_ = File(open(named.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, readable_and_writable), name, "write");
  temporary_ = named;
}

void Output::inherit_owner_and_mode() {
  struct stat old{};
  if (stat(target_.c_str(), &old) != 0) return;
  // Only root may give a file away; others can still keep its group.
  const bool keeps_group = fchown(file_.descriptor(), old.st_uid, old.st_gid) == 0 ||
                           fchown(file_.descriptor(), static_cast<uid_t>(-1), old.st_gid) == 0;
  constexpr const char* list_name = "system.posix_acl_access";
  std::string list(XATTR_SIZE_MAX, '\0');
  const ssize_t size = getxattr(target_.c_str(), list_name, list.data(), list.size());
  fremovexattr(file_.descriptor(), list_name);  // The folder may have given it one.
  const bool keeps_list =
      size < 0 || fsetxattr(file_.descriptor(), list_name, list.data(), static_cast<std::size_t>(size), 0) == 0;
  // With a list, the group's bits are the most that anyone on it has. They must not pass to whoever is the group now.
  const mode_t as_others = (old.st_mode & S_IRWXO) << 3;
  fchmod(file_.descriptor(), old.st_mode & (keeps_group && keeps_list ? ACCESSPERMS : S_IRWXU | as_others | S_IRWXO));
}

Output::~Output() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void Output::write(std::string_view bytes) {
  if (charset_ == nullptr) return file_.write(bytes);
  std::string wide;
  if (recode(bytes, "UTF-8", charset_, wide) != bytes.size())
    fail("Cannot write ", file_.name(), " as ", charset_, ".");
  file_.write(wide);
}

void Output::commit(bool durable) {
  if (stream_.descriptor() >= 0) {
    file_.check(lseek(file_.descriptor(), 0, SEEK_SET), "read");
    file_.pour_into(stream_);
  }
  if (target_.empty()) return;
  if (durable) file_.check(fsync(file_.descriptor()), "write");
  if (temporary_.empty()) {
    const fs::path named = unused_name_beside(target_);
    file_.check(linkat(AT_FDCWD, link_to(file_).c_str(), AT_FDCWD, named.c_str(), AT_SYMLINK_FOLLOW), "write");
    temporary_ = named;
  }
  file_.close();
  file_.check(::rename(temporary_.c_str(), target_.c_str()), "replace");
  temporary_.clear();
  const int folder = durable ? open(folder_of(target_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
  if (folder >= 0) fsync(File(folder, file_.name(), "write").descriptor());
}

}  // namespace torsor::io
