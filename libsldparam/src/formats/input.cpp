#include "sldparam/formats/input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "analysis/run_atoms.hpp"
#include "formats/coupling_table.hpp"
#include "formats/draft_completion.hpp"
#include "formats/idle_options.hpp"
#include "formats/lattice_options.hpp"
#include "formats/registry.hpp"
#include "formats/sign_rule.hpp"
#include "formats/species_options.hpp"
#include "sldparam/analysis/checks.hpp"
#include "sldparam/analysis/finite_differences.hpp"
#include "sldparam/analysis/magnetoelastic.hpp"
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

// What an input gives that is used along with the options.
struct Leftovers {
  std::vector<TextFile> tables;
  std::optional<ForceConstantSource> force_constants;
  Crystal state;  // with the moments that the couplings were computed for; empty if lost
};

// Gives a run for finite differences the moments that it lacks. Empty for the main input.
using MomentSource = std::function<void(Crystal&)>;

Leftovers read_saved(const fs::path& path, Parameters& parameters, const Reading& reading,
                     const MomentSource& supply_moments) {
  const InputOptions& options = reading.options;
  if (options.structure || !options.merge.empty() || options.uppasd_old_dm_sign ||
      options.sign_rule != SignRule::moments) {
    throw Error({path.string()}, "a parameter file has its structure and signs already",
                "give --structure, --merge and the sign options with the original input");
  }
  parameters = read_parameter_file(path);
  const bool hashable = file_size(path) <= detail::largest_text_bytes;
  parameters.provenance.inputs.push_back(
      {path.string(), "parameter file",
       hashable ? detail::sha256_of(detail::read_bytes(path)) : ""});
  const bool lost_state = has_changed_order(parameters.provenance);
  Crystal given = parameters.crystal;
  apply_crystal_options(given, reading);
  if (options.pairs.empty() && follows_sign_rule(parameters)) {
    if (supply_moments) supply_moments(given);
    require_settled_signs(parameters, given, {path.string()});
    note_changed_order(parameters.crystal, given, reading);
  }
  note_scaled_lattice(parameters, given.lattice_constant, reading);
  Leftovers leftovers{{}, {}, lost_state ? Crystal{} : state_of_run(parameters.crystal, given)};
  parameters.crystal = std::move(given);
  return leftovers;
}

