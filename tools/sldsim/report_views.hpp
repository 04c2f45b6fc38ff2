#pragma once

#include <filesystem>

#include "common/json.hpp"

namespace sldsim::cli {

/// What the page draws of a result file, whose `kind` its columns tell. However long the file, it
/// is thinned to what a screen can show.
sldparam::Json report_view(const std::filesystem::path& path);

}  // namespace sldsim::cli
