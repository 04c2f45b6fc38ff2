#include "integrators/midpoint_rule.hpp"

#include <fmt/format.h>

namespace sldsim {
namespace {

constexpr int most_iterations = 200;
// A change below this is round-off, from which no rate of convergence follows.
constexpr double settled_change = 1e-15;

Error no_convergence(const System& system) {
  const double dt = system.step.dt;
  return {
      system.config.where("run.dt"),
      fmt::format("the midpoint iteration does not converge with dt = {:g}", dt),
      fmt::format("use dt = {:.2g} or less", std::min(dt / 2, 0.25 / system.scales.precession()))};
}

}  // namespace

MidpointRule::MidpointRule(System& system, double tolerance)
    : system_(system),
      tolerance_(tolerance),
      mean_(system.sample.spin_vectors()),
      next_(system.sample.spin_vectors()) {}

void MidpointRule::turn(Terms terms, double dt) {
  Kernels& kernels = *system_.kernels;
  Field& spin = system_.state.spin;
  const bool with_slow = terms != Terms::fast && kernels.split == Split::exchange;
  if (with_slow && slow_.arrays() == 0) slow_ = system_.sample.spin_vectors();
  double last_change = 0;
  for (int iteration = 0;; ++iteration) {
    const Field& guess = iteration == 0 ? spin : mean_;
    if (with_slow) kernels.slow_fields(guess, slow_);
    const double change = std::sqrt(system_.processes->max(kernels.iterate_midpoint(
        spin, guess, {terms != Terms::slow, with_slow ? &slow_ : nullptr}, next_, dt)));
    std::swap(mean_, next_);
    // The next change would be smaller by the same factor as this one.
    if (!(change > settled_change) || change * change < tolerance_ * last_change) break;
    if (iteration == most_iterations) throw no_convergence(system_);
    last_change = change;
  }
  spin.reflect_about(mean_);
  kernels.spins_changed();
}

}  // namespace sldsim
