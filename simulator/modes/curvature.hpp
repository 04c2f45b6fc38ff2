#pragma once

#include "sldsim/modes.hpp"

namespace sldsim {

/// A term of ∂²H/∂x_row ∂x_column, where the row's atom lies `separation` from the column's. The
/// matrix is the Hermitian part of their sum.
struct CurvatureEntry {
  int row = 0;
  int column = 0;
  sldparam::Vec3 separation;
  double value = 0;
};

/// The second derivatives of the energy. The variables are two transverse components of each spin,
/// times √(μ/γ), and then three displacements of each site, times √m.
struct Curvature {
  Curvature(const sldparam::Parameters& parameters, const sldparam::Vec3& direction, double field);

  std::vector<CurvatureEntry> entries;
  int spin_variables = 0;
  int lattice_variables = 0;
  double torque = 0;
  sldparam::Crystal crystal;  ///< the virtual crystal
  sldparam::Vec3 axis;        ///< of the spins
  std::vector<int> sites;     ///< of each variable
  std::vector<int> signs;     ///< σ of each spin variable
};

}  // namespace sldsim
