#pragma once

#include "run/system.hpp"

namespace sldsim {

/// For the spins, the stochastic Landau-Lifshitz-Gilbert equation less the precession that the
/// integrator makes (see `BathTurn`), with ⟨ζ ζ⟩ = 2 α kT (μ/γ) δ(t). For the momenta, Langevin
/// friction and noise, solved exactly over a step. Whatever they change is the baths' doing, which
/// makes the ledger exact.
class Baths {
 public:
  Baths(System& system, const ThermostatConfig& config);

  /// Acts for one step, with the temperatures at `time`. The spins need a current geometry.
  void apply(double time, std::int64_t step, Ledger& ledger);
  [[nodiscard]] bool acts_on_spins() const { return config_.damping > 0; }

 private:
  Supply act_on_spins(double temperature, std::int64_t step);
  Supply act_on_lattice(double temperature, std::int64_t step);

  System& system_;
  ThermostatConfig config_;
  std::uint64_t seed_;
  std::unique_ptr<BathKernels> kernels_;
  Field noise_, trial_, first_field_, field_;
};

}  // namespace sldsim
