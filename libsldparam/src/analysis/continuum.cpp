#include "sldparam/analysis/continuum.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sldparam/analysis/phonons.hpp"
#include "sldparam/detail/linear_algebra.hpp"

namespace sldparam {
namespace {

bool resists_every_strain(const ElasticConstants& constants) {
  detail::Matrix matrix(6, 6);
  for (int n = 0; n < 36; ++n) matrix.values[n] = constants[n / 6][n % 6];
  const auto values = detail::eigenvalues(matrix);
  return values.front() > 1e-8 * values.back();
}

void note_rigid_limits(const Parameters& parameters, ContinuumModel& model) {
  bool assumed = false;
  bool assumed_dmi = false;
  for (const PairCoupling& pair : parameters.couplings.pairs) {
    if (reference_weight(parameters.crystal, pair.spins) == 0) continue;
    for (int n = 0; n < 9; ++n) {
      if (pair.origin[n] != Origin::assumed) continue;
      assumed = true;
      assumed_dmi = assumed_dmi || n / 3 != n % 3;
    }
  }
  const bool has_inversion = std::ranges::any_of(
      model.group.operations,
      [](const SymmetryOperation& operation) { return trace(operation.rotation) < -2.999; });
  model.anisotropy_is_assumed = assumed && model.group.system() != CrystalSystem::cubic;
  model.spiralization_is_assumed = assumed_dmi && !has_inversion;
  if (model.anisotropy_is_assumed)
    model.notes.emplace_back(
        "the anisotropy rests on assumed components of J_ij, and is no computed value");
  if (model.spiralization_is_assumed)
    model.notes.emplace_back(
        "the spiralisation rests on assumed components of J_ij, and is no computed value");
}

// A layer or a chain has no stiffness in some directions, which is no instability.
bool is_unstable(const Mat3& stiffness) {
  return detail::symmetric_eigen(stiffness).values.x < -1e-6 * norm(stiffness);
}

void note_absent_parts(const Couplings& couplings, ContinuumModel& model) {
  auto& notes = model.notes;
  double isotropic = 0;
  double symmetric = 0;
  double antisymmetric = 0;
  for (const TripletCoupling& row : couplings.triplets) {
    for (const Mat3& block : row.tensor) {
      isotropic += std::abs(isotropic_part(block));
      symmetric += norm(symmetric_traceless_part(block));
      antisymmetric += norm(dm_vector(block));
    }
  }
  const double anisotropic = symmetric + antisymmetric;
  model.b_is_known = symmetric > 1e-12 * (isotropic + antisymmetric);
  if (anisotropic <= 1e-12 * isotropic) {
    notes.emplace_back(
        "the spin-lattice tensors are isotropic: B and D vanish for want of data, which says "
        "nothing about the material");
  } else if (!model.b_is_known) {
    notes.emplace_back(
        "the spin-lattice tensors have no symmetric anisotropy: B vanishes for want of data, which "
        "says nothing about the material");
  }
  if (isotropic < 1e-12 * anisotropic)
    notes.emplace_back(
        "the spin-lattice tensors are traceless: A vanishes for want of data, which says nothing "
        "about the material");
}

}  // namespace

ContinuumModel continuum_model(const Parameters& parameters) {
  const Crystal& crystal = parameters.crystal;
  ContinuumModel model;
  const SpaceGroup& group = model.group = find_space_group(crystal);
  model.rigid = rigid_constants(crystal, parameters.couplings);
  if (!parameters.lattice.empty())
    model.elastic = in_axes(elastic_constants(crystal, parameters.lattice), group.standard_axes);
  if (group.standard_axes != Mat3::identity()) {
    model.notes.emplace_back(
        "the crystal does not lie along x, y and z: the constants of its class refer to its own "
        "axes, the tensors to the input's");
  }
  note_rigid_limits(parameters, model);
  if (model.rigid.stiffness && is_unstable(*model.rigid.stiffness)) {
    model.notes.emplace_back(
        "the exchange stiffness is negative: the reference order is unstable to long waves, or the "
        "sum over J R^2 has not converged within the range of the pairs");
  }
  model.tensors = magnetoelastic_tensors(crystal, parameters.couplings);
  if (!model.tensors) return model;

  const Mat3 axes = group.cube_axes();
  model.constants = cubic_constants(*model.tensors, axes);
  model.on_site = cubic_constants({model.tensors->b_on_site, {}, {}, {}, {}, {}}, axes);
  model.printed = printed_constants(*model.tensors, axes);
  model.convergence = convergence_with_range(crystal, parameters.couplings, axes);
  const CrystalSystem system = group.system();
  if (system == CrystalSystem::tetragonal || system == CrystalSystem::hexagonal ||
      system == CrystalSystem::trigonal) {
    model.uniaxial = uniaxial_constants(*model.tensors, group.standard_axes);
    const bool whole = (group.number >= 89 && group.number <= 142) || group.number >= 177;
    if (!whole)
      model.notes.push_back(
          fmt::format("{} allows terms beyond b21 to b4: the tensor B holds them", group.symbol));
  }
  if (system != CrystalSystem::cubic)
    model.notes.push_back(fmt::format(
        "the crystal is {}: B1 to A3 are cubic averages, not its constants", name_of(system)));
  note_absent_parts(parameters.couplings, model);
  if (parameters.frame == FrameRule::neighbor) {
    model.notes.emplace_back(
        "these are the constants of Eq. 1; a simulation in neighbor frames responds differently to "
        "shear");
  }

  if (model.b_is_known && model.elastic && resists_every_strain(*model.elastic)) {
    if (system == CrystalSystem::cubic)
      model.cubic_magnetostriction = magnetostriction(*model.constants, *model.elastic);
    if (model.uniaxial)
      model.uniaxial_magnetostriction = magnetostriction(*model.uniaxial, *model.elastic);
  }
  return model;
}

}  // namespace sldparam
