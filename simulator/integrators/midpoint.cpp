#include <fmt/core.h>

#include "integrators/integrator.hpp"
#include "integrators/time_scales.hpp"

namespace sldsim {
namespace {

// On the change of the mean spin. Angular momentum is off by a fraction of it in each step.
constexpr double tolerance = 1e-14;
constexpr int most_iterations = 200;

// Solves S' = Cayley(S, field(S̄), dt) for S̄ = (S + S')/2, and kicks with the force at S̄. The
// torques on spins and lattice then belong to one configuration, and cancel exactly.
class Midpoint final : public Integrator {
 public:
  explicit Midpoint(System& system)
      : system_(system), mean_(system.sample.spin_vectors()), next_(system.sample.spin_vectors()) {}

  void turn_and_kick(double dt) override {
    Kernels& kernels = *system_.kernels;
    Field& spin = system_.state.spin;
    double change = system_.processes->max(kernels.iterate_midpoint(spin, spin, mean_, dt));
    for (int iteration = 1; change > tolerance * tolerance; ++iteration) {
      if (iteration == most_iterations) throw no_convergence(dt);
      change = system_.processes->max(kernels.iterate_midpoint(spin, mean_, next_, dt));
      std::swap(mean_, next_);
    }
    if (system_.config.run.moving_lattice)
      kernels.add_forces(mean_, mean_, dt, system_.state.momentum);
    spin.reflect_about(mean_);
  }

 private:
  [[nodiscard]] Error no_convergence(double dt) const {
    return {system_.config.where("run.dt"),
            fmt::format("the midpoint iteration does not converge with dt = {:g}", dt),
            fmt::format("use dt = {:.2g} or less",
                        std::min(dt / 2, 0.25 / fastest_precession(system_)))};
  }

  System& system_;
  Field mean_;
  Field next_;
};

}  // namespace

std::unique_ptr<Integrator> make_midpoint(System& system) {
  return std::make_unique<Midpoint>(system);
}

}  // namespace sldsim
