#include "analysis/coupling_rows.hpp"
#include "formats/exports/targets.hpp"
#include "sldparam/analysis/phonons.hpp"
#include "sldparam/analysis/virtual_crystal.hpp"

namespace sldparam::exports {
namespace {

constexpr double per_mry = 1 / units::millirydberg;

// Each site is a type of its own, so that no line applies to another site.
class Writer {
 public:
  explicit Writer(const Parameters& parameters)
      : parameters_(parameters), crystal_(parameters.crystal), alloy_(is_alloy(crystal_)) {
    result_.is_folder = true;
  }

  Export write() && {
    write_sites();
    write_pairs();
    if (parameters_.couplings.has_complete_slc()) write_triplets();
    if (!parameters_.lattice.empty()) write_lattice();
    if (!parameters_.couplings.quadruplets.empty())
      result_.notes.emplace_back("dropped: the second-order spin-lattice tensors");
    const std::string header =
        comment_header("#", "UppASD since May 2023",
                       "H = -sum e_i.J.e_j + (1/2) sum e_i.A.e_j u_k + (1/2) sum u_i.Phi.u_j over "
                       "ordered pairs, in mRy and angstrom",
                       parameters_, result_.notes);
    result_.files.push_back(
        {"inpsd.dat",
         fmt::format("{}simid sldparam\nncell 10 10 10\nBC P P P\ncell {}\n     {}\n     {}\nalat "
                     "1e-10\nsym 0\nposfiletype C\nmaptype 1\n{}{}"
                     "initmag 3\nmode S\ntemp 300\ndamping 0.1\nNstep 1000\ntimestep 1e-16\n",
                     header, joined(crystal_.cell[0]), joined(crystal_.cell[1]),
                     joined(crystal_.cell[2]), alloy_ ? "do_ralloy 1\n" : "", keywords_)});
    return std::move(result_);
  }

 private:
  void add_file(const char* keyword, const char* name, const std::string& content) {
    if (content.empty()) return;
    keywords_ += fmt::format("{} ./{}\n", keyword, name);
    result_.files.push_back({name, content});
  }

  // UppASD divides each coupling by its two moments.
  [[nodiscard]] bool has_moments(const SpinPair& spins) const {
    return crystal_.sites[spins.i].species[spins.species_i].moment != 0 &&
           crystal_.sites[spins.j.site].species[spins.species_j].moment != 0;
  }

  [[nodiscard]] std::string atoms(const SpinPair& spins) const {
    return fmt::format(
        "{} {}{} {}", spins.i + 1, spins.j.site + 1,
        alloy_ ? fmt::format(" {} {}", spins.species_i + 1, spins.species_j + 1) : "",
        joined(crystal_.separation(spins.i, spins.j)));
  }

  void write_sites() {
    std::string positions;
    std::string moments;
    std::string masses;
    bool has_masses = true;
    for (int site = 0; site < crystal_.site_count(); ++site) {
      int number = 0;
      for (const Species& species : crystal_.sites[site].species) {
        ++number;
        positions += fmt::format("{0} {0}{1} {2}\n", site + 1,
                                 alloy_ ? fmt::format(" {} {}", number, species.concentration) : "",
                                 joined(crystal_.sites[site].position));
        moments += fmt::format("{} {} {} 0 0 {}\n", site + 1, number, std::abs(*species.moment),
                               *species.moment < 0 ? -1 : 1);
        masses += fmt::format("{} {} {} 0 0 0 0 0 0\n", site + 1, number, species.mass.value_or(0));
        has_masses = has_masses && species.mass;
      }
    }
    add_file("posfile", "posfile", positions);
    add_file("momfile", "momfile", moments);
    if (has_masses) add_file("phonfile", "phonfile", masses);
  }

  void write_pairs() {
    const auto& pairs = parameters_.couplings.pairs;
    const bool scalar = std::ranges::all_of(pairs, [](const PairCoupling& pair) {
      return pair.tensor == pair.tensor[0].x * Mat3::identity();
    });
    std::string text;
    for (const PairCoupling& pair : pairs) {
      if (has_moments(pair.spins))
        text += atoms(pair.spins) + " " +
                (scalar ? fmt::format("{}", -per_mry * pair.tensor[0].x)
                        : joined(-per_mry * pair.tensor)) +
                "\n";
    }
    add_file("exchange", "jfile", text);
    if (!scalar) keywords_ += "do_jtensor 1\ncalc_jtensor F\n";
  }

  // With its absolute u_k, UppASD has our energy only if the rows k = i complete the translation
  // sum rule.
  void write_triplets() {
    std::vector<TripletCoupling> rows = parameters_.couplings.triplets;
    std::erase_if(rows, [&](const TripletCoupling& row) {
      return row.k == row.spins.centre() || !has_moments(row.spins);
    });
    std::string text;
    for (const TripletCoupling& row : with_centre_rows(rows)) {
      if (row.k == row.spins.centre() && largest_element_of(row) < 1e-8) continue;
      text += atoms(row.spins) + " " + joined(crystal_.separation(row.spins.i, row.k)) + "\n";
      for (const Mat3& block : row.tensor) text += joined(2 * per_mry * block) + "\n";
    }
    add_file("mml", "mmlfile", text);
    result_.notes.emplace_back(
        "UppASD evaluates Eq. 1 in the laboratory frame and without the offset, so it does not "
        "conserve angular momentum");
  }

  void write_lattice() {
    std::string text;
    for (const auto& [i, j, block] : force_constants(crystal_, parameters_.lattice)) {
      for (int a = 0; a < std::ssize(crystal_.sites[i].species); ++a) {
        for (int b = 0; b < std::ssize(crystal_.sites[j.site].species); ++b)
          text += atoms({i, j, a, b}) + " " + joined(per_mry * block) + "\n";
      }
    }
    add_file("ll", "llfile", text);
    keywords_ += "do_ld Y\n";
    result_.notes.emplace_back("the lattice is given as its harmonic force constants");
  }

  const Parameters& parameters_;
  const Crystal& crystal_;
  bool alloy_;
  std::string keywords_;
  Export result_;
};

}  // namespace

Export to_uppasd(const Parameters& parameters) {
  require_moments(parameters.crystal);
  return Writer(parameters).write();
}

}  // namespace sldparam::exports
