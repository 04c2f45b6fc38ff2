#include <algorithm>

#include "kernels/addressing.hpp"

namespace sldsim::stencil {
namespace {

// The isotropic couplings that one spin feels from another, from both orders of the pair.
struct IsotropicSum {
  double constant = 0;
  std::vector<Offset> coefficients;
};

class Compiler {
 public:
  Compiler(const Hamiltonian& hamiltonian, const Sublattices& sublattices,
           const Addressing& address, const FrameShells& shells)
      : hamiltonian_(hamiltonian),
        sublattices_(sublattices),
        address_(address),
        stencil_(address.stencil),
        shells_(shells),
        isotropic_(sublattices.size()) {}

  void compile_site(int site, const std::vector<Neighbor>& bond_ends) {
    i_ = site;
    arms_.clear();
    axes_.clear();
    local_.clear();
    centre().displacement = address_.at(3 * site);
    centre().presence = address_.at(site);
    arm({site, {}});
    for (const PairTerms& pair : hamiltonian_.pairs[site]) {
      if (pair.spins.on_site()) {
        add_on_site(pair);
      } else {
        add_exchange(pair, pair.isotropic);
        for (int side = 0; side < hamiltonian_.sides(); ++side) add_tensor(pair, side);
      }
    }
    if (stencil_.polar && !centre().axes.empty()) add_polar_frame();

    if (has_only_axial_terms()) gather_axial_terms();
    for (std::size_t n = 0; stencil_.has_cross_terms && n < bond_ends.size(); ++n)
      centre().bonds[n].star_arm = arm(bond_ends[n]);
    if (arms_.size() > 1) add_targets();
  }

  void finish_fields() {
    std::optional<Offset> zeros;
    for (int n = 0; n < sublattices_.size(); ++n) {
      SpinField& field = stencil_.spins[n];
      field.site = sublattices_[n].site;
      field.spin = address_.at(3 * n);
      field.rate = 1 / sublattices_[n].spin_length;
      field.zeeman = sublattices_[n].zeeman;
      for (auto& [key, sum] : isotropic_[n]) {
        const Offset spin = address_.at(3 * key.first, key.second);
        field.furthest_spin = std::max(field.furthest_spin, spin);
        if (sum.constant != 0) {
          const auto equal =
              std::ranges::find(field.fixed, -sum.constant, &SpinField::Fixed::value);
          (equal != field.fixed.end()
               ? *equal
               : field.fixed.emplace_back(SpinField::Fixed{{}, -sum.constant}))
              .spins.push_back(spin);
        }
        if (sum.coefficients.size() == 1 && !zeros)
          zeros = address_.at(stencil_.coefficient_arrays++);
        if (!sum.coefficients.empty())
          field.varying.push_back({spin, sum.coefficients[0],
                                   sum.coefficients.size() == 2 ? sum.coefficients[1] : *zeros});
      }
    }
  }

 private:
  Site& centre() { return stencil_.sites[i_]; }

  int arm(const Neighbor& k) {
    const auto [entry, added] = arms_.emplace(k, centre().arms.size());
    if (added) centre().arms.push_back(address_.arm(i_, k));
    return entry->second;
  }

  // The array of a site's axis, which is laid out when a term first needs it.
  int axis_array(int site, int direction) {
    const auto [entry, added] =
        axis_arrays_.emplace(std::pair{site, stencil_.polar ? 0 : direction}, stencil_.axis_arrays);
    if (stencil_.polar) {
      if (added) stencil_.axis_arrays += 9;
      return entry->second + 3 * direction;
    }
    if (added) {
      stencil_.sites[site].axis_bonds.push_back(
          {address_.arm(site, {site, hamiltonian_.translations[direction]}),
           address_.at(entry->second)});
      stencil_.axis_arrays += 4;
      stencil_.shares_axes = true;
    }
    return entry->second;
  }

  // An axis of an atom, as a term centred on i uses it. That of the − side is the + axis of the
  // atom before.
  int axis(Neighbor atom, int direction, int side) {
    if (stencil_.polar) atom = {i_, {}};
    const Cell& step = hamiltonian_.translations[direction];
    if (side == 1) atom.cell = atom.cell - step;
    const auto [entry, added] = axes_.emplace(std::pair{atom, direction}, centre().axes.size());
    if (added) {
      const Axis made{address_.at(axis_array(atom.site, direction), atom.cell), arm(atom),
                      arm({atom.site, atom.cell + step})};
      centre().axes.push_back(made);
      axis_places_[{i_, entry->second}] = {axis_array(atom.site, direction), atom.cell};
    }
    return entry->second;
  }

  AxisTriple frame(const Neighbor& atom, int side) {
    return {axis(atom, 0, side), axis(atom, 1, side), axis(atom, 2, side)};
  }

