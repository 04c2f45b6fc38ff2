#pragma once

// Spin-lattice tensors from exchange calculations that any code can do.

#include <vector>

#include "sldparam/model/parameters.hpp"

namespace sldparam {

struct Displacement {
  int site = 0;
  Vec3 direction;  ///< of unit length
};

/// The fewest single displacements that give central differences for every site and direction.
/// Without symmetry, they are ±x, ±y and ±z of each site.
std::vector<Displacement> needed_displacements(const Crystal& crystal, bool use_symmetry = true);

/// Sets J_ij,k from the pair tensors of supercells, in each of which one atom is displaced. The
/// space group supplies only the directions that the runs lack. `names` are for messages.
void differentiate_by_displacement(Parameters& reference, const std::vector<Parameters>& runs,
                                   const std::vector<std::string>& names);

/// Sets an isotropic J_ij,k from runs at other volumes. It takes each J as a function of the
/// length of its own bond, which is a model.
void differentiate_by_volume(Parameters& reference, const std::vector<Parameters>& runs,
                             const std::vector<std::string>& names);

}  // namespace sldparam
