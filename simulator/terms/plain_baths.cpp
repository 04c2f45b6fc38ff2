#include "terms/plain_kernels.hpp"

namespace sldsim {
namespace {

class PlainBaths final : public BathKernels {
 public:
  PlainBaths(const Sample& sample, State& state) : sample_(sample), state_(state) {}

  void draw_noise(const Random& random, std::int64_t step, double variance, Field& noise) override {
    sample_.for_each_atom_in_parallel([&](const Atom& atom) {
      if (!atom.has_spin()) return;
      noise.set(atom.sublattice, atom.slot,
                std::sqrt(variance * spin_length(atom)) * random.normal(sample_.id(atom), step));
    });
  }

  void turn(const BathTurn& turn, const Field& at, const Field& field, const Field& noise,
            Field& result) override {
    const double alpha = turn.damping;
    sample_.for_each_atom_in_parallel([&](const Atom& atom) {
      if (!atom.has_spin()) return;
      const Vec3 spin = of(state_.spin, atom);
      const Vec3 h = of(field, atom);
      const Vec3 zeta = of(noise, atom);
      const Vec3 omega = (zeta - alpha * alpha * h + alpha * cross(of(at, atom), h + zeta)) /
                         ((1 + alpha * alpha) * spin_length(atom));
      result.set(atom.sublattice, atom.slot,
                 spin + turn.share * (cayley(spin, turn.dt / 2 * omega) - spin));
    });
  }

  Supply book(const Field& next, const Field& field, const Field& next_field) override {
    const auto sums = sample_.sum_over_own_atoms(Supply::width, [&](const Atom& atom, double* sum) {
      if (!atom.has_spin()) return;
      const Vec3 change = of(next, atom) - of(state_.spin, atom);
      sum[0] -= dot(of(field, atom) + of(next_field, atom), change) / 2;
      add_to(sum + 4, -spin_length(atom) * change);
    });
    return Supply::from(sums.data());
  }

  Supply rub(const Random& random, std::int64_t step, double kept, double variance) override {
    const auto sums = sample_.sum_over_own_atoms(Supply::width, [&](const Atom& atom, double* sum) {
      const Vec3 before = state_.momentum.get(atom.site, atom.slot);
      const Vec3 after = kept * before + std::sqrt(variance * sample_.mass(atom)) *
                                             random.normal(sample_.id(atom), step);
      state_.momentum.set(atom.site, atom.slot, after);
      const Vec3 position = sample_.reference(atom) + state_.displacement.get(atom.site, atom.slot);
      sum[0] += dot(after - before, after + before) / (2 * sample_.mass(atom));
      add_to(sum + 1, after - before);
      add_to(sum + 4, cross(position, after - before));
    });
    return Supply::from(sums.data());
  }

 private:
  static Vec3 of(const Field& spins, const Atom& atom) {
    return spins.get(atom.sublattice, atom.slot);
  }
  [[nodiscard]] double spin_length(const Atom& atom) const {
    return sample_.sublattices[atom.sublattice].spin_length;
  }

  const Sample& sample_;
  State& state_;
};

}  // namespace

std::unique_ptr<BathKernels> make_plain_baths(const Sample& sample, State& state) {
  return std::make_unique<PlainBaths>(sample, state);
}

}  // namespace sldsim
