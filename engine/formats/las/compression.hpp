// LAZ is LAS with its points in compressed chunks. A PointCodec does those; all else of the file is handled here.
#pragma once

#include "engine/formats/las/layout.hpp"

namespace torsor::io::las {

bool is_compressed(const Input& input);
/// The file as the LAS that it stands for, decoded as it is read. Adds notes on what is left out.
Input unpacked(Input packed, std::shared_ptr<PointCodec> codec, std::vector<std::string>& notes);

/// Takes the parts of a LAS file in their order, and writes LAZ.
class Packer {
 public:
  Packer(const WriteRequest& request, std::string_view header);

  void begin(std::string_view header, Output& output);
  void add_points(std::string_view records, Output& output);
  void add_trailing(std::string_view bytes, Output& output);
  void finish(std::string_view header, Output& output);

 private:
  [[nodiscard]] std::string packed_header(std::string_view plain) const;
  void encode(std::size_t bytes, Output& output);
  void end_points(Output& output);

  const std::string& name_;
  PointCodec& codec_;
  std::string description_;
  std::size_t batch_bytes_ = 0;
  std::string waiting_;
  std::vector<PointCodec::Chunk> chunks_;
  std::uint64_t plain_end_ = 0, packed_end_ = 0, table_start_ = 0;
};

}  // namespace torsor::io::las
