#include "settings/keys.hpp"
#include "settings/rules.hpp"

namespace sldsim {
namespace {

void read_structure_factor(TomlDocument& toml, RunConfig& config) {
  StructureFactorConfig spectrum;
  spectrum.every = 0;
  if (const auto* v = toml.find("structure_factor.file")) spectrum.file = path_beside(config, *v);
  if (const auto* v = toml.find("structure_factor.path")) spectrum.path = v->text();
  if (const auto* v = toml.find("structure_factor.points"))
    spectrum.points = static_cast<int>(v->integer(1, 10'000));
  if (const auto* v = toml.find("structure_factor.every")) spectrum.every = v->integer(1);
  if (const auto* v = toml.find("structure_factor.start")) spectrum.start = v->integer(0);
  if (const auto* v = toml.find("structure_factor.window")) spectrum.window = v->integer(8);
  if (const auto* v = toml.find("structure_factor.max_frequency"))
    spectrum.max_frequency = v->positive();
  if (has_key(config, "structure_factor")) config.structure_factor = spectrum;
}

void read_profile(TomlDocument& toml, RunConfig& config) {
  ProfileConfig profile;
  if (const auto* v = toml.find("profile.file")) profile.file = path_beside(config, *v);
  if (const auto* v = toml.find("profile.axis")) profile.axis = to_direction(*v);
  if (const auto* v = toml.find("profile.width")) profile.width = v->positive();
  if (const auto* v = toml.find("profile.every")) profile.every = v->integer(1);
  if (has_key(config, "profile")) config.profile = profile;
}

void require_file(const RunConfig& config, const std::filesystem::path& file,
                  const std::string& table) {
  const auto first_key = config.key_locations.lower_bound(table);
  Rules(config).refuse_if(file.empty(), has_key(config, table) ? first_key->first : table,
                          table + ".file is missing", "add the name of the CSV file to write");
}

}  // namespace

void read_recorders(TomlDocument& toml, RunConfig& config) {
  read_structure_factor(toml, config);
  read_profile(toml, config);
}

void check_recorders(const RunConfig& config) {
  const Rules must(config);
  if (const auto& spectrum = config.structure_factor) {
    require_file(config, spectrum->file, "structure_factor");
    must.whole(spectrum->points.value_or(1), 1, 10'000, "structure_factor.points");
    must.at_least(spectrum->every, 0, "structure_factor.every");
    must.at_least(spectrum->start, 0, "structure_factor.start");
    must.at_least(spectrum->window.value_or(8), 8, "structure_factor.window");
    must.positive(spectrum->max_frequency.value_or(1), "structure_factor.max_frequency");
    must.refuse_if(config.run.integrator == Scheme::monte_carlo, "structure_factor.file",
                   "Monte Carlo has no time, and so no spectrum",
                   "use another run.integrator, or remove [structure_factor]");
  }
  if (const auto& profile = config.profile) {
    require_file(config, profile->file, "profile");
    must.direction(profile->axis, "profile.axis");
    must.positive(profile->width.value_or(1), "profile.width");
    must.at_least(profile->every.value_or(1), 1, "profile.every");
  }
}

}  // namespace sldsim
