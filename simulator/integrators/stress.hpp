#pragma once

#include "system/system.hpp"

namespace sldsim {

/// Collective. Sets `forces`, and returns ∂H/∂G at fixed displacements for the whole sample.
Mat3 find_forces_and_strain_gradient(System& system, Field& forces);

/// Collective. V σ = ∂H/∂G (1 + G)ᵀ − Σ F uᵀ − Σ p pᵀ/m, in GPa.
Mat3 stress_of(System& system);

/// The number of atoms times the crystal's volume per atom.
double unstrained_volume(const Sample& sample);

/// Projects onto the directions along which the sample repeats.
Mat3 periodic_directions(const System& system);

/// What acts on a box that is free to move: a pressure and a stress from outside.
class BoxLoad {
 public:
  /// Refuses a load that the box cannot follow.
  BoxLoad(const System& system, const BarostatConfig& config);

  /// The part of a matrix that is an allowed change of G.
  [[nodiscard]] Mat3 allowed(const Mat3& change) const;
  /// V₀ (p det(1 + G) − σ:G)
  [[nodiscard]] double energy() const;
  /// The allowed part of −∂/∂G of that and of the sample's energy.
  [[nodiscard]] Mat3 force(const Mat3& strain_gradient) const;
  /// About ∂²H/∂G² of the stiffest mode, in which the box breathes.
  [[nodiscard]] double stiffness() const { return stiffness_; }

 private:
  const System& system_;
  BarostatConfig config_;
  Mat3 directions_;
  double volume_;  // unstrained, times the unit of the pressure
  double stiffness_ = 0;
};

}  // namespace sldsim
