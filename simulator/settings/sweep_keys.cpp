#include "settings/keys.hpp"

namespace sldsim {

void read_sweep(TomlDocument& /*toml*/, RunConfig& /*config*/) {}

void check_sweep(const RunConfig& /*config*/) {}

}  // namespace sldsim
