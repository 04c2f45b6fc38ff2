#include "sldparam/detail/spelling.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace sldparam::detail {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t n = 1; n < row.size(); ++n) {
      diagonal = std::exchange(
          row[n], std::min({row[n] + 1, row[n - 1] + 1, diagonal + (letter == b[n - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace sldparam::detail
