// Another name for reflection.hpp.
#pragma once

#include "torsor/reflection.hpp"
