#include "analysis/exchange_network.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "sldparam/detail/linear_algebra.hpp"

namespace sldparam {
namespace {

// Of the strongest bond: a weaker one is round-off, and connects nothing.
constexpr double weakest_link = 1e-9;
constexpr int amplitude_iterations = 200;

using Amplitudes = std::vector<std::vector<double>>;

// σ_a σ_b √(c_a c_b)
double alloy_weight(const Crystal& crystal, const SpinPair& spins) {
  const double weight = reference_weight(crystal, spins);
  return std::copysign(std::sqrt(std::abs(weight)), weight);
}

// The leading mode of the mean field by power iteration, of unit length on each site.
Amplitudes species_amplitudes(const Crystal& crystal, const std::vector<PairCoupling>& pairs) {
  Amplitudes amplitudes;
  bool is_alloy = false;
  for (int site = 0; site < crystal.site_count(); ++site) {
    auto& of_site = amplitudes.emplace_back();
    for (int n = 0; n < std::ssize(crystal.sites[site].species); ++n)
      of_site.push_back(std::abs(crystal.spin_sign(site, n)) *
                        std::sqrt(crystal.sites[site].species[n].concentration));
    is_alloy = is_alloy || of_site.size() > 1;
  }
  std::map<std::array<int, 4>, double> exchange;
  for (const auto& [spins, tensor, origin, source, spread] : pairs) {
    if (!is_alloy) break;
    if (spins.on_site()) continue;
    exchange[{spins.i, spins.species_i, spins.j.site, spins.species_j}] -=
        alloy_weight(crystal, spins) * isotropic_part(tensor);
  }
  std::map<std::array<int, 2>, double> row_sums;
  double bound = 0;
  for (const auto& [key, value] : exchange)
    bound = std::max(bound, row_sums[{key[0], key[1]}] += std::abs(value));
  for (int iteration = 0; bound > 0 && iteration < amplitude_iterations; ++iteration) {
    const Amplitudes last = amplitudes;
    for (const auto& [key, value] : exchange)
      amplitudes[key[0]][key[1]] += 0.5 * value / bound * last[key[2]][key[3]];
  }
  for (auto& of_site : amplitudes) {
    const double length =
        std::sqrt(std::inner_product(of_site.begin(), of_site.end(), of_site.begin(), 0.0));
    for (double& amplitude : of_site) amplitude = length > 0 ? amplitude / length : 0;
  }
  return amplitudes;
}

// The translations that some steps generate, in echelon form.
class TranslationGroup {
 public:
  void add(Cell steps) {
    for (int axis = 0; axis < 3; ++axis) {
      Cell& row = rows_[axis];
      while (steps[axis] != 0) {
        const int times = row[axis] == 0 ? 0 : steps[axis] / row[axis];
        for (int n = 0; n < 3; ++n) steps[n] -= times * row[n];
        if (steps[axis] != 0) std::swap(steps, row);
      }
    }
  }

  // Cartesian, and as short as can be in this metric.
  [[nodiscard]] std::vector<Vec3> basis(const Mat3& cell, const Mat3& metric) const {
    std::vector<Vec3> vectors;
    for (const Cell& row : rows_) {
      if (row != Cell{}) vectors.push_back(to_vec3(row) * cell);
    }
    for (bool is_shortened = true; is_shortened;) {
      is_shortened = false;
      for (Vec3& a : vectors) {
        for (const Vec3& b : vectors) {
          const double overlap = dot(a, metric * b) / dot(b, metric * b);
          if (&a == &b || std::abs(overlap) < 0.501) continue;
          a -= std::round(overlap) * b;
          is_shortened = true;
        }
      }
    }
    return vectors;
  }

 private:
  std::array<Cell, 3> rows_{};
};

class NetworkBuilder {
 public:
  NetworkBuilder(const Crystal& crystal, const std::vector<PairCoupling>& pairs)
      : crystal_(crystal), amplitudes_(species_amplitudes(crystal, pairs)) {
    double strongest = 0;
    for (const PairCoupling& pair : pairs)
      strongest = std::max(strongest, std::abs(exchange(pair)));
    for (const PairCoupling& pair : pairs) {
      if (std::abs(exchange(pair)) > weakest_link * strongest) links_.push_back(&pair);
    }
    connect();
    choose_bases();
    for (const PairCoupling* pair : links_) add_bond(pair->spins, exchange(*pair), 0);
    for (const PairCoupling& pair : pairs) add_anisotropy(pair);
  }

  void add_change(const PairCoupling& row) { add_bond(row.spins, 0, exchange(row)); }
  std::vector<ExchangeNetwork> take() { return std::move(networks_); }

 private:
  // The cell is that in which a tree of bonds reaches the site.
  struct Place {
    int network = -1;
    int number = 0;
    Cell cell;
  };

