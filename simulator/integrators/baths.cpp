#include "integrators/baths.hpp"

namespace sldsim {

SpinBath::SpinBath(System& system, double damping, std::uint64_t seed)
    : system_(system),
      damping_(damping),
      random_(seed, Random::Purpose::spin_bath),
      noise_(system.sample.spin_vectors()),
      trial_(system.sample.spin_vectors()),
      first_field_(system.sample.spin_vectors()),
      field_(system.sample.spin_vectors()) {}

Vec3 SpinBath::turned(const Atom& atom, const Vec3& at, const Vec3& field, double dt) const {
  const Vec3 noise = noise_.get(atom.sublattice, atom.slot);
  const double half_angle = dt / (2 * (1 + damping_ * damping_) *
                                  system_.sample.sublattices[atom.sublattice].spin_length);
  return cayley(
      system_.state.spin.get(atom.sublattice, atom.slot),
      half_angle * (noise - damping_ * damping_ * field + damping_ * cross(at, field + noise)));
}

// A predicted and a corrected rotation with the same noise, which is Stratonovich's reading.
void SpinBath::apply(double dt, double temperature, std::int64_t step, Ledger& ledger) {
  const Sample& sample = system_.sample;
  Field& spin = system_.state.spin;
  const double variance = 2 * damping_ * system_.units.boltzmann * temperature / dt;

  system_.kernels->fields(spin, first_field_);
  sample.for_each_atom_in_parallel([&](const Atom& atom) {
    if (!atom.has_spin()) return;
    const int n = atom.sublattice;
    noise_.set(n, atom.slot,
               variance > 0 ? std::sqrt(variance * sample.sublattices[n].spin_length) *
                                  random_.normal(sample.id(atom), step)
                            : Vec3{});
    const Vec3 start = spin.get(n, atom.slot);
    trial_.set(n, atom.slot,
               0.5 * (start + turned(atom, start, first_field_.get(n, atom.slot), dt)));
  });
  sample.refresh(trial_);

  system_.kernels->fields(trial_, field_);
  sample.for_each_atom_in_parallel([&](const Atom& atom) {
    if (atom.has_spin())
      trial_.set(atom.sublattice, atom.slot,
                 turned(atom, trial_.get(atom.sublattice, atom.slot),
                        field_.get(atom.sublattice, atom.slot), dt));
  });
  sample.refresh(trial_);

  // H is quadratic in the spins, so ΔE = −½ (field + field')·ΔS.
  system_.kernels->fields(trial_, field_);
  const auto sums = sample.sum_over_own_atoms(4, [&](const Atom& atom, double* sum) {
    if (!atom.has_spin()) return;
    const int n = atom.sublattice;
    const Vec3 change = trial_.get(n, atom.slot) - spin.get(n, atom.slot);
    sum[0] -= dot(first_field_.get(n, atom.slot) + field_.get(n, atom.slot), change) / 2;
    add_to(sum + 1, -sample.sublattices[n].spin_length * change);
  });
  std::swap(spin, trial_);
  ledger.spin_bath_energy += sums[0];
  ledger.angular_momentum += vec3_from(&sums[1]);
}

// p' = c p + √((1 − c²) m kT) ξ with c = exp(−friction dt)
void LatticeBath::apply(double dt, double temperature, std::int64_t step, Ledger& ledger) {
  const Sample& sample = system_.sample;
  State& state = system_.state;
  const double kept = std::exp(-friction_ * dt);
  const double variance = -std::expm1(-2 * friction_ * dt) * system_.units.boltzmann * temperature;
  const auto sums = sample.sum_over_own_atoms(7, [&](const Atom& atom, double* sum) {
    const Vec3 before = state.momentum.get(atom.site, atom.slot);
    const Vec3 after = kept * before + (variance > 0 ? std::sqrt(variance * sample.mass(atom)) *
                                                           random_.normal(sample.id(atom), step)
                                                     : Vec3{});
    state.momentum.set(atom.site, atom.slot, after);
    sum[0] += dot(after - before, after + before) / (2 * sample.mass(atom));
    add_to(sum + 1, after - before);
    add_to(sum + 4, cross(sample.reference(atom) + state.displacement.get(atom.site, atom.slot),
                          after - before));
  });
  ledger.lattice_bath_energy += sums[0];
  ledger.momentum += vec3_from(&sums[1]);
  ledger.angular_momentum += vec3_from(&sums[4]);
}

}  // namespace sldsim
