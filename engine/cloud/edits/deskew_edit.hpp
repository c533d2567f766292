#pragma once

#include "engine/cloud/edits/edit.hpp"
#include "engine/cloud/edits/point_times.hpp"

namespace torsor::io {

/// A pose for each point, by its time. Making one reads the file once, for the range of those times.
class DeskewEdit : public Edit {
 public:
  DeskewEdit(Motion motion, const DeskewFileSettings& settings, Reader& reader, const FileOptions& options);

 private:
  void survey_times(Reader& reader, const FileOptions& options, std::span<TimeSurvey> candidates) const;
  void report(Motion motion, DeskewSettings settings, const TimeSurvey& times, const std::string& unit);
  void apply(const Slab& slab, const Options& options) const override;

  const Field* time_ = nullptr;
  std::optional<detail::Deskewer> deskewer_;
};

}  // namespace torsor::io
