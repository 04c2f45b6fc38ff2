#include "kernels/polar_support.hpp"

namespace sldsim::stencil {

FrameShells PolarSupport::shells_in_use() {
  std::vector<int> most(candidates_.size(), 1);
  sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
    if (!candidates_[atom.site].empty())
      most[atom.site] = std::max(most[atom.site], of(atom).shells);
  });
  FrameShells shells = candidates_;
  for (std::size_t site = 0; site < shells.size(); ++site) {
    if (!shells[site].empty())
      shells[site].resize(static_cast<std::size_t>(sample_.processes.max(most[site])));
  }
  return shells;
}

void PolarSupport::store(const Stencil& stencil, Field& support) {
  sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
    const Site& site = stencil.sites[atom.site];
    if (site.polar_arms.empty()) return;
    const auto& [shells, m] = of(atom);
    int array = 0;
    for (const double value : {m[0].x, m[1].y, m[2].z, m[1].z, m[0].z, m[0].y, 1.0 * shells})
      support.at(array++, site.support + atom.slot) = value;
  });
}

bool PolarSupport::has_atom_without_frame() {
  bool found = false;
  sample_.for_each_atom(sample_.grid.owned, [&](const Atom& atom) {
    found = found || (!candidates_[atom.site].empty() && of(atom).shells == 0);
  });
  return sample_.processes.max(found ? 1 : 0) > 0;
}

}  // namespace sldsim::stencil
