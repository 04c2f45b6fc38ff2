#include "formats/sprkkr/structure.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sldparam::sprkkr {

AtomType make_type(std::string_view label, std::optional<int> atomic_number) {
  if (atomic_number)
    return {species_from_atomic_number(label, *atomic_number), *atomic_number == 0};
  return {species_from_label(label), detail::after_prefix(label, "Vc").has_value()};
}

void Structure::require_consistent() const {
  if (occupation.size() != positions.size()) {
    throw Error(source,
                fmt::format("{} sites have a position but {} an occupation", positions.size(),
                            occupation.size()),
                "repair the file, or copy it again");
  }
  for (std::size_t site = 0; site < occupation.size(); ++site) {
    const auto unlisted = [&](const Occupant& occupant) {
      return occupant.type < 1 || occupant.type > std::ssize(types);
    };
    if (occupation[site].empty() || std::ranges::any_of(occupation[site], unlisted)) {
      throw Error(source,
                  fmt::format("site {} has no atom type, or one that is not listed", site + 1),
                  "repair the file, or copy it again");
    }
  }
  require_valid(to_crystal(), source);
}

std::vector<int> Structure::crystal_species(int site) const {
  std::vector<int> indices;
  int count = 0;
  for (const Occupant& occupant : occupation[site])
    indices.push_back(types[occupant.type - 1].empty_sphere ? -1 : count++);
  return indices;
}

std::vector<int> Structure::crystal_sites() const {
  std::vector<int> indices;
  indices.reserve(positions.size());
  int count = 0;
  for (int site = 0; site < std::ssize(positions); ++site)
    indices.push_back(std::ranges::max(crystal_species(site)) < 0 ? -1 : count++);
  return indices;
}

Crystal Structure::to_crystal() const {
  Crystal crystal;
  crystal.lattice_constant = 1;
  crystal.cell = cell;
  for (std::size_t n = 0; n < positions.size(); ++n) {
    Site site{positions[n], {}};
    for (const auto& [type, concentration] : occupation[n]) {
      if (!types[type - 1].empty_sphere)
        site.species.emplace_back(types[type - 1].species).concentration = concentration;
    }
    if (!site.species.empty()) crystal.sites.push_back(site);
  }
  crystal.scale(alat * units::bohr);
  return crystal;
}

Structure Structure::from_crystal(const Crystal& crystal, const Location& source) {
  Structure structure{source,
                      crystal.lattice_constant / units::bohr,
                      (1 / crystal.lattice_constant) * crystal.cell,
                      {},
                      {},
                      {}};
  for (const Site& site : crystal.sites) {
    structure.positions.push_back(site.position / crystal.lattice_constant);
    auto& occupants = structure.occupation.emplace_back();
    for (const Species& species : site.species) {
      structure.types.push_back({species});
      occupants.push_back({static_cast<int>(structure.types.size()), species.concentration});
    }
  }
  return structure;
}

}  // namespace sldparam::sprkkr
