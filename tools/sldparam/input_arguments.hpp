#pragma once

#include "common/command_line.hpp"
#include "sldparam/formats/input.hpp"

namespace sldparam::cli {

/// The input, its options and --json, which every command takes.
struct InputArguments {
  std::filesystem::path path;
  InputOptions options;
  bool json = false;

  /// A command's own options, followed by the shared ones. They refer to this object.
  std::vector<Option> with(std::vector<Option> own);

  /// The input's name without its folder and endings, for default outputs.
  [[nodiscard]] std::string stem() const;
  [[nodiscard]] Parameters read() const { return read_input(path, options); }
  /// For commands that print no summary: says on standard error what was assumed and is missing.
  /// Failed checks join the warnings.
  [[nodiscard]] Parameters read_and_report() const;
};

/// "x", "y", "z" or three components, as a unit vector.
Vec3 to_direction(const std::string& text);

}  // namespace sldparam::cli
