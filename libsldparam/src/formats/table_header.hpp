#pragma once

#include <map>

#include "formats/reading.hpp"

namespace sldparam {

/// The line of a coupling table that names its columns, or −1.
int find_table_columns(const TextFile& file);

/// The columns and conventions of a coupling table.
struct TableHeader {
  int line = 0;
  char separator = ',';  ///< a blank stands for any run of blanks
  std::size_t width = 0;
  std::map<std::string, std::size_t> columns;  ///< by lower-case name
  int order = 0;                               ///< in the displacements

  double position_unit = 1;  ///< Å
  bool absolute_positions = false;
  double value_factor = 1;  ///< to our sign and units
  bool counts_bonds = false;
  bool is_model = false;

  [[nodiscard]] bool has(const std::string& name) const { return columns.contains(name); }
  void split(std::string_view text, std::vector<std::string_view>& fields) const;
};

TableHeader read_table_header(const TextFile& file, double lattice_constant,
                              const Reading& reading);

}  // namespace sldparam
