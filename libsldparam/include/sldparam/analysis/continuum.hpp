#pragma once

#include "sldparam/analysis/magnetoelastic.hpp"
#include "sldparam/analysis/symmetry.hpp"
#include "sldparam/model/parameters.hpp"

namespace sldparam {

/// Everything that a continuum model takes from a set of parameters, in SI but for `elastic`.
/// What the data or the crystal class do not give is empty.
struct ContinuumModel {
  SpaceGroup group;
  RigidConstants rigid;
  /// True if the value rests on components of J_ij that neither the input nor symmetry gave.
  bool anisotropy_is_assumed = false;
  bool spiralization_is_assumed = false;
  std::optional<ElasticConstants> elastic;  ///< GPa, relaxed ions, along `group.standard_axes`

  std::optional<MagnetoelasticTensors> tensors;
  /// False without a symmetric anisotropic part in J_ij,k: B is then zero for want of data.
  bool b_is_known = false;
  std::optional<CubicConstants> constants;  ///< along `group.cube_axes()`
  std::optional<CubicConstants> on_site;    ///< the share of `constants` from j = i
  std::optional<PrintedConstants> printed;
  std::optional<UniaxialConstants> uniaxial;  ///< along `group.standard_axes`
  std::vector<RangeStep> convergence;
  std::optional<CubicMagnetostriction> cubic_magnetostriction;
  std::optional<UniaxialMagnetostriction> uniaxial_magnetostriction;

  std::vector<std::string> notes;  ///< limits on what these numbers mean
};

ContinuumModel continuum_model(const Parameters& parameters);

}  // namespace sldparam
