// Names for columns that a file leaves unnamed.
#pragma once

#include "engine/bytes/input.hpp"
#include "engine/cloud/schema.hpp"

namespace torsor::io {

/// The first rows of a file, by column. A column that is not numeric is empty.
using SampleColumns = std::vector<std::vector<double>>;

/// Puts the user's names, if any, on the first columns.
void apply_given_names(Table& table, const ReadOptions& options, const Input& input);

/// Names the unnamed: x, y and z first; then three columns of unit length are normals, three of bytes are a colour,
/// and in formats that have one, the fourth is the intensity. Guesses that move data are noted.
void guess_names(Schema& schema, const SampleColumns& sample, bool fourth_is_intensity);
void number_the_unnamed(Table& table);

}  // namespace torsor::io
