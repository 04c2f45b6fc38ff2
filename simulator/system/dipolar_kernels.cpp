#include "system/dipolar_kernels.hpp"

namespace sldsim {

std::unique_ptr<Kernels> with_dipolar_field(std::unique_ptr<Kernels> kernels,
                                            const System& system) {
  if (!system.config.hamiltonian.dipolar) return kernels;
  throw Error(system.config.where("hamiltonian.dipolar"), "this build has no dipolar field",
              "remove the key");
}

}  // namespace sldsim
