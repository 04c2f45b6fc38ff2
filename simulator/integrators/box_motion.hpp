#pragma once

#include "integrators/stress.hpp"

namespace sldsim {

/// The strain of the box in time: as prescribed, or as a body with a mass, friction and noise under
/// the barostat's load. Before time 0, a prescribed strain stays as it is at 0.
class BoxMotion {
 public:
  /// Refuses a motion that the sample cannot make.
  BoxMotion(System& system, const RunConfig& config);

  /// To the middle of the step from `time`, where the integrator then finds the forces.
  void begin_step(double time);
  /// To its end. Returns the work done on this process's atoms.
  double end_step(double time, double temperature, std::uint64_t seed, std::int64_t step);

  Mat3 rate;  ///< dG/dt under the barostat

 private:
  [[nodiscard]] Mat3 prescribed_change(double from, double to) const;
  void accelerate(double temperature, std::uint64_t seed, std::int64_t step);

  System& system_;
  std::optional<StrainConfig> drive_;
  std::optional<BoxLoad> load_;
  double frequency_ = 0;  // angular, of the stiffest mode, and also its friction
  Mat3 start_, gradient_;
};

}  // namespace sldsim
