#include "sldsim/commands.hpp"
#include "sldsim/launch.hpp"

int main(int argc, char** argv) {
  using namespace sldsim::cli;
  return launch(
      {run_command(), sweep_command(), energy_command(), spectrum_command(), report_command()},
      argc, argv);
}
