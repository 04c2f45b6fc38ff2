#include "sldparam/strain_response.hpp"

namespace sldparam::cli {
namespace {

constexpr double part_per_million = 1e-6;
constexpr int constants_per_line = 3;

std::vector<NamedConstant> with_polycrystal(const Magnetostriction& lambda) {
  std::vector<NamedConstant> constants = lambda.constants;
  if (lambda.polycrystal) constants.push_back({"lambda_s", lambda.polycrystal->uniform_stress});
  return constants;
}

Json lambda_json(const std::optional<Magnetostriction>& lambda) {
  if (!lambda) return nullptr;
  Json object = Json::object();
  for (const auto& [name, value] : with_polycrystal(*lambda)) object[name] = value;
  return object;
}

Json curves_json(const Magnetostriction& lambda) {
  Json list = Json::array();
  for (const MagnetostrictionCurve& curve : magnetostriction_curves(lambda)) {
    list.push_back({{"plane", curve.plane},
                    {"from", curve.from},
                    {"towards", curve.towards},
                    {"angle_deg", curve.degrees},
                    {"parallel", curve.parallel},
                    {"transverse", curve.transverse},
                    {"volume", curve.volume}});
  }
  return list;
}

void print_lambda(const std::string& title, const Magnetostriction& lambda) {
  const auto constants = with_polycrystal(lambda);
  fmt::print("{} / 1e-6:", title);
  for (int n = 0; n < std::ssize(constants); ++n) {
    const bool breaks = std::ssize(constants) > constants_per_line && n % constants_per_line == 0;
    fmt::print("{}  {} = {:.6g}", breaks ? "\n" : "", constants[n].name,
               constants[n].value / part_per_million);
  }
  fmt::print("\n");
}

const char* why_no_magnetostriction(const ContinuumModel& model) {
  if (model.b_standing == Standing::no_data) return "B is zero only for want of data";
  if (!model.b_is_known) return "the total B is unknown";
  return model.elastic ? "the lattice does not resist every strain" : "give --elastic";
}

void print_magnetostriction(const ContinuumModel& model) {
  if (!model.magnetostriction)
    return fmt::print("Magnetostriction is not available: {}\n", why_no_magnetostriction(model));
  const Magnetostriction& lambda = *model.magnetostriction;
  const bool has_two_kinds = model.has_internal_strain.value_or(false);
  const std::string title =
      lambda.layer_normal ? "Magnetostriction in the plane" : "Magnetostriction";
  print_lambda(has_two_kinds ? fmt::format("{}, {} ions", title, name_of(model.pairing)) : title,
               lambda);
  if (has_two_kinds && model.pairing == IonPairing::relaxed && model.clamped_magnetostriction)
    print_lambda(title + ", clamped ions", *model.clamped_magnetostriction);
  if (lambda.polycrystal)
    fmt::print("Polycrystal / 1e-6: {:.6g} at uniform stress, {:.6g} at uniform strain\n",
               lambda.polycrystal->uniform_stress / part_per_million,
               lambda.polycrystal->uniform_strain / part_per_million);
  if (norm(lambda.axes - model.group.standard_axes) < 1e-6) return;
  const auto& [x, y, z] = lambda.axes.rows;
  fmt::print("These refer to x = ({:.4f}, {:.4f}, {:.4f}) and y = ({:.4f}, {:.4f}, {:.4f}).\n", x.x,
             x.y, x.z, y.x, y.y, y.z);
}

}  // namespace

Json strain_response_json(const ContinuumModel& model, const CuriePressureSlope& slope) {
  const auto& lambda = model.magnetostriction;
  Json polycrystal;
  if (lambda && lambda->polycrystal)
    polycrystal = {{"uniform_stress", lambda->polycrystal->uniform_stress},
                   {"uniform_strain", lambda->polycrystal->uniform_strain}};
  return {{"magnetostriction", lambda_json(lambda)},
          {"magnetostriction_ions", lambda ? Json(name_of(model.pairing)) : Json()},
          {"magnetostriction_clamped", lambda_json(model.clamped_magnetostriction)},
          {"magnetostriction_polycrystal", polycrystal},
          {"magnetostriction_axes", lambda ? Json(lambda->axes) : Json()},
          {"magnetostriction_tensor", lambda ? Json(lambda->tensor) : Json()},
          {"magnetostriction_curves", lambda ? curves_json(*lambda) : Json()},
          {"dTc_dp_K_per_GPa",
           {{"mean_field", or_null(slope.mean_field)},
            {"rpa", or_null(slope.rpa)},
            {"notes", slope.notes}}}};
}

void print_strain_response(const ContinuumModel& model, const CuriePressureSlope& slope) {
  print_magnetostriction(model);
  if (slope.mean_field)
    fmt::print("dTc/dp / (K/GPa): {:.4g} in the mean field, {} by RPA\n", *slope.mean_field,
               slope.rpa ? fmt::format("{:.4g}", *slope.rpa) : "not available");
  for (const std::string& note : slope.notes) fmt::print("{}\n", note);
}

}  // namespace sldparam::cli
