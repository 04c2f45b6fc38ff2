// Highway includes this file once per instruction set.
#if defined(SLDSIM_BATHS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_BATHS_INL
#undef SLDSIM_BATHS_INL
#else
#define SLDSIM_BATHS_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include "kernels/spins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

/// `Random::normal` for the atoms of up to a batch of blocks. Each stage runs over all of them, so
/// that their long chains overlap.
inline void draw_normals(const BathArrays& arrays, const Random& random, std::int64_t step,
                         Blocks blocks, V3* normals) {
  constexpr std::size_t lanes = hn::MaxLanes(tag);
  std::array<std::array<std::array<double, lanes>, 4>, batch_size> uniform;
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    const double* ids = arrays.labels + 3 * arrays.stride + blocks[n].slot;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const auto [a, b, c, d] = random.uniform(static_cast<std::int64_t>(ids[lane]), step);
      uniform[n][0][lane] = a;
      uniform[n][1][lane] = b;
      uniform[n][2][lane] = c;
      uniform[n][3][lane] = d;
    }
  }
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    normals[n].x = hn::Sqrt(all(-2) * hn::Log(tag, load(uniform[n][0].data())));
    normals[n].z = hn::Sqrt(all(-2) * hn::Log(tag, load(uniform[n][2].data())));
  }
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    const V first = all(2 * std::numbers::pi) * load(uniform[n][1].data());
    const V second = all(2 * std::numbers::pi) * load(uniform[n][3].data());
    normals[n] = {normals[n].x * hn::Cos(tag, first), normals[n].x * hn::Sin(tag, first),
                  normals[n].z * hn::Cos(tag, second)};
  }
}

HWY_INLINE void add_lanes(const V3& value, double* sums) {
  sums[0] += hn::GetLane(hn::SumOfLanes(tag, value.x));
  sums[1] += hn::GetLane(hn::SumOfLanes(tag, value.y));
  sums[2] += hn::GetLane(hn::SumOfLanes(tag, value.z));
}

inline void draw_noise(BathArrays arrays, Blocks blocks, const Random& random, std::int64_t step,
                       double deviation, double* noise) {
  V3* normals = Scratch{arrays.scratch}.take<V3>(batch_size);
  draw_normals(arrays, random, step, blocks, normals);
  for (const Block block : blocks)
    store(all(deviation) * *normals++, noise + block.slot, arrays.stride);
}

inline void turn_in_bath(BathArrays arrays, Blocks blocks, BathTurn turn, const double* at,
                         const double* field, const double* noise, double* result) {
  const double alpha = turn.damping;
  const V half_angle = all(turn.dt / (2 * (1 + alpha * alpha) * arrays.spin_length));
  for (const Block block : blocks) {
    const V3 spin = load(arrays.state + block.slot, arrays.stride);
    const V3 h = load(field + block.slot, arrays.stride);
    const V3 zeta = load(noise + block.slot, arrays.stride);
    const V3 w = mul_add(all(alpha), cross(load(at + block.slot, arrays.stride), h + zeta),
                         mul_add(all(-alpha * alpha), h, zeta));
    store(
        only(lanes_of(block), mul_add(all(2 * turn.share), half_turn(spin, half_angle * w), spin)),
        result + block.slot, arrays.stride);
  }
}

inline void book_turn(BathArrays arrays, Blocks blocks, const double* next, const double* field,
                      const double* next_field, double* sums) {
  V work = zero();
  V3 turned = zero3();
  for (const Block block : blocks) {
    const V3 change = only(lanes_of(block), load(next + block.slot, arrays.stride) -
                                                load(arrays.state + block.slot, arrays.stride));
    work +=
        dot(load(field + block.slot, arrays.stride) + load(next_field + block.slot, arrays.stride),
            change);
    turned = turned + change;
  }
  sums[0] -= hn::GetLane(hn::SumOfLanes(tag, work)) / 2;
  add_lanes(all(-arrays.spin_length) * turned, sums + 4);
}

inline void rub(BathArrays arrays, Blocks blocks, const Random& random, std::int64_t step,
                double kept, double variance, double* sums) {
  V3* normals = Scratch{arrays.scratch}.take<V3>(batch_size);
  draw_normals(arrays, random, step, blocks, normals);
  V work = zero();
  V3 pushed = zero3();
  V3 twisted = zero3();
  for (const Block block : blocks) {
    const V inverse_mass = load(arrays.presence + block.slot);
    const V3 before = load(arrays.state + block.slot, arrays.stride);
    const V3 after = select(
        lanes_of(block),
        mul_add(hn::Sqrt(all(variance) / inverse_mass), *normals++, all(kept) * before), before);
    store(after, arrays.state + block.slot, arrays.stride);
    const V3 position = load(arrays.labels + block.slot, arrays.stride) +
                        load(arrays.displacement + block.slot, arrays.stride);
    work = hn::MulAdd(inverse_mass, dot(after - before, after + before), work);
    pushed = pushed + (after - before);
    twisted = twisted + cross(position, after - before);
  }
  sums[0] += hn::GetLane(hn::SumOfLanes(tag, work)) / 2;
  add_lanes(pushed, sums + 1);
  add_lanes(twisted, sums + 4);
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
