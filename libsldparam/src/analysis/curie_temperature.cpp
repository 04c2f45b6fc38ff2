#include "sldparam/analysis/curie_temperature.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/compliance.hpp"
#include "analysis/rpa.hpp"
#include "sldparam/analysis/continuum.hpp"
#include "sldparam/analysis/decomposition.hpp"
#include "sldparam/analysis/phonons.hpp"
#include "sldparam/analysis/relaxed_ions.hpp"

namespace sldparam {
namespace {

using Outcome = RpaSolution::Outcome;

// The work grows as their cube.
constexpr int most_rpa_spins = 128;

bool has_too_many_spins(const Crystal& crystal) {
  int count = 0;
  for (int site = 0; site < crystal.site_count(); ++site) {
    bool has_spin = false;
    for (int n = 0; n < std::ssize(crystal.sites[site].species); ++n)
      has_spin = has_spin || crystal.spin_sign(site, n) != 0;
    count += has_spin ? 1 : 0;
  }
  return count > most_rpa_spins;
}

bool has_alloy_spins(const Crystal& crystal) {
  for (int site = 0; site < crystal.site_count(); ++site) {
    for (int n = 0; n < std::ssize(crystal.sites[site].species); ++n) {
      if (crystal.spin_sign(site, n) != 0 && crystal.sites[site].species[n].concentration < 1)
        return true;
    }
  }
  return false;
}

// The network that orders first, or one that fails.
std::pair<const ExchangeNetwork*, RpaSolution> first_to_order(
    const std::vector<ExchangeNetwork>& networks, bool with_gap) {
  std::pair<const ExchangeNetwork*, RpaSolution> first{networks.data(), {}};
  for (const ExchangeNetwork& network : networks) {
    const RpaSolution solution = solve_rpa(network, with_gap ? easy_axes(network) : std::nullopt);
    if (solution.outcome != Outcome::found) return {&network, solution};
    if (solution.temperature > first.second.temperature) first = {&network, solution};
  }
  return first;
}

const char* reason_for(Outcome outcome) {
  return outcome == Outcome::unstable
             ? "a spin wave of the reference order has a negative energy"
             : "the sum over the zone does not converge; a smaller cell may help";
}

// Empty without an easy axis that the data can tell from noise.
std::optional<RpaSolution> solution_with_gap(const Parameters& parameters,
                                             const std::vector<ExchangeNetwork>& networks,
                                             std::vector<std::string>& notes) {
  const auto has_gap = [](const ExchangeNetwork& network) {
    return network.dimensions > 1 && easy_axes(network);
  };
  if (std::ranges::none_of(networks, has_gap)) return std::nullopt;
  const Standing standing = standing_of_anisotropy(parameters);
  if (standing == Standing::rounding_noise) return std::nullopt;
  const RpaSolution solution = first_to_order(networks, true).second;
  if (solution.outcome == Outcome::found && standing != Standing::known)
    notes.emplace_back(standing == Standing::two_site_only
                           ? "the gap is the two-site share of the anisotropy alone"
                           : "the gap rests on assumed components of J_ij");
  return solution;
}

// The isotropic part of δJ_ij = Σ_k J_ij,k·(ε R_ik + u_k − u_i).
std::vector<PairCoupling> exchange_changes(const Parameters& parameters, const Mat3& strain,
                                           const std::vector<Vec3>& shifts) {
  std::map<SpinPair, double> changes;
  for (const TripletCoupling& row : parameters.couplings.triplets) {
    if (row.spins.on_site()) continue;
    const Vec3 u = strain * parameters.crystal.separation(row.spins.i, row.k) + shifts[row.k.site] -
                   shifts[row.spins.i];
    double& change = changes[row.spins];
    for (int mu = 0; mu < 3; ++mu) change += isotropic_part(row.tensor[mu]) * u[mu];
  }
  std::vector<PairCoupling> rows;
  rows.reserve(changes.size());
  for (const auto& [spins, change] : changes)
    rows.push_back({spins, change * Mat3::identity(), {}, {}});
  return rows;
}

// Rows that were spread from strain derivatives know nothing of a shift of one sublattice.
std::vector<Vec3> shifts_under(const Parameters& parameters, const Mat3& strain,
                               std::vector<std::string>& notes) {
  std::vector<Vec3> shifts;
  double largest = 0;
  for (const auto& by_axis : internal_strain(parameters.crystal, parameters.lattice)) {
    shifts.push_back({dot(by_axis[0], strain), dot(by_axis[1], strain), dot(by_axis[2], strain)});
    largest = std::max(largest, norm(shifts.back()));
  }
  const auto is_spread = [](const TripletCoupling& row) {
    return row.origin[0] == Origin::assumed || row.spins.on_site();
  };
  if (largest > 1e-3 * norm(strain) &&
      std::ranges::all_of(parameters.couplings.triplets, is_spread)) {
    notes.emplace_back(
        "dTc/dp leaves out that pressure shifts the atoms within the cell: that needs displaced "
        "cells");
    return std::vector<Vec3>(shifts.size());
  }
  return shifts;
}

bool has_exchange_gradients(const Couplings& couplings) {
  double isotropic = 0;
  double whole = 0;
  for (const TripletCoupling& row : couplings.triplets) {
    for (const Mat3& block : row.tensor) {
      isotropic += row.spins.on_site() ? 0 : std::abs(isotropic_part(block));
      whole += norm(block);
    }
  }
  return couplings.has_complete_slc() && isotropic > 1e-6 * whole;
}

std::optional<double> mean_field_slope(const Parameters& parameters,
                                       const std::vector<PairCoupling>& changes) {
  constexpr double step = 1e-3;  // GPa
  double slope = 0;
  for (const double sign : {1, -1}) {
    Couplings changed{parameters.couplings.pairs, {}, {}};
    for (const PairCoupling& row : changes)
      changed.pairs.push_back({row.spins, sign * step * row.tensor, {}, {}});
    const auto temperature = mean_field_curie_temperature(parameters.crystal, changed);
    if (!temperature) return std::nullopt;
    slope += sign * *temperature / (2 * step);
  }
  return slope;
}

// The share of Σ |J| in pairs that have no spin-lattice tensor.
double share_without_gradient(const Parameters& parameters,
                              const std::vector<PairCoupling>& changes) {
  double lacking = 0;
  double whole = 0;
  for (const PairCoupling& pair : parameters.couplings.pairs) {
    if (pair.spins.on_site()) continue;
    const double size =
        std::abs(reference_weight(parameters.crystal, pair.spins) * isotropic_part(pair.tensor));
    whole += size;
    if (!std::ranges::binary_search(changes, pair.spins, {}, &PairCoupling::spins)) lacking += size;
  }
  return whole > 0 ? lacking / whole : 0;
}

}  // namespace

RpaTemperature rpa_curie_temperature(const Parameters& parameters) {
  RpaTemperature result;
  auto& notes = result.notes;
  if (has_too_many_spins(parameters.crystal)) {
    notes.push_back(fmt::format("the cell has more than {} spins", most_rpa_spins));
    return result;
  }
  const auto networks = exchange_networks(parameters.crystal, parameters.couplings.pairs);
  if (networks.empty()) {
    notes.emplace_back("no exchange couples two spins");
    return result;
  }
  RpaSolution solution = first_to_order(networks, false).second;
  const auto gapped = solution_with_gap(parameters, networks, notes);
  if (gapped && gapped->outcome == Outcome::found) result.with_gap = gapped->temperature;

  const int dimensions = std::ranges::max(networks, {}, &ExchangeNetwork::dimensions).dimensions;
  if (dimensions == 2 && gapped) {
    solution = *gapped;
    if (result.with_gap) notes.emplace_back("the layer orders only through its easy axis");
  } else if (dimensions == 2 && standing_of_anisotropy(parameters) == Standing::rounding_noise) {
    notes.emplace_back("a layer orders only through its anisotropy, which is rounding noise here");
    return result;
  } else if (dimensions < 3) {
    notes.emplace_back(dimensions == 2 ? "a layer without an easy axis does not order"
                                       : "chains and clusters do not order");
  }
  if (solution.outcome != Outcome::found) {
    notes.emplace_back(reason_for(solution.outcome));
    return result;
  }
  result.value = solution.temperature;
  result.mesh_error = solution.mesh_error;
  if (has_alloy_spins(parameters.crystal))
    notes.emplace_back("the alloy is a virtual crystal here, which is too high for dilute spins");
  return result;
}

CuriePressureSlope curie_pressure_slope(const Parameters& parameters) {
  const auto not_available = [](const char* reason) {
    return CuriePressureSlope{{}, {}, {std::string("dTc/dp is not available: ") + reason}};
  };
  const Crystal& crystal = parameters.crystal;
  if (parameters.couplings.two_site_pair_count() == 0) return not_available("give --pairs");
  if (!has_exchange_gradients(parameters.couplings))
    return not_available("it needs isotropic spin-lattice tensors of all three directions");
  if (parameters.lattice.empty()) return not_available("give --elastic");
  const auto compliance = compliance_of(elastic_constants(crystal, parameters.lattice));
  if (!compliance) return not_available("the lattice does not resist every strain");

  CuriePressureSlope slope;
  const Mat3 strain = contracted(-1.0 * Mat3::identity(), *compliance);
  const auto changes =
      exchange_changes(parameters, strain, shifts_under(parameters, strain, slope.notes));
  slope.mean_field = mean_field_slope(parameters, changes);
  if (!slope.mean_field) return not_available("this cell has no ordering temperature");
  if (const double share = share_without_gradient(parameters, changes); share > 0.02)
    slope.notes.push_back(fmt::format(
        "dTc/dp holds fixed the {:.0f} % of the exchange that has no spin-lattice tensors",
        100 * share));

  if (has_too_many_spins(crystal)) return slope;
  const auto networks = exchange_networks(crystal, parameters.couplings.pairs, changes);
  const auto [network, solution] = first_to_order(networks, false);
  if (solution.outcome == Outcome::found && solution.temperature > 0)
    slope.rpa = rpa_slope(*network, solution);
  return slope;
}

}  // namespace sldparam
