#include "formats/species_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace sldparam {
namespace {

constexpr std::string_view unknown_moments = "no moment for ";
constexpr std::string_view unknown_masses = "no mass for ";
constexpr std::string_view below_threshold = "below the spin threshold";

// A label is more specific than an element of the same name.
std::vector<Species*> species_named(Crystal& crystal, const std::string& target) {
  std::vector<Species*> found;
  std::set<std::string> labels;
  const std::string wanted = detail::lower_case(target);
  for (int n = 0; n < crystal.site_count(); ++n) {
    for (Species& species : crystal.sites[n].species) {
      labels.insert(species.label);
      if (wanted == detail::lower_case(species.label) ||
          wanted == detail::lower_case(species.element) || wanted == std::to_string(n + 1)) {
        found.push_back(&species);
      }
    }
  }
  if (found.empty()) {
    throw Error(
        "the crystal has no atom " + detail::excerpt(target),
        fmt::format("name an element, a site number, or one of {}", fmt::join(labels, ", ")));
  }
  return found;
}

// One value for atoms whose moments point both ways sets their size and keeps the order.
void set_moments(const std::vector<Species*>& targets, double value) {
  const auto any = [&](double sign) {
    return std::ranges::any_of(targets,
                               [&](const Species* s) { return sign * s->moment.value_or(0) > 0; });
  };
  const bool antiparallel = any(1) && any(-1);
  for (Species* species : targets)
    species->moment = antiparallel && species->moment < 0 ? -value : value;
}

}  // namespace

void apply_species_options(Crystal& crystal, const Reading& reading) {
  const InputOptions& options = reading.options;
  if (options.spin_threshold) crystal.spin_threshold = *options.spin_threshold;
  for (const auto& [target, value] : options.moments) {
    set_moments(species_named(crystal, target), value);
    reading.assume(fmt::format("moment of {} set to {:g} muB", target, value));
  }
  for (const auto& [target, value] : options.masses) {
    for (Species* species : species_named(crystal, target)) species->mass = value;
    reading.assume(fmt::format("mass of {} set to {:g} amu", target, value));
  }
  for (const auto& [target, value] : options.g_factors) {
    for (Species* species : species_named(crystal, target)) species->g_factor = value;
    reading.assume(fmt::format("g factor of {} set to {:g}", target, value));
  }
  require_valid(crystal, {});
}

bool is_about_species(const std::string& note) {
  return note.starts_with(unknown_moments) || note.starts_with(unknown_masses) ||
         note.starts_with(below_threshold);
}

void report_species(Crystal& crystal, const Couplings& couplings, const Reading& reading) {
  // A parameter file's old remarks may no longer hold.
  std::erase_if(reading.provenance.warnings, is_about_species);
  std::erase_if(reading.provenance.assumptions, is_about_species);
  std::vector<bool> coupled(crystal.sites.size());
  int dropped = 0;
  double largest_dropped = 0;
  for (const TripletCoupling& row : couplings.triplets)
    coupled[row.spins.i] = coupled[row.spins.j.site] = true;
  for (const PairCoupling& pair : couplings.pairs) {
    coupled[pair.spins.i] = coupled[pair.spins.j.site] = true;
    if (reference_weight(crystal, pair.spins) != 0) continue;
    ++dropped;
    largest_dropped = std::max(largest_dropped, std::abs(isotropic_part(pair.tensor)));
  }
  const bool any_moment = std::ranges::any_of(
      crystal.sites, [](const Site& site) { return site.species[0].moment.has_value(); });

  std::set<std::string> no_moment;
  std::set<std::string> no_mass;
  std::set<std::string> no_spin;
  for (int n = 0; n < crystal.site_count(); ++n) {
    for (int index = 0; index < std::ssize(crystal.sites[n].species); ++index) {
      Species& species = crystal.sites[n].species[index];
      if (!species.moment && any_moment && !coupled[n] && !couplings.pairs.empty()) {
        species.moment = 0;
        reading.assume("atoms with neither a moment nor a coupling carry no spin");
      }
      if (!species.moment) no_moment.insert(species.label);
      if (!species.mass) no_mass.insert(species.label);
      if (crystal.spin_sign(n, index) == 0) no_spin.insert(species.label);
    }
  }
  if (!no_moment.empty()) {
    reading.warn(
        fmt::format("{}{}: taken as parallel spins; dynamics and the magnetisation need --moment",
                    unknown_moments, fmt::join(no_moment, ", ")));
  }
  if (!no_mass.empty())
    reading.warn(fmt::format("{}{}: a moving lattice needs --mass", unknown_masses,
                             fmt::join(no_mass, ", ")));
  if (!no_spin.empty()) {
    reading.assume(fmt::format(
        "{} of {:g} muB: {}; their {} pairs (up to {:.3g} meV) enter no constant or simulation",
        below_threshold, crystal.spin_threshold, fmt::join(no_spin, ", "), dropped,
        largest_dropped));
  }
}

}  // namespace sldparam
