#pragma once

#include <filesystem>

#include "common/json.hpp"

namespace sldparam::cli {

/// One HTML page that needs no network. `script` builds it from the constant `data`, with the
/// functions of common/report/plots.js. The data gain `title` and `version`.
void write_report_page(const std::filesystem::path& output, const std::string& title, Json data,
                       std::string_view script);

}  // namespace sldparam::cli
