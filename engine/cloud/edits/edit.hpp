// What is done to a cloud's geometry. An edit knows no format.
#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

/// Some rows of a table, with the fields that change as columns of doubles.
struct Slab {
  std::size_t table;
  Records records;
  std::span<double* const> columns;  ///< In the order of the edit's changes.
  std::uint64_t first_row;
  std::size_t part;

  /// Columns `first` to `first + 2`.
  [[nodiscard]] Vectors<double>::View vectors(std::size_t first) const {
    return Vectors<double>::View::columns(columns.subspan(first, 3), records.rows);
  }
};

class Edit {
 public:
  struct Tally {
    std::uint64_t read = 0, kept = 0;
  };

  struct Traits {
    bool moves = false;
    bool translates = false;
    bool mirrors = false;
    Vector3 stretch{1, 1, 1};  ///< Along each axis of the result.
    std::optional<Tally> filtered{};

    [[nodiscard]] bool drops() const { return filtered && filtered->kept != filtered->read; }
  };

  /// Finds the geometry of every table, and changes none of it.
  Edit(const Reader& reader, const FileOptions& options);
  Edit(const Edit&) = delete;
  Edit& operator=(const Edit&) = delete;
  virtual ~Edit() = default;

  [[nodiscard]] const Traits& traits() const { return traits_; }
  /// By table. Each triple is three changes in a row, and the position of the points comes first.
  [[nodiscard]] const std::vector<std::vector<Change>>& changes() const { return changes_; }
  /// The fields of a table that this edit reads.
  [[nodiscard]] std::vector<bool> fields_read(std::size_t table) const;
  [[nodiscard]] const std::optional<Viewpoint>& viewpoint() const { return viewpoint_; }
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  /// Decodes the rows that it keeps, of which `wanted` must include the fields that it reads.
  virtual void decode(const Reader& reader, Chunk& chunk, const std::vector<bool>& wanted) const {
    reader.decode(chunk, wanted);
  }
  /// Edits a decoded chunk slab by slab, and hands on each with its first row. The records are not changed.
  void run(const Chunk& chunk, Backend backend, FunctionRef<void(const Slab&, std::size_t)> use) const;

 protected:
  void move_viewpoint(const Affine& map);
  /// Tells of fields that move, other than the position and the normal, and of those among `suspects` that do not.
  void note_unusual_fields(std::vector<bool> suspects);
  /// Hands on each slab with so many of its changes as they are, and the rows that are to stay at the origin.
  void read_slabs(const Chunk& chunk, std::size_t count,
                  FunctionRef<void(const Slab&, std::span<std::uint16_t>)> use) const;
  virtual void apply(const Slab&, Backend) const {}

  const Schema& schema_;
  Traits traits_;
  std::vector<std::vector<Change>> changes_;
  std::vector<std::size_t> also_reads_;  ///< Fields of the points.
  std::optional<Viewpoint> viewpoint_;
  std::vector<std::string> notes_;

 private:
  void read_columns(const Chunk& chunk, Records records, std::span<double* const> columns, std::size_t first) const;

  bool keep_zero_points_;
};

}  // namespace torsor::io
