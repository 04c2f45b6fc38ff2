#include "output/physical_settings.hpp"

#include <fmt/format.h>

#include "sldparam/detail/text_file.hpp"

namespace sldsim {
namespace {

std::string text_of(const Vec3& v) { return fmt::format("[{}, {}, {}]", v.x, v.y, v.z); }

std::string text_of(const Schedule& schedule) {
  std::string text;
  for (const auto& [time, value] : schedule.points) text += fmt::format("[{}, {}]", time, value);
  return schedule.pulse_height == 0
             ? text
             : text + fmt::format(" + pulse {} {} {}", schedule.pulse_height, schedule.pulse_center,
                                  schedule.pulse_width);
}

// The numbers of the Hamiltonian, wherever the file lies and whatever else it holds.
std::string digest_of(const System& system) {
  const Parameters& parameters = system.parameters;
  std::vector<double> numbers;
  const auto add = [&](const Mat3& m) {
    for (const Vec3& row : m.rows) numbers.insert(numbers.end(), {row.x, row.y, row.z});
  };
  add(parameters.crystal.cell);
  for (const sldparam::Site& site : parameters.crystal.sites) {
    numbers.insert(numbers.end(), {site.position.x, site.position.y, site.position.z,
                                   parameters.crystal.spin_threshold});
    for (const auto& species : site.species)
      numbers.insert(numbers.end(), {species.concentration, species.mass.value_or(0),
                                     species.moment.value_or(0), species.g_factor});
  }
  for (const auto& row : parameters.couplings.pairs) add(row.tensor);
  for (const auto& row : parameters.couplings.triplets) std::ranges::for_each(row.tensor, add);
  for (const auto& row : parameters.couplings.quadruplets) std::ranges::for_each(row.tensor, add);
  for (const auto& spring : parameters.lattice.springs) numbers.push_back(spring.stiffness);
  for (const auto& term : parameters.lattice.cross_terms) numbers.push_back(term.stiffness);
  for (const SpinTerm& term : system.hamiltonian.terms)
    numbers.push_back(term.formula({0.36, 0.48, 0.8}, {0.6, 0, 0.8}).energy);
  return sldparam::detail::sha256_of(fmt::format("{:.10g}", fmt::join(numbers, " "))).substr(0, 16);
}

}  // namespace

std::map<std::string, std::string> physical_settings(const System& system) {
  const RunConfig& c = system.config;
  const Extent& extent = system.geometry.extent();
  return {
      {"parameters", digest_of(system)},
      {"sample.cells", text_of(to_vec3(extent.cells))},
      {"sample.periodic", fmt::format("[{}]", fmt::join(extent.periodic, ", "))},
      {"sample.shape", fmt::format("{} atoms", system.sample.atom_count)},
      {"sample.strain",
       text_of(c.sample.strain[0]) + text_of(c.sample.strain[1]) + text_of(c.sample.strain[2])},
      {"sample.seed", fmt::to_string(c.sample.seed)},
      {"hamiltonian.offset", fmt::to_string(c.hamiltonian.offset)},
      {"hamiltonian.frame", std::string(name_of(system.parameters.frame))},
      {"initial.order",
       std::array{"uniform", "random", "spiral"}[static_cast<int>(c.initial.order)]},
      {"initial.spin", text_of(c.initial.spin)},
      {"initial.wave_vector", text_of(c.initial.wave_vector)},
      {"initial.axis", text_of(c.initial.axis)},
      {"initial.displacement", fmt::to_string(c.initial.displacement)},
      {"initial.seed", fmt::to_string(c.initial.seed)},
      {"initial.state", c.initial.state.value_or("none").filename().string()},
      {"initial.relax", std::array{"none", "lattice", "spins", "all", "cell",
                                   "cell-and-spins"}[static_cast<int>(c.initial.relax)]},
      {"initial.temperature",
       c.initial.temperature ? fmt::to_string(*c.initial.temperature) : "none"},
      {"run.integrator",
       std::array{"suzuki-trotter", "midpoint", "monte-carlo"}[static_cast<int>(c.run.integrator)]},
      {"run.lattice", c.run.moving_lattice ? "moving" : "frozen"},
      {"run.dt", fmt::to_string(system.step.dt)},
      {"run.spin_steps", fmt::to_string(system.step.spin_steps)},
      {"thermostat.damping", fmt::to_string(c.thermostat.damping)},
      {"thermostat.friction", fmt::to_string(c.thermostat.friction)},
      {"thermostat.spin_temperature", text_of(c.thermostat.spin_temperature)},
      {"thermostat.lattice_temperature", text_of(c.thermostat.lattice_temperature)},
      {"thermostat.seed", fmt::to_string(c.thermostat.seed.value_or(c.initial.seed))},
      {"field.vector", text_of(c.field.vector)},
      {"field.envelope", text_of(c.field.envelope)},
  };
}

}  // namespace sldsim
