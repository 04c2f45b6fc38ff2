// Highway includes this file once per instruction set.
#if defined(SLDSIM_ROTATION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_ROTATION_INL
#undef SLDSIM_ROTATION_INL
#else
#define SLDSIM_ROTATION_INL
#endif

#include "kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

/// Calls `visit(r_ik, the vector of k, 1/m_k)`, with r = 0 where there is no atom k.
template <class Visit>
HWY_INLINE void for_each_arm(const RotationArrays& arrays, const RotationSite& site, Offset slot,
                             Visit visit) {
  const Components<const double> displacement(arrays.displacement + slot, arrays.stride);
  const Components<const double> vectors(arrays.vectors + slot, arrays.stride);
  const V3 own = displacement.at(site.displacement);
  for (const Arm& arm : site.arms) {
    const V inverse_mass = load(arrays.presence + slot + arm.presence);
    visit(only(hn::Gt(inverse_mass, zero()),
               (displacement.at(arm.displacement) - own) + all(arm.vector)),
          vectors.at(arm.displacement), inverse_mass);
  }
}

/// For a symmetric matrix given as xx, yy, zz and yz, xz, xy.
HWY_INLINE V3 symmetric_times(const V3& diagonal, const V3& off, const V3& v) {
  return mul_add(diagonal, v,
                 {hn::MulAdd(off.z, v.y, off.y * v.z), hn::MulAdd(off.z, v.x, off.x * v.z),
                  hn::MulAdd(off.y, v.x, off.x * v.y)});
}

[[gnu::flatten]] inline void find_barnett_fields(RotationArrays arrays, const RotationSite& site,
                                                 Blocks blocks, double* fields) {
  for (const Block block : blocks) {
    const Offset own = block.slot + site.displacement;
    const V3 velocity = load(arrays.presence + block.slot + site.presence) *
                        load(arrays.vectors + own, arrays.stride);
    V3 squares = zero3();
    V3 products = zero3();
    V3 turning = zero3();
    for_each_arm(arrays, site, block.slot,
                 [&](const V3& r, const V3& momentum, V inverse_mass) HWY_ATTR {
                   squares = mul_add(r, r, squares);
                   products = mul_add({r.y, r.x, r.x}, {r.z, r.z, r.y}, products);
                   turning = turning + cross(r, inverse_mass * momentum - velocity);
                 });
    const M3 inertia{{squares.y + squares.z, hn::Neg(products.z), hn::Neg(products.y)},
                     {hn::Neg(products.z), squares.x + squares.z, hn::Neg(products.x)},
                     {hn::Neg(products.y), hn::Neg(products.x), squares.x + squares.y}};
    const M3 c = cofactors(inertia);
    const V determinant = dot(inertia.x, c.x);
    const V scale =
        only(hn::And(lanes_of(block), hn::Gt(determinant, zero())), all(1) / determinant);
    const V3 diagonal = scale * V3{c.x.x, c.y.y, c.z.z};
    const V3 off = scale * V3{c.y.z, c.x.z, c.x.y};
    store(diagonal, arrays.inverse_diagonal + own, arrays.stride);
    store(off, arrays.inverse_off_diagonal + own, arrays.stride);
    const V3 rate = symmetric_times(diagonal, off, turning);
    for (const auto& [spin, length] : site.spins)
      store(all(-length) * rate, fields + block.slot + spin, arrays.stride);
  }
}

inline void find_twists(RotationArrays arrays, const RotationSite& site, Blocks blocks,
                        const double* before, const double* after) {
  for (const Block block : blocks) {
    const Offset own = block.slot + site.displacement;
    V3 gained = zero3();
    for (const auto& [spin, length] : site.spins) {
      gained = mul_add(all(length),
                       load(after + block.slot + spin, arrays.stride) -
                           load(before + block.slot + spin, arrays.stride),
                       gained);
    }
    store(symmetric_times(load(arrays.inverse_diagonal + own, arrays.stride),
                          load(arrays.inverse_off_diagonal + own, arrays.stride), gained),
          arrays.vectors + own, arrays.stride);
  }
}

// Δp_i = Σ_k r_ik × (z_i + z_k)
[[gnu::flatten]] inline double apply_twists(RotationArrays arrays, const RotationSite& site,
                                            Blocks blocks, double* momenta) {
  V work = zero();
  for (const Block block : blocks) {
    const Offset own = block.slot + site.displacement;
    const V3 twist = load(arrays.vectors + own, arrays.stride);
    V3 impulse = zero3();
    for_each_arm(arrays, site, block.slot,
                 [&](const V3& r, const V3& other, V /*inverse_mass*/)
                     HWY_ATTR { impulse = impulse + cross(r, twist + other); });
    impulse = only(lanes_of(block), impulse);
    const V3 before = load(momenta + own, arrays.stride);
    store(before + impulse, momenta + own, arrays.stride);
    work = hn::MulAdd(load(arrays.presence + block.slot + site.presence),
                      dot(impulse, mul_add(all(0.5), impulse, before)), work);
  }
  return sum_of_lanes(work);
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
