#pragma once

#include "common/command_line.hpp"

namespace sldsim::cli {

/// `run_program`, on all ranks together if an MPI launcher started this process. Only the first
/// rank prints, and an error on any rank ends all with one message.
int launch(const std::vector<sldparam::cli::Command>& commands, int argc, char** argv);

}  // namespace sldsim::cli
