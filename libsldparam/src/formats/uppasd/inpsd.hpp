#pragma once

#include "formats/reading.hpp"

namespace sldparam::uppasd {

bool is_inpsd(const TextFile& file);

/// Reads an inpsd.dat with the site and coupling files that it names.
Draft read_inpsd(const TextFile& file, const Reading& reading);

}  // namespace sldparam::uppasd
