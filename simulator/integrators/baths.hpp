#pragma once

#include "run/system.hpp"
#include "sample/random.hpp"

namespace sldsim {

/// The stochastic Landau-Lifshitz-Gilbert equation, less the precession that the integrator makes:
///   dS/dt = ω × S,   ω = (γ/μ)/(1 + α²) [ζ − α² H + α S × (H + ζ)],   ⟨ζ ζ⟩ = 2 α kT (μ/γ) δ(t).
/// Whatever this step changes is the bath's doing, which makes the ledger exact.
class SpinBath {
 public:
  SpinBath(System& system, double damping, std::uint64_t seed);

  void apply(double dt, double temperature, std::int64_t step, Ledger& ledger);

 private:
  [[nodiscard]] Vec3 turned(const Atom& atom, const Vec3& at, const Vec3& field, double dt) const;

  System& system_;
  double damping_;
  Random random_;
  Field noise_, trial_, first_field_, field_;
};

/// Langevin friction and noise on the momenta, solved exactly over a step.
class LatticeBath {
 public:
  LatticeBath(System& system, double friction, std::uint64_t seed)
      : system_(system), friction_(friction), random_(seed, Random::Purpose::lattice_bath) {}

  void apply(double dt, double temperature, std::int64_t step, Ledger& ledger);

 private:
  System& system_;
  double friction_;
  Random random_;
};

}  // namespace sldsim
