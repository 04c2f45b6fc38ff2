#pragma once

#include <map>

#include "formats/exports/targets.hpp"

namespace sldparam::exports {

/// The spins on a rigid, ordered lattice, which is all that most atomistic programs take.
struct SpinModel {
  Parameters parameters;  ///< in the cell of the export, with all sites inside it
  int copies = 1;         ///< of each original site, which follow each other
  bool is_orthogonal = false;
  std::vector<int> magnetic;       ///< the sites with a spin
  std::map<SpinPair, Mat3> bonds;  ///< both orders, each with (J_ij + J_jiᵀ)/2
  std::vector<Uniaxial> on_site;   ///< by site
  std::vector<std::string> notes;

  [[nodiscard]] const Crystal& crystal() const { return parameters.crystal; }
  [[nodiscard]] const Species& atom(int site) const {
    return parameters.crystal.sites[site].species[0];
  }
  [[nodiscard]] int spin_number(int site) const;
  [[nodiscard]] Vec3 fractional(int site) const;
};

/// With `orthogonal`, the cell lies along x, y and z if the lattice has such a cell.
SpinModel spin_model(const Parameters& parameters, bool orthogonal);

}  // namespace sldparam::exports
