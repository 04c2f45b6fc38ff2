#pragma once

#include <string_view>

namespace sldparam::detail {

/// The fewest letters to add, drop or change that turn one word into the other.
std::size_t edit_distance(std::string_view a, std::string_view b);

}  // namespace sldparam::detail
