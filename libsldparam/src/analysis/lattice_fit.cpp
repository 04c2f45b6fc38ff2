#include "sldparam/analysis/lattice_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "analysis/lattice_orbits.hpp"
#include "sldparam/detail/linear_algebra.hpp"
#include "sldparam/error.hpp"

namespace sldparam {
namespace {

Lattice require_stable(const Crystal& crystal, Lattice lattice, const char* remedy) {
  if (const auto q = unstable_wave_vector(crystal, lattice)) {
    throw Error(fmt::format("the lattice has an imaginary phonon at q = ({:.3g}, {:.3g}, {:.3g}), "
                            "in reciprocal cell vectors ({})",
                            q->x, q->y, q->z, lattice.description),
                remedy);
  }
  return lattice;
}

double length_of(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

std::vector<double> operator-(std::vector<double> a, const std::vector<double>& b) {
  for (std::size_t n = 0; n < a.size(); ++n) a[n] -= b[n];
  return a;
}

std::vector<double> flattened(const ElasticConstants& constants) {
  std::vector<double> values;
  for (const auto& row : constants) values.insert(values.end(), row.begin(), row.end());
  return values;
}

// Of all least-squares solutions of design·x = b, this matrix times b is the smallest in
// Σ (x / weight)²: short springs do what they can, and cross terms the rest.
detail::Matrix weighted_inverse(detail::Matrix design, const std::vector<LatticeOrbit>& orbits) {
  const auto weight = [&](int n) {
    return (orbits[n].terms.springs.empty() ? 0.1 : 1) / std::pow(orbits[n].length, 2);
  };
  for (int row = 0; row < design.rows; ++row) {
    for (int n = 0; n < design.columns; ++n) design(row, n) *= weight(n);
  }
  detail::Matrix inverse = detail::pseudo_inverse(design, 1e-7);
  for (int n = 0; n < inverse.rows; ++n) {
    for (int column = 0; column < inverse.columns; ++column) inverse(n, column) *= weight(n);
  }
  return inverse;
}

// Starts from positive springs that fall with distance, and corrects them until the relaxed-ion
// constants match. Empty if these orbits cannot give the target.
std::optional<Lattice> fit_elastic(const Crystal& crystal, const std::vector<LatticeOrbit>& orbits,
                                   const std::vector<double>& target) {
  detail::Matrix design(36, static_cast<int>(orbits.size()));
  std::vector<double> stiffnesses;
  for (int n = 0; n < design.columns; ++n) {
    const auto column = flattened(elastic_constants(crystal, orbits[n].terms, Ions::clamped));
    for (int row = 0; row < 36; ++row) design(row, n) = column[row];
    stiffnesses.push_back(orbits[n].terms.springs.empty() ? 0 : std::pow(orbits[n].length, -6));
  }
  const double scale = length_of(target) / length_of(design * stiffnesses);
  for (double& stiffness : stiffnesses) stiffness *= scale;

  const detail::Matrix inverse = weighted_inverse(design, orbits);
  double previous = HUGE_VAL;
  for (int iteration = 0; iteration < 300; ++iteration) {
    Lattice lattice = combine_orbits(orbits, stiffnesses);
    const auto excess = flattened(elastic_constants(crystal, lattice)) - target;
    const double misfit = length_of(excess) / length_of(target);
    if (misfit < 1e-13 || misfit > 0.98 * previous)
      return misfit < 1e-4 ? std::optional(lattice) : std::nullopt;
    previous = misfit;
    stiffnesses = stiffnesses - inverse * excess;
  }
  return std::nullopt;
}

// If each spring outweighs its cross terms, the energy is positive for any subset of the bonds,
// so that a particle of any shape is stable.
bool springs_dominate(const Lattice& lattice) {
  std::map<std::pair<int, Neighbor>, double> margin;
  for (const Spring& spring : lattice.springs)
    margin[canonical_bond(spring.i, spring.j)] += spring.stiffness;
  for (const CrossTerm& term : lattice.cross_terms) {
    for (const Neighbor& end : {term.j, term.k})
      margin[canonical_bond(term.i, end)] -= std::abs(term.stiffness);
  }
  return std::ranges::all_of(margin, [](const auto& entry) { return entry.second > 0; });
}

void require_positive(const ElasticConstants& constants) {
  detail::Matrix matrix(6, 6);
  matrix.values = flattened(constants);
  if (!(detail::eigenvalues(matrix).front() > 0)) {
    throw Error(
        "these elastic constants describe an unstable crystal, with imaginary phonons near q = (0, "
        "0, 0)",
        "check their order and signs; a cubic crystal needs C11 > |C12|, C11 + 2 C12 > 0 and C44 > "
        "0");
  }
}

Lattice springs_on_shells(const Crystal& crystal, const std::vector<double>& lengths,
                          const std::vector<double>& stiffnesses) {
  Lattice lattice;
  for (int i = 0; i < crystal.site_count(); ++i) {
    for (const NeighborShell& shell : crystal.shells_within(i, lengths.back() + shell_tolerance)) {
      const auto index =
          std::ranges::lower_bound(lengths, shell.distance - shell_tolerance) - lengths.begin();
      for (const Neighbor& j : shell.members) {
        if (canonical_bond(i, j) == std::pair{i, j})
          lattice.springs.push_back({i, j, stiffnesses[index]});
      }
    }
  }
  return lattice;
}

std::vector<double> spring_lengths(const Crystal& crystal, long shells) {
  constexpr int most_shells = 50;
  if (shells < 1 || shells > most_shells)
    throw Error(fmt::format("springs on {} shells", shells),
                fmt::format("use 1 to {} shells", most_shells));
  return bond_lengths(crystal, static_cast<int>(shells));
}

}  // namespace

Lattice lattice_from_springs(const Crystal& crystal, const std::vector<double>& per_shell) {
  Lattice lattice =
      springs_on_shells(crystal, spring_lengths(crystal, std::ssize(per_shell)), per_shell);
  lattice.description =
      fmt::format("model springs of {:g} meV/A^2, by shell", fmt::join(per_shell, ", "));
  return require_stable(crystal, lattice, "make the negative springs weaker");
}

Lattice lattice_from_spring_strength(const Crystal& crystal, double v0, int shells) {
  Lattice lattice =
      springs_on_shells(crystal, spring_lengths(crystal, shells), std::vector<double>(shells));
  for (Spring& spring : lattice.springs)
    spring.stiffness = 2 * v0 / norm(crystal.separation(spring.i, spring.j));
  lattice.description =
      fmt::format("model springs V0 (r - R)^2 / R with V0 = {:g} on {} shells", v0, shells);
  return require_stable(crystal, lattice, "use a positive V0");
}

Lattice lattice_from_elastic_constants(const Crystal& crystal, const ElasticConstants& target) {
  require_positive(target);
  const SpaceGroup group = find_space_group(crystal);
  const auto wanted = flattened(in_axes(target, transposed(group.standard_axes)));
  const double spacing = std::cbrt(crystal.volume() / crystal.site_count());

  std::optional<Lattice> best;
  double last_radius = 0;
  for (const double radius : bond_lengths(crystal, 40)) {
    if (radius > (best ? 1.8 : 2.6) * spacing) break;
    if (radius < 1.02 * last_radius) continue;
    last_radius = radius;
    auto lattice =
        fit_elastic(crystal, lattice_orbits(crystal, group, radius + shell_tolerance), wanted);
    if (!lattice || unstable_wave_vector(crystal, *lattice)) continue;
    lattice->description =
        fmt::format("model fitted to elastic constants, bonds up to {:.3f} A", radius);
    if (springs_dominate(*lattice)) return *lattice;
    if (!best) best = lattice;
  }
  if (best) return *best;
  throw Error(fmt::format("no stable lattice of this {} crystal has these elastic constants",
                          name_of(group.system())),
              "give the constants of its own crystal class (see --help), or use --springs or "
              "--force-constants");
}

ForceConstantFit fit_force_constants(const Crystal& crystal,
                                     const std::vector<ForceConstant>& constants) {
  double radius = 0;
  for (const auto& [i, j, block] : constants) {
    if (norm(block) > 0)
      radius = std::max(radius, norm(crystal.separation(i, j)) + shell_tolerance);
  }
  // The blocks i = j follow from the others, and are left out.
  std::map<std::pair<int, Neighbor>, int> first_row;
  for (int i = 0; i < crystal.site_count(); ++i) {
    for (const NeighborShell& shell : crystal.shells_within(i, radius)) {
      for (const Neighbor& j : shell.members)
        first_row.emplace(std::pair{i, j}, 9 * first_row.size());
    }
  }
  const auto as_column = [&](const std::vector<ForceConstant>& blocks) {
    std::vector<double> column(9 * first_row.size());
    for (const auto& [i, j, block] : blocks) {
      const auto row = first_row.find({i, j});
      for (int n = 0; n < 9 && row != first_row.end(); ++n)
        column[row->second + n] += block[n / 3][n % 3];
    }
    return column;
  };
  const std::vector<double> target = as_column(constants);
  if (length_of(target) == 0)
    throw Error("all force constants between different atoms are zero",
                "check the force-constant file");

  const auto orbits = lattice_orbits(crystal, find_space_group(crystal), radius);
  detail::Matrix design(static_cast<int>(target.size()), static_cast<int>(orbits.size()));
  for (int n = 0; n < design.columns; ++n) {
    const auto column = as_column(force_constants(crystal, orbits[n].terms));
    for (int row = 0; row < design.rows; ++row) design(row, n) = column[row];
  }
  const std::vector<double> stiffnesses = weighted_inverse(design, orbits) * target;

  ForceConstantFit fit{combine_orbits(orbits, stiffnesses),
                       length_of(design * stiffnesses - target) / length_of(target)};
  fit.lattice.description =
      fmt::format("force constants up to {:.3f} A in bond stretches, relative misfit {:.1e}",
                  radius - shell_tolerance, fit.misfit);
  fit.lattice =
      require_stable(crystal, fit.lattice,
                     "use the force constants of a stable, converged structure, or --elastic");
  return fit;
}

}  // namespace sldparam
