// Clouds drawn from above, from the front and from the side, into a PNG.
#include <png.h>

#include <cmath>

#include "engine/cloud/passes/survey.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

using Colour = std::array<float, 3>;

constexpr int side = 560, margin = 28;
constexpr Colour paper{250, 250, 248}, ink{90, 90, 90}, rule{210, 210, 210};
/// Okabe and Ito's, which stay apart for most kinds of colour blindness.
constexpr std::array<std::pair<std::string_view, Colour>, 6> palette{{{"blue", {0, 114, 178}},
                                                                      {"orange", {230, 130, 0}},
                                                                      {"green", {0, 158, 115}},
                                                                      {"purple", {204, 121, 167}},
                                                                      {"sky blue", {86, 180, 233}},
                                                                      {"black", {30, 30, 30}}}};

struct Panel {
  std::size_t right, up, depth;
  double towards_viewer;
};
constexpr std::array<Panel, 3> panels{{{0, 1, 2, 1}, {0, 2, 1, -1}, {1, 2, 0, 1}}};
constexpr int picture_width = side * static_cast<int>(panels.size());

/// The strokes of X, Y and Z, on a square of side 8.
constexpr std::array<std::array<std::array<int, 4>, 3>, 3> letters{{{{{0, 0, 8, 8}, {8, 0, 0, 8}, {0, 0, 0, 0}}},
                                                                    {{{0, 0, 4, 4}, {8, 0, 4, 4}, {4, 4, 4, 8}}},
                                                                    {{{0, 0, 8, 0}, {8, 0, 0, 8}, {0, 8, 8, 8}}}}};

class Picture {
 public:
  /// All panels share one scale, so that lengths compare.
  explicit Picture(const Box& box) : box_(box) {
    for (std::size_t axis = 0; axis < 3; ++axis) extent_ = std::max(extent_, box.max[axis] - box.min[axis]);
    if (!(extent_ > 0)) extent_ = 1;
  }

  void draw(const Slab& slab, int dot) {
    for (std::size_t p = 0; p < panels.size(); ++p) {
      const Panel& panel = panels[p];
      for (std::size_t row = 0; row < slab.records.rows; ++row) {
        const auto from_middle = [&](std::size_t axis) {
          return (slab.columns[axis][row] - (box_.min[axis] / 2 + box_.max[axis] / 2)) / extent_;
        };
        const double right = from_middle(panel.right), up = from_middle(panel.up), depth = from_middle(panel.depth);
        if (!(std::abs(right) + std::abs(up) + std::abs(depth) <= 2)) continue;
        const auto place = [](double share) {
          return side / 2 + static_cast<int>(std::floor(std::clamp(share, -0.5, 0.5) * (side - 2 * margin)));
        };
        const double depth_range = std::max((box_.max[panel.depth] - box_.min[panel.depth]) / extent_, 1e-9);
        const auto nearness =
            static_cast<float>(std::clamp(0.5 + panel.towards_viewer * depth / depth_range, 0.0, 1.0));
        for (int i = 0; i < dot * dot; ++i) {
          float& nearest = nearness_[index(static_cast<int>(p) * side + place(right) + i % dot, place(-up) + i / dot)];
          nearest = std::max(nearest, nearness);
        }
      }
    }
  }

  /// Nearer points are stronger, and no cloud wholly hides another.
  void finish_cloud(const Colour& colour) {
    for (std::size_t i = 0; i < pixels_.size(); ++i) {
      const float nearness = std::exchange(nearness_[i], -1.0F);
      if (nearness < 0) continue;
      const float cover = pixels_[i] == paper ? 0.45F + 0.55F * nearness : 0.55F;
      for (std::size_t c = 0; c < 3; ++c) pixels_[i][c] += cover * (colour[c] - pixels_[i][c]);
    }
  }

  std::string png() {
    for (std::size_t p = 0; p < panels.size(); ++p) draw_axes(panels[p], static_cast<int>(p) * side);
    std::vector<std::uint8_t> bytes;
    for (const Colour& pixel : pixels_) {
      for (const float channel : pixel) bytes.push_back(static_cast<std::uint8_t>(channel));
    }
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = picture_width;
    image.height = side;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = 2 * bytes.size();
    std::string file(size, '\0');
    if (png_image_write_to_memory(&image, file.data(), &size, 0, bytes.data(), 0, nullptr) == 0)
      fail("Cannot make the PNG: ", image.message);
    file.resize(size);
    return file;
  }

 private:
  static std::size_t index(int x, int y) {
    return static_cast<std::size_t>(y) * picture_width + static_cast<std::size_t>(x);
  }

  void line(int x0, int y0, int x1, int y1, const Colour& colour) {
    const int steps = std::max({std::abs(x1 - x0), std::abs(y1 - y0), 1});
    for (int i = 0; i <= steps; ++i) pixels_[index(x0 + (x1 - x0) * i / steps, y0 + (y1 - y0) * i / steps)] = colour;
  }

  void draw_axes(const Panel& panel, int left) {
    const int x = left + 12, y = side - 12, arm = 30;
    if (left != 0) line(left, 0, left, side - 1, rule);
    line(x, y, x + arm, y, ink);
    line(x, y, x, y - arm, ink);
    const auto letter = [&](std::size_t axis, int at_x, int at_y) {
      for (const auto& [x0, y0, x1, y1] : letters[axis]) line(at_x + x0, at_y + y0, at_x + x1, at_y + y1, ink);
    };
    letter(panel.right, x + arm + 5, y - 4);
    letter(panel.up, x - 4, y - arm - 13);
  }

  Box box_;
  double extent_ = 0;
  std::vector<Colour> pixels_ = std::vector<Colour>(index(0, side), paper);
  std::vector<float> nearness_ = std::vector<float>(index(0, side), -1.0F);
};

}  // namespace

std::vector<std::string> write_preview(std::span<const std::filesystem::path> clouds, const std::filesystem::path& png,
                                       const ReadOptions& read_options) {
  const FileOptions options{.input = read_options};
  std::vector<std::unique_ptr<Reader>> readers;
  std::vector<std::uint64_t> counts;
  Box all;
  for (const std::filesystem::path& cloud : clouds) {
    Reader& reader = *readers.emplace_back(open_cloud(cloud, read_options));
    if (reader.input().is_same_file(png)) reader.input().fail("the picture would replace this cloud.");
    const auto [count, box] = measure_points(reader, options);
    reader.tell_notes(read_options);
    counts.push_back(count);
    all.extend(box);
  }
  Picture picture(all);
  std::vector<std::string> colours;
  for (std::size_t i = 0; i < readers.size(); ++i) {
    const int dot = counts[i] < 2000 ? 3 : (counts[i] < 30000 ? 2 : 1);
    for_each_slab_of_points(*readers[i], options, [&](const Slab& slab) { picture.draw(slab, dot); });
    picture.finish_cloud(palette[i % palette.size()].second);
    colours.emplace_back(palette[i % palette.size()].first);
  }
  const std::string file = picture.png();
  Output output(png);
  output.write(file);
  output.commit(false);
  return colours;
}

}  // namespace torsor::io
