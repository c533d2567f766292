#include "engine/calls/pipeline/program.hpp"

#include "engine/calls/pipeline/cells.hpp"
#include "engine/runtime/backend_choice.hpp"

namespace torsor::detail {

struct Program::Prepared {
  std::array<MapStage, 3> maps{};  ///< By role.
  std::array<double, 6> bounds{};
  Deskewer deskewer;
  std::unique_ptr<Cells> cells;
};

namespace {

/// Rounded to the points' own type, so that a point that was typed as a bound lies on it.
template <class T>
std::array<double, 6> bounds_in(const FilterStep& step) {
  using Limits = std::numeric_limits<T>;
  const auto finite = [](double x) { return static_cast<T>(std::clamp<double>(x, Limits::lowest(), Limits::max())); };
  std::array<double, 6> bounds{};
  std::ranges::transform(step.bounds, bounds.begin(), finite);
  if (step.op == Op::within_range) {
    const T least = finite(bounds[0]), most = finite(bounds[1]);
    return {least > 0 ? std::max(least * least, Limits::min()) : 0, most * most};
  }
  for (std::size_t k = 3; step.ends_before_bound && k < 6; ++k) bounds[k] = std::nextafter(finite(bounds[k]), T(0));
  return bounds;
}

void run_on(const kernels::KernelSet& kernels, const Stage& stage, std::byte* const* in, std::byte* const* out,
            std::size_t rows) {
  kernels::FaultLog faults;
  kernels[stage.op]({in, out, rows, stage.parameters, {}, &faults});
}

}  // namespace

Program::Program() = default;
Program::~Program() = default;

void Program::prepare(std::span<const Step> steps, Scalar precision, bool has_normals) {
  steps_ = steps;
  precision_ = precision;
  if (prepared_.size() < steps.size()) prepared_.resize(steps.size());
  const auto narrowed = precision == Scalar::f32 ? bounds_in<float> : bounds_in<double>;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    Prepared& prepared = prepared_[i];
    if (const auto* const map = steps[i].as<Affine>()) {
      prepared.maps = {MapStage{Op::transform_points, *map, nullptr}, for_directions(*map),
                       has_normals ? for_normals(*map) : MapStage{}};
    } else if (const auto* const filter = steps[i].as<FilterStep>()) {
      prepared.bounds = narrowed(*filter);
    } else if (steps[i].as<ThinStep>() != nullptr) {
      if (!prepared.cells) prepared.cells = std::make_unique<Cells>();
      prepared.bounds = narrowed({Op::within_range, {0, HUGE_VAL}});
    }
  }
}

void Program::start(std::uint64_t rows, bool remembers) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    if (const auto* const thin = steps_[i].as<ThinStep>()) prepared_[i].cells->reset(thin->size, rows, remembers);
  }
}

const Deskewer& Program::set_times(std::size_t step, const DeskewSettings& settings, TickRange range) {
  prepared_[step].deskewer.reset(std::get<DeskewStep>(steps_[step].what).motion(), settings, range);
  return prepared_[step].deskewer;
}

std::size_t Program::end_of_filters(std::size_t end) const {
  while (end != 0 && !steps_[end - 1].drops()) --end;
  return end;
}

std::size_t Program::as_crop(std::span<kernels::CropStep> list) const {
  if (precision_ != Scalar::f32 || steps_.size() > list.size()) return 0;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto* const map = steps_[i].as<Affine>();
    const auto* const filter = steps_[i].as<FilterStep>();
    if (map == nullptr && (filter == nullptr || filter->frame)) return 0;
    list[i] = {map != nullptr ? Op::transform_points : filter->op, {}};
    std::ranges::transform(map != nullptr ? entries_of(*map) : std::span<const double>(prepared_[i].bounds),
                           list[i].numbers, [](double number) { return static_cast<float>(number); });
  }
  return steps_.size();
}

void Program::check() const {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    if (steps_[i].as<ThinStep>() != nullptr && prepared_[i].cells->ran_out_of_memory()) throw std::bad_alloc();
  }
}

void Program::move(std::size_t step, const PointBlock& block, Backend backend) const {
  const Prepared& prepared = prepared_[step];
  for (const auto& [columns, role] : block.vectors) {
    if (steps_[step].as<Affine>() != nullptr) {
      run_on(BackendAccess::kernels_of(backend).in(precision_), prepared.maps[static_cast<std::size_t>(role)],
             columns.data(), columns.data(), block.rows);
    } else {
      const Part vectors(columns, static_cast<std::ptrdiff_t>(size_of(precision_)), precision_, block.rows);
      prepared.deskewer.apply(block.times.value(), std::array{Moved{vectors, vectors, role == VectorRole::point}},
                              {.threads = 1, .backend = backend});
    }
  }
  for (const std::size_t row : block.pinned) {
    for (std::byte* const column : block.vectors[0].columns)
      std::fill_n(column + row * size_of(precision_), size_of(precision_), std::byte{});
  }
}

/// A dropped point is marked by NaN in x, which every later step hands on.
void Program::filter(std::size_t step, const PointBlock& block, Backend backend) const {
  const kernels::KernelSet& kernels = BackendAccess::kernels_of(backend).in(precision_);
  const Columns& points = block.vectors[0].columns;
  const auto* const given = steps_[step].as<FilterStep>();
  const bool has_frame = given != nullptr && given->frame;
  if (has_frame) run_on(kernels, *given->frame, points.data(), block.spare.data(), block.rows);
  const Columns& seen = has_frame ? block.spare : points;
  const std::array in{seen[0], seen[1], seen[2], points[0]};
  run_on(kernels, {given != nullptr ? given->op : Op::within_range, prepared_[step].bounds.data()}, in.data(),
         points.data(), block.rows);
  if (given != nullptr) return;
  const auto thin = precision_ == Scalar::f32 ? &Cells::thin<float> : &Cells::thin<double>;
  (*prepared_[step].cells.*thin)(kernels, points, block.first_row, block.rows);
}

std::size_t Program::run(PointBlock block, std::size_t end, Backend backend) const {
  const std::size_t last_filter = block.kept != nullptr ? end_of_filters(end) : 0;
  const std::byte* const x = block.vectors[0].columns[0];
  std::size_t kept = block.rows;
  for (std::size_t step = 0; step < end; ++step) {
    if (!steps_[step].drops()) move(step, block, backend);
    if (!steps_[step].drops() || step >= last_filter) continue;
    filter(step, block, backend);
    const auto dropped = std::ranges::remove_if(block.pinned, [&](std::size_t row) {
      return precision_ == Scalar::f32 ? std::isnan(reinterpret_cast<const float*>(x)[row])
                                       : std::isnan(reinterpret_cast<const double*>(x)[row]);
    });
    block.pinned = block.pinned.first(block.pinned.size() - dropped.size());
    if (step + 1 == last_filter)
      kept = BackendAccess::kernels_of(backend).in(precision_).list_numbers(x, block.rows, block.kept);
  }
  return kept;
}

}  // namespace torsor::detail
