// A Pipeline's steps, made ready for one cloud, and run on its rows a block at a time. It is exported for torsor::io.
#pragma once

#include "engine/calls/deskewer.hpp"
#include "engine/calls/pipeline/steps.hpp"
#include "engine/runtime/part.hpp"

namespace torsor::detail {

enum class VectorRole : std::uint8_t { point, direction, normal };
using Columns = std::array<std::byte*, 3>;

struct BlockVectors {
  Columns columns;
  VectorRole role;
};

/// Some rows as dense columns, in the program's precision.
struct PointBlock {
  std::uint64_t first_row = 0;
  std::size_t rows = 0;
  std::span<const BlockVectors> vectors{};  ///< The position comes first.
  std::optional<Operand> times{};           ///< Of these rows.
  Columns spare{};
  std::uint16_t* kept = nullptr;      ///< Gets the rows that pass the filters. If it is null, those are skipped.
  std::span<std::uint16_t> pinned{};  ///< Rows at the origin, which no step moves.
};

class TORSOR_API Program {
 public:
  Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  /// Reuses the memory that it has. The steps must outlive it, and each deskew must then get its times.
  void prepare(std::span<const Step> steps, Scalar precision, bool has_normals);
  /// Forgets the cells that `thin` has seen. If it `remembers`, that serves all passes, and otherwise only the next.
  void start(std::uint64_t rows, bool remembers);
  const Deskewer& set_times(std::size_t step, const DeskewSettings& settings, TickRange range);

  /// Runs the steps before `end`, and returns how many rows they keep. The first pass through a `thin` must begin
  /// its blocks in order.
  std::size_t run(PointBlock block, std::size_t end, Backend backend) const;
  /// The same steps for `crop_records`, and how many; zero if it cannot take them.
  [[nodiscard, gnu::visibility("hidden")]] std::size_t as_crop(std::span<kernels::CropStep> list) const;
  /// Throws if a pass could not finish.
  void check() const;

  /// The step after the last one before `end` that drops points; zero if none does.
  [[nodiscard]] std::size_t end_of_filters(std::size_t end) const;

 private:
  struct Prepared;

  void move(std::size_t step, const PointBlock& block, Backend backend) const;
  void filter(std::size_t step, const PointBlock& block, Backend backend) const;

  std::span<const Step> steps_;
  Scalar precision_ = Scalar::f64;
  std::vector<Prepared> prepared_;
};

}  // namespace torsor::detail
