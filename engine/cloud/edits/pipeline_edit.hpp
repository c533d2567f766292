#pragma once

#include "engine/calls/pipeline/program.hpp"
#include "engine/cloud/edits/point_times.hpp"
#include "engine/cloud/edits/splat_edit.hpp"

namespace torsor::io {

/// How a deskew finds its times, where the names do not tell.
struct TimeChoice {
  std::string field{};
  std::optional<double> ticks_per_second{};
};

/// A Pipeline on a file. Making one reads the file once for each deskew, and once more to count what filters keep.
class PipelineEdit : public Edit {
 public:
  /// `poses` go before the steps, one for each part of a merged cloud.
  PipelineEdit(const Pipeline& pipeline, Reader& reader, const FileOptions& options, const TimeChoice& times = {},
               std::span<const Rigid> poses = {});

  void decode(const Reader& reader, Chunk& chunk, const std::vector<bool>& wanted) const override;

 private:
  using KeptRows = FunctionRef<void(const Slab&, std::span<const std::uint16_t>)>;

  void choose_fields(const Input& input, const FileOptions& options, bool turns);
  void leave_untimed_fields(const Input& input);
  void snap_boxes_to_the_files_numbers();
  void prepare_deskew(std::size_t step, Reader& reader, const FileOptions& options, const TimeChoice& choice);
  void count_kept(Reader& reader, const FileOptions& options);

  /// Runs the filters before step `end` on a decoded chunk, or on the whole file in order.
  void filter(const Chunk& chunk, std::size_t end, KeptRows visit) const;
  void filter(Reader& reader, const FileOptions& options, std::size_t end, KeptRows visit) const;
  /// Poses a slab, and takes so many of its triples through the steps before `end`.
  std::size_t run_steps(const Slab& slab, std::size_t triples, detail::PointBlock block, std::size_t end,
                        Backend backend) const;
  void apply(const Slab& slab, Backend backend) const override;

  std::vector<detail::Step> steps_;
  std::span<const Rigid> poses_;
  detail::Program program_;
  Backend backend_;
  const Field* time_ = nullptr;
  // What is no vector of three follows all maps at once: one for each part.
  std::vector<Affine> overall_;
  std::vector<SplatEdit> splats_;
  std::size_t first_flat_ = 0, end_of_flat_ = 0;  ///< The changes that are x and y of directions with no z.
};

}  // namespace torsor::io
