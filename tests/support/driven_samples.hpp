#pragma once

#include "support/samples.hpp"

namespace testing {

/// A periodic box of the cubic cells of bcc, whose atoms move.
inline RunConfig cubes(const Cell& cells) {
  RunConfig config = moving(box(cells, true), 1e-3);
  config.sample.supercell = {Cell{0, 1, 1}, Cell{1, 0, 1}, Cell{1, 1, 0}};
  return config;
}

inline sldsim::RegionConfig slab(const std::string& name, double from, double to) {
  sldsim::RegionConfig region{.name = name};
  region.ranges[2] = {from, to};
  return region;
}

inline double unexplained_energy(const sldsim::Observables& now, const sldsim::Observables& start) {
  return now.energies.total() - now.supplied.energy() - start.energies.total();
}

}  // namespace testing
