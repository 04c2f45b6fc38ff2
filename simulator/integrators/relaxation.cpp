#include "integrators/relaxation.hpp"

#include <numeric>

#include "integrators/rigid_motion.hpp"
#include "integrators/stress.hpp"
#include "sldparam/detail/interruption.hpp"

namespace sldsim {
namespace {

// Lengths are in Å and turns in radians.
constexpr double resting_move = 1e-11;
constexpr double longest_move = 0.02;
constexpr int most_relaxation_steps = 200'000;

// A state is tried by a nudge, from which a shorter descent must not end lower.
constexpr double nudge_size = 0.02;
constexpr double trial_move = 1e-9;
constexpr int most_trial_steps = 5000;
constexpr int most_trials = 20;

// Steepest descent with the step lengths of Barzilai and Borwein. It needs no energies, whose
// round-off would hide a magnetostriction of 1e-6.
class Descent {
 public:
  Descent(System& system, const Loads& loads)
      : system_(system),
        loads_(loads),
        sample_(system.sample),
        force_(sample_.site_vectors()),
        last_force_(sample_.site_vectors()),
        torque_(sample_.spin_vectors()),
        last_torque_(sample_.spin_vectors()) {
    double stiffness = 0;
    for (const sldparam::Spring& spring : system.parameters.lattice.springs)
      stiffness += 2 * std::abs(spring.stiffness) / sample_.crystal.site_count();
    double field = 0;
    for (int n = 0; n < sample_.sublattices.size(); ++n)
      field = std::max(field, system.scales.precession() * sample_.sublattices[n].spin_length);
    const InitialConfig& initial = system.config.initial;
    if (initial.relax != Relaxation::spins && stiffness > 0) compliance_ = 1 / stiffness;
    if (initial.relax != Relaxation::lattice && initial.relax != Relaxation::cell && field > 0)
      susceptibility_ = 1 / field;
    if (initial.relaxes_cell())
      box_.emplace(system, system.config.barostat.value_or(BarostatConfig{}));
  }

  /// True if the moves have become smaller than `resting`.
  bool run(double resting, int most_steps) {
    double step = 0.1;
    for (int iteration = 0; iteration < most_steps; ++iteration) {
      sldparam::detail::stop_if_interrupted();
      find_direction();
      const auto [size, last_size, overlap, move] = measure();
      if (move <= resting * std::sqrt(static_cast<double>(sample_.atom_count))) return true;
      if (!std::isfinite(size) || (box_ && norm(system_.geometry.strain()) > 0.5)) break;
      // s·y / y·y and s·s / s·y in turn, with s the last move and y the change of the gradient.
      const double curvature = last_size - overlap;
      if (iteration > 0)
        step *= curvature <= 0       ? 2
                : iteration % 2 == 0 ? curvature / (size - 2 * overlap + last_size)
                                     : last_size / curvature;
      step = std::min(
          step, longest_move * std::pow(static_cast<double>(sample_.atom_count), 0.25) / move);
      advance(step);
    }
    return false;
  }

  /// Moves all that may move a little: each on its own, and the spins together too.
  void nudge(int trial) {
    const Random random(system_.config.initial.seed, Random::Purpose::relaxation);
    const std::int64_t draw = std::int64_t{4} * trial;
    force_.clear();
    sample_.for_each_atom_in_parallel([&](const Atom& atom) {
      if (compliance_ > 0)
        force_.set(atom.site, atom.slot, random.normal(sample_.id(atom), draw) / (4 * compliance_));
      if (susceptibility_ > 0 && atom.has_spin())
        torque_.set(atom.sublattice, atom.slot,
                    (random.normal(sample_.id(atom), draw + 1) / 4 +
                     2 * normalized(random.normal(0, draw + 2))) /
                        susceptibility_);
    });
    loads_.clear_held(force_);
    if (!loads_.holds_atoms()) remove_rigid_motion(system_, force_);
    if (box_)
      box_force_ = box_->stiffness() / 20 *
                   box_->allowed({random.normal(0, draw + 3), random.normal(1, draw + 3),
                                  random.normal(2, draw + 3)});
    advance(nudge_size);
  }

  /// What the descent lowers, and the round-off of that.
  [[nodiscard]] std::array<double, 2> energy() const {
    const PotentialEnergy own = system_.kernels->energy(system_.state.spin);
    const auto zeeman = sample_.sum_over_own_atoms(1, [&](const Atom& atom, double* sum) {
      if (atom.has_spin())
        *sum -=
            sample_.sublattices[atom.sublattice].zeeman *
            dot(system_.state.spin.get(atom.sublattice, atom.slot), system_.kernels->applied_field);
    });
    std::array sums{
        std::accumulate(own.other_terms.begin(), own.other_terms.end(),
                        own.energies.total() + own.dipolar + zeeman[0] + loads_.static_energy())};
    system_.processes->sum(sums);
    const double load = box_ ? box_->energy() : 0;
    const double scale = (susceptibility_ > 0 ? 1 / susceptibility_ : 0) +
                         (compliance_ > 0 ? 1e-2 / compliance_ : 0);
    return {sums[0] + load, 1e-13 * (std::abs(sums[0]) + std::abs(load) +
                                     scale * static_cast<double>(sample_.atom_count))};
  }

