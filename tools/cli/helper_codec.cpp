#include "tools/cli/helper_codec.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <mutex>

#include "engine/support/messages.hpp"
#include "tools/lazrs_codec.hpp"

namespace torsor::cli {
namespace {

/// The one that the user names, or that of the environment that this command is installed in.
std::string python() {
  if (const char* const named = std::getenv("TORSOR_PYTHON"); named != nullptr && *named != '\0') return named;
  std::error_code ignored;
  const auto beside = std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename("python3");
  return std::filesystem::exists(beside, ignored) ? beside.string() : "python3";
}

/// The package is found but not run, which spares it NumPy.
constexpr const char* program =
    "import sys, importlib.util as u; sys.modules['torsor'] = u.module_from_spec(u.find_spec('torsor'))\n"
    "from torsor._laz import serve; serve()";

/// Each string goes after its length. An answer is two: an error, or nothing and the result.
class Helper {
 public:
  Helper() = default;
  Helper(const Helper&) = delete;
  Helper& operator=(const Helper&) = delete;
  ~Helper() { stop(); }

  /// Returns at once, while Python starts.
  void prepare() {
    const std::lock_guard lock(mutex_);
    if (socket_ < 0) start();
  }

  void ask(std::span<const std::string_view> request, FunctionRef<char*(std::size_t)> room) {
    const std::lock_guard lock(mutex_);
    if (socket_ < 0) start();
    std::string error;
    const auto for_error = [&](std::size_t size) { return error.resize(size), error.data(); };
    const auto put = [&](std::string_view part) {
      const std::uint64_t size = part.size();
      return send_all({reinterpret_cast<const char*>(&size), sizeof size}) && send_all(part);
    };
    if (!std::ranges::all_of(request, put) || !receive(for_error) || !receive(room)) {
      stop();
      if (has_answered_) fail("the LAZ codec ended while it worked on this file.");
      fail("LAZ needs Python with the package torsor[laz], which ", python(), " lacks; TORSOR_PYTHON names another. ",
           "Or convert the file with laszip: laszip -i in.laz -o in.las");
    }
    has_answered_ = true;
    if (!error.empty()) fail(error);
  }

 private:
  void start() {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return;
    socket_ = ends[0];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO}) posix_spawn_file_actions_adddup2(&actions, ends[1], stream);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    // -P keeps the current folder, which holds users' files, off the path of modules.
    std::array<std::string, 4> words{python(), "-P", "-c", program};
    const std::array<char*, 5> arguments{words[0].data(), words[1].data(), words[2].data(), words[3].data()};
    if (posix_spawnp(&helper_, arguments[0], &actions, nullptr, arguments.data(), environ) != 0) helper_ = 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
  }

  void stop() {
    if (socket_ >= 0) close(std::exchange(socket_, -1));
    if (helper_ != 0) waitpid(std::exchange(helper_, 0), nullptr, 0);
  }

  static bool in_whole(std::size_t size, const auto& transfer) {
    for (std::size_t done = 0; done < size;) {
      const ssize_t more = transfer(done);
      if (more == 0 || (more < 0 && errno != EINTR)) return false;
      done += more < 0 ? 0 : static_cast<std::size_t>(more);
    }
    return true;
  }

  [[nodiscard]] bool send_all(std::string_view bytes) const {
    return in_whole(bytes.size(),
                    [&](std::size_t done) { return send(socket_, &bytes[done], bytes.size() - done, MSG_NOSIGNAL); });
  }

  [[nodiscard]] bool receive(FunctionRef<char*(std::size_t)> room) const {
    const auto fill = [&](char* to, std::size_t size) {
      return in_whole(size, [&](std::size_t done) { return read(socket_, to + done, size - done); });
    };
    std::uint64_t size = 0;
    if (!fill(reinterpret_cast<char*>(&size), sizeof size) || size > UINT32_MAX) return false;
    return fill(room(size), size);
  }

  std::mutex mutex_;
  int socket_ = -1;
  pid_t helper_ = 0;
  bool has_answered_ = false;
};

/// With two helpers, one works while the other's points are on their way.
class HelperCodec : public LazrsCodec {
 public:
  using LazrsCodec::LazrsCodec;

 private:
  void ask(const Request& request, Room room) override {
    if (request[0] == "describe") encoder_.prepare();
    (request[0].starts_with("encode") ? encoder_ : other_).ask(request, room);
  }

  Helper encoder_, other_;
};

}  // namespace

std::shared_ptr<io::PointCodec> helper_codec(unsigned threads) { return std::make_shared<HelperCodec>(threads); }

}  // namespace torsor::cli
