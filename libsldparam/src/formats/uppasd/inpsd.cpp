// In mRy and over ordered pairs, UppASD's energy is
//   −Σ e_i·J·e_j − Σ D·(e_i × e_j) + ½ Σ e_i·A^μ·e_j u_k^μ + ½ Σ u_i·Φ·u_j.

#include "formats/uppasd/inpsd.hpp"

#include <fmt/core.h>

#include "analysis/coupling_rows.hpp"
#include "formats/phonopy.hpp"
#include "formats/uppasd/coupling_file.hpp"

namespace sldparam::uppasd {
namespace {

using Values = FileKind::Values;
constexpr double mry = units::millirydberg;

struct Input {
  const Keywords& keywords;
  const Sites& sites;
  const Reading& reading;

  [[nodiscard]] std::vector<Coupling> couplings(const FileKind& kind) const {
    return keywords.has(kind.keyword)
               ? read_coupling_file(keywords.load(kind.keyword), kind, keywords, sites, reading)
               : std::vector<Coupling>{};
  }
};

std::vector<PairCoupling> read_pairs(const Input& input) {
  const Keywords& keywords = input.keywords;
  const bool tensors =
      keywords.integer("do_jtensor", 0, 1) == 1 && keywords.letter("calc_jtensor", 't') == 'f';
  std::vector<PairCoupling> pairs;
  for (const Coupling& row :
       input.couplings({"exchange", tensors ? Values::tensor : Values::scalar, true, true})) {
    pairs.push_back({row.spins, -mry * keywords.number("jij_scale", 1) * row.values[0],
                     tensors ? all<9>(Origin::read) : isotropic_origins, row.source});
  }
  if (!tensors)
    input.reading.assume(
        "the exchange file is scalar: anisotropic exchange is zero here, not computed");

  const bool old_sign = input.reading.options.uppasd_old_dm_sign;
  RowIndex index = index_rows(pairs);
  for (const Coupling& row : input.couplings({"dm", Values::vector, false, true})) {
    const auto [entry, added] = index.emplace(RowKey{row.spins}, pairs.size());
    if (added) pairs.push_back({row.spins, {}, all<9>(Origin::assumed), row.source});
    PairCoupling& pair = pairs[entry->position];
    pair.tensor += (old_sign ? mry : -mry) * keywords.number("dm_scale", 1) * row.values[0];
    for (const int n : {1, 2, 3, 5, 6, 7}) pair.origin[n] = Origin::read;
  }
  if (keywords.has("dm")) {
    input.reading.warn(
        old_sign ? "D has the sign of UppASD up to 6.0.2, +D.(e_i x e_j), as --uppasd-old-dm asks"
                 : "D is read as -D.(e_i x e_j), as UppASD does since May 2023; for a file made "
                   "for 6.0.2 or older, pass --uppasd-old-dm");
  }
  return pairs;
}

std::vector<TripletCoupling> read_triplets(const Input& input) {
  const bool diagonal =
      std::string_view("ty").find(input.keywords.letter("mml_diag", 'f')) != std::string_view::npos;
  std::vector<TripletCoupling> triplets;
  for (const Coupling& row : input.couplings({"mml", Values::three_tensors, true, false})) {
    TripletCoupling& triplet =
        triplets.emplace_back(TripletCoupling{row.spins, row.k, {}, {}, row.source});
    for (int mu = 0; mu < 3; ++mu)
      triplet.tensor[mu] =
          mry / 2 * (diagonal ? row.values[mu][0].x * Mat3::identity() : row.values[mu]);
  }
  if (triplets.empty()) return triplets;
  input.reading.assume(
      "J_ij,k = +A/2 of mml, with u_k - u_i for UppASD's u_k: the same if the translation sum rule "
      "holds");
  if (diagonal) input.reading.assume("mml_diag: each tensor of mml is its xx element times 1");
  if (input.keywords.letter("do_n3", 'n') == 'z')
    input.reading.warn("do_n3 Z alters a row k = i of mml, which has no effect here");
  return triplets;
}

// With ll_phonopy, the ll file is a dummy.
std::optional<ForceConstantSource> read_lattice(const Input& input) {
  const Keywords& keywords = input.keywords;
  const InputOptions& options = input.reading.options;
  if (options.force_constants || !options.elastic.empty() || !options.springs.empty() ||
      options.spring_v0)
    return std::nullopt;
  if (keywords.has("ll_phonopy")) {
    const auto path = existing(keywords.path("ll_phonopy"));
    const auto beside = [&](const char* name) {
      return existing(path->parent_path() / name).has_value();
    };
    if (path && (beside("phonopy.yaml") || beside("SPOSCAR")))
      return read_phonopy(*path, input.reading);
    input.reading.warn(
        keywords.where("ll_phonopy"),
        fmt::format(
            "{} {} missing, and ll is a placeholder then: give the lattice with --force-constants",
            keywords.path("ll_phonopy").string(), path ? "has its SPOSCAR" : "is"));
    return std::nullopt;
  }
  if (!keywords.has("ll")) return std::nullopt;
  ForceConstantSource source{input.sites.crystal, {}, {keywords.path("ll").string()}};
  for (const Coupling& row : input.couplings({"ll", Values::tensor, false, false})) {
    if (row.spins.species_i == 0 && row.spins.species_j == 0)
      source.constants.push_back(
          {row.spins.i, row.spins.j, mry * keywords.number("ll_scale", 1) * row.values[0]});
  }
  input.reading.assume(
      "ll is in mRy/A^2; a file that holds phonopy's eV/A^2 needs ll_scale 73.4986");
  return source;
}

}  // namespace

bool is_inpsd(const TextFile& file) {
  if (file.size() > 10'000) return false;
  const Keywords keywords(file);
  return keywords.has("posfile") || (keywords.has("cell") && keywords.has("ncell"));
}

Draft read_inpsd(const TextFile& file, const Reading& reading) {
  reading.record(file, "UppASD input");
  const Keywords keywords(file);
  const Sites sites = read_sites(keywords, reading);
  const Input input{keywords, sites, reading};
  Draft draft;
  draft.crystal = sites.crystal;
  draft.couplings = {read_pairs(input), read_triplets(input), {}};
  draft.force_constants = read_lattice(input);
  if (keywords.letter("aunits", 'n') == 'y')
    reading.warn(keywords.where("aunits"),
                 "with aunits the numbers have no units; they are read as mRy, angstrom and amu");
  for (const char* keyword :
       {"anisotropy", "sa", "pd", "biqdm", "bq", "ring", "chir", "ml", "mmll", "lll", "llll"}) {
    if (keywords.has(keyword))
      reading.warn(keywords.where(keyword), fmt::format("the terms of '{}' are not read", keyword));
  }
  return draft;
}

}  // namespace sldparam::uppasd
