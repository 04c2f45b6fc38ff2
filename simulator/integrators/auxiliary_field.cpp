#include "integrators/auxiliary_field.hpp"

namespace sldsim {
namespace {

// √(1 + x) to third order then gives the couplings to 1e-4 of the largest. A larger shift would tie
// each spin more to its last direction.
constexpr double shift_per_eigenvalue = 10;
constexpr std::array root_series{0.5, -0.125, 0.0625};

}  // namespace

template <class Formula>
void AuxiliaryField::assign(Field& target, const Formula& formula) const {
  sample_.for_each_atom_in_parallel([&](const Atom& atom) {
    const auto at = [&](const Field& field) { return field.get(atom.sublattice, atom.slot); };
    if (atom.has_spin()) target.set(atom.sublattice, atom.slot, formula(at));
  });
}

AuxiliaryField::AuxiliaryField(const System& system)
    : system_(system),
      sample_(system.sample),
      dipoles_(sample_, system.config.hamiltonian.demagnetizing_factors.value_or(Vec3{})),
      body_(sample_),
      field_(sample_.spin_vectors()),
      source_(sample_.spin_vectors()),
      noise_(sample_.spin_vectors()),
      first_spins_(sample_.spin_vectors()) {
  // Rounded, so that the round-off of sums over processes does not reach it.
  const double least = std::max(shift_per_eigenvalue * largest_eigenvalue(), 1e-30);
  shift_ = std::exp2(std::ceil(8 * std::log2(least)) / 8);
}

void AuxiliaryField::apply(const Field& source) {
  field_.clear();
  dipoles_.evaluate(source, body_.matrix(), &field_);
}

void AuxiliaryField::store_noise(const Random& random, std::int64_t draw) {
  sample_.for_each_atom_in_parallel([&](const Atom& atom) {
    if (atom.has_spin())
      noise_.set(atom.sublattice, atom.slot, random.normal(sample_.id(atom), draw));
  });
}

// Of |F|, by the power method. The uniform part of the start finds a mode that the shape sets
// apart.
double AuxiliaryField::largest_eigenvalue() {
  constexpr int iterations = 12;
  store_noise(Random(0, Random::Purpose::monte_carlo), 0);
  assign(field_, [&](auto at) { return at(noise_) + Vec3{1, 1, 1}; });
  double length = 0;
  for (int n = 0;; ++n) {
    std::array squares{field_.dot(field_)};
    system_.processes->sum(squares);
    length = std::sqrt(squares[0]);
    if (n == iterations || length == 0) return length;
    assign(source_, [&](auto at) { return at(field_) / length; });
    apply(source_);
  }
}

// h = A S + √(kT λ) √(1 + F/λ) ξ, by Horner's rule.
void AuxiliaryField::draw(double thermal_energy, const Random& random, std::int64_t draw) {
  const Field& spins = system_.state.spin;
  const double scale = std::sqrt(thermal_energy * shift_);
  body_.update(system_.state.displacement);
  first_spins_.copy_from(spins);
  store_noise(random, draw);
  field_.clear();
  for (int order = std::ssize(root_series); order > 0; --order) {
    assign(source_, [&](auto at) {
      return (at(field_) + root_series[order - 1] * scale * at(noise_)) / shift_ +
             (order == 1 ? at(spins) : Vec3{});
    });
    apply(source_);
  }
  assign(field_, [&](auto at) { return at(field_) + scale * at(noise_) + shift_ * at(spins); });
}

// −½ (S' + S)·F·(S' − S)
double AuxiliaryField::energy_change() {
  const Field& spins = system_.state.spin;
  assign(source_, [&](auto at) { return at(spins) - at(first_spins_); });
  apply(source_);
  return -(field_.dot(spins) + field_.dot(first_spins_)) / 2;
}

}  // namespace sldsim
