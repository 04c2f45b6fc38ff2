#include "formats/wannier90_input.hpp"

#include <fmt/format.h>

namespace sldparam {
namespace {

using detail::after_prefix;
using detail::expect_numbers;

std::string_view without_comment(std::string_view line) {
  return detail::trimmed(line.substr(0, line.find_first_of("!#")));
}

struct Block {
  std::vector<int> lines;
  double unit = 1;  // Å
};

std::optional<Block> block_of(const TextFile& file, const std::string& name) {
  int line = 0;
  while (line < file.size() && !after_prefix(file[line], "begin " + name)) ++line;
  if (line == file.size()) return std::nullopt;
  Block block;
  for (++line; !after_prefix(file[line], "end " + name); ++line) {
    const std::string text = detail::lower_case(without_comment(file[line]));
    if (text == "bohr") block.unit = units::bohr;
    if (!text.empty() && text != "bohr" && text != "ang" && text != "angstrom")
      block.lines.push_back(line);
  }
  return block;
}

// The line that sets a keyword, and what follows it there.
std::optional<std::pair<int, std::string_view>> value_of(const TextFile& file,
                                                         std::string_view keyword) {
  for (int line = 0; line < file.size(); ++line) {
    const auto rest = after_prefix(without_comment(file[line]), keyword);
    const std::size_t start = rest ? rest->find_first_not_of(" \t=:") : 0;
    if (start > 0 && start != std::string_view::npos) return {{line, rest->substr(start)}};
  }
  return std::nullopt;
}

}  // namespace

bool is_wannier90_input(const TextFile& file) { return file.find("begin unit_cell_cart") >= 0; }

Wannier90Input parse_wannier90_input(const TextFile& file) {
  const auto cell = block_of(file, "unit_cell_cart");
  const auto fractional = block_of(file, "atoms_frac");
  const auto atoms = fractional ? fractional : block_of(file, "atoms_cart");
  if (!cell || cell->lines.size() != 3 || !atoms)
    throw Error(file.whole(), "the cell or the atoms are missing",
                "it needs three vectors in unit_cell_cart, and atoms_frac or atoms_cart");
  Wannier90Input input;
  Crystal& crystal = input.crystal;
  for (int n = 0; n < 3; ++n) {
    const int line = cell->lines[n];
    crystal.cell[n] =
        cell->unit * vec3_at(expect_numbers(file[line], 3, file.at(line), "a cell vector"));
  }
  for (const int line : atoms->lines) {
    const std::string_view label = file[line].substr(0, file[line].find_first_of(" \t"));
    const Vec3 position = vec3_at(expect_numbers(file[line].substr(label.size()), 3, file.at(line),
                                                 "the position of an atom"));
    crystal.sites.push_back({fractional ? position * crystal.cell : atoms->unit * position,
                             {species_from_label(label)}});
  }
  set_conventional_lattice_constant(crystal, file.whole());

  if (const auto value = value_of(file, "fermi_energy"))
    input.fermi_level =
        units::eV * expect_numbers(value->second, 1, file.at(value->first), "the Fermi level")[0];
  if (const auto value = value_of(file, "spinors"))
    input.has_spinors = after_prefix(value->second, "t") || after_prefix(value->second, ".t");
  return input;
}

Draft read_wannier90_input(const TextFile& file, const Reading& reading) {
  reading.record(file, "structure");
  return only_structure(parse_wannier90_input(file).crystal);
}

}  // namespace sldparam
