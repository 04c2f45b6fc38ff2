#include "formats/uppasd/sites.hpp"

#include <fmt/format.h>

namespace sldparam::uppasd {
namespace {

using detail::expect_integer;

constexpr int most_species = 100;

// site type x y z; a random alloy has the species and its concentration before the position.
void read_positions(const TextFile& file, Sites& sites) {
  std::vector<Site>& list = sites.crystal.sites;
  for (const NumberRow& row : number_rows(file)) {
    require_columns(file, row, sites.alloy ? 7 : 5,
                    sites.alloy ? "site, type, species, concentration and position"
                                : "site, type and position");
    const Location here = file.at(row.line);
    const auto site = static_cast<std::size_t>(
        expect_integer(row.numbers[0], 1, most_sites, here, "the site") - 1);
    const auto species = static_cast<std::size_t>(
        sites.alloy ? expect_integer(row.numbers[2], 1, most_species, here, "the species") - 1 : 0);
    list.resize(std::max(list.size(), site + 1));
    sites.types.resize(list.size());
    if (species != list[site].species.size())
      throw Error(here, "this site or species is listed twice, or out of order",
                  "list each once, species in order");
    sites.types[site] = expect_integer(row.numbers[1], 1, most_sites, here, "the type");
    list[site].position = sites.vector(vec3_at(row.numbers, sites.alloy ? 4 : 2));
    list[site].species.push_back({fmt::format("type{}{}", sites.types[site],
                                              sites.alloy ? fmt::format("_{}", species + 1) : ""),
                                  "X",
                                  sites.alloy ? row.numbers[3] : 1,
                                  {},
                                  {}});
  }
}

// Calls `use(species, numbers)` for each row of a momfile or phonfile.
template <class Use>
void for_each_species(const TextFile& file, std::size_t columns, std::string_view names,
                      Crystal& crystal, Use use) {
  for (const NumberRow& row : number_rows(file)) {
    require_columns(file, row, columns, names);
    auto& candidates = crystal
                           .sites[expect_integer(row.numbers[0], 1, crystal.site_count(),
                                                 file.at(row.line), "the site") -
                                  1]
                           .species;
    const int count = static_cast<int>(candidates.size());
    use(candidates[count == 1 ? 0
                              : expect_integer(row.numbers[1], 1, count, file.at(row.line),
                                               "the species") -
                                    1],
        row);
  }
}

void read_moments(const TextFile& file, bool has_g_factors, Sites& sites, const Reading& reading) {
  Crystal& crystal = sites.crystal;
  std::map<const Species*, Vec3> given;
  std::map<const Species*, int> signs;
  for_each_species(file, has_g_factors ? 7 : 6,
                   has_g_factors ? "site, species, moment, direction and g"
                                 : "site, species, moment and direction",
                   crystal, [&](Species& species, const NumberRow& row) {
                     if (has_g_factors) species.g_factor = row.numbers[6];
                     signs[&species] = row.numbers[2] < 0 ? -1 : 1;
                     const Vec3 direction = vec3_at(row.numbers, 3);
                     if (!(norm(direction) > 0))
                       throw Error(file.at(row.line), "the moment has no direction",
                                   "give one, such as 0 0 1");
                     given[&species] = row.numbers[2] * normalized(direction);
                   });
  std::vector<Vec3> moments;
  for (const Site& site : crystal.sites) {
    sites.moment_signs.emplace_back();
    for (const Species& species : site.species) {
      if (!given.contains(&species))
        throw Error(file.whole(), "there is no moment for an atom of " + species.label,
                    "give one row for each site and species");
      moments.push_back(given.at(&species));
      sites.moment_signs.back().push_back(signs.at(&species));
      if (signs.at(&species) < 0)
        reading.assume(
            "as in UppASD, a negative moment reverses the couplings of its atom; it is taken to "
            "point against its direction");
    }
  }
  set_collinear_moments(crystal, moments, reading);
}

void read_masses(const TextFile& file, Crystal& crystal, const Reading& reading) {
  for_each_species(
      file, 3, "site, species and mass", crystal, [&](Species& species, const NumberRow& row) {
        species.mass = row.numbers[2];
        for (int number = 1; number <= 96; ++number) {
          const Species element = species_from_atomic_number("", number);
          if (std::abs(element.mass.value_or(0) / row.numbers[2] - 1) > 1e-4) continue;
          species.element = element.element;
          reading.assume(
              fmt::format("{} is taken as {}, by its mass", species.label, species.element));
        }
      });
}

// The cell's own unit is arbitrary, unless alat gives it in metres.
double length_unit(const Keywords& keywords, const Crystal& unscaled, const Reading& reading) {
  if (const auto wanted = reading.options.lattice_constant)
    return *wanted / unscaled.lattice_constant;
  const double alat = keywords.number("alat", 1);
  if (alat > 0 && alat < 1e-7) return alat / units::metre_per_angstrom;
  throw Error(
      keywords.where("cell"),
      "the cell is in an arbitrary unit of length, and units are never guessed",
      fmt::format(
          "give the lattice constant with --alat, in angstrom; in this cell's unit it is {:.6g}",
          unscaled.lattice_constant));
}

}  // namespace

Sites read_sites(const Keywords& keywords, const Reading& reading) {
  Sites sites;
  Crystal& crystal = sites.crystal;
  sites.fractional = keywords.letter("posfiletype", 'c') == 'd';
  sites.alloy = keywords.integer("do_ralloy", 0, 1) == 1;
  crystal.cell = keywords.number("scalefac", 1) * keywords.matrix("cell");
  const auto load = [&](const std::string& keyword) {
    TextFile file = keywords.load(keyword);
    reading.record(file, keyword);
    return file;
  };
  read_positions(load("posfile"), sites);

  // The tolerances of the symmetry search are made for atoms a few Å apart.
  const double trial_unit = 2.5 / std::cbrt(crystal.volume() / crystal.site_count());
  crystal.scale(trial_unit);
  set_conventional_lattice_constant(crystal, keywords.where("cell"));
  crystal.scale(1 / trial_unit);
  sites.length_unit = length_unit(keywords, crystal, reading);
  crystal.scale(sites.length_unit);
  crystal.lattice_constant = reading.options.lattice_constant.value_or(crystal.lattice_constant);
  require_valid(crystal, keywords.where("cell"));
  reading.assume(fmt::format("UppASD's unit of length is {:.6g} A", sites.length_unit));

  for (Site& site : crystal.sites) {
    sites.unfolded.push_back(site.position);
    const Vec3 fractional = site.position * inverse(crystal.cell);
    for (int axis = 0; axis < 3; ++axis)
      site.position -= std::floor(fractional[axis] + 1e-5) * crystal.cell[axis];
  }
  read_moments(load("momfile"), keywords.integer("set_landeg", 0, 1) == 1, sites, reading);
  if (keywords.has("phonfile")) read_masses(load("phonfile"), crystal, reading);
  return sites;
}

}  // namespace sldparam::uppasd
