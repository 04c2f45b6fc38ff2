#include <memory>

#include "common/json.hpp"
#include "sldparam/analysis/finite_differences.hpp"
#include "sldparam/analysis/supercell.hpp"
#include "sldparam/commands.hpp"
#include "sldparam/detail/output_file.hpp"
#include "sldparam/formats/poscar.hpp"
#include "sldparam/input_arguments.hpp"

namespace sldparam::cli {
namespace {

namespace fs = std::filesystem;

struct Arguments {
  InputArguments input;
  fs::path output = "displaced";
  std::optional<std::array<Cell, 3>> supercell;
  double step = 0.02;
  bool no_symmetry = false;
  bool turned = false;
};

std::array<Cell, 3> to_supercell(const std::string& text) {
  const std::vector<double> numbers = to_numbers(text);
  if (numbers.size() != 3 && numbers.size() != 9)
    throw UsageError("expected 3 repeats or a matrix of 9 numbers");
  std::array<Cell, 3> vectors;
  for (int n = 0; n < std::ssize(numbers); ++n) {
    if (numbers[n] != std::floor(numbers[n]) || std::abs(numbers[n]) > 50)
      throw UsageError("expected whole numbers up to 50");
    vectors[numbers.size() == 3 ? n : n / 3][n % 3] = static_cast<int>(numbers[n]);
  }
  return vectors;
}

// Long enough that no two images of an atom are nearest neighbours of one nearest pair.
std::array<Cell, 3> default_supercell(const Crystal& crystal) {
  const double length = 3.1 * crystal.nearest_shells(0, 1)[0].distance;
  std::array<Cell, 3> vectors;
  for (int axis = 0; axis < 3; ++axis)
    vectors[axis][axis] = static_cast<int>(std::ceil(length / norm(crystal.cell[axis])));
  return vectors;
}

// Each turn brings the next axis to z, where the codes put the spins.
Crystal turned_once(Crystal crystal) {
  const auto turn = [](Vec3& v) { v = {v.y, v.z, v.x}; };
  for (Vec3& vector : crystal.cell.rows) turn(vector);
  for (Site& site : crystal.sites) turn(site.position);
  return crystal;
}

void run(const Arguments& arguments) {
  const Parameters parameters = arguments.input.read();
  const Crystal& crystal = parameters.crystal;
  const Crystal supercell = make_supercell({crystal, {}, {}, {}, {}},
                                           arguments.supercell.value_or(default_supercell(crystal)))
                                .crystal;
  const int copies = supercell.site_count() / crystal.site_count();

  std::vector<std::pair<fs::path, std::string>> files;
  Json runs = Json::array();
  std::string listing;
  for (const auto& [site, direction] : needed_displacements(crystal, !arguments.no_symmetry)) {
    const Vec3 shift = arguments.step * direction + Vec3{};
    const std::string title =
        fmt::format("site {} ({}) displaced by ({:.6g}, {:.6g}, {:.6g}) A", site + 1,
                    crystal.sites[site].species[0].label, shift.x, shift.y, shift.z);
    const fs::path folder = arguments.output / fmt::format("run{:02}", runs.size() + 1);
    Crystal displaced = supercell;
    displaced.sites[static_cast<std::size_t>(site) * copies].position += shift;
    for (const char* orientation : {"", "x_to_z", "y_to_z"}) {
      files.emplace_back(folder / orientation / "POSCAR", format_poscar(displaced, title));
      detail::require_not_input(files.back().first, parameters.provenance.input_paths());
      if (!arguments.turned) break;
      displaced = turned_once(displaced);
    }
    runs.push_back({{"structure", (folder / "POSCAR").string()},
                    {"site", site + 1},
                    {"atom", site * copies + 1},
                    {"displacement_A", shift}});
    listing += fmt::format("{}  {}\n", (folder / "POSCAR").string(), title);
  }
  detail::write_all_atomically(files);

  if (arguments.input.json) return print_json({{"atoms", supercell.site_count()}, {"runs", runs}});
  fmt::print(
      "{}\nCompute the exchange of {} supercell{} of {} atoms{}, then:\n  sldparam differentiate "
      "{} --displaced RUN...\n",
      listing, runs.size(), runs.size() == 1 ? "" : "s", supercell.site_count(),
      arguments.turned ? ", join the three orientations of each with `convert --merge`" : "",
      arguments.input.path.string());
}

}  // namespace

Command displace_command() {
  const auto a = std::make_shared<Arguments>();
  const auto step = [a](const std::string& value) {
    a->step = to_number(value);
    if (a->step < 0.005 || a->step > 0.25) throw UsageError("it must lie between 0.005 and 0.25");
  };
  return {"displace",
          "Write the fewest displaced supercells that give the spin-lattice tensors",
          {"sldparam displace Fe_jxc.out --supercell 4,4,4 -o displaced",
           "sldparam displace POSCAR --supercell 0,2,2,2,0,2,2,2,0 --turned"},
          a->input.with(
              {{"-o,--output", "FOLDER", "default: displaced", text(a->output)},
               {"--supercell", "A,B,C",
                "repeats of the cell, or a matrix by rows (default: over three bonds long)",
                [a](const std::string& value) { a->supercell = to_supercell(value); }},
               {"--step", "ANGSTROM", "the displacement (default 0.02)", step},
               {"--no-symmetry", "", "all six directions of every site", flag(a->no_symmetry)},
               {"--turned", "", "also turned so that x and y lie along z, for whole tensors",
                flag(a->turned)}}),
          [a] { run(*a); }};
}

}  // namespace sldparam::cli
