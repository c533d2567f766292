// Point-cloud files, streamed. Link torsor::io. docs/files.md says what is kept, and how.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "torsor/davenport.hpp"
#include "torsor/point_codec.hpp"
#include "torsor/torsor.hpp"

namespace torsor::io {

/// `automatic` goes by the content where a format marks it, and otherwise by the extension.
enum class Format : std::uint8_t { automatic, ply, pcd, las, xyz, csv, txt, pts, bin, npy, laz };

/// For PLY and PCD. `automatic` keeps the input's within a format, and is `binary` across formats.
enum class Encoding : std::uint8_t { automatic, ascii, binary, binary_big_endian, binary_compressed };

/// The type of written coordinates. `automatic` keeps the input's, unless that would lose millimetres.
enum class Precision : std::uint8_t { automatic, keep, float32, float64 };

TORSOR_API std::string_view to_string(Format format);
TORSOR_API std::string_view to_string(Encoding encoding);
TORSOR_API std::string_view to_string(Scalar type);
TORSOR_API Format format_named(std::string_view name);
TORSOR_API Encoding encoding_named(std::string_view name);
TORSOR_API Precision precision_named(std::string_view name);

struct ReadOptions {
  Format format = Format::automatic;
  /// For .bin files, which do not say. Zero means 5 for a name that ends in .pcd.bin, and otherwise 4.
  std::size_t floats_per_point = 0;
  /// Names for the columns of text, .bin and plain .npy files, from the first on.
  std::vector<std::string> columns{};
  /// Gets the notes of `read_points` and `write_preview`, which return none.
  std::function<void(const std::string&)> note{};
  /// For reading LAZ, and for writing it. Without one, that is refused.
  std::shared_ptr<PointCodec> codec{};
};

/// A direction in the x-y plane leaves the last one empty.
using FieldNames = std::array<std::string, 3>;

struct FileOptions {
  ReadOptions input{};
  Format output_format = Format::automatic;
  Encoding encoding = Encoding::automatic;
  Precision precision = Precision::automatic;
  std::optional<Vector3> las_scale{};
  /// Fields that move with the cloud, beyond those found by their usual names.
  std::vector<FieldNames> point_fields{};
  std::vector<FieldNames> direction_fields{};
  std::vector<FieldNames> normal_fields{};
  /// Leaves points at exactly (0, 0, 0), which mean "no return", where they are.
  bool keep_zero_points = false;
  /// Also runs the reference backend, and reports the largest difference.
  bool verify = false;
  Options compute{};
  /// Called with the share done, from any thread but one at a time. To cancel, throw from it.
  std::function<void(double)> progress{};
  /// For text: rounds the numbers that are computed, in place of the shortest digits that read back the same.
  std::optional<unsigned> decimals{};
  /// Across formats, leaves colours in the input's range and type, whatever the target's usual readers expect.
  bool keep_colour_depth = false;
  /// Puts the output on the disk before it gets its name, so that not even a crash leaves a part of it there.
  bool sync = false;
};

struct Summary {
  std::uint64_t points = 0;
  Format input_format = Format::automatic;
  Format output_format = Format::automatic;
  /// What a user should know: dropped attributes, widened types, a moved offset.
  std::vector<std::string> notes{};
  std::optional<double> largest_difference{};
};

/// Reads, transforms and writes a cloud. "-" is standard input or output, and `output` may be `input`.
/// The output appears whole or not at all.
TORSOR_API Summary transform_file(const Affine& map, const std::filesystem::path& input,
                                  const std::filesystem::path& output, const FileOptions& options = {});

/// The same with any steps. A deskew finds its times by their usual names, and their unit too if its
/// `ticks_per_second` is 1. A mesh cannot be filtered.
TORSOR_API Summary run_file(const Pipeline& pipeline, const std::filesystem::path& input,
                            const std::filesystem::path& output, const FileOptions& options = {});

struct MergeSettings {
  /// One for each input, in the same order.
  std::optional<std::vector<Rigid>> poses{};
  /// Run on all points, after their poses.
  Pipeline steps{};
};

/// Joins the points of clouds in any mix of formats. Fields are matched by meaning, and filled where an input has none.
TORSOR_API Summary merge_files(std::span<const std::filesystem::path> inputs, const std::filesystem::path& output,
                               const MergeSettings& settings = {}, const FileOptions& options = {});

/// As DeskewSettings, for times that are a field of the file.
struct DeskewFileSettings {
  std::variant<Frame, Time> reference = Frame::start;
  Rigid body_from_sensor{};
  /// If empty, it is found by its usual names.
  std::string time_field{};
  /// If empty, it is found from the field's name, its magnitude or its type.
  std::optional<double> ticks_per_second{};
  Time time_origin = 0;
  Outside outside = Outside::error;
  /// Further steps of the same pass.
  Pipeline before{}, after{};
};

/// As `transform_file`, with each point moved by the pose at its own time.
TORSOR_API Summary deskew_file(Motion motion, const std::filesystem::path& input, const std::filesystem::path& output,
                               const DeskewFileSettings& settings = {}, const FileOptions& options = {});

enum class TrajectoryFormat : std::uint8_t { automatic, tum, euroc, kitti };

/// For a pose file whose header does not tell.
struct TrajectoryColumns {
  std::vector<std::string> names{};  ///< From the first column on, as in t, x, y, z, qw, qx, qy, qz.
  std::optional<bool> degrees{};     ///< Of roll, pitch and yaw.
};

/// Poses with no column of times, such as KITTI's, need `times_file`, with one time on each line.
TORSOR_API Trajectory read_trajectory(const std::filesystem::path& file, const std::filesystem::path& times_file = {},
                                      TrajectoryFormat format = TrajectoryFormat::automatic,
                                      const TrajectoryColumns& columns = {});

/// The rows of such a file as they come, whether they have times or not.
TORSOR_API std::vector<Rigid> read_poses(const std::filesystem::path& file,
                                         TrajectoryFormat format = TrajectoryFormat::automatic,
                                         const TrajectoryColumns& columns = {});

struct FieldInfo {
  std::string name;
  std::optional<Scalar> type;  ///< Empty for a column of words.
  std::string meaning{};       ///< Such as "position"; empty if its name is not understood.
};

struct FileInfo {
  Format format = Format::automatic;
  std::string description{};
  std::uint64_t points = 0;
  std::uint64_t height = 1;  ///< Rows of an organised cloud.
  std::vector<FieldInfo> fields{};
  Box bounds{};  ///< Of the finite points themselves, whatever the header says.
  std::vector<std::pair<std::string, std::uint64_t>> elements{};  ///< Beside the points, such as a mesh's faces.
  std::vector<std::string> notes{};
};

/// Reads the whole file, so it also finds any damage.
TORSOR_API FileInfo inspect_file(const std::filesystem::path& file, const ReadOptions& options = {});

/// The positions alone, all in memory.
TORSOR_API Vectors<double> read_points(const std::filesystem::path& file, const ReadOptions& options = {});

/// One number on each line, such as weights.
TORSOR_API Scalars<double> read_numbers(const std::filesystem::path& file);

/// Draws clouds from above, the front and the side. Returns the name of each one's colour.
TORSOR_API std::vector<std::string> write_preview(std::span<const std::filesystem::path> clouds,
                                                  const std::filesystem::path& png, const ReadOptions& options = {});

/// 9, 12 or 16 numbers, row by row, as people type and paste them.
TORSOR_API Affine parse_matrix(std::string_view numbers);
TORSOR_API Affine read_matrix(const std::filesystem::path& file);

struct RotationFileOptions {
  /// Angles, and the length of a rotation vector, are in degrees in both files.
  bool degrees = false;
  Options compute{};
  /// Names for the columns, from the first on.
  std::vector<std::string> columns{};
};

enum class PoseForm : std::uint8_t { pose, matrix4, twist, dual_quat_xyzw, dual_quat_wxyz };
using TableForm = std::variant<Form, PoseForm, DavenportAxes>;

/// As on the command line. "intrinsic-davenport" and "extrinsic-davenport" take the nine numbers of their axes.
TORSOR_API TableForm table_form_named(std::string_view name, std::span<const double> axes = {});

/// Converts a table with a rotation or a pose in each row, as text or .npy, and carries its other columns through.
/// Returns the rows. A bad row is an Error.
TORSOR_API std::size_t convert_rotation_file(const TableForm& from, const TableForm& to,
                                             const std::filesystem::path& input, const std::filesystem::path& output,
                                             const RotationFileOptions& options = {});

}  // namespace torsor::io
