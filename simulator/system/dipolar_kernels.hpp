#pragma once

#include "system/system.hpp"

namespace sldsim {

/// These kernels with the dipolar field as a slow term, or as they are if the run has none.
/// It is called while the system is built, once all but its kernels exist.
std::unique_ptr<Kernels> with_dipolar_field(std::unique_ptr<Kernels> kernels, const System& system);

}  // namespace sldsim
