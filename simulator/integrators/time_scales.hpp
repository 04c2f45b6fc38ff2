#pragma once

#include "run/system.hpp"

namespace sldsim {

/// The angular frequency of a spin in the largest field that the others and the applied one can
/// make.
double fastest_precession(const System& system);

/// The highest phonon's angular frequency, from a coarse grid over the zone.
double fastest_vibration(const System& system);

/// Refuses a time step at which the lattice is unstable. Returns a warning if it is merely coarse.
std::optional<std::string> check_time_step(const System& system);

}  // namespace sldsim
