// Wannier functions belong to the atom nearest their centre. A collinear run has a set of files for
// each spin, and both must use the same functions in the same order.

#include <fmt/format.h>

#include <algorithm>

#include "electrons/readers/assembly.hpp"
#include "electrons/readers/wannier90_files.hpp"
#include "electrons/run_checks.hpp"

namespace sldparam::electrons {
namespace {

namespace fs = std::filesystem;

constexpr double farthest_centre = 0.5;  // Å
// Between two sites, a larger exchange field than this share of the hopping is a mismatch of signs.
constexpr double largest_splitting_of_bonds = 0.6;

constexpr std::array<std::array<const char*, 2>, 8> spin_marks{{{"up", "down"},
                                                                {"up", "dn"},
                                                                {"up", "dw"},
                                                                {"up", "dwn"},
                                                                {"UP", "DOWN"},
                                                                {"UP", "DN"},
                                                                {"Up", "Down"},
                                                                {".1", ".2"}}};

std::optional<fs::path> partner_of(const fs::path& hr, int own_spin) {
  for (const auto& marks : spin_marks) {
    std::string name = hr.filename().string();
    const std::string_view own = marks[own_spin];
    const std::size_t place = name.rfind(own);
    if (place == std::string::npos) continue;
    const fs::path partner =
        hr.parent_path() / name.replace(place, own.size(), marks[1 - own_spin]);
    if (existing(partner)) return partner;
  }
  return std::nullopt;
}

// The spin of each function, and its number among those of its atom and spin.
struct Layout {
  std::vector<int> spins;
  std::vector<int> numbers;
  std::array<std::vector<AtomBasis>, 2> basis;
};

template <class SpinOf>
Layout lay_out(const WannierRun& run, SpinOf spin_of) {
  Layout layout;
  layout.basis.fill(std::vector<AtomBasis>(run.input.crystal.sites.size()));
  for (int n = 0; n < std::ssize(run.atoms); ++n) {
    const int spin = layout.spins.emplace_back(spin_of(n));
    layout.numbers.push_back(layout.basis[spin][run.atoms[n].site].size++);
  }
  return layout;
}

Hamiltonian without_blocks(const fs::path& hr, const WannierRun& run, const Layout& layout) {
  Hamiltonian hamiltonian;
  hamiltonian.name = hr.string();
  hamiltonian.crystal = run.input.crystal;
  hamiltonian.basis = layout.basis[0];
  hamiltonian.is_orthogonal = true;
  return hamiltonian;
}

void add_hoppings(const WannierRun& run, const Layout& layout, Hamiltonian& hamiltonian) {
  for (const auto& [cell, m, n, value] : run.hoppings) {
    if (value == Complex{}) continue;
    Block& block = hamiltonian.block(
        bond_between(run.atoms[m], {run.atoms[n].site, run.atoms[n].cell + cell}));
    if (run.input.has_spinors) {
      add_spinor(block, layout.numbers[m], layout.numbers[n], layout.spins[m], layout.spins[n],
                 value);
    } else {
      add_collinear(block, layout.numbers[m], layout.numbers[n], layout.spins[m], value);
    }
  }
}

// Wannier90 alternates the spins, and older interfaces list all of spin up first.
Hamiltonian from_spinors(const fs::path& hr, const WannierRun& run, const Request& request) {
  const int size = static_cast<int>(run.atoms.size());
  std::optional<Hamiltonian> best;
  Remainder least{HUGE_VAL, 0};
  for (const bool alternate : {true, false}) {
    const Layout layout = lay_out(run, [&](int n) { return alternate ? n % 2 : 2 * n / size; });
    if (layout.basis[0] != layout.basis[1]) continue;
    Hamiltonian hamiltonian = without_blocks(hr, run, layout);
    add_hoppings(run, layout, hamiltonian);
    const Remainder remainder = separate_spin_orbit(hamiltonian);
    if (remainder.transverse_field + remainder.imaginary_hopping + 0.02 >
        least.transverse_field + least.imaginary_hopping)
      continue;
    if (!alternate)
      request.reading.assume("the Wannier functions are listed with all of spin up first");
    least = remainder;
    best = std::move(hamiltonian);
  }
  if (!best)
    throw Error({hr.string()},
                "the Wannier functions do not come in pairs of both spins on one atom",
                "project on atomic orbitals of both spins, with num_iter = 0");
  judge(least, *best, request);
  return std::move(*best);
}

void warn_of_unlike_functions(const Hamiltonian& hamiltonian, const Reading& reading) {
  double field = 0;
  double hopping = 0;
  for (const auto& [bond, block] : hamiltonian.blocks) {
    if (bond.on_site()) continue;
    field = std::max(field, largest_entry(block[exchange]));
    hopping = std::max(hopping, largest_entry(block[scalar]));
  }
  if (field > largest_splitting_of_bonds * hopping) {
    reading.warn(
        {hamiltonian.name},
        "the hoppings of the two spins differ by as much as their size: the two sets of Wannier "
        "functions may differ in order, sign or shape, which makes J meaningless");
  }
}

// Files keep six decimals of an eV, and rounding leaves imaginary parts in the last of them.
void drop_imaginary_noise(Hamiltonian& hamiltonian) {
  constexpr double noise = 5e-3;  // meV
  for (const bool drop : {false, true}) {
    for (auto& [bond, block] : hamiltonian.blocks) {
      const View values = block.all().some_columns(scalar, 2);
      for (int n = 0; n < 2 * values.rows; ++n) {
        Complex& value = values(n % values.rows, n / values.rows);
        if (std::abs(value.imag()) > noise) return;
        if (drop) value.imag(0);
      }
    }
  }
}

Hamiltonian from_two_spins(const fs::path& hr, WannierRun& up, const char* role,
                           const Request& request) {
  const auto partner = wannier90_spin_down(hr);
  if (!partner) {
    throw Error({hr.string()},
                "this is one spin of a collinear run, and the other is not beside it",
                "name the two like Fe_up_hr.dat and Fe_down_hr.dat; for spinors, set spinors = "
                "true in the .win");
  }
  const WannierRun down = read_wannier90_files(*partner, role, request.reading);
  const Layout first = lay_out(up, [](int) { return 0; });
  const Layout second = lay_out(down, [](int) { return 1; });
  if (!have_same_structure(up.input.crystal, down.input.crystal) ||
      first.basis[0] != second.basis[1] || down.input.has_spinors) {
    throw Error({partner->string()},
                "the two spins differ in their structure, or in the number of functions on an atom",
                "make both with the same projections, and with functions that stay on their atoms");
  }
  auto& level = up.input.fermi_level;
  if (!level) level = down.input.fermi_level;
  if (!request.fermi_level && down.input.fermi_level &&
      std::abs(*down.input.fermi_level - *level) > 1)
    throw Error({partner->string()}, "the two spins state different Fermi levels",
                "correct fermi_energy, or pass --fermi");
  up.farthest_centre = std::max(up.farthest_centre, down.farthest_centre);
  Hamiltonian hamiltonian = without_blocks(hr, up, first);
  add_hoppings(up, first, hamiltonian);
  add_hoppings(down, second, hamiltonian);
  drop_imaginary_noise(hamiltonian);
  warn_of_unlike_functions(hamiltonian, request.reading);
  return hamiltonian;
}

}  // namespace

std::optional<fs::path> wannier90_spin_down(const fs::path& hr) { return partner_of(hr, 0); }

Hamiltonian read_wannier90(const fs::path& hr, const Request& request) {
  const char* role = request.only_spin_orbit ? "spin-orbit term" : "Wannier90 Hamiltonian";
  const fs::path first = partner_of(hr, 1).value_or(hr);
  WannierRun run = read_wannier90_files(first, role, request.reading);
  Hamiltonian hamiltonian = run.input.has_spinors ? from_spinors(first, run, request)
                                                  : from_two_spins(first, run, role, request);
  if (run.farthest_centre > farthest_centre) {
    request.reading.warn(
        {hamiltonian.name},
        fmt::format("a Wannier function lies {:.2f} A from the nearest atom, to which it is "
                    "given: J depends on that choice, so prefer functions that stay on their atoms",
                    run.farthest_centre));
  }
  finish(hamiltonian, run.input.fermi_level, request);
  return hamiltonian;
}

}  // namespace sldparam::electrons
