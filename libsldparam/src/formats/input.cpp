#include "sldparam/formats/input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/coupling_table.hpp"
#include "formats/draft_completion.hpp"
#include "formats/registry.hpp"
#include "formats/species_options.hpp"
#include "sldparam/analysis/checks.hpp"
#include "sldparam/analysis/lattice_fit.hpp"
#include "sldparam/analysis/models.hpp"
#include "sldparam/detail/hdf5.hpp"
#include "sldparam/formats/parameter_file.hpp"

namespace sldparam {
namespace {

namespace fs = std::filesystem;

void apply_crystal_options(Crystal& crystal, const Reading& reading) {
  if (const auto wanted = reading.options.lattice_constant;
      wanted && *wanted != crystal.lattice_constant) {
    reading.assume(
        fmt::format("the structure is scaled from a = {:.6g} to {:.6g} A; the couplings are not",
                    crystal.lattice_constant, *wanted));
    crystal.scale(*wanted / crystal.lattice_constant);
  }
  apply_species_options(crystal, reading);
}

void read_saved(const fs::path& path, Parameters& parameters, const Reading& reading) {
  const InputOptions& options = reading.options;
  if (options.structure || options.sign_rule != SignRule::moments) {
    throw Error({path.string()}, "a parameter file has its structure and signs already",
                "give --structure and --sign-rule with the original input");
  }
  parameters = read_parameter_file(path);
  const bool hashable = file_size(path) <= detail::largest_text_bytes;
  parameters.provenance.inputs.push_back(
      {path.string(), "parameter file",
       hashable ? detail::sha256_of(detail::read_bytes(path)) : ""});
  apply_crystal_options(parameters.crystal, reading);
}

// Returns the file itself if it is a coupling table.
std::vector<TextFile> read_text_input(const fs::path& path, Parameters& parameters,
                                      const Reading& reading) {
  std::vector<TextFile> tables{TextFile::load(path)};
  Draft draft = read_draft(tables[0], reading);
  if (!is_coupling_table(tables[0])) tables.clear();
  apply_crystal_options(draft.crystal, reading);
  parameters.crystal = draft.crystal;
  parameters.couplings = complete_couplings(std::move(draft), reading);
  reading.assume("unless given, masses are standard atomic weights and g = 2.0023");
  return tables;
}

template <class Row>
void replace_rows(std::vector<Row>& rows, std::vector<Row> from_tables, const char* what,
                  const Reading& reading) {
  if (from_tables.empty()) return;
  if (!rows.empty())
    reading.warn(fmt::format("the tables replace the input's {} {}", rows.size(), what));
  rows = std::move(from_tables);
}

void add_tables(std::vector<TextFile> files, Parameters& parameters, const Reading& reading) {
  const InputOptions& options = reading.options;
  for (const auto* paths : {&options.pairs, &options.slc}) {
    for (const fs::path& path : *paths) files.push_back(TextFile::load(path));
  }
  Couplings tables = read_coupling_tables(files, parameters.crystal, reading);
  if (const auto added = options.expand ? 0 : add_reversed_pairs(tables); added > 0) {
    reading.assume(
        fmt::format("the tables list some pairs in one direction only: {} rows are added as J_ji = "
                    "transposed J_ij",
                    added));
  }
  if (!tables.pairs.empty()) parameters.provenance.printed_curie_temperature.reset();
  Couplings& couplings = parameters.couplings;
  replace_rows(couplings.pairs, std::move(tables.pairs), "pairs", reading);
  replace_rows(couplings.triplets, std::move(tables.triplets), "triplets", reading);
  replace_rows(couplings.quadruplets, std::move(tables.quadruplets), "second-order rows", reading);
  if (options.expand) {
    const SpaceGroup group = find_space_group(parameters.crystal);
    const std::size_t added = expand_by_symmetry(couplings, group);
    reading.assume(fmt::format("expanded with {}: {} rows are added", group.symbol,
                               added + add_reversed_pairs(couplings)));
  }
  settle_unlisted_directions(couplings, reading);
}

void apply_cutoff(Parameters& parameters, double cutoff, const Reading& reading) {
  const auto beyond = [&](const auto& row) {
    return distance(parameters.crystal, row.spins) > cutoff + 1e-9;
  };
  Couplings& couplings = parameters.couplings;
  const bool had_pairs = couplings.two_site_pair_count() > 0;
  const std::size_t pairs = std::erase_if(couplings.pairs, beyond);
  const std::size_t others =
      std::erase_if(couplings.triplets, beyond) + std::erase_if(couplings.quadruplets, beyond);
  if (had_pairs && couplings.two_site_pair_count() == 0)
    throw Error(fmt::format("no pair lies within the cut-off of {:g} A", cutoff),
                "raise --cutoff; it is in angstrom");
  if (pairs + others > 0)
    reading.assume(fmt::format("the cut-off of {:g} A leaves out {} pairs and {} spin-lattice rows",
                               cutoff, pairs, others));
}

void adjust_couplings(Parameters& parameters, const Reading& reading) {
  const InputOptions& options = reading.options;
  if (options.cutoff) apply_cutoff(parameters, *options.cutoff, reading);
  if (options.symmetrize) {
    const SpaceGroup group = find_space_group(parameters.crystal);
    reading.assume(
        fmt::format("averaged over {}: the largest change is {:.2g} % of the largest tensor",
                    group.symbol, 100 * symmetrize(parameters.couplings, group)));
  }
  if (options.neel) add_neel_model(parameters, (*options.neel)[0], (*options.neel)[1]);
  if (!options.dj_dr.empty()) add_exchange_gradient(parameters, options.dj_dr);
  if (options.anisotropy)
    add_uniaxial_anisotropy(parameters, *options.anisotropy, options.easy_axis);
  if (options.project) {
    const Projection projection = project_onto_sum_rules(parameters.crystal, parameters.couplings);
    reading.assume(
        fmt::format("projected onto the sum rules: J_ij,k changed by {:.3g} % overall, and by "
                    "{:.3g} meV/A at most",
                    100 * projection.relative_change, projection.largest_change));
  }
}

void add_lattice(Parameters& parameters, const Reading& reading) {
  const InputOptions& options = reading.options;
  const std::array sources{!options.elastic.empty(), !options.springs.empty(),
                           options.spring_v0.has_value()};
  if (std::ranges::count(sources, true) > 1)
    throw Error("the lattice is given in more than one way",
                "keep one of --elastic, --springs and --spring-v0");
  const Crystal& crystal = parameters.crystal;
  if (!options.elastic.empty()) {
    parameters.lattice =
        lattice_from_elastic_constants(crystal, elastic_constants_from(options.elastic));
    parameters.lattice.description += fmt::format(" ({:g} GPa)", fmt::join(options.elastic, ", "));
  }
  if (!options.springs.empty()) parameters.lattice = lattice_from_springs(crystal, options.springs);
  if (options.spring_v0)
    parameters.lattice =
        lattice_from_spring_strength(crystal, *options.spring_v0, options.spring_shells);
}

}  // namespace

Parameters read_input(const fs::path& path, const InputOptions& options) {
  Parameters parameters;
  const Reading reading{options, parameters.provenance};
  std::vector<TextFile> tables;
  if (detail::Hdf5Node::is_hdf5(path)) {
    read_saved(path, parameters, reading);
  } else {
    tables = read_text_input(path, parameters, reading);
  }
  add_tables(std::move(tables), parameters, reading);
  adjust_couplings(parameters, reading);
  report_species(parameters.crystal, parameters.couplings, reading);
  add_lattice(parameters, reading);
  if (options.frame) parameters.frame = *options.frame;
  if (parameters.frame == FrameRule::neighbor) axis_translations(parameters.crystal);
  return parameters;
}

}  // namespace sldparam
