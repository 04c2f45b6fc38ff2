#pragma once

#include <string>

#include "sldparam/model/crystal.hpp"

namespace sldparam {

/// The text of a POSCAR with the sites in their order. Refuses alloys, which it cannot describe.
std::string format_poscar(const Crystal& crystal, const std::string& title);

}  // namespace sldparam
