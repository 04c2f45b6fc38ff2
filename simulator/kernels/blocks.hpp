#pragma once

#include "kernels/kernel_table.hpp"
#include "sample/coloring.hpp"

namespace sldsim::stencil {

/// The vectors of slots that hold any of the owned atoms of each kind. Empty space costs nothing.
struct BlockLists {
  BlockLists(const Sample& sample, const Coloring& coloring, int lanes);

  std::vector<std::vector<Block>> sites;
  std::vector<std::vector<Block>> sublattices;
  std::vector<std::vector<std::vector<Block>>> sweeps;  ///< by colour, then by sublattice
};

}  // namespace sldsim::stencil
