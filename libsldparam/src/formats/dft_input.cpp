#include "sldparam/formats/dft_input.hpp"

#include "formats/abacus_structure.hpp"
#include "formats/siesta/structure.hpp"
#include "sldparam/detail/hdf5.hpp"
#include "sldparam/formats/poscar.hpp"

namespace sldparam {
namespace {

std::optional<TextFile> text_of(const std::filesystem::path& path) {
  if (path.empty() || detail::Hdf5Node::is_hdf5(path)) return std::nullopt;
  return TextFile::load(path);
}

}  // namespace

StructureFormat structure_format_of(const std::filesystem::path& input) {
  const auto file = text_of(input);
  if (file && is_abacus_structure(*file)) return StructureFormat::abacus;
  if (file && (siesta::is_fdf(*file) || siesta::is_xv(*file))) return StructureFormat::siesta;
  return StructureFormat::poscar;
}

std::vector<ExportedFile> dft_input(const std::filesystem::path& original, StructureFormat format,
                                    const DftCell& cell, bool spin_orbit_step) {
  if (spin_orbit_step && format != StructureFormat::siesta)
    throw Error("the spin-orbit step is written for SIESTA only", "leave out --spin-orbit");
  if (format == StructureFormat::poscar)
    return {{"POSCAR", format_poscar(cell.crystal, cell.title)}};
  for (const Site& site : cell.crystal.sites) {
    if (site.species.size() > 1 || site.species[0].concentration < 1 ||
        site.species[0].element == "X")
      throw Error(site.species[0].label + " is an alloy site or an unknown element",
                  "give an ordered structure of elements");
  }
  const auto file = text_of(original);
  if (format == StructureFormat::abacus) {
    const bool has_model = file && is_abacus_structure(*file);
    return {{"STRU", format_abacus_structure(cell, has_model ? parse_abacus_structure(*file)
                                                             : abacus_structure_of(cell.crystal))}};
  }
  const bool has_model = file && siesta::is_fdf(*file);
  if (spin_orbit_step && !has_model)
    throw Error("the spin-orbit step needs the settings of a SIESTA input",
                "give the .fdf of the reference run as the input");
  const siesta::Fdf model = has_model ? siesta::Fdf(*file) : siesta::Fdf();
  const siesta::Fdf input = siesta::with_structure(model, cell);
  const std::string head = "# " + cell.title + "\n";
  std::vector<ExportedFile> files{
      {has_model ? "siesta.fdf" : "structure.fdf", head + input.text()}};
  if (spin_orbit_step)
    files.push_back({"spin_orbit/siesta.fdf", head + siesta::spin_orbit_step(input).text()});
  return files;
}

}  // namespace sldparam
