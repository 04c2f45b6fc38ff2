#pragma once

#include "integrators/loads.hpp"

namespace sldsim {

/// Sets the state as `config.initial` asks: spins or a file, then displacements, relaxation and
/// heat.
void set_initial_state(System& system, Loads& loads);

}  // namespace sldsim
