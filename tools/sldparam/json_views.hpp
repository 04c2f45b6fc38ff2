#pragma once

// What each command prints with --json. The report is made of the same, and of those in
// wave_arguments.hpp.

#include "common/json.hpp"
#include "sldparam/model/parameters.hpp"

namespace sldparam::cli {

Json info_json(const Parameters& parameters);
/// With the paper's displacement, by shell.
Json decompose_json(const Parameters& parameters);
Json magnetoelastic_json(const Parameters& parameters);
Json check_json(const Parameters& parameters);

}  // namespace sldparam::cli
