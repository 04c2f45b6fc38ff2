#include "formats/exports/spin_model.hpp"

namespace sldparam::exports {
namespace {

// Inside the blocks of atoms and of interactions, no comment may stand.
std::string unit_cell(const SpinModel& model) {
  const Mat3& cell = model.crystal().cell;
  const std::size_t materials = model.magnetic.size() / model.copies;
  std::string text = fmt::format("{}\n1 0 0\n0 1 0\n0 0 1\n{} {}\n",
                                 joined(Vec3{norm(cell[0]), norm(cell[1]), norm(cell[2])}),
                                 model.magnetic.size(), materials);
  for (const int site : model.magnetic) {
    text += fmt::format("{} {} {} 0 0\n", model.spin_number(site), joined(model.fractional(site)),
                        model.spin_number(site) / model.copies);
  }
  text += fmt::format("{} tensorial\n", model.bonds.size());
  int number = 0;
  for (const auto& [spins, tensor] : model.bonds) {
    text += fmt::format("{} {} {} {} {}\n", number++, model.spin_number(spins.i),
                        model.spin_number(spins.j.site), joined(to_vec3(spins.j.cell)),
                        joined(-2 * units::joule_per_meV * tensor));
  }
  return text;
}

std::string materials(const SpinModel& model) {
  const int count = static_cast<int>(model.magnetic.size()) / model.copies;
  std::string text = fmt::format("material:num-materials = {}\n", count);
  for (int n = 0; n < count; ++n) {
    const int site = model.magnetic[static_cast<std::size_t>(n) * model.copies];
    const auto set = [&](const char* key, const auto& value) {
      text += fmt::format("material[{}]:{} = {}\n", n + 1, key, value);
    };
    const std::string& element = model.atom(site).element;
    set("material-name", element + std::to_string(n + 1));
    set("material-element", element);
    set("unit-cell-category", n + 1);
    set("atomic-spin-moment", fmt::format("{} !muB", std::abs(*model.atom(site).moment)));
    set("initial-spin-direction", fmt::format("0,0,{}", model.crystal().spin_sign(site, 0)));
    set("damping-constant", 0.1);
    if (model.on_site[site].k == 0) continue;
    set("second-order-uniaxial-anisotropy-constant", model.on_site[site].k * units::joule_per_meV);
    set("uniaxial-anisotropy-direction", joined(model.on_site[site].axis, ","));
  }
  return text;
}

std::string run_input(const SpinModel& model) {
  std::string text = "material:file = sample.mat\nmaterial:unit-cell-file = sample.ucf\n";
  for (int axis = 0; axis < 3; ++axis) {
    text += fmt::format("dimensions:system-size-{0} = {1} !A\ncreate:periodic-boundaries-{0}\n",
                        "xyz"[axis], 10 * norm(model.crystal().cell[axis]));
  }
  return text +
         "sim:program = benchmark\nsim:integrator = llg-heun\nsim:temperature = 300\nsim:time-step "
         "= 0.1 !fs\n"
         "sim:total-time-steps = 10000\nsim:time-steps-increment = "
         "100\noutput:real-time\noutput:magnetisation\noutput:total-energy\n";
}

}  // namespace

Export to_vampire(const Parameters& parameters) {
  SpinModel model = spin_model(parameters, true);
  if (!model.is_orthogonal)
    model.notes.emplace_back(
        "the lattice has no orthogonal cell: the couplings are exact, but VAMPIRE draws the cell "
        "with right angles");
  const std::string header = comment_header(
      "#", "VAMPIRE 7.0", "H = -(1/2) sum over ordered pairs of S_i.J.S_j, in joules", parameters,
      model.notes);
  return {{{"input", header + run_input(model)},
           {"sample.mat", header + materials(model)},
           {"sample.ucf", header + unit_cell(model)}},
          true,
          model.notes,
          {}};
}

}  // namespace sldparam::exports
