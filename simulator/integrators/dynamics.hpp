#pragma once

#include "integrators/integrator.hpp"
#include "integrators/monte_carlo.hpp"
#include "sample/thread_governor.hpp"

namespace sldsim {

/// Whole time steps: the integrator between two half drifts, the applied field and forces, and the
/// baths.
class Dynamics {
 public:
  Dynamics(System& system, ThermostatConfig baths, FieldConfig field);

  /// Leaves the kernels' applied field current. How the steps are divided among calls
  /// has no effect on the result.
  void advance(std::int64_t steps);
  /// Sets up the integrator now, so that it can refuse the sample before any output is written.
  void prepare();
  void set_step(std::int64_t step);
  void set_field(FieldConfig field);

  using Arrays = std::map<std::string, std::vector<double>>;
  /// Collective. What a checkpoint needs beyond the atoms.
  [[nodiscard]] Arrays saved_state() const { return {}; }
  void restore(const Arrays& /*arrays*/) {}
  /// By layer of cells along the third axis; empty without electrons.
  [[nodiscard]] std::vector<double> electron_temperatures() const { return {}; }

  [[nodiscard]] std::int64_t step() const { return step_; }
  [[nodiscard]] double time() const { return time_at(0); }

  ThermostatConfig thermostat;  ///< its temperatures may be changed
  Field applied_forces;         ///< a vector per site, or empty
  /// This process's share, in the units of the dynamics.
  Ledger ledger;

 private:
  [[nodiscard]] double time_at(double fraction) const {
    return (static_cast<double>(step_) + fraction) * dt_;
  }
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] Vec3 own_moment(const Field& spins) const;
  [[nodiscard]] bool sweeps_make_step() const;
  void switch_field(double time);
  void push();
  void advance_at_fixed_positions();
  void book(const Supply& supply, double& energy);

  System& system_;
  FieldConfig field_;
  double dt_;
  std::int64_t step_ = 0;
  std::unique_ptr<Integrator> integrator_;
  std::optional<SpinBath> spin_bath_;
  std::optional<MonteCarlo> monte_carlo_;
  ThreadGovernor governor_;
};

}  // namespace sldsim
