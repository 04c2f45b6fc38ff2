#pragma once

#include "integrators/loads.hpp"

namespace sldsim {

/// Moves what `initial.relax` names to a minimum of the energy under the loads at time 0. A free
/// particle is kept from turning as a whole.
void relax(System& system, const Loads& loads);

}  // namespace sldsim
