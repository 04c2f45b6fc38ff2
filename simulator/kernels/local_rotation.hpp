#pragma once

#include "kernels/blocks.hpp"

namespace sldsim {

/// How the lattice turns around each atom, and how it takes a torque there. With r_ik to the
/// nearest bonded atoms and I = Σ (r² − r rᵀ), it turns at ω = I⁻¹ Σ r_ik × v_ik. The forces
/// (I⁻¹ τ) × r_ik and their reaction have no sum, the moment τ, and the power τ·ω.
class LocalRotation {
 public:
  /// Throws if an atom has too few bonds for that. `where` is the setting that asks for it.
  LocalRotation(const Sample& sample, const sldparam::Lattice& lattice, const std::string& kernels,
                const sldparam::Location& where);

  /// Notes the spins, and returns the field −(μ/γ) ω that each feels in the turning frame.
  const Field& barnett_field(const State& state);
  /// Gives the lattice the angular momentum that the spins have lost since then, while the atoms
  /// stood still. Returns the kinetic energy that this process's atoms gain.
  double take_recoil(State& state);

 private:
  stencil::RotationArrays arrays(const State& state);
  template <class Body>
  double for_sites(const Body& body) const;

  const Sample& sample_;
  const stencil::KernelTable& table_;
  std::vector<stencil::RotationSite> sites_;
  std::vector<std::vector<stencil::Block>> blocks_;
  std::optional<Halo> halo_;
  Field vectors_, inverse_diagonal_, inverse_off_diagonal_, barnett_, spins_;
};

}  // namespace sldsim
