#pragma once

#include "sldsim/simulation.hpp"
#include "support/crystals.hpp"

namespace testing {

using sldsim::AtomState;
using sldsim::RunConfig;
using sldsim::Simulation;

/// A box of cells with the lattice frozen, and uniform spins.
inline RunConfig box(const Cell& cells, bool periodic = false) {
  RunConfig config;
  config.sample.cells = cells;
  config.sample.periodic = {periodic, periodic, periodic};
  config.run.moving_lattice = false;
  return config;
}

/// The same with random spins and displacements.
inline RunConfig disordered(const Cell& cells, bool periodic = false) {
  RunConfig config = box(cells, periodic);
  config.initial.order = sldsim::SpinOrder::random;
  config.initial.displacement = 0.15;
  return config;
}

inline RunConfig moving(RunConfig config, double dt) {
  config.run.moving_lattice = true;
  config.run.dt = dt;
  return config;
}

inline RunConfig paper_cube(int edge) {
  RunConfig config = moving(box({edge, edge, edge}), 0.01);
  config.paper_cube.emplace();
  config.initial.spin = {0.1, 0, std::sqrt(0.99)};
  return config;
}

inline double energy_of(Simulation& simulation, const std::vector<AtomState>& atoms) {
  simulation.set_atoms(atoms);
  return simulation.observe().energies.total();
}

/// The largest difference in one vector of the atoms, over the largest such vector.
inline double relative_difference(const std::vector<AtomState>& a, const std::vector<AtomState>& b,
                                  Vec3 AtomState::*vector) {
  double difference = 0;
  double scale = 1e-300;
  for (std::size_t n = 0; n < a.size(); ++n) {
    const double here = norm(a[n].*vector - b.at(n).*vector);
    difference = std::isnan(here) ? HUGE_VAL : std::max(difference, here);
    scale = std::max(scale, norm(a[n].*vector));
  }
  return difference / scale;
}

}  // namespace testing
