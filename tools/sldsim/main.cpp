#include "sldsim/commands.hpp"
#include "sldsim/launch.hpp"

int main(int argc, char** argv) {
  return sldsim::cli::launch(sldsim::cli::all_commands(), argc, argv);
}
