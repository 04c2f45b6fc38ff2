#pragma once

// The part of `magnetoelastic` that needs a lattice: magnetostriction and dTc/dp.

#include "common/json.hpp"
#include "sldparam/analysis/continuum.hpp"
#include "sldparam/analysis/curie_temperature.hpp"

namespace sldparam::cli {

Json strain_response_json(const ContinuumModel& model, const CuriePressureSlope& slope);
void print_strain_response(const ContinuumModel& model, const CuriePressureSlope& slope);

}  // namespace sldparam::cli
