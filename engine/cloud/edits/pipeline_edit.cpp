#include "engine/cloud/edits/pipeline_edit.hpp"

#include <cfloat>
#include <cmath>
#include <numeric>

#include "engine/cloud/passes/stream.hpp"

namespace torsor::io {
namespace {

bool is_deskew(const detail::Step& step) { return step.as<detail::DeskewStep>() != nullptr; }
bool has_turn(const Affine& map) { return map.linear() != Affine().linear(); }

detail::Columns columns_at(std::span<double* const> three) {
  return {reinterpret_cast<std::byte*>(three[0]), reinterpret_cast<std::byte*>(three[1]),
          reinterpret_cast<std::byte*>(three[2])};
}

}  // namespace

PipelineEdit::PipelineEdit(const Pipeline& pipeline, Reader& reader, const FileOptions& options,
                           const TimeChoice& times, std::span<const Rigid> poses)
    : Edit(reader, options),
      steps_(PipelineAccess::steps(pipeline).begin(), PipelineAccess::steps(pipeline).end()),
      poses_(poses),
      backend_(options.compute.backend) {
  Affine overall;
  for (const detail::Step& step : steps_) {
    if (const auto* const map = step.as<Affine>()) overall = overall == Affine() ? *map : *map * overall;
  }
  for (const Rigid& pose : poses) overall_.push_back(overall * pose);
  if (poses.empty()) overall_ = {overall};
  const bool deskews = std::ranges::any_of(steps_, is_deskew);
  const auto any_map = [&](auto has) { return deskews || std::ranges::any_of(overall_, has); };
  traits_ = {.moves = any_map([](const Affine& map) { return map != Affine(); }),
             .translates = any_map([](const Affine& map) { return map.translation() != Vector3{}; }),
             .mirrors = overall.determinant() < 0};
  const Matrix3 m = overall.linear();
  for (std::size_t i = 0; i < 3; ++i) traits_.stretch[i] = std::hypot(m[3 * i], m[3 * i + 1], m[3 * i + 2]);

  if (deskews) leave_untimed_fields(reader.input());
  choose_fields(reader.input(), options, any_map(has_turn));
  if (deskews && end_of_flat_ != first_flat_)
    reader.input().fail("a deskew moves only directions that have three fields.");
  snap_boxes_to_the_files_numbers();
  const auto has_normals = [](const auto& changes) {
    return std::ranges::count(changes, Role::normal, &Change::role) != 0;
  };
  program_.prepare(steps_, Scalar::f64, std::ranges::any_of(changes_, has_normals));
  program_.start(UINT64_MAX, true);
  for (std::size_t step = 0; step < steps_.size(); ++step) {
    if (const auto* const map = steps_[step].as<Affine>()) move_viewpoint(*map);
    if (is_deskew(steps_[step])) prepare_deskew(step, reader, options, times);
  }
  if (program_.end_of_filters(steps_.size()) != 0) count_kept(reader, options);
}

void PipelineEdit::leave_untimed_fields(const Input& input) {
  if (holds_splats(schema_.point_table())) input.fail("these are Gaussian splats, which cannot be deskewed.");
  for (std::size_t table = 0; table < changes_.size(); ++table) {
    if (table != schema_.points && !std::exchange(changes_[table], {}).empty()) {
      notes_.push_back(
          text("The element \"", printable(schema_.tables[table].name), "\" has no times, so it is not moved."));
    }
  }
}

void PipelineEdit::choose_fields(const Input& input, const FileOptions& options, bool turns) {
  const Table& points = schema_.point_table();
  std::vector<bool> suspects = looks_like_geometry(points);
  std::vector<Change>& own = changes_[schema_.points];
  first_flat_ = own.size();
  for (const auto& pair : find_flat_directions(points, options, input.name())) {
    for (const std::size_t field : pair) {
      if (std::ranges::count(own, field, &Change::field) != 0)
        input.fail(printable(points.fields[field].name), " already has another role.");
      own.push_back({field, Role::other});
    }
  }
  if (!turns) {
    // A pure translation leaves these as they are, to the last digit of their text.
    for (const Change& change : own) suspects[change.field] = false;
    for (auto& changes : changes_)
      std::erase_if(changes, [](const Change& change) { return change.role != Role::point; });
    first_flat_ = own.size();
  }
  end_of_flat_ = own.size();
  const auto tilts = [](const Affine& map) { return map.linear()[6] != 0 || map.linear()[7] != 0; };
  if (end_of_flat_ != first_flat_ && std::ranges::any_of(overall_, tilts))
    notes_.emplace_back("The directions with two fields are tilted out of the x-y plane, and lose their part along z.");
  if (turns && holds_splats(points)) {
    for (const Affine& map : overall_) splats_.emplace_back(map, points, own, input);
    notes_.emplace_back("These are Gaussian splats: their orientations, sizes and colours follow the transform.");
    suspects = unknown_to_splats(points);
  }
  note_unusual_fields(std::move(suspects));
}

/// A point that is stored as a face's number lies on it, though as a double it may not be quite the same.
void PipelineEdit::snap_boxes_to_the_files_numbers() {
  for (auto step = steps_.begin(); poses_.empty() && step != steps_.end() && step->drops(); ++step) {
    auto* const box = std::get_if<detail::FilterStep>(&step->what);
    for (std::size_t k = 0; box != nullptr && !box->frame && box->op != detail::Op::within_range && k < 6; ++k) {
      const Field& field = schema_.point_table().fields[changes_[schema_.points][k % 3].field];
      double& face = box->bounds[k];
      if (!(std::abs(face) < FLT_MAX)) continue;
      if (field.type == Scalar::f32) face = static_cast<float>(face);
      if (field.is_scaled()) face += (k < 3 ? -2 : 2) * DBL_EPSILON * (std::abs(face) + std::abs(field.shift));
    }
  }
}

void PipelineEdit::prepare_deskew(std::size_t step, Reader& reader, const FileOptions& options,
                                  const TimeChoice& choice) {
  const auto& deskew = std::get<detail::DeskewStep>(steps_[step].what);
  const std::vector<Field>& fields = schema_.point_table().fields;
  std::vector<TimeSurvey> candidates = time_candidates(reader, time_ != nullptr ? time_->name : choice.field);
  std::ranges::transform(candidates, std::back_inserter(also_reads_), &TimeSurvey::field);
  filter(reader, options, step, [&](const Slab& slab, std::span<const std::uint16_t> kept) {
    for (TimeSurvey& times : candidates) times.add(slab, kept, fields[times.field()], options.keep_zero_points);
  });
  const TimeSurvey& times = choose_time(reader, candidates);
  also_reads_ = {times.field()};
  time_ = &fields[times.field()];

  DeskewSettings settings = deskew.settings;
  const auto given = settings.ticks_per_second != 1 ? settings.ticks_per_second : choice.ticks_per_second;
  const TimeUnit unit = unit_of(reader, times, given);
  settings.ticks_per_second = unit.ticks_per_second / time_->scale;
  settings.time_origin += time_->shift / unit.ticks_per_second;
  try {
    const auto& deskewer = program_.set_times(step, settings, times.range());
    if (settings.reference == decltype(settings.reference)(Frame::world))
      move_viewpoint(deskewer.earliest_pose(deskew.motion(), settings));
  } catch (const Error& error) {
    reader.input().fail(error.what(), " The options are --time-unit, --time-origin and --outside.");
  }
  describe_sweep(deskew.motion(), settings, times,
                 text(printable(time_->name), ", in ", unit.description, given ? "" : " (--time-unit overrules that)"),
                 notes_);
}

void PipelineEdit::count_kept(Reader& reader, const FileOptions& options) {
  for (const Table& table : schema_.tables) {
    if (&table == &schema_.point_table() || table.rows == 0 || !(table.has_lists || table.name == "edge")) continue;
    reader.input().fail("this is a mesh: its element \"", printable(table.name), "\" names points by their place, ",
                        "so a filter would break it. To filter just the points, convert it to PCD first.");
  }
  Tally tally;
  filter(reader, options, steps_.size(), [&](const Slab& slab, std::span<const std::uint16_t> kept) {
    tally.read += slab.records.rows;
    tally.kept += kept.size();
  });
  traits_.filtered = tally;
  notes_.push_back(text("The filters keep ", tally.kept, " of ", tally.read, " points",
                        schema_.height > 1 && tally.kept != tally.read ? ", which no longer form a grid." : "."));
}

std::size_t PipelineEdit::run_steps(const Slab& slab, std::size_t triples, detail::PointBlock block, std::size_t end,
                                    Backend backend) const {
  std::vector<detail::BlockVectors> vectors;
  for (std::size_t k = 0; k < 3 * triples; k += 3) {
    const Role role = changes_[slab.table][k].role;
    vectors.push_back({columns_at(slab.columns.subspan(k)), static_cast<detail::VectorRole>(role)});
    if (poses_.empty()) continue;
    const auto both = slab.vectors(k);
    role == Role::point ? transform_points(poses_[slab.part], both, both, {1, backend})
                        : transform_directions(poses_[slab.part], both, both, {1, backend});
  }
  for (std::size_t i = 0; i < 3 * block.pinned.size(); ++i) slab.columns[i % 3][block.pinned[i / 3]] = 0;
  block.first_row = slab.first_row;
  block.rows = slab.records.rows;
  block.vectors = vectors;
  if (time_ == nullptr || slab.table != schema_.points) return program_.run(block, end, backend);
  auto* const first = reinterpret_cast<std::byte*>(slab.records.at(0, *time_));
  const detail::Part times({&first, 1}, static_cast<std::ptrdiff_t>(slab.records.record_size), time_->type, block.rows);
  block.times = times;
  return program_.run(block, end, backend);
}

void PipelineEdit::apply(const Slab& slab, Backend backend) const {
  const std::vector<Change>& changes = changes_[slab.table];
  const auto in_triples = std::ranges::find(changes, Role::other, &Change::role) - changes.begin();
  if (in_triples != 0) run_steps(slab, static_cast<std::size_t>(in_triples) / 3, {}, steps_.size(), backend);
  if (slab.table != schema_.points) return;
  const std::size_t part = poses_.empty() ? 0 : slab.part;
  for (std::size_t k = first_flat_; k != end_of_flat_; k += 2) {
    const Matrix3 m = overall_[part].linear();
    for (std::size_t row = 0; row < slab.records.rows; ++row) {
      double &x = slab.columns[k][row], &y = slab.columns[k + 1][row];
      std::tie(x, y) = std::pair(m[0] * x + m[1] * y, m[3] * x + m[4] * y);
    }
  }
  if (!splats_.empty()) splats_[part].apply(slab, {1, backend});
}

void PipelineEdit::filter(const Chunk& chunk, std::size_t end, KeptRows visit) const {
  Vectors<double> spare(slab_rows);
  std::array<std::uint16_t, slab_rows> kept{};
  std::iota(kept.begin(), kept.end(), 0);
  const std::size_t last = program_.end_of_filters(end);
  read_slabs(chunk, 3, [&](const Slab& slab, std::span<std::uint16_t> no_returns) {
    std::byte* const* const three = operand(spare).columns;
    const detail::PointBlock block{.spare = {three[0], three[1], three[2]}, .kept = kept.data(), .pinned = no_returns};
    visit(slab, std::span(kept).first(run_steps(slab, 1, block, last, backend_)));
  });
  program_.check();
}

void PipelineEdit::filter(Reader& reader, const FileOptions& options, std::size_t end, KeptRows visit) const {
  const std::vector<bool> wanted = fields_read(schema_.points);
  stream(
      reader, options,
      [&](Chunk& chunk) {
        if (chunk.table == schema_.points) reader.decode(chunk, wanted);
      },
      [&](Chunk& chunk) {
        if (chunk.table == schema_.points) filter(chunk, end, visit);
      });
}

void PipelineEdit::decode(const Reader& reader, Chunk& chunk, const std::vector<bool>& wanted) const {
  if (traits_.drops() && chunk.table == schema_.points) {
    // Decoding may change the raw bytes. It takes all that is wanted, so that an error names its line in the input.
    Chunk trial{static_cast<const RawChunk&>(chunk)};
    reader.decode(trial, wanted);
    std::vector<bool> stays(chunk.rows);
    filter(trial, steps_.size(), [&](const Slab& slab, std::span<const std::uint16_t> kept) {
      for (const std::size_t row : kept) stays[slab.first_row - chunk.first_row + row] = true;
    });
    reader.keep_rows(chunk, stays);
  }
  reader.decode(chunk, wanted);
}

}  // namespace torsor::io
