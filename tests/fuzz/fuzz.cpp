// libFuzzer targets for the parsers. An Error is a right answer to bad input; anything else is a fault.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "tests/fuzz/storing_codec.hpp"
#include "torsor/io.hpp"

namespace {

namespace io = torsor::io;

std::string parser;
const auto codec = std::make_shared<torsor::testing::StoringCodec>();

template <class Call>
void attempt(Call call) {
  try {
    call();
  } catch (const torsor::Error& error) {
    if (*error.what() == '\0') std::abort();
  }
}

void fuzz_cloud(const std::string& file, io::Format format, std::size_t choice) {
  attempt([&] { io::inspect_file(file, {.format = format, .codec = codec}); });
  // Writing takes several times as long as reading, so only some lengths of input go on to it.
  if (choice % 11 != 0) return;
  const torsor::Affine mirror({0, 1, 0, 1, 0, 0, 0, 0, 1}, {choice % 3 == 0 ? 5e6 : 1, 2, 3});
  io::FileOptions options{.input = {.format = format, .codec = codec}, .compute = {.threads = 1}};
  attempt([&] { io::transform_file(mirror, file, "/dev/null", options); });
  options.output_format = static_cast<io::Format>(choice / 11 % 11);
  if (options.output_format <= io::Format::pcd) options.encoding = static_cast<io::Encoding>(choice / 10 % 5);
  attempt([&] { io::transform_file(torsor::Rotation::about_x(1), file, "/dev/null", options); });
  if (choice % 13 < 4) {
    const auto steps = torsor::Pipeline().keep_range(1, 7).thin(0.5);
    const std::array<std::filesystem::path, 2> twice{file, file};
    attempt([&] { io::run_file(steps, file, "/dev/null", {.input = options.input, .compute = options.compute}); });
    attempt(
        [&] { io::merge_files(twice, "/dev/null", {.steps = choice % 2 == 0 ? steps : torsor::Pipeline()}, options); });
  }
  if (choice % 7 != 0) return;
  attempt([&] { io::deskew_file(torsor::ConstantTwist{{0, 0, 1}, {1, 0, 0}}, file, "/dev/null", {}, options); });
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int*, char*** argv) {
  const std::string_view program = **argv;
  parser = program.substr(program.rfind('_') + 1);
  // Only this program can make a seed with its own codec.
  if (parser == "las" && std::filesystem::exists("seeds/las/cloud.las"))
    io::transform_file(torsor::Affine(), "seeds/las/cloud.las", "seeds/las/cloud.laz", {.input = {.codec = codec}});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int memory = memfd_create("input", 0);
  if (ftruncate(memory, 0) != 0 || pwrite(memory, data, size, 0) != static_cast<ssize_t>(size)) std::abort();
  const std::string file = "/proc/self/fd/" + std::to_string(memory);

  if (parser == "matrix") {
    attempt([&] { io::read_matrix(file); });
  } else if (parser == "trajectory") {
    attempt([&] { io::read_trajectory(file, {}, static_cast<io::TrajectoryFormat>(size % 4)); });
    attempt([&] { io::read_numbers(file); });
  } else if (parser == "rotations") {
    constexpr std::array<std::array<std::string_view, 2>, 6> pairs{{{"rotvec", "intrinsic-zyx"},
                                                                    {"matrix", "6d-columns"},
                                                                    {"6d-rows", "extrinsic-davenport"},
                                                                    {"pose", "twist"},
                                                                    {"dual-quat-wxyz", "matrix4"},
                                                                    {"rotvec", "quat-wxyz"}}};
    const auto form = [&](std::size_t side) {
      return io::table_form_named(pairs[size % pairs.size()][side],
                                  std::array{0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0});
    };
    const io::TableForm from = form(0), to = form(1);
    attempt([&] { io::convert_rotation_file(from, to, file, "/dev/null"); });
  } else {
    fuzz_cloud(file, parser == "text" ? (size % 2 == 0 ? io::Format::csv : io::Format::pts) : io::format_named(parser),
               size);
  }
  return 0;
}
