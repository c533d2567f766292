// All of torsor::torsor.
#pragma once

#include "torsor/convert.hpp"
#include "torsor/transform.hpp"
