#pragma once

#include "engine/calls/deskewer.hpp"
#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// A pose for each point, by its time. Making one reads the file once, for the range of those times.
class DeskewEdit : public Edit {
 public:
  DeskewEdit(Motion motion, const DeskewFileSettings& settings, Reader& reader, const FileOptions& options);

 private:
  [[nodiscard]] detail::TickRange range_of_times(Reader& reader, const FileOptions& options) const;
  void apply(const Slab& slab, const Options& options) const override;

  const Field* time_ = nullptr;
  std::optional<detail::Deskewer> deskewer_;
};

}  // namespace torsor::io
