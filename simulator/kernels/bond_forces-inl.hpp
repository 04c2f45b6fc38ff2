// Highway includes this file once per instruction set.
#if defined(SLDSIM_BOND_FORCES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_BOND_FORCES_INL
#undef SLDSIM_BOND_FORCES_INL
#else
#define SLDSIM_BOND_FORCES_INL
#endif

#include "kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

HWY_INLINE void add_to(double* sum, Offset stride, const V3& value) {
  store(load(sum, stride) + value, sum, stride);
}

// ∂/∂r of c (S·e)² is 2c (S·e)(S − (S·e) e)/|r|, here as the mean over two sets of spins.
HWY_INLINE V3 axial_gradient(const View& view, const AxialBond& bond, const double* spins,
                             const double* other_spins) {
  const V3 e = load(view.axes + bond.axis, view.stride);
  V3 sum = zero3();
  for (const auto& [offset, strength] : bond.spins) {
    const V3 first = load(spins + offset, view.stride);
    const V3 second = load(other_spins + offset, view.stride);
    sum = mul_add(all(strength) * dot(first, e), first,
                  mul_add(all(strength) * dot(second, e), second, sum));
  }
  return load(view.axes + bond.axis + 3 * view.stride) * mul_add(hn::Neg(dot(sum, e)), e, sum);
}

/// A spring with its constants in every lane. The force on its far end is `pull` times `vector`.
struct SpringLanes {
  V3 vector;
  V pull;
  V3 rest;
  V stiffness;
  V rest_force;
  Offset displacement, presence, target;
};

// k (R/|r| − 1)
template <bool Dense>
HWY_INLINE void measure_spring(const Components<const double>& displacement, const double* presence,
                               const V3& own, Mask lanes, SpringLanes& spring) {
  const V3 r = (displacement.at(spring.displacement) - own) + spring.rest;
  spring.vector = r;
  spring.pull = only(Dense ? lanes : hn::And(lanes, positive(presence + spring.presence)),
                     over_length(spring.rest_force, dot(r, r)) - spring.stiffness);
}

/// The streams that no earlier block has touched.
HWY_INLINE void fetch_ahead(const Arrays& arrays, const Site& site, Block block,
                            const Spring& furthest, const double* spins,
                            const double* other_spins) {
  const View view(arrays, site, block);
  Components(view.displacement, view.stride).fetch_ahead(furthest.arm.displacement);
  Components(view.gradients, view.stride).fetch_ahead(furthest.target);
  Components(view.gradients, view.stride).fetch_ahead(view.site.own_target);
  for (const AxialBond& bond : view.site.axial_bonds) {
    Components(view.axes, view.stride).fetch_ahead(bond.axis);
    for (const auto& [offset, strength] : bond.spins) {
      Components(spins, view.stride).fetch_ahead(offset);
      Components(other_spins, view.stride).fetch_ahead(offset);
    }
  }
}

/// Springs and axial terms, each once per bond. A block's springs are measured while those of the
/// block before are applied, so that nothing waits for a square root.
template <bool Dense>
void scatter_bond_forces(const Arrays& arrays, const Site& site, Blocks blocks, const double* spins,
                         const double* other_spins) {
  if (blocks.empty()) return;
  const std::span springs(Scratch{arrays.scratch}.take<SpringLanes>(site.springs.size()),
                          site.springs.size());
  const View first(arrays, site, blocks[0]);
  for (std::size_t n = 0; n < springs.size(); ++n) {
    const Spring& spring = site.springs[n];
    springs[n].rest = all(spring.arm.vector);
    springs[n].stiffness = all(spring.stiffness);
    springs[n].rest_force = all(spring.rest_force);
    springs[n].displacement = spring.arm.displacement;
    springs[n].presence = spring.arm.presence;
    springs[n].target = spring.target;
    measure_spring<Dense>({first.displacement, first.stride}, first.presence,
                          first.own_displacement(), lanes_of(blocks[0]), springs[n]);
  }

  const auto last = std::ranges::max_element(
      site.springs, {}, [](const Spring& spring) { return spring.arm.displacement; });
  const Spring furthest = last == site.springs.end() ? Spring{} : *last;

  for (const Block& block : blocks) {
    if (arrays.outgrow_cache && block.slot % Grid::alignment == 0)
      fetch_ahead(arrays, site, block, furthest, spins + block.slot, other_spins + block.slot);
    const View view(arrays, site, block);
    const Block& following = &block == &blocks.back() ? block : (&block)[1];
    const View next(arrays, site, following);
    const Components<const double> displacement(next.displacement, next.stride);
    const Components<double> sums(view.gradients, view.stride);
    const V3 own = next.own_displacement();
    const Mask lanes = lanes_of(following);

    V3 reaction = zero3();
    for (SpringLanes& spring : springs) {
      const V3 force = spring.pull * spring.vector;
      reaction = reaction - force;
      sums.set(spring.target, sums.at(spring.target) + force);
      measure_spring<Dense>(displacement, next.presence, own, lanes, spring);
    }
    for (const AxialBond& bond : site.axial_bonds) {
      const V3 gradient = only(lanes_of(block), axial_gradient(view, bond, spins + block.slot,
                                                               other_spins + block.slot));
      reaction = reaction + gradient;
      add_to(view.gradients + bond.target, view.stride, zero3() - gradient);
    }
    add_to(view.gradients + site.own_target, view.stride, reaction);
  }
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
