#pragma once

// The reference crystal's atom for each site of another run. `name` is for messages.

#include <string>

#include "sldparam/model/crystal.hpp"

namespace sldparam {

std::vector<Neighbor> atoms_of_displaced_run(const Crystal& reference, const Crystal& run,
                                             const std::string& name);
std::vector<Neighbor> atoms_of_volume_run(const Crystal& reference, const Crystal& run,
                                          const std::string& name);

}  // namespace sldparam
