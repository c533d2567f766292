// All of torsor::torsor.
#pragma once

#include "torsor/cloud_view.hpp"
#include "torsor/convert.hpp"
#include "torsor/deskew.hpp"
#include "torsor/fit.hpp"
#include "torsor/grid.hpp"
#include "torsor/indexed.hpp"
#include "torsor/pipeline.hpp"
#include "torsor/planar.hpp"
#include "torsor/poses.hpp"
#include "torsor/reflection.hpp"
#include "torsor/repair.hpp"
#include "torsor/rotation_n.hpp"
#include "torsor/rotations.hpp"
#include "torsor/transform.hpp"
