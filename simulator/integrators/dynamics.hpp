#pragma once

#include "integrators/baths.hpp"
#include "integrators/integrator.hpp"

namespace sldsim {

/// Whole time steps: the integrator between two half drifts, the applied field and the baths.
class Dynamics {
 public:
  Dynamics(System& system, const ThermostatConfig& thermostat, FieldConfig field);

  /// Leaves the kernels' geometry and applied field current. How the steps are divided among calls
  /// has no effect on the result.
  void advance(std::int64_t steps);
  /// Sets up the integrator now, so that it can refuse the sample before any output is written.
  void prepare();
  void set_step(std::int64_t step);

  [[nodiscard]] std::int64_t step() const { return step_; }
  [[nodiscard]] double time() const { return time_at(0); }

  /// This process's share, in the units of the dynamics.
  Ledger ledger;

 private:
  [[nodiscard]] double time_at(double fraction) const {
    return (static_cast<double>(step_) + fraction) * dt_;
  }
  [[nodiscard]] Vec3 own_moment() const;
  void switch_field(double time);
  void advance_at_fixed_positions();

  System& system_;
  FieldConfig field_;
  double dt_;
  std::int64_t step_ = 0;
  std::unique_ptr<Integrator> integrator_;
  std::optional<Baths> baths_;
};

}  // namespace sldsim
