#include <fmt/format.h>

#include <algorithm>

#include "common/progress_bar.hpp"
#include "sldparam/analysis/decomposition.hpp"
#include "sldparam/analysis/virtual_crystal.hpp"
#include "sldparam/wave_arguments.hpp"

namespace sldparam::cli {
namespace {

using sldsim::CouplingPart;
using sldsim::PointRates;
using sldsim::Shares;

// Which spin-lattice tensors the input has. The others are unknown, and not zero.
struct Known {
  bool anisotropy = false;
  bool on_site = false;

  explicit Known(const Couplings& couplings) {
    for (const TripletCoupling& row : couplings.triplets) {
      for (const Mat3& block : row.tensor) {
        if (norm(block - isotropic_part(block) * Mat3::identity()) <= 1e-12 * norm(block)) continue;
        anisotropy = true;
        on_site = on_site || row.spins.on_site();
      }
    }
  }

  [[nodiscard]] bool has(CouplingPart part) const {
    if (part == CouplingPart::slc_on_site) return on_site;
    return anisotropy || part == CouplingPart::slc_iso || !is_spin_lattice(part);
  }
};

// The totals and their parts. A single process has no damping of its own.
Json constants_json(const sldsim::Transfer& transfer, const Shares* damping, const Known& known) {
  const std::array values{&transfer.g_mp, &transfer.torque, &transfer.spin_conductance, damping};
  Json result = Json::object();
  Json parts = Json::object();
  for (std::size_t n = 0; n < values.size() && values[n] != nullptr; ++n) {
    result[constant_keys[n]] = n == 0 || known.anisotropy ? Json(values[n]->total) : Json();
    for (std::size_t part = 0; part < sldsim::coupling_part_count; ++part)
      parts[std::string(sldsim::coupling_part_names[part])][constant_keys[n]] =
          known.has(static_cast<CouplingPart>(part)) ? Json(values[n]->parts[part]) : Json();
  }
  result["parts"] = std::move(parts);
  return result;
}

Json constants_json(const sldsim::CouplingConstants& constants, const Known& known) {
  Json result{{"temperature_K", constants.temperature}};
  result.update(constants_json(constants.transfer, &constants.damping, known));
  for (std::size_t n = 0; n < sldsim::process_names.size(); ++n)
    result["processes"][std::string(sldsim::process_names[n])] =
        constants_json(constants.by_process[n], nullptr, known);
  return result;
}

// Lists by point, and then by mode.
Json rates_json(const std::vector<PointRates>& points, const Known& known) {
  const auto table = [&](const std::function<double(const sldsim::ModeRate&)>& value) {
    Json rows = Json::array();
    for (const PointRates& point : points) {
      Json& row = rows.emplace_back(Json::array());
      for (const sldsim::ModeRate& mode : point.modes) row.push_back(value(mode));
    }
    return rows;
  };
  Json result = Json::object();
  result["frequency_THz"] = table([](const auto& mode) { return mode.frequency; });
  result["rate_per_ps"] = table([](const auto& mode) { return mode.rate.total; });
  for (std::size_t part = 0; part < sldsim::coupling_part_count; ++part)
    result["parts"][std::string(sldsim::coupling_part_names[part])] =
        known.has(static_cast<CouplingPart>(part))
            ? table([&](const auto& mode) { return mode.rate.parts[part]; })
            : Json();
  return result;
}

Json zone_json(const sldsim::Lifetimes& lifetimes, const sldsim::ZoneSums& sums, int mesh,
               const Known& known) {
  const std::vector<PointRates> phonons = lifetimes.phonons(lifetimes.zone(mesh), mesh);
  Json zone = Json::object();
  for (const PointRates& point : phonons) {
    zone["wave_vectors"].push_back(point.wave_vector);
    zone["weights"].push_back(point.weight);
  }
  zone["magnons"] = rates_json(sums.magnons, known);
  zone["phonons"] = rates_json(phonons, known);
  zone["g_mp_of_phonons_W_per_m3K"] = lifetimes.g_mp_of_phonons(phonons).total;
  return zone;
}

// The relative changes from the mesh before are for the first temperature, and the note for any.
void add_mesh_errors(Json& result, const Json& before) {
  const Json& last = result["by_temperature"];
  Json errors = Json::object();
  std::vector<std::string> unsettled;
  for (const char* key : constant_keys) {
    errors[key] = nullptr;
    if (last[0][key].is_null()) continue;
    double worst = 0;
    for (std::size_t t = 0; t < last.size(); ++t) {
      const double now = last[t][key];
      const double then = before[t][key];
      const double change =
          now == then ? 0 : std::abs(now - then) / std::max(std::abs(now), std::abs(then));
      if (t == 0) errors[key] = change;
      worst = std::max(worst, change);
    }
    if (worst > 0.05) unsettled.push_back(fmt::format("{} by {:.0f} %", key, 100 * worst));
  }
  result["mesh_change"] = errors;
  if (!unsettled.empty())
    result["notes"].push_back(
        fmt::format("the last refinement changed {}: raise --mesh", fmt::join(unsettled, ", ")));
}

void add_caveats(Json& notes, const Parameters& parameters, const Known& known,
                 const std::vector<double>& temperatures) {
  if (!known.anisotropy) {
    notes.push_back(
        "the spin-lattice tensors are isotropic and transfer no angular momentum, so its total "
        "rate "
        "and the damping are not available");
  } else if (!known.on_site) {
    notes.push_back("there are no on-site spin-lattice tensors, so the totals lack their share");
  }
  const auto ordering = mean_field_curie_temperature(parameters.crystal, parameters.couplings);
  if (ordering && std::ranges::max(temperatures) > 0.5 * *ordering)
    notes.push_back(fmt::format(
        "the magnons are those of the ground state, a rough guide above half the mean-field "
        "ordering temperature of {:.0f} K",
        *ordering));
  if (is_alloy(parameters.crystal))
    notes.push_back("the alloy is taken as its virtual crystal, without scattering by disorder");
}

}  // namespace

Json lifetimes_json(const Parameters& parameters, const std::vector<PathPoint>& path,
                    const WaveSettings& waves, const LifetimeSettings& settings) {
  sldsim::LifetimeOptions options = settings.options;
  Json result{{"temperature_K", options.temperatures[0]}};
  for (const char* key : constant_keys) result[key] = nullptr;
  for (const char* key : {"parts", "processes", "by_temperature", "mesh", "mesh_change",
                          "convergence", "symmetry_operations", "magnons", "phonons", "zone"})
    result[key] = nullptr;
  result["occupations"] =
      options.occupations == sldsim::Occupations::quantum ? "quantum" : "classical";
  result.update(waves.describe(parameters, path));
  if (const auto why = sldsim::why_no_lifetimes(parameters)) {
    result["notes"].push_back("lifetimes are not available: " + *why);
    return result;
  }

  ProgressBar bar;
  std::string stage;
  options.direction = waves.direction;
  options.field = waves.field;
  options.progress = [&](double done) { bar.update(done, stage); };
  const sldsim::Lifetimes lifetimes(sldsim::without(parameters, waves.left_out), options);
  const Known known(parameters.couplings);
  const int sites = parameters.crystal.site_count();
  const int mesh = settings.mesh.value_or(sites == 1 ? 20 : sites <= 4 ? 16 : 8);
  result["mesh"] = mesh;
  result["symmetry_operations"] = lifetimes.symmetry_count();

  sldsim::ZoneSums sums;
  Json before;
  for (const int divisions : {mesh / 2, 3 * mesh / 4, mesh}) {
    stage = fmt::format("mesh {}", divisions);
    sums = lifetimes.sum_over_zone(divisions);
    before = std::exchange(result["by_temperature"], Json::array());
    for (const sldsim::CouplingConstants& constants : sums.constants)
      result["by_temperature"].push_back(constants_json(constants, known));
    Json step{{"mesh", divisions}, {"points", sums.magnons.size()}};
    for (const char* key : constant_keys) step[key] = result["by_temperature"][0][key];
    result["convergence"].push_back(step);
  }
  result.update(Json(result["by_temperature"][0]));
  add_mesh_errors(result, before);

  std::vector<PointRates> points;
  points.reserve(path.size());
  for (const PathPoint& point : path) points.push_back({point.wave_vector});
  stage = "magnons of the path";
  result["magnons"] = rates_json(lifetimes.magnons(points, mesh), known);
  stage = "phonons of the path";
  result["phonons"] = rates_json(lifetimes.phonons(points, mesh), known);
  stage = "phonons of the zone";
  if (settings.over_zone) result["zone"] = zone_json(lifetimes, sums, mesh, known);
  note_torque(result["notes"], lifetimes.residual_torque());
  add_caveats(result["notes"], parameters, known, options.temperatures);
  return result;
}

}  // namespace sldparam::cli
