#include "terms/plain_sweeps.hpp"

namespace sldsim {
namespace {

// dS/dt = (γ/μ) field × S
Vec3 precessed(Vec3 spin, const Vec3& field, const SpinSurroundings& around, double half_angle) {
  const auto turn_by = [&](const std::pair<Vec3, double>& piece) {
    spin = cayley(spin, -half_angle * piece.second * dot(spin, piece.first) * piece.first);
  };
  std::for_each(around.pieces.begin(), around.pieces.end(), turn_by);
  spin = cayley(spin, half_angle * field);
  std::for_each(around.pieces.rbegin(), around.pieces.rend(), turn_by);
  return spin;
}

// The field of the pieces is taken at the start, and at an estimate of the end.
Vec3 bathed(const Vec3& spin, const Vec3& field, const SpinSurroundings& around,
            const SpinBathStep& bath, double per_field, double kick) {
  const Vec3 b = per_field * (field + around.piece_field(spin));
  const Vec3 noise = bath.noise->get(around.atom.sublattice, around.atom.slot);
  const Vec3 kicked = cayley(boost(spin, b), kick * (1 + 1.5 * dot(b, b)) * noise);
  const Vec3 end = kicked + 2 * (b - dot(kicked, b) * kicked);
  return restored(boost(kicked, per_field * (field + around.piece_field(end))));
}

}  // namespace

Vec3 SpinSurroundings::partner_field(const Field& spins) const {
  Vec3 field;
  for (const auto& [other, tensor] : partners)
    field -= tensor * spins.get(other.sublattice, other.slot);
  return field;
}

Vec3 SpinSurroundings::piece_field(const Vec3& spin) const {
  Vec3 field;
  for (const auto& [axis, strength] : pieces) field -= 2 * strength * dot(spin, axis) * axis;
  return field;
}

double SpinSurroundings::piece_energy(const Vec3& spin) const {
  return -dot(spin, piece_field(spin)) / 2;
}

Supply sweep_plainly(const Sweep& sweep, std::vector<SpinSurroundings> spins, const Sample& sample,
                     const Coloring& coloring, Field& state) {
  const auto color_of = [&](const SpinSurroundings& s) {
    return coloring.color(s.atom.cell, s.atom.site);
  };
  std::stable_sort(spins.begin(), spins.end(),
                   [&](const auto& a, const auto& b) { return color_of(a) < color_of(b); });
  Supply supply;
  const auto visit = [&](const SpinSurroundings& around, double time, bool forward) {
    const Atom& atom = around.atom;
    const double length = sample.sublattices[atom.sublattice].spin_length;
    Vec3 field = around.partner_field(state) + around.applied;
    if (sweep.held_field != nullptr) field += sweep.held_field->get(atom.sublattice, atom.slot);
    Vec3 spin = state.get(atom.sublattice, atom.slot);
    const bool is_local = sweep.bath && sweep.bath->local != nullptr;
    const Vec3 own = is_local ? sweep.bath->local->get(atom.sublattice, atom.slot)
                     : sweep.bath
                         ? Vec3{1, sweep.bath->boost_per_field(length), sweep.bath->kick(length)}
                         : Vec3{1, 0, 0};
    const auto bathe = [&] {
      const Vec3 next = bathed(spin, field, around, *sweep.bath, own.y, own.z);
      const double work =
          around.piece_energy(next) - around.piece_energy(spin) - dot(field, next - spin);
      supply.energy += work;
      if (is_local) sweep.bath->work->at(3 * atom.sublattice, atom.slot) += work;
      supply.angular_momentum -= length * (next - spin);
      spin = next;
    };
    if (sweep.bath && !forward) bathe();
    const Vec3 turned = precessed(spin, field, around, own.x * time / (2 * length));
    if (sweep.bath)
      supply.angular_momentum -= sweep.bath->booked_precession * length * (turned - spin);
    spin = turned;
    if (sweep.bath && forward) bathe();
    state.set(atom.sublattice, atom.slot, spin);
  };

  const auto turns_once = [&](const SpinSurroundings& s) {
    return sweep.order == Sweep::Order::both && !coloring.is_by_rows() &&
           color_of(s) == coloring.count() - 1;
  };
  if (sweep.order != Sweep::Order::backward) {
    for (const SpinSurroundings& s : spins) visit(s, (turns_once(s) ? 2 : 1) * sweep.time, true);
  }
  for (auto s = spins.rbegin(); sweep.order != Sweep::Order::forward && s != spins.rend(); ++s) {
    if (!turns_once(*s)) visit(*s, sweep.time, false);
  }
  return supply;
}

}  // namespace sldsim
