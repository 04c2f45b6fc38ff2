#pragma once

#include "system/system.hpp"

namespace sldsim {

/// Samples the spins on the frozen lattice.
class MonteCarlo {
 public:
  explicit MonteCarlo(System& system);

  /// Visits every spin. Returns what this process's spins have gained.
  Supply sweep(double temperature, std::uint64_t seed, std::int64_t step);

 private:
  System& system_;
};

}  // namespace sldsim
