#include "integrators/integrator.hpp"
#include "integrators/midpoint_rule.hpp"

namespace sldsim {
namespace {

// Angular momentum is off by a fraction of it in each step.
constexpr double exact_tolerance = 1e-15;

// The lattice gets the forces at the same Ŝ as the spins get their fields. The two torques then
// belong to one configuration, and cancel exactly.
class Midpoint final : public Integrator {
 public:
  explicit Midpoint(System& system) : system_(system), rule_(system, exact_tolerance) {
    if (system.step.spin_steps > 1) exchange_rule_.emplace(system, exact_tolerance);
  }

  void turn_and_kick(SpinBath* /*bath*/) override {
    const double dt = system_.step.dt;
    if (exchange_rule_) {
      turn_by_exchange(true);
      rule_.turn(MidpointRule::Terms::slow, dt);
      turn_by_exchange(false);
    } else {
      rule_.turn(MidpointRule::Terms::all, dt);
    }
    if (system_.needs_forces())
      system_.kernels->add_forces(rule_.mean(), rule_.mean(), dt, system_.state.momentum);
  }

  [[nodiscard]] const Field& mean_spins() const override { return rule_.mean(); }

 private:
  // For half of the step. The middle one of an odd number of sub-steps is cut in two.
  void turn_by_exchange(bool is_first_half) {
    const int count = system_.step.spin_steps;
    const int turns = (count + 1) / 2;
    for (int n = 0; n < turns; ++n) {
      const bool is_cut = count % 2 == 1 && n == (is_first_half ? turns - 1 : 0);
      const double share = (is_cut ? 0.5 : 1.0) / count;
      exchange_rule_->turn(MidpointRule::Terms::fast, share * system_.step.dt);
      if (system_.needs_forces()) system_.kernels->collect_exchange(exchange_rule_->mean(), share);
    }
  }

  System& system_;
  MidpointRule rule_;
  std::optional<MidpointRule> exchange_rule_;
};

}  // namespace

std::unique_ptr<Integrator> make_midpoint(System& system) {
  return std::make_unique<Midpoint>(system);
}

}  // namespace sldsim
