#include "sldsim/coupling_parts.hpp"

#include "terms/hamiltonian.hpp"

namespace sldsim {

Mat3 share_of(CouplingPart part, const Mat3& tensor, bool on_site) {
  using enum CouplingPart;
  if (on_site) return part == slc_on_site || part == ssc_on_site ? tensor : Mat3{};
  if (part == slc_iso) return sldparam::isotropic_part(tensor) * Mat3::identity();
  const Mat3 symmetric = 0.5 * (tensor + transposed(tensor));
  const Mat3 diagonal{{tensor[0].x, 0, 0}, {0, tensor[1].y, 0}, {0, 0, tensor[2].z}};
  if (part == slc_dia_a || part == ssc_dia_a) return traceless_part(diagonal);
  if (part == slc_off_s || part == ssc_off_s) return symmetric - diagonal;
  if (part == slc_dmi || part == ssc_dmi) return tensor - symmetric;
  return {};
}

Parameters without(Parameters parameters, const std::vector<CouplingPart>& parts) {
  sldparam::Couplings& couplings = parameters.couplings;
  for (const CouplingPart part : parts) {
    const auto remove_from = [&](auto& rows) {
      for (auto& row : rows) {
        for (Mat3& block : row.tensor) block -= share_of(part, block, row.spins.on_site());
      }
    };
    if (is_spin_lattice(part)) {
      remove_from(couplings.triplets);
      remove_from(couplings.quadruplets);
      continue;
    }
    for (auto& row : couplings.pairs) row.tensor -= share_of(part, row.tensor, row.spins.on_site());
    if (part == CouplingPart::ssc_on_site) couplings.cubic_anisotropy.clear();
  }
  return parameters;
}

}  // namespace sldsim
