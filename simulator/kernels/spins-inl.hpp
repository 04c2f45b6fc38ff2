// Highway includes this file once per instruction set.
#if defined(SLDSIM_SPINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_SPINS_INL
#undef SLDSIM_SPINS_INL
#else
#define SLDSIM_SPINS_INL
#endif

#include "kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sldsim::stencil::HWY_NAMESPACE {

HWY_INLINE M3 tensor_of(const View& view, const SpinField::Tensor& term) {
  return term.varies ? view.stored_tensor(term.coefficients, term.row_step, term.column_step)
                     : all(term.constant);
}

HWY_INLINE V3 tensor_gradient(const View& view, const SpinField& stencil, const double* spins) {
  V3 gradient = zero3();
  if (!stencil.own_tensors.empty()) {
    const M3 axes = view.frame(stencil.own_tensors[0].to);
    V3 local = zero3();
    for (const SpinField::Tensor& term : stencil.own_tensors)
      local = local + tensor_of(view, term) * (axes * load(spins + term.spin, view.stride));
    gradient = local * axes;
  }
  for (const SpinField::Tensor& term : stencil.tensors) {
    const M3 from = view.frame(term.from);
    const V3 local = tensor_of(view, term) * (from * load(spins + term.spin, view.stride));
    gradient = gradient + (term.to[0] == term.from[0] ? local * from : local * view.frame(term.to));
  }
  return gradient;
}

/// The field of the other spins and the applied one.
HWY_INLINE V3 outer_field(const View& view, const SpinField& stencil, const double* spins,
                          const Vec3& applied) {
  V3 field = all(applied);
  for (const SpinField::Fixed& term : stencil.fixed)
    field = mul_add(all(term.value), load(spins + term.spin, view.stride), field);
  for (const SpinField::Varying& term : stencil.varying) {
    const V exchange =
        load(view.coefficients + term.coefficient) + load(view.coefficients + term.far_coefficient);
    field = mul_add(hn::Neg(exchange), load(spins + term.spin, view.stride), field);
  }
  return stencil.tensors.empty() && stencil.own_tensors.empty()
             ? field
             : field - tensor_gradient(view, stencil, spins);
}

HWY_INLINE V3 add_piece_fields(const View& view, const SpinField& stencil, const V3& spin,
                               V3 field) {
  for (const Piece& piece : stencil.pieces) {
    const V3 axis = view.axis(piece);
    field = mul_add(all(-2) * view.strength(piece) * dot(spin, axis), axis, field);
  }
  return field;
}

/// Half of the change of a spin in the Cayley rotation S' − S = w × (S + S').
HWY_INLINE V3 half_turn(const V3& spin, const V3& w) {
  const V3 turn = cross(w, spin);
  return (all(1) / (all(1) + dot(w, w))) * (turn + cross(w, turn));
}

inline void store_fields(Arrays arrays, const SpinField& stencil, Blocks blocks,
                         const double* spins, double* fields) {
  const Vec3 applied = stencil.zeeman * arrays.applied_field;
  for (const Block block : blocks) {
    const View view(arrays, arrays.stencil->sites[stencil.site], block);
    const V3 spin = load(spins + block.slot + stencil.spin, view.stride);
    V3 field = add_piece_fields(view, stencil, spin,
                                outer_field(view, stencil, spins + block.slot, applied));
    for (const Exchange& term : stencil.self)
      field = mul_add(all(-2) * view.strength(term), spin, field);
    store(only(lanes_of(block), field), fields + block.slot + stencil.spin, view.stride);
  }
}

inline double iterate_midpoint(Arrays arrays, const SpinField& stencil, Blocks blocks,
                               const double* start, const double* mean, double* next, double dt) {
  const Vec3 applied = stencil.zeeman * arrays.applied_field;
  const Site& site = arrays.stencil->sites[stencil.site];
  const V half_angle = all(dt * stencil.rate / 2);
  V largest = zero();
  for (const Block block : blocks) {
    const View view(arrays, site, block);
    const Offset own = block.slot + stencil.spin;
    const V3 guess = load(mean + own, view.stride);
    const V3 first = load(start + own, view.stride);
    const V3 field = add_piece_fields(view, stencil, guess,
                                      outer_field(view, stencil, mean + block.slot, applied));
    const V3 better = only(lanes_of(block), first + half_turn(first, half_angle * field));
    const V3 change = better - guess;
    largest = hn::Max(largest, only(lanes_of(block), dot(change, change)));
    store(better, next + own, view.stride);
  }
  return hn::GetLane(hn::MaxOfLanes(tag, largest));
}

