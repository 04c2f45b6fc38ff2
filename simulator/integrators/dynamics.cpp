#include "integrators/dynamics.hpp"

namespace sldsim {
namespace {

bool is_at_rest(const System& system) {
  if (system.config.run.moving_lattice || system.config.sample.strain != Mat3{}) return false;
  const Field& displacement = system.state.displacement;
  return system.processes->max(displacement.dot(displacement)) == 0;
}

// As many terms as possible are fast, unless sub-steps are asked for.
Split split_of(const System& system) {
  const Hamiltonian& hamiltonian = system.hamiltonian;
  if (system.step.spin_steps > 1 || !hamiltonian.terms.empty() || system.config.hamiltonian.dipolar)
    return Split::exchange;
  if (hamiltonian.frame == FrameRule::polar && !system.coloring.has_self_interaction() &&
      is_at_rest(system))
    return Split::rigid;
  return hamiltonian.has_pair_tensors() ? Split::exchange : Split::none;
}

}  // namespace

Dynamics::Dynamics(System& system, ThermostatConfig baths, FieldConfig field)
    : thermostat(std::move(baths)), system_(system), field_(std::move(field)), dt_(system.step.dt) {
  set_step(0);
}

std::uint64_t Dynamics::seed() const {
  return thermostat.seed.value_or(system_.config.initial.seed);
}

void Dynamics::prepare() {
  if (integrator_ || monte_carlo_) return;
  if (system_.config.run.integrator == Scheme::monte_carlo) {
    monte_carlo_.emplace(system_);
    return;
  }
  require_stable(system_.step, system_.config, system_.scales);
  integrator_ = system_.config.run.integrator == Scheme::midpoint ? make_midpoint(system_)
                                                                  : make_suzuki_trotter(system_);
  if (thermostat.damping > 0) spin_bath_.emplace(system_, thermostat.damping, seed());
}

void Dynamics::set_step(std::int64_t step) {
  step_ = step;
  system_.kernels->applied_field = field_.envelope.at(time()) * field_.vector;
}

void Dynamics::set_field(FieldConfig field) {
  field_ = std::move(field);
  switch_field(time());
}

// Σ μ S, in meV/T
Vec3 Dynamics::own_moment(const Field& spins) const {
  const Sample& sample = system_.sample;
  const auto add = [&](const Atom& atom, double* sum) {
    if (atom.has_spin())
      add_to(sum,
             sample.sublattices[atom.sublattice].zeeman * spins.get(atom.sublattice, atom.slot));
  };
  return vec3_from(sample.sum_over_own_atoms(3, add).data());
}

// The field is held at its mid-step value, and does work only when it is switched.
void Dynamics::switch_field(double time) {
  Vec3& applied = system_.kernels->applied_field;
  const Vec3 next = field_.envelope.at(time) * field_.vector;
  if (next != applied) ledger.field_work -= dot(own_moment(system_.state.spin), next - applied);
  applied = next;
}

void Dynamics::book(const Supply& supply, double& energy) {
  energy += supply.energy;
  ledger.momentum += supply.momentum;
  ledger.angular_momentum += supply.angular_momentum;
}

// Half of the kick of the applied forces, one before the other forces' and one after.
void Dynamics::push() {
  if (applied_forces.arrays() == 0) return;
  const Sample& sample = system_.sample;
  State& state = system_.state;
  const auto kick = [&](const Atom& atom, double* sum) {
    const Vec3 impulse = dt_ / 2 * applied_forces.get(atom.site, atom.slot);
    sum[0] +=
        dot(impulse, state.momentum.get(atom.site, atom.slot) + impulse / 2) / sample.mass(atom);
    state.momentum.add(atom.site, atom.slot, impulse);
    add_to(sum + 1, impulse);
    add_to(sum + 4,
           cross(sample.reference(atom) + state.displacement.get(atom.site, atom.slot), impulse));
  };
  book(Supply::from(sample.sum_over_own_atoms(Supply::width, kick).data()), ledger.force_work);
}

bool Dynamics::sweeps_make_step() const {
  return system_.config.run.integrator == Scheme::suzuki_trotter &&
         system_.kernels->split != Split::exchange;
}

void Dynamics::advance_at_fixed_positions() {
  const Field& spin = system_.state.spin;
  const bool has_field = field_.vector != Vec3{};
  const bool is_swept = sweeps_make_step();
  const bool with_bath = spin_bath_ && is_swept;
  if (has_field) switch_field(time_at(0.5));
  const Vec3 moment_before = has_field && is_swept ? own_moment(spin) : Vec3{};
  if (with_bath) spin_bath_->begin_step(thermostat.spin_temperature.at(time_at(0.5)), step_);
  push();
  integrator_->turn_and_kick(with_bath ? &*spin_bath_ : nullptr);
  push();
  if (with_bath) book(spin_bath_->supplied, ledger.spin_bath_energy);
  if (!has_field) return;
  const Vec3 moment =
      is_swept ? (moment_before + own_moment(spin)) / 2 : own_moment(integrator_->mean_spins());
  ledger.angular_momentum += dt_ * cross(moment, system_.kernels->applied_field);
  switch_field(time_at(1));
}

void Dynamics::advance(std::int64_t steps) {
  if (steps <= 0) return;
  prepare();
  Kernels& kernels = *system_.kernels;
  kernels.split = split_of(system_);
  kernels.spins_changed();
  for (; monte_carlo_ && steps > 0; --steps, ++step_) {
    governor_.begin_step();
    switch_field(time_at(1));
    book(monte_carlo_->sweep(thermostat.spin_temperature.at(time_at(1)), seed(), step_),
         ledger.spin_bath_energy);
    governor_.end_step();
  }
  const bool moves = system_.config.run.moving_lattice;
  const bool rubs = moves && thermostat.friction > 0;
  const bool bathes = spin_bath_ && !sweeps_make_step();

  // A step's closing half drift waits for the next one's opening, to make one pass of the two,
  // unless something needs the positions in between.
  int half_drifts = 1;
  for (const std::int64_t end = step_ + steps; step_ < end; ++step_) {
    governor_.begin_step();
    if (moves) kernels.drift(dt_ / 2, half_drifts);
    advance_at_fixed_positions();
    half_drifts = step_ + 1 == end || rubs || bathes ? 1 : 2;
    if (moves && half_drifts == 1) kernels.drift(dt_ / 2, 1);
    if (bathes) {
      spin_bath_->begin_step(thermostat.spin_temperature.at(time_at(1)), step_);
      spin_bath_->act();
      book(spin_bath_->supplied, ledger.spin_bath_energy);
    }
    if (rubs)
      book(rub_lattice(system_, thermostat.friction, thermostat.lattice_temperature.at(time_at(1)),
                       seed(), step_),
           ledger.lattice_bath_energy);
    governor_.end_step();
  }
}

}  // namespace sldsim
