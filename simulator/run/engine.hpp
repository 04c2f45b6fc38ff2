#pragma once

#include "integrators/dynamics.hpp"

namespace sldsim {

/// What `Simulation` and `run` share: a system, its dynamics, and the observables of both.
struct Engine {
  Engine(const RunConfig& config, const Parameters& parameters);

  /// Sets the initial state, and takes the body axes of that as x, y and z.
  void start();
  Observables observe();
  [[nodiscard]] std::vector<std::string> sublattice_names() const;

  System system;
  Dynamics dynamics;
  Mat3 initial_axes = Mat3::identity();
};

}  // namespace sldsim
