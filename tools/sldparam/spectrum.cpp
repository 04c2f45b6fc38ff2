#include <fmt/format.h>

#include <memory>

#include "sldparam/analysis/phonons.hpp"
#include "sldparam/analysis/virtual_crystal.hpp"
#include "sldparam/commands.hpp"
#include "sldparam/input_arguments.hpp"
#include "sldparam/json_views.hpp"
#include "sldparam/text_output.hpp"
#include "sldsim/modes.hpp"

namespace sldparam::cli {
namespace {

struct Arguments {
  InputArguments input;
  std::optional<std::string> path;
  int steps = 40;
  Vec3 direction{0, 0, 1};
};

// In THz: below this, a negative frequency is round-off about zero.
constexpr double instability = -1e-3;

std::vector<double> values_of(const std::vector<sldsim::Mode>& modes, double sldsim::Mode::*value) {
  std::vector<double> values;
  values.reserve(modes.size());
  for (const sldsim::Mode& mode : modes) values.push_back(mode.*value);
  return values;
}

void add_spin_bands(Json& bands, const Parameters& parameters, const std::vector<PathPoint>& path,
                    const Vec3& direction) {
  const sldsim::LinearModes modes(parameters, direction);
  double lowest = 0;
  for (const PathPoint& point : path) {
    const auto magnons = modes.magnons(point.wave_vector);
    const auto hybrid = modes.hybrid(point.wave_vector);
    bands["magnons_THz"].push_back(values_of(magnons, &sldsim::Mode::frequency));
    for (const auto* set : {&magnons, &hybrid})
      lowest = set->empty() ? lowest : std::min(lowest, set->front().frequency);
    if (hybrid.empty()) continue;
    std::vector<double> weights = values_of(hybrid, &sldsim::Mode::spin_weight);
    bands["hybrid_THz"].push_back(values_of(hybrid, &sldsim::Mode::frequency));
    bands["spin_weight"].push_back(weights);
    for (double& weight : weights) weight = 1 - weight;
    bands["lattice_weight"].push_back(weights);
  }
  if (lowest < instability)
    bands["notes"].push_back(
        fmt::format("the reference order is unstable: negative frequencies, down to {:.3g} THz, "
                    "mark those modes",
                    lowest));
  if (modes.residual_torque() > 1e-6) {
    bands["notes"].push_back(
        fmt::format("the spins feel a torque of {:.3g} meV, so this direction is no equilibrium: "
                    "see --direction",
                    modes.residual_torque()));
  }
}

// The sites, from 1, that carry a spin in the virtual crystal, or that lose theirs to the mean.
struct SpinSites {
  std::vector<int> kept, lost;
};

SpinSites spin_sites(const Crystal& crystal) {
  const Crystal mean = virtual_crystal({crystal, {}, {}, {}, {}}).crystal;
  SpinSites sites;
  for (int site = 0; site < crystal.site_count(); ++site) {
    bool any = false;
    for (int n = 0; n < std::ssize(crystal.sites[site].species); ++n)
      any = any || crystal.spin_sign(site, n) != 0;
    if (mean.spin_sign(site, 0) != 0) {
      sites.kept.push_back(site + 1);
    } else if (any) {
      sites.lost.push_back(site + 1);
    }
  }
  return sites;
}

std::string without_spins(const Crystal& crystal) {
  return fmt::format("no site has a {}moment above the spin threshold of {:g} muB",
                     is_alloy(crystal) ? "mean " : "", crystal.spin_threshold);
}

void print_table(const Json& bands) {
  std::vector<std::string> series;
  fmt::print("label,position,qx,qy,qz");
  for (const char* name : {"magnons_THz", "phonons_THz", "hybrid_THz", "spin_weight"}) {
    if (bands[name].is_null()) continue;
    series.emplace_back(name);
    for (std::size_t n = 1; n <= bands[name][0].size(); ++n) fmt::print(",{}_{}", name, n);
  }
  for (std::size_t point = 0; point < bands["position"].size(); ++point) {
    fmt::print("\n{},{:.6f}", bands["labels"][point].get<std::string>(),
               bands["position"][point].get<double>());
    for (const Json& component : bands["wave_vectors"][point])
      fmt::print(",{:.6f}", component.get<double>());
    for (const std::string& name : series) {
      for (const Json& value : bands[name][point]) fmt::print(",{:.6f}", value.get<double>());
    }
  }
  fmt::print("\n");
}

void run(const Arguments& arguments) {
  const Parameters parameters = arguments.input.read_and_report();
  const auto corners = arguments.path ? parse_path(parameters.crystal, *arguments.path)
                                      : standard_path(parameters.crystal);
  const Json bands =
      spectrum_json(parameters, sample_path(corners, arguments.steps), arguments.direction);
  const bool no_bands = bands["magnons_THz"].is_null() && bands["phonons_THz"].is_null();
  if (no_bands && spin_sites(parameters.crystal).kept.empty())
    throw Error("there are no bands to compute: " + without_spins(parameters.crystal),
                "lower --spin-threshold; a compensated alloy needs an ordered supercell, since its "
                "virtual crystal has no spins");
  if (no_bands)
    throw Error("there are no bands to compute",
                "magnons need pairs and --moment; phonons need --elastic or --force-constants");
  print_labelled(stderr, "MODEL", parameters.provenance.models);
  print_labelled(stderr, "note", bands["notes"].get<std::vector<std::string>>());
  if (arguments.input.json) return print_json(bands);
  print_table(bands);
}

}  // namespace

Json spectrum_json(const Parameters& parameters, const std::vector<PathPoint>& path,
                   const Vec3& direction) {
  const Crystal& crystal = parameters.crystal;
  bool has_moments = true;
  bool has_masses = true;
  for (int site = 0; site < crystal.site_count(); ++site) {
    has_moments = has_moments && crystal.mean_moment(site);
    has_masses = has_masses && crystal.mean_mass(site);
  }
  Json bands{{"magnons_THz", nullptr},
             {"phonons_THz", nullptr},
             {"hybrid_THz", nullptr},
             {"spin_weight", nullptr},
             {"lattice_weight", nullptr},
             {"notes", Json::array()},
             {"models", parameters.provenance.models},
             {"warnings", parameters.provenance.warnings}};
  const auto constants = force_constants(crystal, parameters.lattice);
  for (const PathPoint& point : path) {
    bands["labels"].push_back(point.label);
    bands["position"].push_back(point.position);
    bands["wave_vectors"].push_back(point.wave_vector);
    if (has_masses && !constants.empty())
      bands["phonons_THz"].push_back(phonon_frequencies(crystal, constants, point.wave_vector));
  }
  const bool runnable =
      parameters.couplings.triplets.empty() || parameters.couplings.has_complete_slc();
  const SpinSites spins = spin_sites(crystal);
  if (!spins.kept.empty() && !spins.lost.empty()) {
    bands["notes"].push_back(fmt::format(
        "the mean moment of site {} is below the spin threshold, so its spins are left out",
        fmt::join(spins.lost, ", ")));
  }
  if (spins.kept.empty()) {
    bands["notes"].push_back("magnons are not available: " + without_spins(crystal));
  } else if (has_moments && runnable && !parameters.couplings.pairs.empty()) {
    add_spin_bands(bands, parameters, path, direction);
  } else {
    bands["notes"].push_back(
        "magnons are not available: they need moments, pair couplings, and any spin-lattice "
        "tensors in full");
  }
  if (bands["phonons_THz"].is_null())
    bands["notes"].push_back(
        "phonons are not available: they need masses, and --elastic or --force-constants");
  if (is_alloy(crystal))
    bands["notes"].push_back("the alloy is taken as its virtual crystal, without disorder");
  return bands;
}

Command spectrum_command() {
  const auto a = std::make_shared<Arguments>();
  return {
      "spectrum",
      "Compute magnon, phonon and hybrid bands, as CSV or JSON",
      {"sldparam spectrum Fe.sld.h5 > bands.csv",
       "sldparam spectrum Fe.sld.h5 --path \"G H N:0,0,0.5\" --direction 1,1,1 --json"},
      a->input.with({{"--path", "CORNERS",
                      "standard labels, or LABEL:a,b,c in reciprocal cell vectors", text(a->path)},
                     {"--steps", "N", "between two corners (default 40)",
                      [a](const std::string& value) { a->steps = to_count(value); }},
                     {"--direction", "X,Y,Z", "of the ordered spins (default z)",
                      [a](const std::string& value) { a->direction = to_direction(value); }}}),
      [a] { run(*a); }};
}

}  // namespace sldparam::cli
