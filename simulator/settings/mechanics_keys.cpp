// [strain], [barostat] and [field.oscillation]

#include "settings/keys.hpp"
#include "settings/rules.hpp"

namespace sldsim {
namespace {

void check_barostat(const BarostatConfig& barostat, const RunConfig& config) {
  const Rules must(config);
  must.finite(barostat.pressure, "barostat.pressure");
  must.finite(norm(barostat.stress), "barostat.stress");
  must.be(barostat.stress == transposed(barostat.stress), "barostat.stress", "symmetric");
  must.positive(barostat.period.value_or(1), "barostat.period");
  must.refuse_if(config.strain.has_value(), "strain", "both [strain] and [barostat] move the box",
                 "keep one of the two");
}

}  // namespace

void read_mechanics(TomlDocument& toml, RunConfig& config) {
  OscillationConfig oscillation{.waveform = read_waveform(toml, "field.oscillation")};
  if (const auto* v = toml.find("field.oscillation.vector")) oscillation.vector = v->vector();
  if (const auto* v = toml.find("field.oscillation.quadrature"))
    oscillation.quadrature = v->vector();
  if (has_key(config, "field.oscillation")) config.field.oscillation = oscillation;

  StrainConfig strain{.waveform = read_waveform(toml, "strain")};
  if (const auto* v = toml.find("strain.tensor")) strain.tensor = to_matrix(*v);
  if (has_key(config, "strain")) config.strain = strain;

  BarostatConfig barostat;
  if (const auto* v = toml.find("barostat.pressure")) barostat.pressure = v->number();
  if (const auto* v = toml.find("barostat.stress")) barostat.stress = to_matrix(*v);
  if (const auto* v = toml.find("barostat.period")) barostat.period = v->positive();
  if (const auto* v = toml.find("barostat.shape"))
    barostat.shape = static_cast<BoxFreedom>(v->choice({"any", "axes", "isotropic"}));
  if (has_key(config, "barostat")) config.barostat = barostat;
}

void check_mechanics(const RunConfig& config) {
  const Rules must(config);
  if (const auto& oscillation = config.field.oscillation) {
    must.finite(norm(oscillation->vector), "field.oscillation.vector");
    must.finite(norm(oscillation->quadrature), "field.oscillation.quadrature");
    must.waveform(oscillation->waveform, "field.oscillation");
    must.refuse_if(oscillation->quadrature != Vec3{} && !oscillation->waveform.frequency,
                   "field.oscillation.quadrature", "a field in quadrature needs a frequency",
                   "add field.oscillation.frequency");
  }
  if (const auto& strain = config.strain) {
    must.waveform(strain->waveform, "strain");
    must.be(norm(strain->tensor) * strain->waveform.envelope.highest() < 0.3, "strain.tensor",
            "a fraction, such as 0.001");
  }
  if (config.barostat) check_barostat(*config.barostat, config);
  const bool is_free = config.sample.periodic == std::array<bool, 3>{};
  for (const auto& [moves_box, key] : {std::pair{config.barostat.has_value(), "barostat"},
                                       {config.initial.relaxes_cell(), "initial.relax"}}) {
    must.refuse_if(moves_box && is_free, key, "a sample without a periodic axis has no box to move",
                   "set sample.periodic; a free particle relaxes with initial.relax = \"lattice\"");
  }
}

}  // namespace sldsim
