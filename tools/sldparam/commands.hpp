#pragma once

#include "common/command_line.hpp"

namespace sldparam::cli {

Command convert_command();
Command compute_command();
Command info_command();
Command decompose_command();
Command magnetoelastic_command();
Command check_command();
Command spectrum_command();
Command lifetimes_command();
Command report_command();
Command export_command();
Command displace_command();
Command differentiate_command();

}  // namespace sldparam::cli
