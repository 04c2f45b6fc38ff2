#include "settings/keys.hpp"

namespace sldsim {

void read_recorders(TomlDocument& /*toml*/, RunConfig& /*config*/) {}

void check_recorders(const RunConfig& /*config*/) {}

}  // namespace sldsim
