#pragma once

#include <map>

#include "sldparam/detail/text_file.hpp"

namespace sldsim::cli {

/// Any CSV file that sldsim writes, but for that of a sweep.
struct ResultTable {
  explicit ResultTable(const sldparam::detail::TextFile& file);

  [[nodiscard]] bool has(const std::string& name) const { return columns.contains(name); }
  void add(const std::string& name, std::vector<double> values);

  std::vector<std::string> names;                      ///< in the order of the file
  std::map<std::string, std::vector<double>> columns;  ///< an empty field is NaN
  std::vector<std::string> labels;                     ///< the column `label`, if there is one
  std::vector<int> lines;                              ///< of the rows, from 0
};

}  // namespace sldsim::cli
