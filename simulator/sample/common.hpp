#pragma once

#include <cstddef>

#include "sldparam/error.hpp"
#include "sldparam/model/parameters.hpp"

namespace sldsim {

using sldparam::Cell;
using sldparam::Crystal;
using sldparam::Error;
using sldparam::FrameRule;
using sldparam::Mat3;
using sldparam::Neighbor;
using sldparam::Parameters;
using sldparam::Vec3;

/// A position in a `Field`, or the distance between two.
using Offset = std::ptrdiff_t;

/// The sizes of the physical constants. In the paper's reduced units all are 1.
struct Units {
  double amu = sldparam::units::amu;
  double hbar = sldparam::units::hbar;
  double boltzmann = sldparam::units::boltzmann;
  double bohr_magneton = sldparam::units::bohr_magneton;
  double gigapascal = sldparam::units::gigapascal;

  static Units reduced() { return {1, 1, 1, 1, 1}; }
};

}  // namespace sldsim
