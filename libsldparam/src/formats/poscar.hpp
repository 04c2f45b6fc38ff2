#pragma once

#include "formats/reading.hpp"

namespace sldparam {

bool is_poscar(const TextFile& file);

/// Sites are labelled "Fe1", "Fe2", ... and have no moments.
Crystal parse_poscar(const TextFile& file);

}  // namespace sldparam
