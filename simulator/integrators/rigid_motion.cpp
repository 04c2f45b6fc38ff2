#include "integrators/rigid_motion.hpp"

#include "sldparam/detail/linear_algebra.hpp"

namespace sldsim {

Mat3 free_rotations(const System& system) {
  const Extent& extent = system.geometry.extent();
  if (extent.periodic_axes() != 1) return extent.periodic_axes() == 0 ? Mat3::identity() : Mat3{};
  const Vec3 axis = normalized(system.geometry.box()[extent.periodic[0]   ? 0
                                                     : extent.periodic[1] ? 1
                                                                          : 2]);
  return outer(axis, axis);
}

void remove_rigid_motion(const System& system, Field& vectors) {
  const Sample& sample = system.sample;
  const auto position = [&](const Atom& atom) {
    return sample.reference(atom) + system.state.displacement.get(atom.site, atom.slot);
  };
  const auto sums = sample.sum_over_atoms(19, [&](const Atom& atom, double* sum) {
    const Vec3 r = position(atom);
    const Vec3 p = vectors.get(atom.site, atom.slot);
    sum[0] += sample.mass(atom);
    add_to(sum + 1, sample.mass(atom) * r);
    add_to(sum + 4, p);
    add_to(sum + 7, cross(r, p));
    add_to(sum + 10, outer(sample.mass(atom) * r, r));
  });
  const double mass = sums[0];
  const Vec3 centre = vec3_from(&sums[1]) / mass;
  const Vec3 total = vec3_from(&sums[4]);
  const Mat3 spread = mat3_from(&sums[10]) - outer(mass * centre, centre);
  const Mat3 free = free_rotations(system);
  const Vec3 spin_rate =
      sldparam::detail::pseudo_inverse(free * (trace(spread) * Mat3::identity() - spread) * free) *
      (vec3_from(&sums[7]) - cross(centre, total));
  sample.for_each_atom_in_parallel([&](const Atom& atom) {
    vectors.add(atom.site, atom.slot,
                -sample.mass(atom) * (total / mass + cross(spin_rate, position(atom) - centre)));
  });
}

}  // namespace sldsim
