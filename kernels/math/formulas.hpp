// Every formula that the list of operations names.
#pragma once

#include "kernels/math/camera.hpp"
#include "kernels/math/columns.hpp"
#include "kernels/math/euler.hpp"
#include "kernels/math/filters.hpp"
#include "kernels/math/frames.hpp"
#include "kernels/math/key_frames.hpp"
#include "kernels/math/motion.hpp"
#include "kernels/math/plane.hpp"
#include "kernels/math/pose.hpp"
#include "kernels/math/reflection.hpp"
#include "kernels/math/repair.hpp"
#include "kernels/math/statistics.hpp"
#include "kernels/math/symmetry.hpp"
#include "kernels/math/transform.hpp"
#include "kernels/math/vector_forms.hpp"
