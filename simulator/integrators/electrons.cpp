#include "integrators/electrons.hpp"

#include <numbers>
#include <numeric>

#include "system/regions.hpp"

namespace sldsim {
namespace {

namespace units = sldparam::units;

// The baths can take more than cold electrons have. That debt is kept, so that the books balance,
// and it draws heat from other layers as a temperature below 0 would.
double signed_temperature(double energy, double capacity) {
  return capacity > 0 ? std::copysign(std::sqrt(2 * std::abs(energy) / capacity), energy) : 0;
}

// The slope of ½ T |T| between two temperatures.
double mean_magnitude(double a, double b) {
  return a * b >= 0 ? std::abs(a + b) / 2 : (a * a + b * b) / (2 * std::abs(a - b));
}

// What each layer absorbs. Where the cross section widens, a new ring of rays enters, and where it
// narrows, the outermost rings leave.
std::vector<double> absorbed_by_layer(const std::vector<double>& areas, double fluence,
                                      double share) {
  struct Ring {
    double inner_area, fluence;
  };
  std::vector<Ring> rings;
  std::vector<double> absorbed(areas.size());
  double lit_area = 0;
  for (std::size_t n = areas.size(); n-- > 0;) {
    if (areas[n] > lit_area) rings.push_back({lit_area, fluence});
    std::erase_if(rings, [&](const Ring& ring) { return ring.inner_area >= areas[n]; });
    lit_area = areas[n];
    for (std::size_t k = 0; k < rings.size(); ++k) {
      const double outer_area = k + 1 < rings.size() ? rings[k + 1].inner_area : lit_area;
      absorbed[n] += share * rings[k].fluence * (outer_area - rings[k].inner_area);
      rings[k].fluence *= 1 - share;
    }
  }
  return absorbed;
}

}  // namespace

Electrons::Electrons(const Sample& sample, const ElectronsConfig& config,
                     const std::optional<LaserConfig>& laser)
    : energies(laser && laser->depth ? sample.grid.extent.cells[2] : 1), laser_(laser) {
  const double atom_volume = volume_per_atom(sample.crystal);
  std::vector<double> volumes = sample.sum_over_atoms(
      energies.size(), [&](const Atom& atom, double* counts) { ++counts[layer_of(atom)]; });
  for (double& volume : volumes) volume *= atom_volume;
  const Mat3& cell = sample.crystal.cell;
  const double thickness = std::abs(determinant(cell)) / norm(cross(cell[0], cell[1]));
  const double conductivity = config.conductivity.value_or(0) * 1e-12 / units::joule_m_per_meV_A;
  for (int n = 0; n < layers(); ++n) {
    capacities_.push_back(config.heat_capacity / units::pascal_per_meV_A3 * volumes[n]);
    energies[n] = capacities_[n] * config.temperature * config.temperature / 2;
    const double contact = n + 1 < layers() ? std::min(volumes[n], volumes[n + 1]) / thickness : 0;
    conductances_.push_back(conductivity * contact / thickness);
  }
  if (!laser) return;

  pulse_.assign(energies.size(),
                laser->energy_density.value_or(0) / units::pascal_per_meV_A3 * volumes[0]);
  if (!laser->depth) return;
  constexpr double joule_m2_per_millijoule_cm2 = 10;
  std::vector<double> areas = volumes;
  for (double& area : areas) area /= thickness;
  pulse_ = absorbed_by_layer(
      areas, *laser->fluence * joule_m2_per_millijoule_cm2 / units::joule_m2_per_meV_A2,
      -std::expm1(-thickness / *laser->depth));
}

double Electrons::temperature(int layer) const {
  return std::max(signed_temperature(energies[layer], capacities_[layer]), 0.0);
}

ElectronObservables Electrons::observe() const {
  const double capacity = std::accumulate(capacities_.begin(), capacities_.end(), 0.0);
  double mean = 0;
  for (int n = 0; n < layers(); ++n) mean += capacities_[n] / capacity * temperature(n);
  return {mean, std::accumulate(energies.begin(), energies.end(), 0.0), absorbed};
}

void Electrons::advance(double time, double dt) {
  if (!laser_) return;
  const auto arrived = [&](double by) {
    return std::erf((by - laser_->center) / (std::numbers::sqrt2 * laser_->width)) / 2;
  };
  const double share = arrived(time + dt) - arrived(time);
  for (int n = 0; n < layers(); ++n) {
    energies[n] += share * pulse_[n];
    absorbed += share * pulse_[n];
  }
  if (layers() > 1) conduct(dt);
}

// Heat crosses a layer far within a step, so the step is implicit: C (T' − T) = dt Σ K ΔT', with
// C = γ V (T + T')/2 by iteration. The fluxes are then moved as they are, which conserves the
// energy.
void Electrons::conduct(double dt) {
  constexpr int iterations = 6;
  constexpr double least_capacity = 1e-12;
  std::vector<double> start(energies.size());
  for (int n = 0; n < layers(); ++n) start[n] = signed_temperature(energies[n], capacities_[n]);
  std::vector<double> end = start;
  std::vector<double> pull(energies.size());
  for (int iteration = 0; iteration < iterations; ++iteration) {
    // Thomas's algorithm: T'_n = end_n + pull_n T'_n+1
    for (int n = 0; n < layers(); ++n) {
      const double capacity = capacities_[n] * mean_magnitude(start[n], end[n]) + least_capacity;
      const double below = n > 0 ? dt * conductances_[n - 1] : 0;
      const double above = dt * conductances_[n];
      const double pivot = capacity + above + (n > 0 ? below * (1 - pull[n - 1]) : 0);
      pull[n] = above / pivot;
      end[n] = (capacity * start[n] + (n > 0 ? below * end[n - 1] : 0)) / pivot;
    }
    for (int n = layers() - 2; n >= 0; --n) end[n] += pull[n] * end[n + 1];
  }
  for (int n = 0; n + 1 < layers(); ++n) {
    const double flow = dt * conductances_[n] * (end[n] - end[n + 1]);
    energies[n] -= flow;
    energies[n + 1] += flow;
  }
}

}  // namespace sldsim
