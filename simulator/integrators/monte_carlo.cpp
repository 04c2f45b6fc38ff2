#include "integrators/monte_carlo.hpp"

namespace sldsim {

MonteCarlo::MonteCarlo(System& system) : system_(system) {}

Supply MonteCarlo::sweep(double /*temperature*/, std::uint64_t /*seed*/, std::int64_t /*step*/) {
  throw Error(system_.config.where("run.integrator"), "this build has no Monte Carlo",
              "choose another integrator");
}

}  // namespace sldsim
