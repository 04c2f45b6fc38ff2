// Highway includes this file once per instruction set.
#if defined(SLDSIM_DENSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_DENSE_INL
#undef SLDSIM_DENSE_INL
#else
#define SLDSIM_DENSE_INL
#endif

#include "kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

/// A vector for each of a site's local displacements and for `none`, for each block of a batch.
struct LocalVectors {
  HWY_INLINE LocalVectors(Scratch& scratch, const Site& site)
      : batch(site.packed_vectors > 0 ? dense_batch : 1),
        count(1 + site.local.size()),
        first(scratch.take<V3>(batch * count) + 1) {}

  HWY_INLINE V3* operator[](std::size_t block) const { return first + block * count; }

  std::size_t batch;
  std::size_t count;
  V3* first;
};

/// The nine parts of a tensor, in the order of `DenseInput::weights`.
using Parts = std::array<V, 9>;

/// The numbers of a real table outgrow the second cache.
HWY_INLINE void fetch_weights(const DenseInput& present) {
  constexpr std::size_t ahead = 8 * sizeof(DenseInput);
#pragma GCC unroll 4
  for (std::size_t byte = 0; byte < sizeof(DenseInput); byte += 64)
    __builtin_prefetch(reinterpret_cast<const char*>(&present) + ahead + byte);
}

/// `Count` parts from `First` on, for two blocks: as many sums as the registers hold.
template <std::size_t First, std::size_t Count>
HWY_INLINE void contract(const TensorPair& pair, const V3* one, const V3* other, Parts& of_one,
                         Parts& of_other) {
  std::array<V, Count> a;
  std::array<V, Count> b;
#pragma GCC unroll 6
  for (std::size_t n = 0; n < Count; ++n) a[n] = b[n] = zero();
  for (const DenseInput& input : pair.dense) {
    if constexpr (First == 0) fetch_weights(input);
    const auto combined = [&](const V3* local, std::size_t mu) HWY_ATTR
        __attribute__((always_inline)) {
      const V own = (&local[input.local].x)[mu];
      const V twin = (&local[input.twin].x)[mu];
      return First < 6 ? own - twin : own + twin;
    };
      // Unrolled, it runs out of registers.
#pragma GCC unroll 1
    for (std::size_t mu = 0; mu < 3; ++mu) {
      const V u = combined(one, mu);
      const V v = combined(other, mu);
#pragma GCC unroll 6
      for (std::size_t n = 0; n < Count; ++n) {
        const V weight = all(input.weights[mu][First + n]);
        a[n] = hn::MulAdd(weight, u, a[n]);
        b[n] = hn::MulAdd(weight, v, b[n]);
      }
    }
  }
#pragma GCC unroll 6
  for (std::size_t n = 0; n < Count; ++n) {
    of_one[First + n] = a[n];
    of_other[First + n] = b[n];
  }
}

HWY_INLINE void store_tensor(const Arrays& arrays, const Site& site, const Block& block,
                             const TensorPair& pair, const Parts& p) {
  V iso = p[0];
  if (pair.exchange.coefficient != none) {
    const Coefficient& exchange = site.coefficients[pair.exchange.coefficient];
    store(iso + all(exchange.constant), arrays.coefficients + block.slot + exchange.stored);
    iso = zero();
  }
  const M3 c = all(pair.constant);
  *reinterpret_cast<M3*>(tensors_of(arrays, site, block) + pair.packed) = {
      c.x + V3{iso + p[1], p[5] + p[8], p[4] - p[7]},
      c.y + V3{p[5] - p[8], iso + p[2], p[3] + p[6]},
      c.z + V3{p[4] + p[7], p[3] - p[6], iso - (p[1] + p[2])}};
}

/// A large sample's tensors outgrow the cache, and the contraction has time to wait for them.
HWY_INLINE void fetch_tensor(const V* first) {
  for (std::size_t byte = 0; byte < sizeof(M3); byte += 64)
    __builtin_prefetch(reinterpret_cast<const char*>(first) + byte);
}

/// The tensors at these local displacements, whose entry `none` is zero.
HWY_NOINLINE inline void build_dense_tensors(const Arrays& arrays, const Site& site, Blocks batch,
                                             const LocalVectors& local) {
  static_assert(dense_batch == 2);
  const V3* other = local[batch.size() - 1];
  for (const TensorPair& pair : site.tensors) {
    if (pair.dense.empty()) continue;
    for (const Block& block : batch) fetch_tensor(tensors_of(arrays, site, block) + pair.packed);
    Parts of_one;
    Parts of_other;
    contract<0, 6>(pair, local[0], other, of_one, of_other);
    contract<6, 3>(pair, local[0], other, of_one, of_other);
    store_tensor(arrays, site, batch.front(), pair, of_one);
    store_tensor(arrays, site, batch.back(), pair, of_other);
  }
}

/// The reverse, for the energy a·tensor·b + J `product`. The entry −1 of `by_local` is not used.
HWY_NOINLINE inline void pull_back_dense_tensor(const TensorPair& pair, const V3& a, const V3& b,
                                                V product, V3* by_local) {
  const M3 c{a.x * b, a.y * b, a.z * b};
  const Parts by_part{product,       c.x.x - c.z.z, c.y.y - c.z.z, c.y.z + c.z.y, c.x.z + c.z.x,
                      c.x.y + c.y.x, c.y.z - c.z.y, c.z.x - c.x.z, c.x.y - c.y.x};
  for (const DenseInput& input : pair.dense) {
    fetch_weights(input);
    // The three directions take turns, so that no addition waits for the one before.
    const auto column = [&](std::size_t n) HWY_ATTR __attribute__((always_inline)) {
      return V3{all(input.weights[0][n]), all(input.weights[1][n]), all(input.weights[2][n])};
    };
    V3 symmetric = by_part[0] * column(0);
#pragma GCC unroll 5
    for (std::size_t n = 1; n < 6; ++n) symmetric = mul_add(by_part[n], column(n), symmetric);
    const V3 antisymmetric =
        mul_add(by_part[8], column(8), mul_add(by_part[7], column(7), by_part[6] * column(6)));
    V3& own = by_local[input.local];
    V3& twin = by_local[input.twin];
    // One direction at a time, because no register is left for more.
    const auto add =
        [](V & to_own, V & to_twin, V odd, V even) HWY_ATTR __attribute__((always_inline)) {
      to_own += even + odd;
      to_twin += even - odd;
    };
    add(own.x, twin.x, symmetric.x, antisymmetric.x);
    add(own.y, twin.y, symmetric.y, antisymmetric.y);
    add(own.z, twin.z, symmetric.z, antisymmetric.z);
  }
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
