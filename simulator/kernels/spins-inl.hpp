// Highway includes this file once per instruction set.
#if defined(SLDSIM_SPINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SLDSIM_SPINS_INL
#undef SLDSIM_SPINS_INL
#else
#define SLDSIM_SPINS_INL
#endif

#include <algorithm>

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
                          const V3& applied) {
  V3 field = applied;
  const Components<const double> others(spins, view.stride);
  for (const SpinField::Fixed& term : stencil.fixed) {
    V3 sum = zero3();
    for (const Offset spin : term.spins) sum = sum + others.at(spin);
    field = mul_add(all(term.value), sum, field);
  }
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
  const V3 applied = all(stencil.zeeman * arrays.applied_field);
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
  const V3 applied = all(stencil.zeeman * arrays.applied_field);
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

/// A piece turns a spin about its axis, with the rotation vector scale (S·axis) axis.
struct PieceLanes {
  V3 axis;
  V scale;
  V axis_squared;
};

/// The spins of one batch, packed so that few lanes idle. Each stage runs over all of them, which
/// keeps the chains of dependent arithmetic short.
struct Batch {
  V3* spins;
  V3* turns;
  V3* factors;
  PieceLanes* pieces;  ///< `batch_size` for each piece
  std::size_t bundles = 0;
};

HWY_INLINE void pack(const Arrays& arrays, const Site& site, const SpinField& stencil,
                     const Block* first, const double* spins, const V3& applied, double half_angle,
                     Batch& batch) {
  V3 spin = zero3();
  V3 field = zero3();
  for (const Block* block = first;; block += block->next) {
    const Mask lanes = lanes_of(*block);
    field = select(lanes,
                   outer_field(View(arrays, site, *block), stencil, spins + block->slot, applied),
                   field);
    spin = select(lanes, load(spins + block->slot + stencil.spin, arrays.stride), spin);
    if (block->next == 0) break;
  }
  batch.spins[batch.bundles] = spin;
  batch.turns[batch.bundles] = all(half_angle) * field;

  PieceLanes* packed = batch.pieces + batch.bundles++;
  for (const Piece& piece : stencil.pieces) {
    const View head(arrays, site, *first);
    V3 axis = head.axis(piece);
    V strength = head.strength(piece);
    for (const Block* block = first; block->next != 0;) {
      block += block->next;
      const View view(arrays, site, *block);
      axis = select(lanes_of(*block), view.axis(piece), axis);
      if (piece.coefficient != none)
        strength = hn::IfThenElse(lanes_of(*block), view.strength(piece), strength);
    }
    packed->axis = axis;
    packed->scale = all(-half_angle) * strength;
    packed->axis_squared = dot(axis, axis);
    packed += batch_size;
  }
}

/// True if all coefficients are constants, and each axis is stored as it is needed.
inline bool is_simple(const SpinField& stencil) {
  return stencil.varying.empty() && stencil.tensors.empty() && stencil.own_tensors.empty() &&
         std::ranges::all_of(stencil.pieces, [](const Piece& piece) {
           return piece.has_one_axis && piece.coefficient == none;
         });
}

/// `pack` for a simple stencil and the two blocks of a chequerboard, which share its loops.
HWY_INLINE void pack_pair(const Arrays& arrays, const SpinField& stencil, const Block& first,
                          const double* spins, const V3& applied, double half_angle, Batch& batch) {
  const Offset other = (&first)[first.next].slot;
  const Mask lanes = lanes_of(first);
  const Components<const double> near(spins + first.slot, arrays.stride);
  const Components<const double> far(spins + other, arrays.stride);
  V3 field = applied;
  for (const SpinField::Fixed& term : stencil.fixed) {
    V3 near_sum = zero3();
    V3 far_sum = zero3();
    for (const Offset spin : term.spins) {
      near_sum = near_sum + near.at(spin);
      far_sum = far_sum + far.at(spin);
    }
    field = mul_add(all(term.value), select(lanes, near_sum, far_sum), field);
  }
  batch.spins[batch.bundles] = select(lanes, near.at(stencil.spin), far.at(stencil.spin));
  batch.turns[batch.bundles] = all(half_angle) * field;

  PieceLanes* packed = batch.pieces + batch.bundles++;
  const Components<const double> axes(arrays.axes, arrays.stride);
  for (const Piece& piece : stencil.pieces) {
    const V3 axis =
        select(lanes, axes.at(first.slot + piece.first_axis), axes.at(other + piece.first_axis));
    packed->axis = axis;
    packed->scale = all(-half_angle * piece.constant);
    packed->axis_squared = dot(axis, axis);
    packed += batch_size;
  }
}

// With w = a e and f = 2/(1 + w²), Cayley's rotation is S + f a e × S + f a² ((S·e) e − e² S).
HWY_INLINE void turn_by_piece(const Batch& batch, std::size_t piece) {
  const PieceLanes* lanes = batch.pieces + piece * batch_size;
  for (std::size_t n = 0; n < batch.bundles; ++n) {
    const V along = dot(batch.spins[n], lanes[n].axis);
    const V a = lanes[n].scale * along;
    const V a_squared = a * lanes[n].axis_squared;
    batch.factors[n] = {(a + a) / hn::MulAdd(a, a_squared, all(1)), a * along, a_squared};
  }
  for (std::size_t n = 0; n < batch.bundles; ++n) {
    const V3 spin = batch.spins[n];
    const V3 axis = lanes[n].axis;
    const V3& f = batch.factors[n];
    batch.spins[n] =
        mul_add(f.x, mul_add(f.y, axis, mul_add(hn::Neg(f.z), spin, cross(axis, spin))), spin);
  }
}

HWY_INLINE void turn_by_field(const Batch& batch) {
  for (std::size_t n = 0; n < batch.bundles; ++n)
    batch.factors[n].x = all(2) / (all(1) + dot(batch.turns[n], batch.turns[n]));
  for (std::size_t n = 0; n < batch.bundles; ++n) {
    const V3 turn = cross(batch.turns[n], batch.spins[n]);
    batch.spins[n] =
        mul_add(batch.factors[n].x, turn + cross(batch.turns[n], turn), batch.spins[n]);
  }
}

/// Masked stores are slow, but a block at the edge may overlap one that another thread writes.
HWY_INLINE void store_lanes(const V3& value, Mask lanes, bool at_edge, double* to, Offset stride) {
  if (!at_edge) return store(select(lanes, value, load(to, stride)), to, stride);
  hn::BlendedStore(value.x, lanes, tag, to);
  hn::BlendedStore(value.y, lanes, tag, to + stride);
  hn::BlendedStore(value.z, lanes, tag, to + 2 * stride);
}

HWY_INLINE void fetch_ahead(const Arrays& arrays, const SpinField& stencil, Blocks blocks,
                            const double* spins) {
  const Components others(spins + stencil.furthest_spin, arrays.stride);
  const Components axes(arrays.axes, arrays.stride);
  for (std::size_t n = 0; n < blocks.size(); n += Grid::alignment / hn::MaxLanes(tag)) {
    others.fetch_ahead(blocks[n].slot);
    for (const Piece& piece : stencil.pieces) axes.fetch_ahead(blocks[n].slot + piece.first_axis);
  }
}

/// `blocks` must start at a batch.
inline void precess(Arrays arrays, const SpinField& stencil, Blocks blocks, double* spins,
                    double dt) {
  const V3 applied = all(stencil.zeeman * arrays.applied_field);
  const Site& site = arrays.stencil->sites[stencil.site];
  const std::size_t pieces = stencil.pieces.size();
  const bool simple = is_simple(stencil);
  const double half_angle = dt * stencil.rate / 2;
  Scratch scratch{arrays.scratch};
  Batch batch{scratch.take<V3>(batch_size), scratch.take<V3>(batch_size),
              scratch.take<V3>(batch_size), scratch.take<PieceLanes>(batch_size * pieces)};
  for (std::size_t first = 0; first < blocks.size(); first += batch_size) {
    const Blocks members = blocks.subspan(first, std::min(batch_size, blocks.size() - first));
    batch.bundles = 0;
    for (const Block& block : members) {
      if (block.bundle != batch.bundles) continue;
      if (simple && (&block)[block.next].next == 0) {
        pack_pair(arrays, stencil, block, spins, applied, half_angle, batch);
      } else {
        pack(arrays, site, stencil, &block, spins, applied, half_angle, batch);
      }
    }

    for (std::size_t piece = 0; piece < pieces; ++piece) turn_by_piece(batch, piece);
    if (arrays.outgrow_cache) fetch_ahead(arrays, stencil, members, spins);
    turn_by_field(batch);
    for (std::size_t piece = pieces; piece-- > 0;) turn_by_piece(batch, piece);

    for (const Block& block : members) {
      const bool at_edge = &block == &blocks.front() || &block == &blocks.back();
      store_lanes(batch.spins[block.bundle], lanes_of(block), at_edge,
                  spins + block.slot + stencil.spin, arrays.stride);
    }
  }
}

}  // namespace sldsim::stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
