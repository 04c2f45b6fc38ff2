#pragma once

#include "kernels/stencil.hpp"

namespace sldsim::stencil {

/// Turns arrays and cells into offsets, and notes how far the stencil reaches.
struct Addressing {
  const Geometry& geometry;
  const Crystal& crystal;
  const Grid& grid;
  Stencil& stencil;

  Offset at(int array, const Cell& cell = {}) const {  // NOLINT(modernize-use-nodiscard)
    for (int axis = 0; axis < 3; ++axis)
      stencil.reach[axis] = std::max(stencil.reach[axis], std::abs(cell[axis]));
    return array * grid.stride + grid.offset(cell);
  }

  [[nodiscard]] Arm arm(int site, const Neighbor& k) const {
    return {at(3 * k.site, k.cell), at(k.site, k.cell),
            geometry.strained(crystal.separation(site, k))};
  }
};

void compile_lattice(const sldparam::Lattice& lattice, const Addressing& address);

}  // namespace sldsim::stencil
