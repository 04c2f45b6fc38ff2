// Highway includes this file once per instruction set.
#if defined(SLDSIM_ENERGY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_ENERGY_INL
#undef SLDSIM_ENERGY_INL
#else
#define SLDSIM_ENERGY_INL
#endif

#include "kernels/forces-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

using EnergyVectors = std::array<V, energy_sums>;

HWY_INLINE void add_spin_energies(const View& view, const double* spins, Mask lanes,
                                  EnergyVectors& sums) {
  const Site& site = view.site;
  for (const Exchange& term : site.exchanges) {
    const V product = only(
        lanes, dot(load(spins + term.own, view.stride), load(spins + term.other, view.stride)));
    sums[term.on_site ? anisotropy_sum : exchange_sum] += all(term.constant) * product;
    if (term.coefficient != none)
      sums[spin_lattice_sum] += only(
          lanes, (view.strength(term) - all(term.constant)) * (product - view.reference(term)));
    if (term.on_site) sums[curvature_sum] += only(lanes, all(4) * view.strength(term) * product);
  }
  for (const TensorPair& pair : site.tensors) {
    const V3 a = view.frame(pair.left) * load(spins + pair.own, view.stride);
    const V3 b = view.frame(pair.right) * load(spins + pair.other, view.stride);
    const V constant = dot(a, all(pair.constant) * b);
    const V dmi = dot(all(sldparam::dm_vector(pair.constant)), cross(a, b));
    sums[anisotropy_sum] += only(lanes, constant - dmi);
    sums[dmi_sum] += only(lanes, dmi);
    if (pair.coefficient != none)
      sums[spin_lattice_sum] += only(lanes, dot(a, view.tensor(pair) * b) - constant);
  }
  for (const Piece& piece : site.pieces) {
    const V3 spin = load(spins + piece.own, view.stride);
    const V3 axis = view.axis(piece);
    const V squared = dot(spin, axis) * dot(spin, axis);
    sums[anisotropy_sum] += only(lanes, all(piece.constant) * squared);
    sums[spin_lattice_sum] += only(lanes, (view.strength(piece) - all(piece.constant)) * squared);
    sums[curvature_sum] +=
        only(lanes, all(2) * view.strength(piece) * (dot(axis, axis) * dot(spin, spin) - squared));
  }
}

inline void add_energies(Arrays arrays, const Site& site, Blocks blocks, const double* spins,
                         double* totals) {
  Scratch scratch{arrays.scratch};
  V* stretch = scratch.take<V>(site.bonds.size());
  V3* direction = scratch.take<V3>(site.bonds.size());
  EnergyVectors sums;
  for (V& sum : sums) sum = zero();
  for (const Block block : blocks) {
    const View view(arrays, site, block);
    find_stretches(view, lanes_of(block), stretch, direction);
    for (std::size_t n = 0; n < site.bonds.size(); ++n)
      sums[lattice_sum] += all(0.5) * stretch[n] * tension(site.bonds[n], stretch[n], stretch);
    add_spin_energies(view, spins + block.slot, lanes_of(block), sums);
  }
  for (const V& sum : sums) *totals++ += hn::GetLane(hn::SumOfLanes(tag, sum));
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
