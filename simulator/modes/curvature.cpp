#include "modes/curvature.hpp"

#include <algorithm>

#include "sample/sublattices.hpp"
#include "sldparam/analysis/virtual_crystal.hpp"
#include "sldsim/simulation.hpp"

namespace sldsim {
namespace {

// A way to move one site's atom or spin, and the factor that scales it to a variable.
struct Variable {
  int site;
  Vec3 AtomState::*moves;
  Vec3 AtomState::*pull;
  Vec3 direction;
  double scale;
};

// A periodic box in which no atom feels two images of another, even through a frame.
RunConfig probe_box(const Parameters& parameters) {
  const Crystal& crystal = parameters.crystal;
  double star = 0;
  for (int site = 0; site < crystal.site_count(); ++site)
    star = std::max(star, 2.7 * crystal.nearest_shells(site, 1)[0].distance);
  const auto reach = [&](int i, const Neighbor& k) {
    star = std::max(star, norm(crystal.separation(i, k)));
  };
  for (const auto& row : parameters.couplings.triplets) reach(row.spins.i, row.k);
  for (const auto& row : parameters.couplings.quadruplets) {
    reach(row.spins.i, row.k);
    reach(row.spins.i, row.l);
  }
  for (const auto& spring : parameters.lattice.springs) reach(spring.i, spring.j);
  double longest = star;
  for (const auto& pair : parameters.couplings.pairs)
    longest = std::max(longest, distance(crystal, pair.spins));
  if (parameters.frame == FrameRule::neighbor) {
    for (const Cell& step : sldparam::axis_translations(crystal))
      longest += norm(to_vec3(step) * crystal.cell);
  }

  RunConfig config;
  config.run.moving_lattice = false;
  config.sample.periodic = {true, true, true};
  for (int axis = 0; axis < 3; ++axis)
    config.sample.cells[axis] =
        1 + static_cast<int>(2 * (longest + star) * norm(transposed(inverse(crystal.cell))[axis]));
  return config;
}

// (e1, e2, S) is right-handed for spins of either sign.
std::vector<Variable> spin_variables_of(const Crystal& crystal, const Vec3& axis) {
  const Vec3 first =
      normalized(cross(axis, std::abs(axis.x) < 0.9 ? Vec3::unit(0) : Vec3::unit(1)));
  const Sublattices sublattices(crystal, {});
  std::vector<Variable> variables;
  for (int n = 0; n < sublattices.size(); ++n) {
    for (const Vec3& direction : {first, sublattices[n].sign * cross(axis, first)}) {
      variables.push_back({sublattices[n].site, &AtomState::spin, &AtomState::field, direction,
                           std::sqrt(sublattices[n].spin_length)});
    }
  }
  return variables;
}

}  // namespace

LinearModes::Curvature::Curvature(const Parameters& parameters, const Vec3& direction) {
  const Parameters ordered = sldparam::virtual_crystal(parameters);
  const Crystal& crystal = ordered.crystal;
  RunConfig config = probe_box(ordered);
  config.initial.spin = direction;
  Simulation simulation(config, ordered);
  const std::vector<AtomState> rest = simulation.atoms(true);

  std::vector<Variable> variables = spin_variables_of(crystal, normalized(direction));
  spin_variables = static_cast<int>(variables.size());
  const bool moves =
      !ordered.lattice.empty() && std::ranges::all_of(crystal.sites, [](const auto& site) {
        return site.species[0].mass.has_value();
      });
  lattice_variables = moves ? 3 * crystal.site_count() : 0;
  for (int n = 0; n < lattice_variables; ++n) {
    variables.push_back({n / 3, &AtomState::displacement, &AtomState::force, Vec3::unit(n % 3),
                         std::sqrt(*crystal.mean_mass(n / 3) * sldparam::units::amu)});
  }

  const Cell& cells = config.sample.cells;
  const Mat3 box{cells[0] * crystal.cell[0], cells[1] * crystal.cell[1],
                 cells[2] * crystal.cell[2]};
  const auto nearest_image = [&](const Vec3& r) {
    const Vec3 f = r * inverse(box);
    return r - Vec3{std::round(f.x), std::round(f.y), std::round(f.z)} * box;
  };
  for (int column = 0; column < std::ssize(variables); ++column) {
    const Variable& moved = variables[column];
    const AtomState& source = rest[moved.site];
    // The energy is quadratic in the spins, so any step is exact for them.
    const double step = column < spin_variables ? 1 : 1e-4;
    const auto pulls_at = [&](double amount) {
      std::vector<AtomState> atoms = rest;
      atoms[moved.site].*moved.moves += amount * moved.direction;
      simulation.set_atoms(atoms);
      return simulation.atoms(true);
    };
    const auto ahead = pulls_at(step);
    const auto behind = pulls_at(-step);
    for (int row = 0; row < std::ssize(variables); ++row) {
      const Variable& pulled = variables[row];
      for (std::size_t atom = pulled.site; atom < rest.size(); atom += crystal.sites.size()) {
        const double value =
            dot(pulled.direction, behind[atom].*pulled.pull - ahead[atom].*pulled.pull) /
            (2 * step * moved.scale * pulled.scale);
        if (value != 0)
          entries.push_back(
              {row, column, nearest_image(rest[atom].reference - source.reference), value});
      }
    }
    // A spin that tilts shortens along its field.
    if (column < spin_variables)
      entries.push_back(
          {column, column, {}, dot(source.field, source.spin) / (moved.scale * moved.scale)});
    torque = std::max(torque, norm(cross(source.spin, source.field)));
  }
}

}  // namespace sldsim
