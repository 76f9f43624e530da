// npasa for C++17: minimise f(x) subject to cl <= c(x) <= cu, bl <= Ax <= bu and lo <= x <= hi. See docs/cpp.md.
//
// Include Eigen before this header to pass its vectors and matrices.
#ifndef NPASA_HPP
#define NPASA_HPP

// Programs have had std::exp and the like through this header.
#include <cmath>

#include "npasa/problem.hpp"
#include "npasa/solver.hpp"

#endif
