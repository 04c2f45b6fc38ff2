#pragma once

#include <optional>

#include "sldparam/model/parameters.hpp"

namespace sldparam::cli {

/// What `convert` and `info` print: one screen of text, or JSON.
void print_summary(const Parameters& parameters, bool json,
                   const std::optional<std::filesystem::path>& written);

}  // namespace sldparam::cli
