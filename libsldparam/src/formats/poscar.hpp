#pragma once

#include "formats/reading.hpp"

namespace sldparam {

bool is_poscar(const TextFile& file);

/// Sites are labelled "Fe1", "Fe2", ... and have no moments.
Crystal parse_poscar(const TextFile& file);

/// Sites stay in order. An alloy site is written as its first species.
std::string format_poscar(const Crystal& crystal, const std::string& title);

}  // namespace sldparam
