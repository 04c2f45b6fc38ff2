#include "sldparam/analysis/uncertainty.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "analysis/estimates.hpp"
#include "sldparam/analysis/continuum.hpp"

namespace sldparam {
namespace {

constexpr double converged_share = 0.1;

// How a constant is named in a sentence, and the uncertainty in SI that is too small to mention.
struct Wording {
  std::string name;
  double negligible;
};

std::optional<Wording> wording_of(const std::string& name) {
  if (name == "curie_mean_field") return {{"the Curie temperature", 0.1}};
  if (name == "stiffness") return {{"the stiffness", 1e-15}};
  if (name == "anisotropy") return {{"K", 10}};
  if (name == "spiralization") return {{"the spiralisation", 1e-7}};
  if (name == "D_s") return {{"D", 1e-6}};
  if (name.ends_with("_s")) return std::nullopt;
  return {{name, name[0] == 'A' ? 1e-14 : 1e3}};
}

ConstantWithError combined(const Estimate& plain, const Estimate& best) {
  return {plain.name,      plain.value,      best.value,  best.mesh_error,
          best.step_error, best.range_error, std::nullopt};
}

double whole_range_error(const ConstantWithError& constant) {
  return std::hypot(constant.range_error, largest_gap(constant.value, constant.damped));
}

const char* advice_for(const ConstantWithError& constant) {
  const double mesh = constant.mesh_error.value_or(0);
  const double step = constant.step_error.value_or(0);
  if (whole_range_error(constant) >= std::max(mesh, step))
    return "in the range: raise --cutoff (or --triplet-cutoff, without strained runs), or take the "
           "damped value of `sldparam magnetoelastic`";
  return mesh >= step ? "in the k mesh: raise --kmesh, or --smearing"
                      : "in the step: add runs with half the strain";
}

}  // namespace

std::vector<ConstantWithError> constants_with_errors(const Parameters& parameters) {
  std::optional<std::vector<Estimate>> from_rows;
  std::vector<ConstantWithError> constants;
  const bool b_is_noise = standing_of_b(parameters) == Standing::rounding_noise;
  const bool b_is_fitted = parameters.provenance.has(Topic::b_from_energies);
  for (const Estimate& plain : plain_sums(parameters.crystal, parameters.couplings)) {
    if (b_is_noise && is_part_of_b(plain.name)) continue;
    if (b_is_fitted && is_part_of_b(plain.name)) {
      constants.push_back(combined(plain, plain));
      continue;
    }
    if (const Estimate* stored = find_estimate(parameters.estimates, plain.name)) {
      ConstantWithError& constant = constants.emplace_back(combined(plain, *stored));
      constant.uncertainty =
          std::hypot(stored->mesh_error.value_or(0), stored->step_error.value_or(0),
                     whole_range_error(constant));
      continue;
    }
    if (!from_rows) from_rows = estimate_constants(parameters.crystal, parameters.couplings, {});
    constants.push_back(combined(plain, *find_estimate(*from_rows, plain.name)));
  }
  return constants;
}

std::vector<std::string> convergence_warnings(const Parameters& parameters) {
  if (parameters.estimates.empty()) return {};
  std::map<std::string, std::vector<std::string>> by_advice;
  for (const ConstantWithError& constant : constants_with_errors(parameters)) {
    const auto wording = wording_of(constant.name);
    const double size = largest_gap(constant.value, std::vector<double>(constant.value.size()));
    if (!wording || constant.uncertainty <= std::max(converged_share * size, wording->negligible))
      continue;
    const double share = *constant.uncertainty / size;
    by_advice[advice_for(constant)].push_back(
        wording->name + (share < 1 ? fmt::format(" ({:.0f} %)", 100 * share) : " (over 100 %)"));
  }
  std::vector<std::string> warnings;
  warnings.reserve(by_advice.size());
  for (const auto& [advice, names] : by_advice) {
    warnings.push_back(fmt::format("{} {} not converged {}", fmt::join(names, ", "),
                                   names.size() == 1 ? "has" : "have", advice));
  }
  return warnings;
}

}  // namespace sldparam
