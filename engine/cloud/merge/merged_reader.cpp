#include "engine/cloud/merge/merged_reader.hpp"

#include <cmath>

#include "engine/cloud/field_copies.hpp"
#include "engine/cloud/passes/survey.hpp"

namespace torsor::io {
namespace {

/// But for the step and the offset of a position that has them.
bool have_one_layout(const Schema& a, const Schema& b) {
  const auto is_plain = [](const Schema& one) {
    const bool is_binary = one.encoding == Encoding::binary || one.encoding == Encoding::binary_big_endian;
    return is_binary && one.tables.size() == 1 && !one.tables[0].has_lists && !one.has_waveforms;
  };
  const auto is_same = [&](const Field& p, const Field& q) {
    const bool is_on_grid = a.format == Format::las && p.offset < 3 * sizeof(std::int32_t);
    return std::tie(p.name, p.type, p.offset, p.use, p.first_bit, p.bits, p.no_data) ==
               std::tie(q.name, q.type, q.offset, q.use, q.first_bit, q.bits, q.no_data) &&
           (is_on_grid || (p.scale == q.scale && p.shift == q.shift));
  };
  return is_plain(a) && is_plain(b) && a.format == b.format && a.encoding == b.encoding &&
         a.tables[0].record_size == b.tables[0].record_size &&
         std::ranges::equal(a.tables[0].fields, b.tables[0].fields, is_same);
}

void add_once(std::vector<std::string>& list, const std::string& item) {
  if (std::ranges::count(list, item) == 0) list.push_back(item);
}

/// An input's own decoding, of a chunk that is filed under the merged table.
void as_its_own(Chunk& chunk, const auto& work) {
  chunk.table = chunk.origin->schema().points;
  work(*chunk.origin);
  chunk.table = 0;
}

}  // namespace

MergedReader::MergedReader(std::size_t count, Open open, Format target, const FileOptions& options)
    : Reader(Input("", 0)), open_(std::move(open)) {
  std::uint64_t size = 0, rows = 0;
  bool knows_rows = true, has_viewpoints = false;
  for (std::size_t i = 0; i < count; ++i) {
    const auto reader = open_(i);
    const Schema& schema =
        inputs_.emplace_back(reader->input().name(), reader->input().size(), reader->schema()).schema;
    require_position(schema.point_table(), reader->input().name());
    size += reader->input().size();
    rows += schema.point_table().rows.value_or(0);
    knows_rows &= schema.point_table().rows.has_value();
    has_viewpoints |= schema.viewpoint.value_or(Viewpoint{0, 0, 0, 1}) != Viewpoint{0, 0, 0, 1};
    if (schema.height > 1) add_notes(i, std::array<std::string, 1>{"Its points no longer form a grid."});
  }
  input_ = Input("the merged inputs", size);
  const std::size_t model = check_reference_systems();
  const auto is_alike = [&](const MergedInput& input) { return have_one_layout(input.schema, inputs_[0].schema); };
  std::ranges::all_of(inputs_, is_alike) ? take_layout_of(model) : unite(target, options);
  schema_.tables[0].rows = knows_rows ? std::optional(rows) : std::nullopt;
  schema_.is_merged = true;
  if (has_viewpoints) schema_.notes.emplace_back("The inputs' viewpoints are left out, and move no point.");
}

/// Returns the first input that has one, or else the first.
std::size_t MergedReader::check_reference_systems() {
  const auto has_one = [](const MergedInput& input) { return !input.schema.reference_systems.empty(); };
  const auto first = std::ranges::find_if(inputs_, has_one);
  const MergedInput* timed = nullptr;
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    const MergedInput& input = inputs_[i];
    if (timed == nullptr && input.schema.has_standard_gps_time) timed = &input;
    if (input.schema.has_standard_gps_time && input.schema.has_standard_gps_time != timed->schema.has_standard_gps_time)
      add_notes(i, std::array{text("Its GPS times count from another origin than those of ", timed->name,
                                   ", and are not converted.")});
    if (first == inputs_.end()) continue;
    const auto& own = input.schema.reference_systems;
    if (!has_one(input)) {
      add_notes(i, std::array{text("It names no reference system, and is taken to share that of ", first->name, ".")});
    } else if (std::ranges::find_first_of(own, first->schema.reference_systems) == own.end()) {
      fail(input.name, ": its coordinate reference system is not written as that of ", first->name,
           " is. Reproject it first, as with PDAL; Torsor cannot.");
    }
  }
  const std::size_t model = first == inputs_.end() ? 0 : static_cast<std::size_t>(first - inputs_.begin());
  schema_.wkt = inputs_[model].schema.wkt;
  return model;
}

void MergedReader::take_layout_of(std::size_t model) {
  model_ = reopen(model);
  const Schema& own = model_->schema();
  schema_.format = own.format;
  schema_.encoding = own.encoding;
  schema_.tables = own.tables;
  schema_.extras = own.extras;
  std::vector<Field>& fields = schema_.tables[0].fields;
  for (const MergedInput& input : inputs_) {
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const Field &theirs = input.schema.tables[0].fields[k], &models = own.tables[0].fields[k];
      schema_.has_several_grids |= theirs.scale != models.scale || theirs.shift != models.shift;
      if (std::abs(theirs.scale) < std::abs(fields[k].scale)) fields[k].scale = theirs.scale;
    }
  }
  if (schema_.has_several_grids)
    schema_.notes.emplace_back("The inputs' LAS steps or offsets differ, so points are rounded to the finest step.");
}