  [[nodiscard]] double weight(const SpinPair& spins) const {
    return -(spins.on_site() ? 1 : alloy_weight(crystal_, spins)) *
           amplitudes_[spins.i][spins.species_i] * amplitudes_[spins.j.site][spins.species_j];
  }
  [[nodiscard]] double exchange(const PairCoupling& pair) const {
    return pair.spins.on_site() ? 0 : weight(pair.spins) * isotropic_part(pair.tensor);
  }
  [[nodiscard]] Cell loop(const SpinPair& spins) const {
    return places_[spins.i].cell + spins.j.cell - places_[spins.j.site].cell;
  }

  // The tree grows along the strongest bond that leaves it, which keeps the loops short.
  void connect() {
    places_.resize(crystal_.sites.size());
    std::ranges::stable_sort(links_, std::greater{},
                             [&](const PairCoupling* pair) { return std::abs(exchange(*pair)); });
    const auto placed_ends = [&](const PairCoupling* pair) {
      return std::ranges::count_if(std::array{pair->spins.i, pair->spins.j.site},
                                   [&](int site) { return places_[site].network >= 0; });
    };
    for (const PairCoupling* seed : links_) {
      if (places_[seed->spins.i].network >= 0) continue;
      const int network = static_cast<int>(networks_.size());
      int& spins = networks_.emplace_back().spins;
      places_[seed->spins.i] = {network, spins++, {}};
      for (auto next = links_.end();
           (next = std::ranges::find(links_, 1, placed_ends)) != links_.end();) {
        const SpinPair& listed = (*next)->spins;
        const SpinPair bond = places_[listed.i].network >= 0 ? listed : listed.reversed();
        places_[bond.j.site] = {network, spins++, places_[bond.i].cell + bond.j.cell};
      }
    }
  }

  // A direction of weak exchange counts as long, and so gets an axis of the zone to itself.
  void choose_bases() {
    std::vector<TranslationGroup> groups(networks_.size());
    std::vector<Mat3> extents(networks_.size());
    for (const PairCoupling* pair : links_) {
      const int network = places_[pair->spins.i].network;
      const Vec3 r = crystal_.separation(pair->spins.i, pair->spins.j);
      groups[network].add(loop(pair->spins));
      extents[network] += std::abs(exchange(*pair)) * outer(r, r);
    }
    for (std::size_t n = 0; n < networks_.size(); ++n) {
      const Mat3 metric = inverse(extents[n] + 1e-5 * trace(extents[n]) * Mat3::identity());
      const std::vector<Vec3> vectors = groups[n].basis(crystal_.cell, metric);
      Mat3& basis = bases_.emplace_back();
      std::ranges::copy(vectors, basis.rows.begin());
      duals_.push_back(detail::pseudo_inverse(basis * transposed(basis)) * basis);
      networks_[n].dimensions = static_cast<int>(vectors.size());
      networks_[n].anisotropy.resize(static_cast<std::size_t>(networks_[n].spins) *
                                     networks_[n].spins);
    }
  }

  // A change between spins that nothing connects has no effect of first order.
  void add_bond(const SpinPair& spins, double value, double change) {
    const Place& a = places_[spins.i];
    const Place& b = places_[spins.j.site];
    if (a.network < 0 || a.network != b.network) return;
    const Vec3 translation = to_vec3(loop(spins)) * crystal_.cell;
    const Vec3 coordinates = duals_[a.network] * translation;
    Cell steps;
    for (int n = 0; n < 3; ++n) steps[n] = static_cast<int>(std::lround(coordinates[n]));
    if (norm(to_vec3(steps) * bases_[a.network] - translation) < shell_tolerance)
      networks_[a.network].bonds.push_back({a.number, b.number, steps, value, change});
  }

  void add_anisotropy(const PairCoupling& pair) {
    const Place& a = places_[pair.spins.i];
    const Place& b = places_[pair.spins.j.site];
    if (a.network < 0 || a.network != b.network) return;
    ExchangeNetwork& network = networks_[a.network];
    const Mat3 half = 0.5 * weight(pair.spins) * symmetric_traceless_part(pair.tensor);
    network.anisotropy[a.number * network.spins + b.number] += half;
    network.anisotropy[b.number * network.spins + a.number] += half;
  }

  const Crystal& crystal_;
  Amplitudes amplitudes_;
  std::vector<const PairCoupling*> links_;
  std::vector<Place> places_;
  std::vector<Mat3> bases_, duals_;
  std::vector<ExchangeNetwork> networks_;
};

}  // namespace

std::vector<ExchangeNetwork> exchange_networks(const Crystal& crystal,
                                               const std::vector<PairCoupling>& pairs,
                                               const std::vector<PairCoupling>& changes) {
  NetworkBuilder builder(crystal, pairs);
  for (const PairCoupling& row : changes) builder.add_change(row);
  return builder.take();
}

}  // namespace sldparam
