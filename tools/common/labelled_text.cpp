#include "common/labelled_text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sldparam::cli {

void print_labelled(std::FILE* stream, const std::string& label,
                    const std::vector<std::string>& items) {
  constexpr std::size_t text_width = 88;
  for (std::string_view rest : items) {
    for (bool first = true; first || !rest.empty(); first = false) {
      std::size_t end = rest.size() <= text_width ? rest.size() : rest.rfind(' ', text_width);
      if (end == std::string_view::npos) end = std::min(rest.find(' '), rest.size());
      fmt::print(stream, "{:<11} {}\n", first ? label : "", rest.substr(0, end));
      rest.remove_prefix(std::min(end + 1, rest.size()));
    }
  }
}

}  // namespace sldparam::cli