void MergedReader::unite(Format target, const FileOptions& options) {
  FieldUnion all = unite_fields(inputs_, [&](std::size_t input) {
    const auto reader = reopen(input);
    const FileOptions plain{.compute = options.compute};
    return take_survey(*reader, Edit(*reader, plain), plain, Depth::all).ranges[reader->schema().points];
  });
  schema_.tables.push_back(std::move(all.table));
  schema_.notes.insert(schema_.notes.end(), all.notes.begin(), all.notes.end());
  fills_ = std::move(all.fills);
  schema_.types_are_guessed = !all.is_rescaled;
  for (const MergedInput& input : inputs_) {
    schema_.types_are_guessed &= input.schema.types_are_guessed;
    for (const std::string& extra : input.schema.extras) add_once(schema_.extras, extra);
    for (const Table& table : input.schema.tables) {
      if (&table == &input.schema.point_table() || table.rows == 0) continue;
      add_once(schema_.notes,
               text("Only points are merged, so the element \"", printable(table.name), "\" is left out."));
    }
  }
  if (target == Format::las && !schema_.wkt.empty()) std::erase(schema_.extras, name_of_reference_system);
}

std::shared_ptr<Reader> MergedReader::reopen(std::size_t input) const {
  auto reader = open_(input);
  const Table &now = reader->schema().point_table(), &before = inputs_[input].schema.point_table();
  if (reader->input().size() != inputs_[input].size || now.rows != before.rows ||
      now.record_size != before.record_size || now.fields.size() != before.fields.size())
    reader->input().fail("the file changed while it was being merged.");
  reader->rewind();
  return reader;
}

/// A thousand scans would say the same a thousand times.
void MergedReader::add_notes(std::size_t input, std::span<const std::string> notes) {
  for (const std::string& note : notes) {
    if (std::ranges::count(told_, note) != 0) continue;
    told_.push_back(note);
    schema_.notes.push_back(
        text(inputs_[input].name, inputs_.size() > input + 1 ? " (and any like it): " : ": ", note));
  }
}

double MergedReader::share_read() const {
  const double in_hand =
      current_ && part_ < inputs_.size() ? current_->share_read() * static_cast<double>(inputs_[part_].size) : 0;
  return (static_cast<double>(position_) + in_hand) / static_cast<double>(std::max<std::uint64_t>(1, input_.size()));
}

void MergedReader::rewind() {
  current_.reset();
  part_ = position_ = rows_read_ = 0;
}

bool MergedReader::read(Chunk& chunk) {
  for (; part_ < inputs_.size(); current_.reset(), position_ += inputs_[part_++].size) {
    if (!current_) current_ = reopen(part_);
    while (current_->read(chunk)) {
      if (chunk.table != current_->schema().points) continue;
      chunk.table = 0;
      chunk.first_row = std::exchange(rows_read_, rows_read_ + chunk.rows);
      chunk.origin = current_;
      chunk.part = part_;
      chunk.layout = model_ ? &current_->schema().point_table() : nullptr;
      return true;
    }
    add_notes(part_, current_->schema().notes);
  }
  // LAS has records after its points, which its header counts.
  if (!model_ || schema_.format != Format::las) return false;
  if (!current_) (current_ = model_)->rewind();
  while (model_->read(chunk)) {
    if (chunk.table == Chunk::no_table) return true;
  }
  return false;
}

void MergedReader::keep_rows(Chunk& chunk, const std::vector<bool>& stays) const {
  as_its_own(chunk, [&](const Reader& origin) { origin.keep_rows(chunk, stays); });
}

void MergedReader::decode(Chunk& chunk, const std::vector<bool>& wanted) const {
  if (model_) return chunk.origin->decode(chunk, wanted);
  const MergedInput& input = inputs_[chunk.part];
  const Table& table = schema_.tables[0];
  std::vector<bool> own(input.schema.point_table().fields.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    if (const auto& source = input.sources[k]; source && wanted[k]) own[source->source.value_or(0)] = true;
  }
  as_its_own(chunk, [&](const Reader& origin) { origin.decode(chunk, own); });
  const Records given = std::exchange(chunk.source, chunk.records_in(chunk.merged, table));
  std::array<double, slab_rows> fill{};
  for (std::size_t first = 0; first < chunk.rows; first += slab_rows) {
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      if (!wanted[k] || table.fields[k].use == Use::words) continue;
      const auto& source = input.sources[k];
      if (!source) fill.fill(fills_[k]);
      const Loss loss = source ? copy_field(given.slab(first), *source, chunk.source.slab(first), table.fields[k])
                               : write_values(chunk.source.slab(first), table.fields[k], fill.data());
      if (loss.out_of_range)
        fail(input.name, ": a value of ", printable(table.fields[k].name), " does not fit the other inputs' range.");
    }
  }
  if (schema_.types_are_guessed || std::ranges::count(table.fields, Use::words, &Field::use) != 0) copy_cells(chunk);
}

void MergedReader::copy_cells(Chunk& chunk) const {
  const MergedInput& input = inputs_[chunk.part];
  const std::vector<std::string_view> own = std::exchange(chunk.cells, {});
  for (std::size_t row = 0; row < chunk.rows; ++row) {
    for (std::size_t k = 0; k < input.sources.size(); ++k) {
      const auto& source = input.sources[k];
      if (source && input.schema.types_are_guessed) {
        chunk.cells.push_back(own[row * (own.size() / chunk.rows) + source->source.value_or(0)]);
      } else {
        const bool is_empty = schema_.tables[0].fields[k].use == Use::words || std::isnan(fills_[k]);
        chunk.cells.emplace_back(is_empty ? "" : (fills_[k] == 0 ? "0" : "1"));
      }
    }
  }
}

std::unique_ptr<Writer> MergedReader::rewriter(const WriteRequest& request) const { return model_->rewriter(request); }

}  // namespace torsor::io
