// Every formula that the list of operations names.
#pragma once

#include "kernels/math/axis_angle.hpp"
#include "kernels/math/transform.hpp"
