// Which type each computed field is written in.
#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// Whether writing this changed field with this loss calls for a wider type, where the user has left the choice open.
bool calls_for_widening(Loss loss, const Change& change, const Field& source, const Edit& edit, Precision precision);

/// Sets `request.types`: the input's own, but for what the user asks and, in a cautious request, what the survey finds.
void choose_types(WriteRequest& request, const Edit& edit);

}  // namespace torsor::io
