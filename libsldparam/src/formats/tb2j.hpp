#pragma once

#include "formats/reading.hpp"

namespace sldparam {

bool is_tb2j(const TextFile& file);

/// TB2J's exchange.out: H = −Σ_ordered [J_iso e_i·e_j + e_i·J_ani·e_j + D·(e_i × e_j)].
Draft read_tb2j(const TextFile& file, const Reading& reading);

}  // namespace sldparam