  // The same axes, as seen from an atom in another cell.
  std::array<Offset, 3> offsets_from(const Cell& viewpoint, const AxisTriple& axes) {
    std::array<Offset, 3> offsets{};
    for (int n = 0; n < 3; ++n) {
      const auto& [array, cell] = axis_places_.at({i_, axes[n]});
      offsets[n] = address_.at(array, cell - viewpoint);
    }
    return offsets;
  }

  int local_displacement(const Neighbor& k, int side) {
    const auto [entry, added] = local_.emplace(std::pair{k, side}, centre().local.size());
    if (added) {
      const LocalDisplacement made{arm(k), frame(k, side), address_.crystal.separation(i_, k), {}};
      centre().local.push_back(made);
    }
    return entry->second;
  }

  // Adds part(ΔJ)/sides of one side to a coefficient, where `part` picks a number from a tensor.
  template <class Part>
  void add_variation(Coefficient& coefficient, const PairTerms& pair, int side, Part part) {
    const double share = 1.0 / hamiltonian_.sides();
    for (const auto& [k, tensor] : pair.first_order) {
      const Vec3 weight = share * Vec3{part(tensor[0]), part(tensor[1]), part(tensor[2])};
      if (weight != Vec3{}) coefficient.linear.push_back({local_displacement(k, side), weight});
    }
    for (const auto& [k, l, tensor] : pair.second_order) {
      Mat3 matrix;
      for (int n = 0; n < 9; ++n) matrix[n / 3][n % 3] = share * part(tensor[n]);
      if (matrix != Mat3{})
        coefficient.quadratic.push_back(
            {local_displacement(k, side), local_displacement(l, side), matrix});
    }
  }

  int store(Coefficient coefficient, double constant) {
    const int index = static_cast<int>(centre().coefficients.size());
    coefficient.stored = address_.at(stencil_.coefficient_arrays++);
    coefficient.constant = constant;
    if (!coefficient.quadratic.empty()) stencil_.has_second_order = true;
    for (const VectorWeight& term : coefficient.linear)
      centre().local[term.index].coefficients.push_back({index, term.value});
    centre().coefficients.push_back(std::move(coefficient));
    return index;
  }

  // dot(weight, the anisotropic tensor) of one side.
  int store_anisotropic(const PairTerms& pair, int side, const Mat3& weight) {
    Coefficient coefficient;
    add_variation(coefficient, pair, side,
                  [&](const Mat3& tensor) { return dot(weight, traceless_part(tensor)); });
    return store(std::move(coefficient), dot(weight, pair.anisotropic()) / hamiltonian_.sides());
  }

  void add_exchange(const PairTerms& pair, double constant) {
    const Cell& cell = pair.spins.j.cell;
    Exchange term{address_.at(3 * pair.own),
                  address_.at(3 * pair.other, cell),
                  address_.at(sublattices_[pair.own].presence_array),
                  address_.at(sublattices_[pair.other].presence_array, cell),
                  constant,
                  pair.reference,
                  none,
                  pair.spins.on_site()};
    Coefficient coefficient;
    for (int side = 0; side < hamiltonian_.sides(); ++side)
      add_variation(coefficient, pair, side, sldparam::isotropic_part);
    if (!coefficient.linear.empty() || !coefficient.quadratic.empty()) {
      term.coefficient = store(std::move(coefficient), constant);
      centre().varying_exchanges.push_back(term);
    } else if (constant == 0) {
      return;
    }
    centre().exchanges.push_back(term);
    if (term.on_site) return stencil_.spins[pair.own].self.push_back(term);

    IsotropicSum& forward = isotropic_[pair.own][{pair.other, cell}];
    IsotropicSum& backward = isotropic_[pair.other][{pair.own, -cell}];
    if (term.coefficient == none) {
      forward.constant += constant;
      backward.constant += constant;
    } else {
      forward.coefficients.push_back(centre().coefficients[term.coefficient].stored);
      backward.coefficients.push_back(forward.coefficients.back() + address_.at(0, -cell));
    }
  }

  void add_tensor(const PairTerms& pair, int side) {
    const bool varies = pair.has_varying_anisotropy();
    if (!varies && pair.anisotropic() == Mat3{}) return;
    const Cell& cell = pair.spins.j.cell;
    TensorPair term{address_.at(3 * pair.own), address_.at(3 * pair.other, cell),
                    frame({i_, {}}, side), frame(pair.spins.j, side),
                    (1.0 / hamiltonian_.sides()) * pair.anisotropic()};
    for (int n = 0; varies && n < 9; ++n) {
      const int index = store_anisotropic(pair, side, outer(Vec3::unit(n / 3), Vec3::unit(n % 3)));
      if (n == 0) term.coefficient = index;
    }
    centre().tensors.push_back(term);
    stencil_.shares_axes = true;

    const Offset stored = varies ? centre().coefficients[term.coefficient].stored : 0;
    const Offset stride = address_.grid.stride;
    SpinField& own = stencil_.spins[pair.own];
    (stencil_.polar ? own.own_tensors : own.tensors)
        .push_back({term.other, offsets_from({}, term.left), offsets_from({}, term.right),
                    term.constant, varies, stored, 3 * stride, stride});
    stencil_.spins[pair.other].tensors.push_back(
        {address_.at(3 * pair.own, -cell), offsets_from(cell, term.right),
         offsets_from(cell, term.left), transposed(term.constant), varies,
         stored + address_.at(0, -cell), stride, 3 * stride});
  }

