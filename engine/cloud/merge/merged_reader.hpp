#pragma once

#include "engine/cloud/merge/field_union.hpp"

namespace torsor::io {

/// The points of several clouds, one after another. Only the one in hand is open.
class MergedReader : public Reader {
 public:
  using Open = std::function<std::shared_ptr<Reader>(std::size_t)>;

  /// Reads every header. `target` is the format to be written.
  MergedReader(std::size_t count, Open open, Format target, const FileOptions& options);

  [[nodiscard]] double share_read() const override;
  void rewind() override;
  bool read(Chunk& chunk) override;
  void decode(Chunk& chunk, const std::vector<bool>& wanted) const override;
  void keep_rows(Chunk& chunk, const std::vector<bool>& stays) const override;
  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override;

 private:
  [[nodiscard]] std::size_t check_reference_systems();
  void take_layout_of(std::size_t model);
  void unite(Format target, const FileOptions& options);
  [[nodiscard]] std::shared_ptr<Reader> reopen(std::size_t input) const;
  void add_notes(std::size_t input, std::span<const std::string> notes);
  void copy_cells(Chunk& chunk) const;

  Open open_;
  std::vector<MergedInput> inputs_;
  std::vector<double> fills_;
  /// Where all inputs have one binary layout: that whose header and trailing records the output gets.
  std::shared_ptr<Reader> model_;
  std::shared_ptr<Reader> current_;
  std::size_t part_ = 0;
  std::uint64_t rows_read_ = 0;
  std::vector<std::string> told_;
};

}  // namespace torsor::io
