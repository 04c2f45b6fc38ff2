#include "kernels/addressing.hpp"

namespace sldsim::stencil {

void compile_lattice(const sldparam::Lattice& lattice, const Addressing& address) {
  Stencil& stencil = address.stencil;
  stencil.has_cross_terms = !lattice.cross_terms.empty();

  // Sorted by cell, z first, the bonds of an atom walk through memory in order.
  const auto by_address = [](const Neighbor& a, const Neighbor& b) {
    return std::tuple(a.site, a.cell[2], a.cell[1], a.cell[0]) <
           std::tuple(b.site, b.cell[2], b.cell[1], b.cell[0]);
  };
  std::vector<std::map<Neighbor, int, decltype(by_address)>> index(stencil.sites.size());
  const auto list = [&](int i, const Neighbor& j) {
    index[i][j] = index[j.site][{i, -j.cell}] = 0;
  };
  for (const sldparam::Spring& spring : lattice.springs) list(spring.i, spring.j);
  for (const sldparam::CrossTerm& term : lattice.cross_terms) {
    list(term.i, term.j);
    list(term.i, term.k);
  }
  for (int i = 0; i < std::ssize(index); ++i) {
    for (auto& [j, position] : index[i]) {
      position = static_cast<int>(stencil.sites[i].bonds.size());
      Bond& bond = stencil.sites[i].bonds.emplace_back();
      bond.arm = address.arm(i, j);
      bond.length = norm(address.crystal.separation(i, j));
      if (stencil.has_cross_terms) bond.tension = address.at(stencil.gradient_arrays++);
    }
  }

  const auto bond_of = [&](int i, const Neighbor& j) -> Bond& {
    return stencil.sites[i].bonds[index[i].at(j)];
  };
  for (const auto& [i, j, stiffness] : lattice.springs) {
    bond_of(i, j).stiffness += stiffness;
    bond_of(j.site, {i, -j.cell}).stiffness += stiffness;
  }
  for (const auto& [i, j, k, stiffness] : lattice.cross_terms) {
    bond_of(i, j).partners.push_back({index[i].at(k), stiffness});
    bond_of(i, k).partners.push_back({index[i].at(j), stiffness});
  }
  for (int i = 0; i < std::ssize(index); ++i) {
    for (const auto& [j, position] : index[i]) {
      Bond& bond = bond_of(i, j);
      bond.rest_force = bond.stiffness * bond.length;
      bond.far_tension = bond_of(j.site, {i, -j.cell}).tension + address.at(0, j.cell);
    }
  }
}

}  // namespace sldsim::stencil
