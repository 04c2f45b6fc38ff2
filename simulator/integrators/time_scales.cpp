#include "integrators/time_scales.hpp"

#include <fmt/core.h>

#include <numbers>

#include "sldparam/analysis/phonons.hpp"

namespace sldsim {
namespace {

double strongest_field(const FieldConfig& field) {
  double level = std::abs(field.envelope.at(field.envelope.pulse_center));
  for (const auto& point : field.envelope.points) level = std::max(level, std::abs(point[1]));
  return level * norm(field.vector);
}

// Bands are those of an alloy's mean masses. Its lightest atoms are faster by at most this factor.
double light_atom_factor(const Crystal& crystal) {
  double factor = 1;
  for (const sldparam::Site& site : crystal.sites) {
    double mean = 0;
    double lightest = HUGE_VAL;
    for (const sldparam::Species& species : site.species) {
      if (!species.mass || species.concentration == 0) continue;
      mean += species.concentration * *species.mass;
      lightest = std::min(lightest, *species.mass);
    }
    factor = std::max(factor, std::sqrt(mean / lightest));
  }
  return factor;
}

}  // namespace

double fastest_precession(const System& system) {
  const Sublattices& sublattices = system.sample.sublattices;
  std::vector<double> fields(sublattices.size());
  for (const auto& of_site : system.hamiltonian.pairs) {
    for (const PairTerms& pair : of_site) {
      const double size =
          (pair.spins.on_site() ? 0 : std::abs(pair.isotropic)) + norm(pair.anisotropic());
      const auto share = [&](int n) {
        return system.parameters.crystal.sites[sublattices[n].site]
            .species[sublattices[n].species]
            .concentration;
      };
      fields[pair.own] += size * share(pair.other);
      fields[pair.other] += size * share(pair.own);
    }
  }
  double fastest = 0;
  for (int n = 0; n < sublattices.size(); ++n) {
    fastest = std::max(fastest,
                       (fields[n] + sublattices[n].zeeman * strongest_field(system.config.field)) /
                           sublattices[n].spin_length);
  }
  return fastest;
}

double fastest_vibration(const System& system) {
  const Crystal& crystal = system.parameters.crystal;
  constexpr int largest_cell = 200;
  if (!system.config.run.moving_lattice || crystal.site_count() > largest_cell) return 0;
  const int divisions = crystal.site_count() <= 8 ? 4 : 1;
  const auto constants = sldparam::force_constants(crystal, system.parameters.lattice);
  const Mat3 reciprocal = 2 * std::numbers::pi / divisions * transposed(inverse(crystal.cell));
  double highest = 0;
  Box{{}, {divisions, divisions, divisions}}.for_each([&](const Cell& point) {
    highest = std::max(
        highest,
        sldparam::phonon_frequencies(crystal, constants, to_vec3(point) * reciprocal).back());
  });
  return 2 * std::numbers::pi * highest * std::sqrt(sldparam::units::amu / system.units.amu);
}

std::optional<std::string> check_time_step(const System& system) {
  const double dt = system.config.run.dt;
  const double vibration = fastest_vibration(system);
  const double fastest = std::max(vibration * light_atom_factor(system.parameters.crystal),
                                  fastest_precession(system));
  const std::string advice = fmt::format("use dt = {:.2g} or less", 0.25 / fastest);
  if (dt * vibration >= 2) {
    throw Error(system.config.where("run.dt"),
                fmt::format("the time step dt = {:g} blows up: the fastest phonon has the period "
                            "{:.3g}, and needs dt < {:.3g} to be stable",
                            dt, 2 * std::numbers::pi / vibration, 2 / vibration),
                advice);
  }
  if (dt * fastest <= 1) return std::nullopt;
  return fmt::format("dt = {:g} does not resolve the fastest motion, of period {:.3g}: {}", dt,
                     2 * std::numbers::pi / fastest, advice);
}

}  // namespace sldsim
