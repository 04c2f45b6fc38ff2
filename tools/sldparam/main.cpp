#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "sldparam/commands.hpp"

int main(int argc, char** argv) {
#ifdef M_MMAP_MAX
  // Each stage of a large conversion then reuses the pages that the last one freed.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif

  using namespace sldparam::cli;
  return run_program(
      "sldparam", "From ab initio exchange tensors to spin-lattice and magneto-elastic parameters",
      all_commands(), argc, argv);
}