/// The rotation vector of a piece over half of the step is (S·axis) × scale × axis.
struct PieceLanes {
  V3 axis;
  V scale;
};

/// The spins of one batch, packed so that few lanes idle.
struct Batch {
  V3* spins;
  V3* turns;
  PieceLanes* pieces;  ///< `batch_size` for each piece
  std::size_t bundles = 0;
};

HWY_INLINE void pack(const View& view, const SpinField& stencil, const Block& block,
                     const double* spins, const Vec3& applied, double half_angle, Batch& batch) {
  const std::size_t n = block.bundle;
  const bool fresh = n == batch.bundles;
  const Mask lanes = lanes_of(block);
  const V3 spin = load(spins + stencil.spin, view.stride);
  const V3 turn = all(half_angle) * outer_field(view, stencil, spins, applied);
  batch.spins[n] = fresh ? spin : select(lanes, spin, batch.spins[n]);
  batch.turns[n] = fresh ? turn : select(lanes, turn, batch.turns[n]);
  PieceLanes* packed = batch.pieces + n;
  for (const Piece& piece : stencil.pieces) {
    const V3 axis = view.axis(piece);
    const V scale = all(-half_angle) * view.strength(piece);
    *packed = fresh ? PieceLanes{axis, scale}
                    : PieceLanes{select(lanes, axis, packed->axis),
                                 hn::IfThenElse(lanes, scale, packed->scale)};
    packed += batch_size;
  }
  if (fresh) ++batch.bundles;
}

HWY_INLINE void turn_by_piece(const Batch& batch, std::size_t piece) {
  for (std::size_t n = 0; n < batch.bundles; ++n) {
    const PieceLanes& lanes = batch.pieces[piece * batch_size + n];
    const V3 spin = batch.spins[n];
    batch.spins[n] =
        mul_add(all(2), half_turn(spin, (lanes.scale * dot(spin, lanes.axis)) * lanes.axis), spin);
  }
}

/// `blocks` must start at a batch.
inline void precess(Arrays arrays, const SpinField& stencil, Blocks blocks, double* spins,
                    double dt) {
  const Vec3 applied = stencil.zeeman * arrays.applied_field;
  const Site& site = arrays.stencil->sites[stencil.site];
  const std::size_t pieces = stencil.pieces.size();
  Scratch scratch{arrays.scratch};
  Batch batch{scratch.take<V3>(batch_size), scratch.take<V3>(batch_size),
              scratch.take<PieceLanes>(batch_size * pieces)};
  for (std::size_t first = 0; first < blocks.size(); first += batch_size) {
    const Blocks members = blocks.subspan(first, std::min(batch_size, blocks.size() - first));
    batch.bundles = 0;
    for (const Block block : members)
      pack(View(arrays, site, block), stencil, block, spins + block.slot, applied,
           dt * stencil.rate / 2, batch);

    for (std::size_t piece = 0; piece < pieces; ++piece) turn_by_piece(batch, piece);
    for (std::size_t n = 0; n < batch.bundles; ++n)
      batch.spins[n] = mul_add(all(2), half_turn(batch.spins[n], batch.turns[n]), batch.spins[n]);
    for (std::size_t piece = pieces; piece-- > 0;) turn_by_piece(batch, piece);

    for (const Block block : members) {
      double* to = spins + block.slot + stencil.spin;
      const V3& turned = batch.spins[block.bundle];
      hn::BlendedStore(turned.x, lanes_of(block), tag, to);
      hn::BlendedStore(turned.y, lanes_of(block), tag, to + arrays.stride);
      hn::BlendedStore(turned.z, lanes_of(block), tag, to + 2 * arrays.stride);
    }
  }
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
