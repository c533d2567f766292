// All of torsor::torsor.
#pragma once

#include "torsor/box.hpp"
#include "torsor/convert.hpp"
#include "torsor/grid.hpp"
#include "torsor/planar.hpp"
#include "torsor/poses.hpp"
#include "torsor/projection.hpp"
#include "torsor/repair.hpp"
#include "torsor/rotation_n.hpp"
#include "torsor/rotations.hpp"
#include "torsor/transform.hpp"
