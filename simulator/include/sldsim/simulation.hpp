#pragma once

#include <functional>
#include <memory>
#include <span>

#include "sldsim/run_config.hpp"

namespace sldsim {

struct Energies {
  double exchange = 0;    ///< the isotropic part of J_ij
  double anisotropy = 0;  ///< its symmetric traceless part, and on-site tensors
  double dmi = 0;
  double spin_lattice = 0;  ///< first and second order in the displacements
  double zeeman = 0;
  double lattice = 0;
  double kinetic = 0;

  [[nodiscard]] double total() const {
    return exchange + anisotropy + dmi + spin_lattice + zeeman + lattice + kinetic;
  }
};

/// What the baths and the applied field have given to the sample since the start.
struct Ledger {
  double spin_bath_energy = 0;
  double lattice_bath_energy = 0;
  double field_work = 0;
  Vec3 momentum;
  Vec3 angular_momentum;

  [[nodiscard]] double energy() const {
    return spin_bath_energy + lattice_bath_energy + field_work;
  }
};

/// Momentum is in amu Å/ps and angular momentum in ħ, about the origin; or both in reduced units.
struct Observables {
  std::int64_t step = 0;
  double time = 0;
  Energies energies;
  Vec3 magnetization;             ///< the mean of the unit spins
  Vec3 moment;                    ///< Σ μ S in μB
  std::vector<Vec3> sublattices;  ///< the mean spin of each of `sublattice_names()`
  Vec3 momentum;
  Vec3 lattice_angular_momentum;  ///< Σ r × p
  Vec3 phonon_angular_momentum;   ///< its part that is no rigid motion
  Vec3 total_angular_momentum;    ///< Σ r × p − Σ (μ/γ) S
  Mat3 body_axes;                 ///< rows n1, n2, n3
  double spin_temperature = 0;
  double lattice_temperature = 0;
  Ledger supplied;
};

struct AtomState {
  int site = 0;
  int species = 0;
  Vec3 reference;     ///< the lattice position, strain included
  Vec3 displacement;  ///< from there
  Vec3 velocity;
  Vec3 spin;   ///< zero for an atom without one
  Vec3 force;  ///< these two are filled only on request
  Vec3 field;  ///< −∂H/∂S

  [[nodiscard]] Vec3 position() const { return reference + displacement; }
};

struct Engine;

/// A sample with its Hamiltonian, state and integrator. It writes no output.
class Simulation {
 public:
  explicit Simulation(const RunConfig& config);
  /// Takes these parameters in place of the file that `config` names.
  Simulation(const RunConfig& config, const sldparam::Parameters& parameters);
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  [[nodiscard]] std::int64_t atom_count() const;
  /// The crystal whose cell the sample repeats.
  [[nodiscard]] const sldparam::Crystal& crystal() const;
  [[nodiscard]] std::vector<std::string> sublattice_names() const;

  void advance(std::int64_t steps);
  [[nodiscard]] Observables observe();

  /// All atoms, by cell (the first axis fastest) and then by site.
  [[nodiscard]] std::vector<AtomState> atoms(bool with_forces_and_fields = false);
  /// Takes the displacement, velocity and spin of each atom, in that order of atoms.
  void set_atoms(std::span<const AtomState> atoms);

 private:
  std::unique_ptr<Engine> engine_;
};

/// The number of threads of all simulations; by default OpenMP's. Results do not depend on it.
void set_thread_count(int count);
int thread_count();

/// The instruction sets that have kernels and that this processor runs, fastest first.
std::vector<std::string> instruction_sets();

}  // namespace sldsim
