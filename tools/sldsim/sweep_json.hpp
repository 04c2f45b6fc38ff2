#pragma once

#include "common/json.hpp"
#include "sldsim/sweep.hpp"

namespace sldsim::cli {

/// The keys, the points and the estimates of Tc.
sldparam::Json sweep_json(const SweepTable& table);

}  // namespace sldsim::cli
