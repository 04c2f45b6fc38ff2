#include "sldsim/commands.hpp"

int main(int argc, char** argv) {
  using namespace sldsim::cli;
  return run_program("sldsim", "Rotationally invariant spin-lattice dynamics",
                     {run_command(), energy_command(), spectrum_command()}, argc, argv);
}
