#include "integrators/dynamics.hpp"

namespace sldsim {

Dynamics::Dynamics(System& system, const ThermostatConfig& thermostat, FieldConfig field)
    : system_(system), field_(std::move(field)), dt_(system.config.run.dt) {
  if (thermostat.damping > 0 || (thermostat.friction > 0 && system.config.run.moving_lattice))
    baths_.emplace(system, thermostat);
  set_step(0);
}

void Dynamics::prepare() {
  if (integrator_) return;
  integrator_ = system_.config.run.integrator == Scheme::midpoint ? make_midpoint(system_)
                                                                  : make_suzuki_trotter(system_);
}

void Dynamics::set_step(std::int64_t step) {
  step_ = step;
  system_.kernels->applied_field = field_.envelope.at(time()) * field_.vector;
}

// Σ μ S, in meV/T
Vec3 Dynamics::own_moment() const {
  const Sample& sample = system_.sample;
  return vec3_from(sample
                       .sum_over_own_atoms(
                           3,
                           [&](const Atom& atom, double* sum) {
                             if (atom.has_spin())
                               add_to(sum, sample.sublattices[atom.sublattice].zeeman *
                                               system_.state.spin.get(atom.sublattice, atom.slot));
                           })
                       .data());
}

// The field is held at its mid-step value, and does work only when it is switched.
void Dynamics::switch_field(double time) {
  Vec3& applied = system_.kernels->applied_field;
  const Vec3 next = field_.envelope.at(time) * field_.vector;
  if (next != applied) ledger.field_work -= dot(own_moment(), next - applied);
  applied = next;
}

void Dynamics::advance_at_fixed_positions() {
  const bool has_field = field_.vector != Vec3{};
  if (has_field) switch_field(time_at(0.5));
  const Vec3 moment_before = has_field ? own_moment() : Vec3{};
  integrator_->turn_and_kick(dt_);
  if (has_field)
    ledger.angular_momentum +=
        dt_ / 2 * cross(moment_before + own_moment(), system_.kernels->applied_field);

  if (has_field) switch_field(time_at(1));
}

void Dynamics::advance(std::int64_t steps) {
  if (steps <= 0) return;
  prepare();
  Kernels& kernels = *system_.kernels;
  const bool moves = system_.config.run.moving_lattice;

  // A step's closing half drift waits for the next one's opening, to make one pass of the two,
  // unless something needs the positions in between.
  int half_drifts = 1;
  for (const std::int64_t end = step_ + steps; step_ < end; ++step_) {
    if (moves) {
      kernels.drift(dt_ / 2, half_drifts);
      kernels.update_geometry();
    }
    advance_at_fixed_positions();
    const bool is_last = step_ + 1 == end;
    half_drifts = is_last || baths_ ? 1 : 2;
    if (moves && half_drifts == 1) kernels.drift(dt_ / 2, 1);
    if (moves && (is_last || (baths_ && baths_->acts_on_spins()))) kernels.update_geometry();
    if (baths_) baths_->apply(time_at(1), step_, ledger);
  }
}

}  // namespace sldsim
