#pragma once

#include <filesystem>

#include "common/console.hpp"
#include "sldparam/model/parameters.hpp"

namespace sldparam::cli {

/// Refuses an output that would overwrite some other kind of file.
void require_parameter_output(const std::filesystem::path& output);

/// Writes the parameter file, and prints its summary.
void write_and_summarize(Console& console, const Parameters& parameters,
                         const std::filesystem::path& output, bool json);

}  // namespace sldparam::cli
