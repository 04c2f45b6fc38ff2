#include "integrators/electrons.hpp"

#include <numbers>
#include <numeric>

#include "system/regions.hpp"

namespace sldsim {
namespace {

namespace units = sldparam::units;

// The baths can take more than cold electrons have. That debt is kept, so that the books balance.
double temperature_of(double energy, double capacity) {
  return capacity > 0 ? std::sqrt(2 * std::max(energy, 0.0) / capacity) : 0;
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
  double fluence = *laser->fluence * joule_m2_per_millijoule_cm2 / units::joule_m2_per_meV_A2;
  for (int n = layers() - 1; n >= 0; --n) {
    const double taken = volumes[n] > 0 ? -std::expm1(-thickness / *laser->depth) * fluence : 0;
    pulse_[n] = taken * volumes[n] / thickness;
    fluence -= taken;
  }
}

double Electrons::temperature(int layer) const {
  return temperature_of(energies[layer], capacities_[layer]);
}

ElectronObservables Electrons::observe() const {
  const double energy = std::accumulate(energies.begin(), energies.end(), 0.0);
  return {temperature_of(energy, std::accumulate(capacities_.begin(), capacities_.end(), 0.0)),
          energy, absorbed};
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
  constexpr int iterations = 4;
  constexpr double least_capacity = 1e-12;
  std::vector<double> start(energies.size());
  for (int n = 0; n < layers(); ++n) start[n] = temperature(n);
  std::vector<double> end = start;
  std::vector<double> pull(energies.size());
  for (int iteration = 0; iteration < iterations; ++iteration) {
    // Thomas's algorithm: T'_n = end_n + pull_n T'_n+1
    for (int n = 0; n < layers(); ++n) {
      const double capacity = capacities_[n] * (start[n] + end[n]) / 2 + least_capacity;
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
