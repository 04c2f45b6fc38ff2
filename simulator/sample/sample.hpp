#pragma once

#include "sample/domain.hpp"
#include "sample/field.hpp"
#include "sample/geometry.hpp"
#include "sample/sublattices.hpp"
#include "sample/threads.hpp"

namespace sldsim {

struct Atom {
  Cell cell;
  Offset slot = 0;
  int site = 0;
  int species = 0;
  int sublattice = Sublattices::none;

  [[nodiscard]] bool has_spin() const { return sublattice != Sublattices::none; }
};

/// The variables of the dynamics. Ghosts of `displacement` and `spin` are kept current.
struct State {
  Field displacement;  ///< a vector per site, from `Geometry::reference`
  Field momentum;      ///< a vector per site
  Field spin;          ///< a vector per sublattice
};

/// This process's part of the sample: which atoms there are, not how they move.
class Sample {
 public:
  Sample(const Crystal& sample_crystal, const Geometry& sample_geometry, const Grid& sample_grid,
         const Units& sample_units, Processes& sample_processes);

  [[nodiscard]] Field site_vectors() const { return {3 * crystal.site_count(), grid.stride}; }
  [[nodiscard]] Field spin_vectors() const { return {3 * sublattices.size(), grid.stride}; }
  void refresh(Field& field) const { halo.refresh(field.data(), field.arrays()); }

  [[nodiscard]] std::optional<Atom> atom_at(const Cell& cell, int site) const {
    const Offset slot = grid.slot(cell);
    const int index = species_[site * grid.stride + slot];
    if (index == Geometry::vacant) return std::nullopt;
    return Atom{cell, slot, site, index, sublattices.of(site, index)};
  }
  [[nodiscard]] double mass(const Atom& atom) const { return masses_[atom.site][atom.species]; }
  [[nodiscard]] std::uint64_t id(const Atom& atom) const {
    return geometry.atom_id(atom.cell, atom.site);
  }
  [[nodiscard]] Vec3 reference(const Atom& atom) const {
    return geometry.reference(atom.cell, atom.site);
  }

  /// Visits the atoms of a box of owned cells, in the order of the output files.
  template <class Visit>
  void for_each_atom(const Box& box, Visit visit) const {
    box.for_each([&](const Cell& cell) {
      for (int site = 0; site < crystal.site_count(); ++site) {
        if (const auto atom = atom_at(cell, site)) visit(*atom);
      }
    });
  }

  /// Calls `visit(atom, sums)` for all owned atoms on all threads, and returns this process's sums.
  template <class Visit>
  std::vector<double> sum_over_own_atoms(std::size_t width, const Visit& visit) const {
    const Box& own = grid.owned;
    const std::size_t rows = static_cast<std::size_t>(own.count[1]) * own.count[2];
    return parallel_sum(rows, 1 + 512 / own.count[0], width,
                        [&](std::size_t begin, std::size_t end, std::span<double> shared) {
                          std::vector<double> sums(width);
                          for (std::size_t row = begin; row < end; ++row) {
                            const Cell first =
                                own.first + Cell{0, static_cast<int>(row % own.count[1]),
                                                 static_cast<int>(row / own.count[1])};
                            for_each_atom({first, {own.count[0], 1, 1}},
                                          [&](const Atom& atom) { visit(atom, sums.data()); });
                          }
                          std::ranges::copy(sums, shared.begin());
                        });
  }

  /// Like `sum_over_own_atoms`, over all processes.
  template <class Visit>
  std::vector<double> sum_over_atoms(std::size_t width, const Visit& visit) const {
    std::vector<double> sums = sum_over_own_atoms(width, visit);
    processes.sum(sums);
    return sums;
  }

  template <class Visit>
  void for_each_atom_in_parallel(const Visit& visit) const {
    sum_over_own_atoms(0, [&](const Atom& atom, double* /*sums*/) { visit(atom); });
  }

  const Crystal& crystal;
  const Geometry& geometry;
  const Grid grid;
  const Units units;
  Processes& processes;
  const Halo halo;
  const Sublattices sublattices;
  /// Positive where an atom is, ghosts included: 1/mass for each site, then each alloy species.
  Field presence;
  std::int64_t atom_count = 0;  ///< of the whole sample

 private:
  std::vector<std::int16_t> species_;
  std::vector<std::vector<double>> masses_;
};

/// For the sums above: three or nine numbers in a row.
inline void add_to(double* sums, const Vec3& v) {
  for (int axis = 0; axis < 3; ++axis) sums[axis] += v[axis];
}
inline void add_to(double* sums, const Mat3& m) {
  for (Offset row = 0; row < 3; ++row) add_to(sums + 3 * row, m.rows[row]);
}
inline Vec3 vec3_from(const double* sums) { return {sums[0], sums[1], sums[2]}; }
inline Mat3 mat3_from(const double* sums) {
  return {vec3_from(sums), vec3_from(sums + 3), vec3_from(sums + 6)};
}

}  // namespace sldsim
