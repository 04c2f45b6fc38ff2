#pragma once

#include <string>

namespace sldsim {

/// A text of the user's as one field, in quotes if it needs them.
inline std::string csv_field(const std::string& text) {
  if (text.find_first_of(",;\"") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace sldsim