  void add_on_site(const PairTerms& pair) {
    const UniaxialSplit split = split_on_site(pair, hamiltonian_.frame);
    add_exchange(pair, pair.isotropic + split.remainder);
    for (int side = 0; side < hamiltonian_.sides(); ++side) {
      for (const auto& [direction, weight] : split.pieces) {
        Piece piece{
            address_.at(3 * pair.own), {}, dot(weight, pair.anisotropic()) / hamiltonian_.sides()};
        for (int n = 0; n < 3; ++n) {
          if (direction[n] != 0) piece.axes.push_back({axis({i_, {}}, n, side), direction[n]});
        }
        if (pair.has_varying_anisotropy())
          piece.coefficient = store_anisotropic(pair, side, weight);
        piece.first_axis = centre().axes[piece.axes[0].index].offset;
        piece.has_one_axis = piece.axes.size() == 1;
        centre().pieces.push_back(piece);
        stencil_.spins[pair.own].pieces.push_back(piece);
      }
    }
  }

  bool has_only_axial_terms() {
    return !stencil_.polar && centre().tensors.empty() && centre().coefficients.empty() &&
           std::ranges::all_of(centre().pieces, &Piece::has_one_axis);
  }

  void gather_axial_terms() {
    std::map<int, AxialBond> bonds;
    for (const auto& [place, index] : axes_) {
      const auto& [base, direction] = place;
      AxialBond& bond = bonds[direction];
      bond.axis = address_.at(axis_array(i_, direction));
      bond.target = address_.target({i_, hamiltonian_.translations[direction]});
      centre().own_target = address_.target({i_, {}});
      for (const Piece& piece : centre().pieces) {
        if (piece.axes[0].index == index)
          bond.spins.emplace_back(piece.own + address_.at(0, -base.cell), piece.constant);
      }
    }
    for (const auto& [direction, bond] : bonds) centre().axial_bonds.push_back(bond);
    centre().arms.resize(1);
    arms_ = {{{i_, {}}, 0}};
  }

  // Sorted so that additions to overlapping vectors lie far apart, and need not wait for each
  // other.
  void add_targets() {
    std::vector<std::pair<Neighbor, int>> sorted(arms_.begin(), arms_.end());
    std::ranges::stable_sort(sorted, {}, [](const auto& entry) { return entry.first.cell[0]; });
    for (const auto& [k, index] : sorted) {
      if (index > 0) centre().targets.emplace_back(index, address_.target(k));
    }
    centre().targets.emplace_back(0, address_.target({i_, {}}));
  }

  void add_polar_frame() {
    centre().polar_axes = frame({i_, {}}, 0);
    for (int shell = 0; shell < std::ssize(shells_[i_]); ++shell) {
      for (const Neighbor& k : shells_[i_][shell].members) {
        const PolarArm made{arm(k), 1.0 * shell, address_.crystal.separation(i_, k)};
        centre().polar_arms.push_back(made);
      }
    }
    centre().support = address_.at(stencil_.support_arrays);
    stencil_.support_arrays += 7;
  }

  const Hamiltonian& hamiltonian_;
  const Sublattices& sublattices_;
  const Addressing& address_;
  Stencil& stencil_;
  const FrameShells& shells_;
  std::vector<std::map<std::pair<int, Cell>, IsotropicSum>>
      isotropic_;                                   // by sublattice, then by the other spin
  std::map<std::pair<int, int>, int> axis_arrays_;  // by site and direction
  std::map<std::pair<int, int>, std::pair<int, Cell>>
      axis_places_;  // by site and axis: array and cell

  // Of the present centre:
  int i_ = 0;
  std::map<Neighbor, int> arms_;
  std::map<std::pair<Neighbor, int>, int> axes_;
  std::map<std::pair<Neighbor, int>, int> local_;
};

}  // namespace

Stencil compile(const Hamiltonian& hamiltonian, const Sublattices& sublattices,
                const Geometry& geometry, const Grid& grid, const FrameShells& shells) {
  Stencil stencil;
  stencil.polar = hamiltonian.frame == FrameRule::polar;
  stencil.dense = geometry.is_dense();
  stencil.sites.resize(hamiltonian.crystal.sites.size());
  stencil.spins.resize(sublattices.size());
  const Addressing address{geometry, hamiltonian.crystal, grid, stencil};
  const auto bond_ends = compile_lattice(hamiltonian.lattice, address);
  Compiler compiler(hamiltonian, sublattices, address, shells);
  for (int site = 0; site < hamiltonian.crystal.site_count(); ++site)
    compiler.compile_site(site, bond_ends[site]);
  compiler.finish_fields();
  return stencil;
}

}  // namespace sldsim::stencil
