#pragma once

#include <cstdio>
#include <string>
#include <vector>

namespace sldparam::cli {

/// Prints each item beside the label, wrapped to the width of a terminal.
void print_labelled(std::FILE* stream, const std::string& label,
                    const std::vector<std::string>& items);
inline void print_labelled(const std::string& label, const std::vector<std::string>& items) {
  print_labelled(stdout, label, items);
}

}  // namespace sldparam::cli
