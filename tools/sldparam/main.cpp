#include "sldparam/commands.hpp"

int main(int argc, char** argv) {
  using namespace sldparam::cli;
  return run_program(
      "sldparam", "From ab initio exchange tensors to spin-lattice and magneto-elastic parameters",
      {convert_command(), info_command(), decompose_command(), magnetoelastic_command(),
       check_command(), displace_command(), differentiate_command()},
      argc, argv);
}
