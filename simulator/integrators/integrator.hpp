#pragma once

#include "run/system.hpp"

namespace sldsim {

/// The middle of a step (r, p, S, p, r): everything between the two half drifts.
class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Turns the spins through dt at fixed positions and, if the lattice moves, kicks the momenta.
  virtual void turn_and_kick(double dt) = 0;
};

std::unique_ptr<Integrator> make_suzuki_trotter(System& system);
std::unique_ptr<Integrator> make_midpoint(System& system);

}  // namespace sldsim
