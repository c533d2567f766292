#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

Edit::Edit(const Reader& reader, const FileOptions& options)
    : schema_(reader.schema()),
      changes_(schema_.tables.size()),
      viewpoint_(schema_.viewpoint),
      keep_zero_points_(options.keep_zero_points) {
  for (std::size_t table = 0; table < changes_.size(); ++table) {
    for (const Triple& triple : find_geometry(schema_, table, options, reader.input().name())) {
      for (const std::size_t field : triple.fields) changes_[table].push_back({field, triple.role});
    }
  }
}

std::vector<bool> Edit::fields_read(std::size_t table) const {
  std::vector<bool> read(schema_.tables[table].fields.size());
  for (const Change& change : changes_[table]) read[change.field] = true;
  if (table != schema_.points) return read;
  for (const std::size_t field : also_reads_) read[field] = true;
  return read;
}

/// The sensor keeps its place in the scene. In a mirror it keeps looking the same way with the same up, so its x flips.
void Edit::move_viewpoint(const Affine& map) {
  if (!viewpoint_) return;
  const auto [x, y, z, qw, qx, qy, qz] = *viewpoint_;
  const Vector3 position = map.apply({x, y, z});
  std::array<double, 4> q{qw, qx, qy, qz};
  if (map.linear() != Affine().linear() && map.determinant() != 0 && q != decltype(q){}) {
    const Affine axes = Affine(map.linear()) * Rotation::from_quat_wxyz(q) *
                        Affine::scaling({map.determinant() < 0 ? -1.0 : 1.0, 1, 1});
    q = Rotation::nearest(axes.linear()).quat_wxyz();
  }
  viewpoint_ = {position[0], position[1], position[2], q[0], q[1], q[2], q[3]};
}

void Edit::note_unusual_fields(std::vector<bool> suspects) {
  if (!traits_.moves) return;
  std::vector<std::string> names, stay;
  for (const Change& change : std::span(changes_[schema_.points]).subspan(3)) {
    if (change.role == Role::point || change.role == Role::direction)
      names.push_back(printable(schema_.point_table().fields[change.field].name));
  }
  if (!names.empty()) notes_.push_back(text("These fields move with the points: ", join(names), "."));
  for (const Change& change : changes_[schema_.points]) suspects[change.field] = false;
  for (std::size_t k = 0; k < suspects.size(); ++k) {
    if (suspects[k]) stay.push_back(printable(schema_.point_table().fields[k].name));
  }
  if (stay.empty()) return;
  notes_.push_back(text("These fields may be geometry, but did not move: ", join(stay),
                        ". --point-fields, --direction-fields and --normal-fields move more."));
}

void Edit::read_columns(const Chunk& chunk, Records records, std::span<double* const> columns,
                        std::size_t first) const {
  const Table& table = chunk.layout != nullptr ? *chunk.layout : schema_.tables[chunk.table];
  for (std::size_t k = 0; k < columns.size(); ++k)
    read_values(records, table.fields[changes_[chunk.table][k].field], columns[k] + first);
}

void Edit::read_slabs(const Chunk& chunk, std::size_t count,
                      FunctionRef<void(const Slab&, std::span<std::uint16_t>)> use) const {
  std::vector<Scalars<double>> storage(count, Scalars<double>(slab_rows));
  std::vector<double*> columns;
  columns.reserve(count);
  for (auto& column : storage) columns.push_back(column.column(0).data());
  std::vector<std::uint16_t> no_returns;
  for (std::size_t first = 0; first < chunk.rows; first += slab_rows) {
    const Slab slab{chunk.table, chunk.source.slab(first), columns, chunk.first_row + first, chunk.part};
    read_columns(chunk, slab.records, columns, 0);
    no_returns.clear();
    for (std::uint16_t row = 0; keep_zero_points_ && chunk.table == schema_.points && row < slab.records.rows; ++row) {
      if (columns[0][row] == 0 && columns[1][row] == 0 && columns[2][row] == 0) no_returns.push_back(row);
    }
    use(slab, no_returns);
  }
}

void Edit::run(const Chunk& chunk, Backend backend, FunctionRef<void(const Slab&, std::size_t)> use) const {
  read_slabs(chunk, changes_[chunk.table].size(), [&](const Slab& slab, std::span<std::uint16_t> no_returns) {
    if (traits_.moves) apply(slab, backend);
    for (const std::size_t row : no_returns)
      read_columns(chunk, {slab.records.data + row * slab.records.record_size, slab.records.record_size, 1},
                   slab.columns, row);
    use(slab, slab.first_row - chunk.first_row);
  });
}

}  // namespace torsor::io