Leftovers read_text_input(const fs::path& path, Parameters& parameters, const Reading& reading,
                          const MomentSource& supply_moments) {
  Leftovers leftovers{{TextFile::load(path)}, {}, {}};
  Draft draft = read_draft(leftovers.tables[0], reading);
  if (!is_coupling_table(leftovers.tables[0])) leftovers.tables.clear();
  leftovers.force_constants = std::move(draft.force_constants);

  // Each turned run finds its own structure.
  InputOptions own_structure = reading.options;
  own_structure.structure.reset();
  std::vector<Draft> turned;
  for (const fs::path& other : reading.options.merge) {
    Draft& run =
        turned.emplace_back(read_draft(TextFile::load(other), {own_structure, reading.provenance}));
    run.computed = run.crystal;
    apply_crystal_options(run.crystal, reading);
  }
  if (supply_moments && draft.from_sprkkr) supply_moments(draft.crystal);
  draft.computed = draft.crystal;
  apply_crystal_options(draft.crystal, reading);
  leftovers.state = state_of_run(draft.computed, draft.crystal);
  parameters.crystal = draft.crystal;
  parameters.couplings = complete_couplings(std::move(draft), std::move(turned), reading);
  reading.assume("unless given, masses are standard atomic weights and g = 2.0023");
  return leftovers;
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

// The difference in the response to strain, over the larger tensor; 0 below `noise`.
double relative_change(const Tensor4& before, const Tensor4& after, double noise) {
  const Tensor4 a = strain_part(before);
  const Tensor4 b = strain_part(after);
  double change = 0;
  double size = 0;
  for (int n = 0; n < 9; ++n) {
    change = std::max(change, norm(b[n / 3][n % 3] - a[n / 3][n % 3]));
    size = std::max({size, norm(a[n / 3][n % 3]), norm(b[n / 3][n % 3])});
  }
  return change > noise ? change / size : 0;
}

void project(Parameters& parameters, const Reading& reading) {
  constexpr double notable_change = 0.01;
  const Crystal& crystal = parameters.crystal;
  const auto before = magnetoelastic_tensors(crystal, parameters.couplings);
  const Projection projection = project_onto_sum_rules(crystal, parameters.couplings);
  const auto after = magnetoelastic_tensors(crystal, parameters.couplings);
  reading.assume(
      fmt::format("projected onto the sum rules: J_ij,k changed by {:.3g} % overall, and by "
                  "{:.3g} meV/A at most",
                  100 * projection.relative_change, projection.largest_change));
  if (!before || !after) return;

  const Mat3 axes = find_space_group(crystal).cube_axes();
  const CubicConstants from = cubic_constants(*before, axes);
  const CubicConstants to = cubic_constants(*after, axes);
  const double change_of_b = relative_change(before->b, after->b, 1);
  const double change_of_a = relative_change(before->a, after->a, 1e-18);
  const std::string text = fmt::format(
      "--project takes B1 from {:.4f} to {:.4f} MPa and B2 from {:.4f} to {:.4f} MPa; the tensor B "
      "changes by {:.3g} % and A by {:.3g} %",
      from.b1 / 1e6, to.b1 / 1e6, from.b2 / 1e6, to.b2 / 1e6, 100 * change_of_b, 100 * change_of_a);
  if (std::max(change_of_b, change_of_a) > notable_change) {
    reading.warn(text + ", so these constants are no longer the input's");
  } else {
    reading.assume(text);
  }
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
    add_uniaxial_anisotropy(parameters, *options.anisotropy,
                            options.easy_axis.value_or(Vec3::unit(2)));
  if (options.project) project(parameters, reading);
}

Parameters read_any(const fs::path& path, const InputOptions& options,
                    const MomentSource& supply_moments);

// The runs join the inputs, and their rows keep pointing at their own files.
std::vector<Parameters> read_runs(const std::vector<fs::path>& paths, const Crystal& reference,
                                  const Reading& reading) {
  const InputOptions& given = reading.options;
  InputOptions options;
  options.pairs_unit = given.pairs_unit;
  options.positions = given.positions;
  options.hamiltonian = given.hamiltonian;
  options.sign_rule = given.sign_rule;
  const auto atoms_of = given.displaced.empty() ? atoms_of_volume_run : atoms_of_displaced_run;
  std::vector<Parameters> runs;
  for (const fs::path& path : paths) {
    const auto supply_moments = [&](Crystal& crystal) {
      if (!lacks_moments(crystal)) return;
      if (reference.sites.empty()) {
        throw Error(
            {path.string()},
            "this run has no moments, and those of the reference were changed with --moment",
            "give the reference's own run as the input, or put this run's potential beside it");
      }
      adopt_moments(crystal, reference, atoms_of(reference, crystal, path.string()));
      reading.assume("runs without moments are taken to have those of the reference");
    };
    Parameters& run = runs.emplace_back(read_any(path, options, supply_moments));
    if (run.couplings.pairs.empty())
      throw Error({path.string()}, "this run has no pair couplings",
                  "give the output of an exchange calculation");
    auto& inputs = reading.provenance.inputs;
    for (PairCoupling& pair : run.couplings.pairs)
      pair.source.file += pair.source.file < 0 ? 0 : static_cast<int>(inputs.size());
    inputs.insert(inputs.end(), run.provenance.inputs.begin(), run.provenance.inputs.end());
    for (const std::string& warning : run.provenance.warnings) {
      if (!is_about_species(warning)) reading.warn("in the other runs: " + warning);
    }
    if (!run.provenance.models.empty())
      reading.provenance.models.push_back(path.string() + " holds model data");
  }
  return runs;
}

void add_derivatives(Parameters& parameters, const Crystal& state, const Reading& reading) {
  const InputOptions& options = reading.options;
  const auto& paths = options.displaced.empty() ? options.volumes : options.displaced;
  if (paths.empty()) return;
  if (!parameters.couplings.triplets.empty() ||
      (!options.displaced.empty() && !options.volumes.empty())) {
    throw Error("the spin-lattice tensors are given in more than one way",
                "keep one of the input's own, --slc, --displaced and --volumes");
  }
  const auto differentiate =
      options.displaced.empty() ? differentiate_by_volume : differentiate_by_displacement;
  differentiate(parameters, read_runs(paths, state, reading), {paths.begin(), paths.end()});
}

Parameters read_any(const fs::path& path, const InputOptions& options,
                    const MomentSource& supply_moments) {
  Parameters parameters;
  const Reading reading{options, parameters.provenance};
  const auto read = detail::Hdf5Node::is_hdf5(path) ? read_saved : read_text_input;
  Leftovers leftovers = read(path, parameters, reading, supply_moments);
  add_tables(std::move(leftovers.tables), parameters, reading);
  add_derivatives(parameters, leftovers.state, reading);
  adjust_couplings(parameters, reading);
  report_species(parameters.crystal, parameters.couplings, reading);
  add_lattice(parameters, leftovers.force_constants, reading);
  if (options.frame) parameters.frame = *options.frame;
  if (parameters.frame == FrameRule::neighbor) axis_translations(parameters.crystal);
  return parameters;
}

}  // namespace

Parameters read_input(const fs::path& path, const InputOptions& options) {
  Parameters parameters = read_any(path, options, {});
  refuse_idle_options(path, options, parameters.provenance);
  return parameters;
}

}  // namespace sldparam
