#include "terms/plain_kernels.hpp"

#include "terms/local_frames.hpp"

namespace sldsim {
namespace {

// An atom's on-site energy: Σ strength (S·axis)² + isotropic S·S.
struct OnSite {
  std::vector<std::pair<Vec3, double>> pieces;
  double isotropic = 0;

  [[nodiscard]] Vec3 piece_field(std::size_t n, const Vec3& spin) const {
    const auto& [axis, strength] = pieces[n];
    return -2 * strength * dot(spin, axis) * axis;
  }
};

class PlainKernels final : public Kernels {
 public:
  PlainKernels(const Hamiltonian& hamiltonian, const Sample& sample, const Coloring& coloring,
               State& state)
      : hamiltonian_(hamiltonian), sample_(sample), coloring_(coloring), state_(state) {}

  [[nodiscard]] std::string name() const override { return "plain"; }
  void update_geometry() override {}
  std::unique_ptr<BathKernels> make_baths() override { return make_plain_baths(sample_, state_); }

  PotentialEnergy energy(const Field& spins) override {
    PotentialEnergy result;
    result.energies =
        for_each_spin(spins, [&](const Atom& atom, const Vec3& /*field*/, const OnSite& on_site) {
          const Vec3 spin = spins.get(atom.sublattice, atom.slot);
          result.on_site_curvature += 2 * on_site.isotropic * (3 - dot(spin, spin));
          for (const auto& [axis, strength] : on_site.pieces)
            result.on_site_curvature +=
                2 * strength * (dot(axis, axis) - std::pow(dot(spin, axis), 2));
        });
    return result;
  }

  void fields(const Field& spins, Field& result) override {
    for_each_spin(spins, [&](const Atom& atom, const Vec3& field, const OnSite&) {
      result.set(atom.sublattice, atom.slot, field);
    });
  }

  void add_forces(const Field& spins, const Field& other_spins, double scale,
                  Field& target) override {
    for (const Field* set : {&spins, &other_spins}) {
      Evaluation evaluation(sample_, state_.displacement, *set);
      evaluate(evaluation);
      sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
        target.add(atom.site, atom.slot, scale / 2 * evaluation.forces.get(atom.site, atom.slot));
      });
    }
  }

  void drift(double dt, int times) override {
    sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
      for (int n = 0; n < times; ++n)
        state_.displacement.add(
            atom.site, atom.slot,
            dt / sample_.mass(atom) * state_.momentum.get(atom.site, atom.slot));
    });
  }

  // dS/dt = (γ/μ) field × S
  void precess(int color, double dt) override {
    for_each_spin(state_.spin, [&](const Atom& atom, Vec3 field, const OnSite& on_site) {
      if (coloring_.color(atom.cell, atom.site) != color) return;
      const double half_angle = dt / (2 * sample_.sublattices[atom.sublattice].spin_length);
      const std::size_t pieces = on_site.pieces.size();
      Vec3 spin = state_.spin.get(atom.sublattice, atom.slot);
      field += 2 * on_site.isotropic * spin;
      for (std::size_t n = 0; n < pieces; ++n) field -= on_site.piece_field(n, spin);

      for (std::size_t n = 0; n < pieces; ++n)
        spin = cayley(spin, half_angle / 2 * on_site.piece_field(n, spin));
      spin = cayley(spin, half_angle * field);
      for (std::size_t n = pieces; n-- > 0;)
        spin = cayley(spin, half_angle / 2 * on_site.piece_field(n, spin));
      state_.spin.set(atom.sublattice, atom.slot, spin);
    });
  }

  double iterate_midpoint(const Field& start, const Field& mean, Field& next, double dt) override {
    double largest = 0;
    for_each_spin(mean, [&](const Atom& atom, const Vec3& field, const OnSite& on_site) {
      const Vec3 first = start.get(atom.sublattice, atom.slot);
      const Vec3 guess = mean.get(atom.sublattice, atom.slot);
      // A field along the mean spin turns nothing, and would only slow the iteration.
      const Vec3 w = dt / (2 * sample_.sublattices[atom.sublattice].spin_length) *
                     (field + 2 * on_site.isotropic * guess);
      const Vec3 better = 0.5 * (first + cayley(first, w));
      largest = std::max(dot(better - guess, better - guess), largest);
      next.set(atom.sublattice, atom.slot, better);
    });
    return largest;
  }

 private:
  LocalFrames evaluate(Evaluation& evaluation) const {
    LocalFrames frames(hamiltonian_, evaluation);
    add_lattice_terms(hamiltonian_, evaluation);
    add_spin_terms(hamiltonian_, frames, evaluation);
    frames.add_forces();
    return frames;
  }

  OnSite on_site_terms(const Atom& atom, LocalFrames& frames, Evaluation& evaluation) const {
    OnSite result;
    for (const PairTerms& pair : hamiltonian_.pairs[atom.site]) {
      if (!pair.spins.on_site() || pair.own != atom.sublattice) continue;
      const UniaxialSplit split = split_on_site(pair, hamiltonian_.frame);
      result.isotropic = pair.isotropic + split.remainder;
      for (int side = 0; side < hamiltonian_.sides(); ++side) {
        const Mat3 change = coupling_change(pair, atom, side, frames, evaluation);
        result.isotropic += sldparam::isotropic_part(change) / hamiltonian_.sides();
        for (const auto& [axis, weight] : split.pieces) {
          result.pieces.emplace_back(
              axis * frames.axes(atom, side),
              dot(weight, pair.anisotropic() + traceless_part(change)) / hamiltonian_.sides());
        }
      }
    }
    return result;
  }

  // Evaluates all terms, and then calls `visit(atom, field, on_site)` for each atom with a spin.
  template <class Visit>
  Energies for_each_spin(const Field& spins, Visit visit) const {
    Evaluation evaluation(sample_, state_.displacement, spins);
    LocalFrames frames = evaluate(evaluation);
    sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
      if (!atom.has_spin()) return;
      const Vec3 field = evaluation.fields.get(atom.sublattice, atom.slot) +
                         sample_.sublattices[atom.sublattice].zeeman * applied_field;
      visit(atom, field, on_site_terms(atom, frames, evaluation));
    });
    return evaluation.energies;
  }

  const Hamiltonian& hamiltonian_;
  const Sample& sample_;
  const Coloring& coloring_;
  State& state_;
};

}  // namespace

std::unique_ptr<Kernels> make_plain_kernels(const Hamiltonian& hamiltonian, const Sample& sample,
                                            const Coloring& coloring, State& state) {
  return std::make_unique<PlainKernels>(hamiltonian, sample, coloring, state);
}

}  // namespace sldsim
