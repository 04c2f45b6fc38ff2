#include "sldparam/analysis/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "sldparam/analysis/stability.hpp"
#include "sldparam/analysis/uncertainty.hpp"

namespace sldparam {
namespace {

Finding finding_of(const CheckResult& check, const Provenance& provenance) {
  const std::string place = provenance.locate(check.worst).text();
  return {Severity::warning, Topic::failed_check,
          fmt::format("{}: {}{:.3g} {} ({:.3g} % of the largest term){}", check.title,
                      check.key.ends_with("decay") ? "" : "off by ", check.size.value_or(0),
                      check.unit, 100 * check.relative, place.empty() ? "" : " at " + place),
          check.size, check.unit};
}

bool has_only_negative_spins(const Crystal& crystal) {
  std::set<int> signs;
  for (int site = 0; site < crystal.site_count(); ++site) {
    for (int n = 0; n < std::ssize(crystal.sites[site].species); ++n)
      signs.insert(crystal.spin_sign(site, n));
  }
  return signs.contains(-1) && !signs.contains(1);
}

}  // namespace

std::vector<CheckResult> check_parameters(const Parameters& parameters, const SpaceGroup& group) {
  std::vector<CheckResult> checks =
      check_couplings(parameters.crystal, parameters.couplings, group);
  const bool is_imposed =
      std::ranges::any_of(parameters.provenance.all_findings(), [](const Finding& finding) {
        return finding.topic == Topic::symmetry_fit && finding.severity == Severity::warning;
      });
  for (CheckResult& check : checks) {
    if (!is_imposed || check.key != "pairs_space_group" || check.failed()) continue;
    check.size.reset();
    check.why_untested = "it was imposed on rows that break it";
  }
  return checks;
}

Provenance diagnosed(const Parameters& parameters, const std::vector<CheckResult>& checks) {
  Provenance provenance = parameters.provenance;
  if (const auto instability = find_instability(parameters.crystal, parameters.couplings))
    provenance.add(finding_of(*instability));
  if (has_only_negative_spins(parameters.crystal)) {
    provenance.warn(
        "all moments are negative, so the spins point against initial.spin and --direction, and "
        "against a field along those: give them positive signs with --moment",
        Topic::species);
  }
  for (const CheckResult& check : checks) {
    if (check.failed()) provenance.add(finding_of(check, provenance));
  }
  for (std::string& text : convergence_warnings(parameters))
    provenance.warn(std::move(text), Topic::not_converged);
  return provenance;
}

Provenance diagnosed(const Parameters& parameters) {
  return diagnosed(parameters, check_parameters(parameters, whole_space_group(parameters.crystal)));
}

}  // namespace sldparam
