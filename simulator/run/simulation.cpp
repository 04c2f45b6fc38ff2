#include "sldsim/simulation.hpp"

#include "output/atom_stream.hpp"
#include "run/engine.hpp"

namespace sldsim {

Simulation::Simulation(const RunConfig& config) : Simulation(config, load_parameters(config)) {}

Simulation::Simulation(const RunConfig& config, const Parameters& parameters)
    : engine_(std::make_unique<Engine>(config, parameters)) {
  engine_->start();
}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

std::int64_t Simulation::atom_count() const { return engine_->system.sample.atom_count; }

const Crystal& Simulation::crystal() const { return engine_->system.parameters.crystal; }

std::vector<std::string> Simulation::sublattice_names() const {
  return engine_->sublattice_names();
}

void Simulation::advance(std::int64_t steps) { engine_->dynamics.advance(steps); }

Observables Simulation::observe() { return engine_->observe(); }

std::vector<AtomState> Simulation::atoms(bool with_forces_and_fields) {
  std::vector<AtomState> all;
  gather_atoms(engine_->system, with_forces_and_fields,
               [&](std::size_t /*first*/, const std::vector<AtomRecord>& slab) {
                 all.insert(all.end(), slab.begin(), slab.end());
               });
  return all;
}

void Simulation::set_atoms(std::span<const AtomState> atoms) {
  System& system = engine_->system;
  if (std::ssize(atoms) != atom_count())
    throw Error("set_atoms got " + std::to_string(atoms.size()) + " atoms",
                "give one state for each atom of atoms()");
  enumerate_atoms(system.sample, [&](std::size_t first,
                                     const std::vector<std::optional<Atom>>& slab) {
    for (const auto& atom : slab) {
      const AtomState& given = atoms[first++];
      if (!atom) continue;
      system.state.displacement.set(atom->site, atom->slot, given.displacement);
      system.state.momentum.set(atom->site, atom->slot, system.sample.mass(*atom) * given.velocity);
      if (atom->has_spin()) system.state.spin.set(atom->sublattice, atom->slot, given.spin);
    }
  });
  system.refresh();
}

}  // namespace sldsim
