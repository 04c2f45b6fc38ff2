#include "sldparam/version.hpp"

namespace sldparam {

std::string_view version() { return SLDPARAM_VERSION; }

}  // namespace sldparam
