#include <cstring>
#include <torsor/torsor.hpp>

// The members of sensor_msgs::msg::PointCloud2 that matter here, so that this builds without ROS.
struct PointField {
  std::string name;
  std::uint32_t offset;
  std::uint8_t datatype;
  static constexpr std::uint8_t FLOAT32 = 7;
};

struct PointCloud2 {
  std::uint32_t height, width;
  std::vector<PointField> fields;
  bool is_bigendian;
  std::uint32_t point_step, row_step;
  std::vector<std::uint8_t> data;
};

void transform_in_place(PointCloud2& message, const torsor::Affine& map) {
  const auto offset_of = [&](const std::string& name) -> std::size_t {
    for (const PointField& field : message.fields) {
      if (field.name == name && field.datatype == PointField::FLOAT32 && !message.is_bigendian) return field.offset;
    }
    throw torsor::Error("The cloud has no little-endian float32 field " + name);
  };
  const torsor::CloudFields fields{.position = {offset_of("x"), offset_of("y"), offset_of("z")}};
  for (std::size_t row = 0; row < message.height; ++row) {  // Rows may be padded.
    const torsor::CloudView points(message.data.data() + row * message.row_step, message.width, message.point_step,
                                   fields);
    torsor::transform_points(map, points, points);
  }
}

int main() {
  // Two rows of 22-byte points: x, y, z, then an intensity, a ring and a time.
  constexpr std::uint32_t width = 50, point_step = 22, row_step = width * point_step + 4;
  const auto filled_with = [&](std::array<float, 3> point) {
    PointCloud2 message{2, width, {{"x", 0, 7}, {"y", 4, 7}, {"z", 8, 7}}, false, point_step, row_step, {}};
    message.data.assign(std::size_t{2} * row_step, 0xAB);
    for (std::uint32_t i = 0; i < 2 * width; ++i)
      std::memcpy(&message.data[i / width * row_step + i % width * point_step], &point, sizeof point);
    return message;
  };
  PointCloud2 message = filled_with({1, 2, 3});
  transform_in_place(message, torsor::Rigid::from_translation({10, 20, 30}));
  return message.data == filled_with({11, 22, 33}).data ? 0 : 1;
}
