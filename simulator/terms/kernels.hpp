#pragma once

#include "sample/sample.hpp"
#include "sldsim/simulation.hpp"
#include "terms/bath_kernels.hpp"

namespace sldsim {

struct PotentialEnergy {
  Energies energies;  ///< without the kinetic and Zeeman parts
  /// Σ 2 (tr T − S·T·S) over on-site tensors: their share of ∇²H on the spheres beyond 2 S·field.
  double on_site_curvature = 0;
};

/// The sub-steps that integrators are built from. There is a plain implementation to read and a
/// fast one to run. Spins given to them must have current ghosts, and they leave ghosts current.
class Kernels {
 public:
  virtual ~Kernels() = default;

  [[nodiscard]] virtual std::string name() const = 0;

  /// Must follow any change of the displacements.
  virtual void update_geometry() = 0;

  /// This process's share.
  virtual PotentialEnergy energy(const Field& spins) = 0;
  /// −∂H/∂S, with the applied field.
  virtual void fields(const Field& spins, Field& result) = 0;
  /// Adds `scale` times the mean of the forces for two sets of spins, which may be the same.
  virtual void add_forces(const Field& spins, const Field& other_spins, double scale,
                          Field& target) = 0;

  /// u += dt p/m, `times` times over. The geometry is out of date afterwards.
  virtual void drift(double dt, int times) = 0;
  /// Turns the spins of one colour through dt: by each uniaxial piece for dt/2, by all else for dt,
  /// and by the pieces again in reverse.
  virtual void precess(int color, double dt) = 0;
  /// next = (start + Cayley(start, field(mean), dt))/2. Returns the largest |next − mean|² here.
  virtual double iterate_midpoint(const Field& start, const Field& mean, Field& next,
                                  double dt) = 0;

  virtual std::unique_ptr<BathKernels> make_baths() = 0;

  Vec3 applied_field;  ///< T
};

/// The rotation of `spin` by 2 atan |w| about w: S' − S = w × (S + S').
inline Vec3 cayley(const Vec3& spin, const Vec3& w) {
  const Vec3 turn = cross(w, spin);
  return spin + 2 / (1 + dot(w, w)) * (turn + cross(w, turn));
}

}  // namespace sldsim
