#include "engine/cloud/field_copies.hpp"

namespace torsor::io {
namespace {

bool means_the_same(const Field& source, const Field& target) {
  return source.type == target.type && source.scale == target.scale && source.shift == target.shift &&
         source.no_data == target.no_data && target.bits == 0;
}

void copy_each_row(Records from, const Field& source, Records to, const Field& target, auto copy) {
  const char* const in = from.at(0, source);
  char* const out = to.at(0, target);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < from.rows; ++row) copy(in + row * from.record_size, out + row * to.record_size);
}

/// In the largest pieces that fit, of which the last overlaps the one before.
template <std::size_t piece = 16>
void copy_bytes(Records from, const Field& source, Records to, const Field& target, std::size_t bytes) {
  if constexpr (piece > 1) {
    if (bytes < piece) return copy_bytes<piece / 2>(from, source, to, target, bytes);
  }
  for (std::size_t done = 0; done < bytes; done += piece) {
    copy_each_row(from, source, to, target, [at = std::min(done, bytes - piece)](const char* in, char* out) {
      std::memcpy(out + at, in + at, piece);
    });
  }
}

}  // namespace

Loss copy_field(Records from, const Field& source, Records to, const Field& target) {
  if (!means_the_same(source, target)) {
    std::array<double, slab_rows> values;
    read_values(from, source, values.data());
    return write_values(to, target, values.data());
  }
  if (source.bits == 0) {
    copy_bytes(from, source, to, target, size_of(source.type));
  } else {
    copy_each_row(from, source, to, target,
                  [first = source.first_bit, mask = source.bit_mask()](const char* in, char* out) {
                    store(out, static_cast<std::uint8_t>(load<std::uint8_t>(in) >> first & mask));
                  });
  }
  return {};
}

void FieldCopies::add(const Field& source, const Field& target) {
  const std::size_t bytes = means_the_same(source, target) && source.bits == 0 ? size_of(source.type) : 0;
  if (bytes != 0 && !copies_.empty()) {
    Copy& last = copies_.back();
    if (last.bytes != 0 && source.offset == last.source->offset + last.bytes &&
        target.offset == last.target->offset + last.bytes) {
      last.bytes += bytes;
      return;
    }
  }
  copies_.push_back({&source, &target, bytes});
}

const Field* FieldCopies::run(Records from, Records to) const {
  for (const auto& [source, target, bytes] : copies_) {
    if (bytes != 0) {
      copy_bytes(from, *source, to, *target, bytes);
    } else if (copy_field(from, *source, to, *target).out_of_range) {
      return target;
    }
  }
  return nullptr;
}

}  // namespace torsor::io
