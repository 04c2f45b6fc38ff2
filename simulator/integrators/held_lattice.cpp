// The energy of terms/spin_terms.cpp, less what does not depend on the spins, is S_i·T·S_j with
//   T = J^iso + ΔJ^iso + E_iᵀ (J^aniso + ΔJ^aniso) E_j.

#include "integrators/held_lattice.hpp"

#include <cstring>

#include "sample/frame_neighbors.hpp"
#include "sldparam/detail/linear_algebra.hpp"

namespace sldsim {

HeldLattice::HeldLattice(const System& system)
    : system_(system),
      sample_(system.sample),
      hamiltonian_(system.hamiltonian),
      strain_(system.geometry.strain()),
      displacement_(sample_.site_vectors()) {
  displacement_.copy_from(system.state.displacement);
  is_displaced_ = system.processes->max(displacement_.dot(displacement_)) > 0;
  is_at_rest_ = !is_displaced_ && strain_ == Mat3{};
  const bool polar = hamiltonian_.frame == FrameRule::polar;
  if (polar && is_at_rest_) return;

  const int sites = sample_.crystal.site_count();
  const int sides = hamiltonian_.sides();
  std::vector<std::vector<sldparam::NeighborShell>> shells(sites);
  for (int site = 0; polar && site < sites; ++site) {
    if (hamiltonian_.uses_frame(site))
      shells[site] = frame_shells(sample_.crystal, site, system.geometry.is_dense());
  }
  axes_ = {9 * sides * sites, sample_.grid.stride};
  sample_.for_each_atom_in_parallel([&](const Atom& i) {
    for (int side = 0; side < sides; ++side)
      add_matrix(axes_, i.site * sides + side, i.slot,
                 polar ? polar_axes(i, shells[i.site]) : neighbor_axes(i, side));
  });
  sample_.refresh(axes_);
}

bool HeldLattice::is_current() const {
  const bool has_moved = strain_ != system_.geometry.strain() ||
                         std::memcmp(displacement_.data(), system_.state.displacement.data(),
                                     displacement_.size() * sizeof(double)) != 0;
  return system_.processes->max(has_moved ? 1 : 0) == 0;
}

bool HeldLattice::reaches(const Cell& step) const {
  const Cell& halo = sample_.grid.halo;
  return std::abs(step[0]) <= halo[0] && std::abs(step[1]) <= halo[1] &&
         std::abs(step[2]) <= halo[2];
}

std::optional<HeldLattice::Bond> HeldLattice::bond(const Atom& i, const Neighbor& k) const {
  const Offset slot = i.slot + sample_.grid.offset(k.cell);
  if (!reaches(k.cell) || sample_.presence.at(k.site, slot) == 0) return std::nullopt;
  const Vec3 rest = sample_.crystal.separation(i.site, k);
  return Bond{rest, system_.geometry.strained(rest) +
                        (displacement_.get(k.site, slot) - displacement_.get(i.site, i.slot))};
}

Mat3 HeldLattice::polar_axes(const Atom& i,
                             const std::vector<sldparam::NeighborShell>& shells) const {
  std::vector<bool> present;
  for (const sldparam::NeighborShell& shell : shells) {
    for (const Neighbor& k : shell.members) present.push_back(bond(i, k).has_value());
  }
  const FrameSupport support = frame_support(sample_.crystal, i.site, shells, present);
  if (support.shells == 0) return Mat3::identity();
  Mat3 deformation;
  for (int shell = 0; shell < support.shells; ++shell) {
    for (const Neighbor& k : shells[shell].members) {
      if (const auto to_k = bond(i, k))
        deformation += outer(to_k->vector, support.inverse_metric * to_k->rest);
    }
  }
  return transposed(sldparam::detail::polar_rotation(deformation));
}

Mat3 HeldLattice::neighbor_axes(const Atom& i, int side) const {
  Mat3 result;
  for (int axis = 0; axis < 3; ++axis) {
    const Cell& step = hamiltonian_.translations[axis];
    if (const auto along = bond(i, {i.site, side == 0 ? step : -step}))
      result[axis] = normalized(side == 0 ? along->vector : -along->vector);
  }
  return result;
}

Mat3 HeldLattice::axes(int site, Offset slot, int side) const {
  return axes_.arrays() == 0 ? Mat3::identity()
                             : matrix_at(axes_, site * hamiltonian_.sides() + side, slot);
}

Mat3 HeldLattice::axes(int site, Offset slot, const Neighbor& other, int side) const {
  if (hamiltonian_.frame == FrameRule::polar) return axes(site, slot, side);
  return axes(other.site, slot + sample_.grid.offset(other.cell), side);
}

// Zero if atom k or the axis is missing, which drops the term.
Vec3 HeldLattice::local_displacement(const Atom& i, const Neighbor& k, int side) const {
  Vec3 u;
  const auto to_k = bond(i, k);
  if (!to_k) return u;
  const Mat3 frame = axes(i.site, i.slot, k, side);
  for (int mu = 0; mu < 3; ++mu) {
    if (frame[mu] != Vec3{}) u[mu] = dot(frame[mu], to_k->vector) - to_k->rest[mu];
  }
  return u;
}

Mat3 HeldLattice::tensor(const PairTerms& pair, const Atom& i) const {
  Mat3 sum;
  for (int side = 0; side < hamiltonian_.sides(); ++side) {
    Mat3 change;
    for (const auto& [k, blocks] : pair.first_order) {
      const Vec3 u = local_displacement(i, k, side);
      for (int mu = 0; mu < 3; ++mu) change += u[mu] * blocks[mu];
    }
    for (const auto& [k, l, blocks] : pair.second_order) {
      const Mat3 product = outer(local_displacement(i, k, side), local_displacement(i, l, side));
      for (int n = 0; n < 9; ++n) change += product[n / 3][n % 3] * blocks[n];
    }
    sum += (pair.isotropic + sldparam::isotropic_part(change)) * Mat3::identity() +
           transposed(axes(i.site, i.slot, side)) * (pair.anisotropic() + traceless_part(change)) *
               axes(i.site, i.slot, pair.spins.j, side);
  }
  return 1.0 / hamiltonian_.sides() * sum;
}

std::optional<Mat3> HeldLattice::common_tensor(const PairTerms& pair) const {
  const bool is_constant = is_at_rest_ || (pair.first_order.empty() && pair.second_order.empty());
  if (is_constant && (axes_.arrays() == 0 || pair.anisotropic() == Mat3{})) return pair.tensor;
  if (is_displaced_ || !system_.geometry.is_dense()) return std::nullopt;
  const auto centre = sample_.atom_at(sample_.grid.owned.first, pair.spins.i);
  return centre ? std::optional(tensor(pair, *centre)) : std::nullopt;
}

Field HeldLattice::tensors(const PairTerms& pair) const {
  Field result(9, sample_.grid.stride);
  sample_.for_each_atom_in_parallel([&](const Atom& i) {
    if (i.sublattice == pair.own) add_matrix(result, 0, i.slot, tensor(pair, i));
  });
  sample_.refresh(result);
  return result;
}

}  // namespace sldsim
