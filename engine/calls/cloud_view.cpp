#include "torsor/cloud_view.hpp"

#include <cstring>

#include "engine/calls/deskewer.hpp"
#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/part.hpp"
#include "engine/support/messages.hpp"
#include "torsor/pipeline.hpp"

namespace torsor {
namespace {

using detail::Part;

std::byte* record_at(const CloudView& cloud, std::size_t row) {
  return static_cast<std::byte*>(const_cast<void*>(cloud.data())) + row * cloud.stride();
}

/// A field of some records.
Part part_of(const CloudView& cloud, std::span<const std::size_t> offsets, Scalar type, std::size_t first,
             std::size_t rows) {
  std::array<std::byte*, 3> columns{};
  for (std::size_t k = 0; rows != 0 && k < offsets.size(); ++k) columns[k] = record_at(cloud, first) + offsets[k];
  return {std::span(columns).first(offsets.size()), static_cast<std::ptrdiff_t>(cloud.stride()), type, rows,
          offsets[0] + 4 * size_of(type) <= cloud.stride()};
}

Part part_of(const CloudView& cloud, const VectorField& field) {
  return part_of(cloud, field.offsets, field.type, 0, cloud.size());
}

Part part_of(const CloudView& cloud, const NumberField& field) {
  return part_of(cloud, {&field.offset, 1}, field.type, 0, cloud.size());
}

void check_clouds(const char* call, const CloudView& in, const CloudView& out, bool sizes_may_differ = false) {
  if (!out.writable()) fail(call, ": `out` was made from a pointer to const, so it cannot be written.");
  if ((in.size() != out.size() && !sizes_may_differ) || in.stride() != out.stride()) {
    fail(call, ": `in` has ", in.size(), " records of ", in.stride(), " bytes, but `out` has ", out.size(), " of ",
         out.stride(), ".");
  }
  if (out.fields() != in.fields() && out.fields() != CloudFields())
    fail(call,
         ": `out` names other fields than `in`. Records keep their layout; to change it, use views of the fields.");
  const auto from = reinterpret_cast<std::uintptr_t>(in.data()), to = reinterpret_cast<std::uintptr_t>(out.data());
  if (from != to && std::max(from, to) - std::min(from, to) < (from < to ? in.size() : out.size()) * in.stride())
    fail(call, ": `out` partly overlaps `in`. Pass the very same records, or separate memory.");
}

void copy_records(const CloudView& in, const CloudView& out, std::size_t first, std::size_t rows) {
  if (in.data() != out.data()) std::memcpy(record_at(out, first), record_at(in, first), rows * in.stride());
}

/// Whether the position's kernel writes all that there is in a record.
bool brings_whole_records(const CloudView& cloud, const kernels::Backend& backend) {
  const VectorField& position = cloud.fields().position;
  const std::size_t size = size_of(position.type);
  const bool has_kernel =
      position == VectorField(0, position.type) && backend.in(position.type).transform_records != nullptr;
  return cloud.stride() == 3 * size || (has_kernel && cloud.stride() >= 4 * size);
}

}  // namespace

CloudView::CloudView(void* data, std::size_t size, std::size_t stride, const CloudFields& fields)
    : CloudView(static_cast<const void*>(data), size, stride, fields) {
  writable_ = true;
}

CloudView::CloudView(const void* data, std::size_t size, std::size_t stride, const CloudFields& fields)
    : data_(data), size_(size), stride_(stride), fields_(fields) {
  struct Bytes {
    const char* name;
    std::size_t begin, end;
  };
  std::array<Bytes, 7> taken{};
  auto* next = taken.begin();
  const auto take = [&](const char* name, std::size_t offset, Scalar type) {
    if (offset > stride || size_of(type) > stride - offset)
      fail("CloudView: the ", name, " has ", size_of(type), " bytes at offset ", offset, ", but a record has only ",
           stride, ". The stride is in bytes.");
    for (const Bytes& other : std::span(taken.begin(), next)) {
      if (offset < other.end && other.begin < offset + size_of(type))
        fail("CloudView: the ", name, " at offset ", offset, " overlaps the ", other.name, " at offset ", other.begin,
             ".");
    }
    *next++ = {name, offset, offset + size_of(type)};
  };
  const auto take_vector = [&](const char* name, const VectorField& field) {
    if (is_integer(field.type)) fail("CloudView: the ", name, " must be float32 or float64.");
    for (const std::size_t offset : field.offsets) take(name, offset, field.type);
  };
  take_vector("position", fields.position);
  if (fields.normal) take_vector("normal", *fields.normal);
  if (fields.time) take("time", fields.time->offset, fields.time->type);
  if (data == nullptr && size != 0) fail("CloudView: the data of ", size, " records is a null pointer.");
  if (std::max<std::size_t>(size, 1) > PTRDIFF_MAX / stride)
    fail("CloudView: ", size, " records of ", stride, " bytes are larger than any memory.");
}

void transform_points(const Affine& map, const CloudView& in, const CloudView& out, const Options& options) {
  check_clouds("transform_points", in, out);
  const CloudFields& fields = in.fields();
  const Part from = part_of(in, fields.position), to = part_of(out, fields.position);
  const std::array<Operand, 2> positions{from, to};
  const Stage for_points = detail::for_points(map);
  if (!fields.normal &&
      (in.data() == out.data() || brings_whole_records(in, BackendAccess::kernels_of(options.backend)))) {
    detail::run(for_points, positions, options);
    return;
  }

  // A few records at a time, so that they come from memory once and each field finds them in L1.
  const std::size_t block = std::size_t{16} * 1024 / in.stride() / 16 * 16 + 16;
  const auto for_normals = fields.normal ? std::optional(detail::for_normals(map)) : std::nullopt;
  const Plan plan({"transform_points(in, out)", positions, 1}, fields.position.type, 0, options);
  plan.for_each_range([&](std::size_t begin, std::size_t count) {
    for (std::size_t first = begin, end = begin + count; first < end; first += block) {
      const std::size_t rows = std::min(block, end - first);
      const auto move = [&](const Stage& stage, const VectorField& field) {
        const Part vectors = part_of(out, field.offsets, field.type, first, rows);
        detail::run(stage, {vectors, vectors}, {.threads = 1, .backend = options.backend});
      };
      copy_records(in, out, first, rows);
      move(for_points, fields.position);
      if (fields.normal && for_normals) move(*for_normals, *fields.normal);
    }
  });
}

Report deskew(Motion motion, const CloudView& in, const CloudView& out, const DeskewSettings& settings,
              const Options& options) {
  check_clouds("deskew", in, out);
  const CloudFields& fields = in.fields();
  if (!fields.time) fail("deskew: `in` has no time. Give its CloudView one, as in {.time = {{20, Scalar::u32}}}.");
  const Part times = part_of(in, *fields.time);
  // Records are copied first, and then moved where they are.
  const Part points = part_of(out, fields.position), normals = part_of(out, fields.normal.value_or(fields.position));
  const std::array vectors{detail::Moved{points, points, true}, detail::Moved{normals, normals, false}};
  const auto range = detail::needs_range(motion, settings) ? detail::range_of(times, options) : detail::TickRange();
  return detail::Deskewer(motion, settings, range)
      .apply(times, std::span(vectors).first(fields.normal ? 2 : 1), options,
             [&](std::size_t first, std::size_t rows) { copy_records(in, out, first, rows); });
}

PipelineResult Pipeline::run(const CloudView& in, const CloudView& out, const Options& options,
                             const Keeping& keeping) const {
  check_clouds("Pipeline", in, out, true);
  const CloudFields& fields = in.fields();
  const VectorField normal = fields.normal.value_or(fields.position);
  const std::array parts{part_of(in, fields.position), part_of(out, fields.position), part_of(in, normal),
                         part_of(out, normal), part_of(in, fields.time.value_or(NumberField()))};
  const std::array vectors{detail::Moved{parts[0], parts[1], true}, detail::Moved{parts[2], parts[3], false}};
  const auto stride = static_cast<std::ptrdiff_t>(in.stride());
  const std::array records{detail::Carried{record_at(in, 0), stride, record_at(out, 0), stride, in.stride()}};
  return run({std::span(vectors).first(fields.normal ? 2 : 1),
              fields.time ? std::optional<Operand>(parts[4]) : std::nullopt, records},
             options, keeping);
}

}  // namespace torsor
