#pragma once

#include "sldsim/run_config.hpp"

namespace sldsim {

/// The settings with the defaults of the paper's cube, or an error that names the key at fault.
/// Every simulation starts from this, whether its settings come from a run file or a program.
RunConfig validated(RunConfig config);

}  // namespace sldsim
