#include "terms/body_rotation.hpp"

#include "sldparam/detail/linear_algebra.hpp"

namespace sldsim {
namespace {

// κ over tr Σ m c cᵀ: the box, and not a shear, is to say where the axis of a wire points.
constexpr double weight_of_box = 1e3;

Mat3 across_periods(const Sample& sample) {
  Mat3 across = Mat3::identity();
  for (int axis = 0; axis < 3; ++axis) {
    if (!sample.grid.extent.periodic[axis]) continue;
    const Vec3 direction = normalized(across * sample.crystal.cell[axis]);
    across -= outer(direction, direction);
  }
  return across;
}

}  // namespace

BodyRotation::BodyRotation(const Sample& sample)
    : sample_(sample),
      follows_atoms_(sample.grid.extent.periodic_axes() < 2),
      across_(across_periods(sample)),
      spread_(Mat3::identity() - across_) {
  if (!follows_atoms_) return;
  const auto mass = sample.sum_over_atoms(4, [&](const Atom& atom, double* sum) {
    sum[0] += sample.mass(atom);
    add_to(sum + 1, sample.mass(atom) * sample.geometry.lattice_point(atom.cell, atom.site));
  });
  centre_ = vec3_from(&mass[1]) / mass[0];
  const auto add = [&](const Atom& atom, double* sum) {
    add_to(sum, outer(sample.mass(atom) * arm(atom), arm(atom)));
  };
  const Mat3 of_atoms = mat3_from(sample.sum_over_atoms(9, add).data());
  spread_ = of_atoms + (mass[0] + weight_of_box * trace(of_atoms)) * spread_;
}

void BodyRotation::update(const Field& displacements) {
  Mat3 overlap = spread_ + sample_.geometry.strain() * spread_;
  const auto add = [&](const Atom& atom, double* sum) {
    add_to(sum, outer(sample_.mass(atom) * displacements.get(atom.site, atom.slot), arm(atom)));
  };
  if (follows_atoms_) overlap += mat3_from(sample_.sum_over_atoms(9, add).data());
  rotation_ = sldparam::detail::polar_rotation(overlap);
  const Mat3 stretch = overlap * transposed(rotation_);
  compliance_ = sldparam::detail::pseudo_inverse(trace(stretch) * Mat3::identity() - stretch);
}

// (tr V − V) θ is the axial vector of δA Qᵀ − Q δAᵀ, so ∂H/∂A = [w]× Q with w = (tr V − V)⁺ torque.
void BodyRotation::add_forces(const Vec3& torque, Field& target) const {
  if (!follows_atoms_) return;
  const Mat3 gradient = cross_matrix(compliance_ * torque) * rotation_;
  sample_.for_each_atom_in_parallel([&](const Atom& atom) {
    target.add(atom.site, atom.slot, -sample_.mass(atom) * (gradient * arm(atom)));
  });
}

Mat3 BodyRotation::strain_gradient(const Vec3& torque) const {
  return cross_matrix(compliance_ * torque) * rotation_ * spread_;
}

}  // namespace sldsim
