#include "integrators/baths.hpp"

namespace sldsim {

Baths::Baths(System& system, const ThermostatConfig& config)
    : system_(system),
      config_(config),
      seed_(config.seed.value_or(system.config.initial.seed)),
      kernels_(system.kernels->make_baths()) {
  if (config.damping == 0) return;
  for (Field* field : {&noise_, &trial_, &first_field_, &field_})
    *field = system.sample.spin_vectors();
}

void Baths::apply(double time, std::int64_t step, Ledger& ledger) {
  if (config_.damping > 0) {
    const Supply supply = act_on_spins(config_.spin_temperature.at(time), step);
    ledger.spin_bath_energy += supply.energy;
    ledger.angular_momentum += supply.angular_momentum;
  }
  if (config_.friction > 0 && system_.config.run.moving_lattice) {
    const Supply supply = act_on_lattice(config_.lattice_temperature.at(time), step);
    ledger.lattice_bath_energy += supply.energy;
    ledger.momentum += supply.momentum;
    ledger.angular_momentum += supply.angular_momentum;
  }
}

// A predicted and a corrected rotation with the same noise, which is Stratonovich's reading.
Supply Baths::act_on_spins(double temperature, std::int64_t step) {
  const double dt = system_.config.run.dt;
  Field& spin = system_.state.spin;
  kernels_->draw_noise(Random(seed_, Random::Purpose::spin_bath), step,
                       2 * config_.damping * system_.units.boltzmann * temperature / dt, noise_);

  system_.kernels->fields(spin, first_field_);
  kernels_->turn({config_.damping, dt, 0.5}, spin, first_field_, noise_, trial_);
  system_.sample.refresh(trial_);

  system_.kernels->fields(trial_, field_);
  kernels_->turn({config_.damping, dt, 1}, trial_, field_, noise_, trial_);
  system_.sample.refresh(trial_);

  system_.kernels->fields(trial_, field_);
  const Supply supply = kernels_->book(trial_, first_field_, field_);
  std::swap(spin, trial_);
  return supply;
}

// p' = c p + √((1 − c²) m kT) ξ with c = exp(−friction dt)
Supply Baths::act_on_lattice(double temperature, std::int64_t step) {
  const double decay = config_.friction * system_.config.run.dt;
  return kernels_->rub(Random(seed_, Random::Purpose::lattice_bath), step, std::exp(-decay),
                       -std::expm1(-2 * decay) * system_.units.boltzmann * temperature);
}

}  // namespace sldsim
