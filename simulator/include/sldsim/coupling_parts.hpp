#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "sldparam/model/parameters.hpp"

namespace sldsim {

/// The parts of Table I that couple spins to the lattice. Those of the spin-lattice tensors (slc)
/// act through the displacements, and those of the spin-spin tensors (ssc) through the turning of
/// the local frames. Table I leaves out i = j, so those rows are parts of their own; `ssc_on_site`
/// includes the cubic anisotropy.
enum class CouplingPart {
  slc_iso,
  slc_dia_a,
  slc_off_s,
  slc_dmi,
  slc_on_site,
  ssc_dia_a,
  ssc_off_s,
  ssc_dmi,
  ssc_on_site
};

inline constexpr std::array<std::string_view, 9> coupling_part_names{
    "slc_iso",   "slc_dia_a", "slc_off_s", "slc_dmi",    "slc_on_site",
    "ssc_dia_a", "ssc_off_s", "ssc_dmi",   "ssc_on_site"};
inline constexpr std::size_t coupling_part_count = coupling_part_names.size();

/// The share of a spin-lattice tensor, or of a spin-spin tensor, that belongs to a part. All
/// diagonal traceless components count as dia-a, and all symmetric off-diagonal ones as off-s.
sldparam::Mat3 share_of(CouplingPart part, const sldparam::Mat3& tensor, bool on_site);

constexpr bool is_spin_lattice(CouplingPart part) { return part <= CouplingPart::slc_on_site; }

/// By `CouplingPart`: whether the couplings say anything about it. A part that vanishes is known
/// only if it is one of two spins, and the input gave such tensors in full. The rates of the others
/// are zero for want of data.
std::array<bool, coupling_part_count> known_parts(const sldparam::Couplings& couplings);

/// The parameters with these parts set to zero.
sldparam::Parameters without(sldparam::Parameters parameters,
                             const std::vector<CouplingPart>& parts);

}  // namespace sldsim
