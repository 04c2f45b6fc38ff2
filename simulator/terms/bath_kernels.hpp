#pragma once

#include "sample/random.hpp"
#include "sample/sample.hpp"

namespace sldsim {

/// What a bath gave to this process's atoms in one step.
struct Supply {
  double energy = 0;
  Vec3 momentum;
  Vec3 angular_momentum;

  static constexpr std::size_t width = 7;
  /// From sums in the order of the members.
  static Supply from(const double* sums) {
    return {sums[0], vec3_from(sums + 1), vec3_from(sums + 4)};
  }
};

/// A turn of the spins by ω dt, with ω = (γ/μ)/(1 + α²) [ζ − α² H + α S × (H + ζ)].
struct BathTurn {
  double damping = 0;
  double dt = 0;
  double share = 1;  ///< of the way from the present spin to the turned one
};

/// The work of the baths on each atom. Like `Kernels`, it has a plain and a fast implementation.
class BathKernels {
 public:
  virtual ~BathKernels() = default;

  /// ζ for each spin, whose components have the variance `variance` μ/γ.
  virtual void draw_noise(const Random& random, std::int64_t step, double variance,
                          Field& noise) = 0;
  /// Turns the present spins, with ω taken `at` other spins, which may be `result` itself. Leaves
  /// the ghosts out of date.
  virtual void turn(const BathTurn& turn, const Field& at, const Field& field, const Field& noise,
                    Field& result) = 0;
  /// For a change from the present spins. H is quadratic in them, so ΔE = −½ (field + field')·ΔS.
  virtual Supply book(const Field& next, const Field& field, const Field& next_field) = 0;

  /// p' = kept p + √(variance m) ξ
  virtual Supply rub(const Random& random, std::int64_t step, double kept, double variance) = 0;
};

}  // namespace sldsim
