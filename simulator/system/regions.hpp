#pragma once

#include "system/system.hpp"

namespace sldsim {

using Ranges = std::array<RegionConfig::Range, 3>;

/// The position that regions and waves refer to, which no strain changes.
inline Vec3 place_of(const Sample& sample, const Atom& atom) {
  return sample.geometry.lattice_point(atom.cell, atom.site);
}

bool contains(const RegionConfig& region, const Vec3& place);
/// True if any of the regions fixes or drives the atom there.
bool is_held(const std::vector<RegionConfig>& regions, const Vec3& place);

/// Collective. The smallest and largest coordinates of the atoms' places.
Ranges bounds_of(const Sample& sample);
/// Collective. Refuses a region without atoms.
void require_atoms_in_regions(const System& system);
/// Collective. Refuses an atom that is both fixed and displaced.
void require_one_hold_per_atom(const System& system);

/// How many periods of a wave the sample holds along each of its axes.
Vec3 turns_of(const System& system, const Vec3& wave_vector);

/// The unstrained crystal's volume for each atom that it holds on average, in Å³.
double volume_per_atom(const Crystal& crystal);

}  // namespace sldsim
