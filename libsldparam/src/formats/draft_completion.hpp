#pragma once

#include "formats/reading.hpp"

namespace sldparam {

/// A reader's couplings in our sign convention, as full tensors, with every site a centre.
Couplings complete_couplings(Draft draft, const Reading& reading);

}  // namespace sldparam
