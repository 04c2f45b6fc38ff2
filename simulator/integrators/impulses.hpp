#pragma once

#include "system/system.hpp"

namespace sldsim {

/// Adds to an atom's momentum, and returns what that supplies.
inline Supply give_impulse(System& system, const Atom& atom, const Vec3& impulse) {
  State& state = system.state;
  const Vec3 before = state.momentum.get(atom.site, atom.slot);
  state.momentum.set(atom.site, atom.slot, before + impulse);
  return {
      dot(impulse, before + impulse / 2) / system.sample.mass(atom), impulse,
      cross(system.sample.reference(atom) + state.displacement.get(atom.site, atom.slot), impulse)};
}

/// The reverse of `Supply::from`.
inline void add_to(double* sums, const Supply& supply) {
  sums[0] += supply.energy;
  add_to(sums + 1, supply.momentum);
  add_to(sums + 4, supply.angular_momentum);
}

/// `energy` is the entry of the ledger that takes the energy.
inline void book(const Supply& supply, Ledger& ledger, double Ledger::*energy) {
  ledger.*energy += supply.energy;
  ledger.momentum += supply.momentum;
  ledger.angular_momentum += supply.angular_momentum;
}

}  // namespace sldsim
