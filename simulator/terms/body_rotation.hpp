#pragma once

#include "sample/sample.hpp"

namespace sldsim {

/// The rotation Q that takes the unstrained crystal to the sample as a whole: the polar part of
///
///     A = Σ m (F c + u) cᵀ + κ F Π.
///
/// F is the homogeneous deformation, and Π projects on the periodic directions. c is an atom's
/// place in the crystal, from the centre of mass or across a wire's axis. A film and the bulk can
/// only turn with their box, and have c = 0. For a particle, this is Eckart's frame.
class BodyRotation {
 public:
  explicit BodyRotation(const Sample& sample);

  /// Collective.
  void update(const Field& displacements);
  [[nodiscard]] const Mat3& matrix() const { return rotation_; }
  /// True if displacements can change it.
  [[nodiscard]] bool follows_atoms() const { return follows_atoms_; }

  /// For an energy that changes by θ·`torque` if Q turns by a small angle θ. The forces have no
  /// sum, and the opposite torque.
  void add_forces(const Vec3& torque, Field& target) const;
  /// ∂H/∂F of that energy at fixed u, for the whole sample.
  [[nodiscard]] Mat3 strain_gradient(const Vec3& torque) const;

 private:
  [[nodiscard]] Vec3 arm(const Atom& atom) const {
    return across_ * (sample_.geometry.lattice_point(atom.cell, atom.site) - centre_);
  }

  const Sample& sample_;
  bool follows_atoms_;
  Mat3 across_;  ///< 1 − Π
  Vec3 centre_;
  Mat3 spread_;  ///< Σ m c cᵀ + κ Π
  Mat3 rotation_ = Mat3::identity();
  Mat3 compliance_;  ///< (tr V − V)⁺, where A = V Q
};

}  // namespace sldsim
