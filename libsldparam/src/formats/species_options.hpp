#pragma once

#include "formats/reading.hpp"

namespace sldparam {

/// Applies the moments, masses, g factors and spin threshold of the options.
void apply_species_options(Crystal& crystal, const Reading& reading);

/// True for the remarks of `report_species`.
bool is_about_species(const std::string& note);

/// Says which moments and masses are missing, and what the spin threshold leaves out.
void report_species(Crystal& crystal, const Couplings& couplings, const Reading& reading);

}  // namespace sldparam