 private:
  struct Measures {
    double size, last_size, overlap, move;
  };

  void find_direction() {
    std::swap(force_, last_force_);
    std::swap(torque_, last_torque_);
    const Field& spin = system_.state.spin;
    if (box_) {
      last_box_force_ = box_force_;
      box_force_ = box_->force(find_forces_and_strain_gradient(system_, force_));
    } else if (compliance_ > 0) {
      force_.clear();
      system_.kernels->add_forces(spin, spin, 1, force_);
    }
    if (compliance_ > 0) {
      loads_.add_static_forces(force_);
      loads_.clear_held(force_);
      if (!loads_.holds_atoms()) remove_rigid_motion(system_, force_);
    }
    if (susceptibility_ == 0) return;
    system_.kernels->fields(spin, torque_);
    sample_.for_each_atom_in_parallel([&](const Atom& atom) {
      if (!atom.has_spin()) return;
      const Vec3 own = spin.get(atom.sublattice, atom.slot);
      torque_.set(atom.sublattice, atom.slot, cross(own, torque_.get(atom.sublattice, atom.slot)));
    });
  }

  [[nodiscard]] Measures measure() const {
    auto sums = sample_.sum_over_atoms(4, [&](const Atom& atom, double* sum) {
      const auto add = [&](double weight, const Vec3& now, const Vec3& last) {
        sum[0] += weight * dot(now, now);
        sum[1] += weight * dot(last, last);
        sum[2] += weight * dot(now, last);
        sum[3] += weight * weight * dot(now, now);
      };
      add(compliance_, force_.get(atom.site, atom.slot), last_force_.get(atom.site, atom.slot));
      if (atom.has_spin())
        add(susceptibility_, torque_.get(atom.sublattice, atom.slot),
            last_torque_.get(atom.sublattice, atom.slot));
    });
    if (box_) {
      // A strain moves each atom against its neighbours, by about an angstrom times itself.
      const double weight = 1 / box_->stiffness();
      sums[0] += weight * dot(box_force_, box_force_);
      sums[1] += weight * dot(last_box_force_, last_box_force_);
      sums[2] += weight * dot(box_force_, last_box_force_);
      sums[3] +=
          weight * weight * dot(box_force_, box_force_) * static_cast<double>(sample_.atom_count);
    }
    return {sums[0], sums[1], sums[2], std::sqrt(sums[3])};
  }

  void advance(double step) {
    State& state = system_.state;
    sample_.for_each_atom_in_parallel([&](const Atom& atom) {
      state.displacement.add(atom.site, atom.slot,
                             step * compliance_ * force_.get(atom.site, atom.slot));
      if (!atom.has_spin()) return;
      const Vec3 w = step * susceptibility_ / 2 * torque_.get(atom.sublattice, atom.slot);
      state.spin.set(atom.sublattice, atom.slot,
                     cayley(state.spin.get(atom.sublattice, atom.slot), w));
    });
    if (box_) system_.set_strain(system_.geometry.strain() + step / box_->stiffness() * box_force_);
    system_.refresh();
  }

  System& system_;
  const Loads& loads_;
  const Sample& sample_;
  std::optional<BoxLoad> box_;
  Mat3 box_force_, last_box_force_;
  Field force_, last_force_, torque_, last_torque_;
  double compliance_ = 0;
  double susceptibility_ = 0;
};

}  // namespace

void relax(System& system, const Loads& loads) {
  Descent descent(system, loads);
  State& state = system.state;
  Field displacement = system.sample.site_vectors();
  Field spin = system.sample.spin_vectors();
  for (int trial = 0; trial < most_trials; ++trial) {
    if (!descent.run(resting_move, most_relaxation_steps)) break;
    const auto [level, round_off] = descent.energy();
    const Mat3 strain = system.geometry.strain();
    displacement.copy_from(state.displacement);
    spin.copy_from(state.spin);
    descent.nudge(trial);
    descent.run(trial_move, most_trial_steps);
    if (descent.energy()[0] < level - round_off) continue;
    state.displacement.copy_from(displacement);
    state.spin.copy_from(spin);
    system.set_strain(strain);
    return system.refresh();
  }
  throw Error(system.config.where("initial.relax"), "the relaxation finds no minimum",
              system.config.barostat && system.config.initial.relaxes_cell()
                  ? "use a smaller load, which is in GPa"
                  : "start nearer to one, or check that the lattice is stable at the surface");
}

}  // namespace sldsim
