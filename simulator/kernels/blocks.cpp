#include "kernels/blocks.hpp"

namespace sldsim::stencil {
namespace {

void add_slot(std::vector<Block>& blocks, Offset slot, int lanes) {
  const auto first = static_cast<std::int32_t>(slot - slot % lanes);
  if (blocks.empty() || blocks.back().slot != first) blocks.push_back({first});
  blocks.back().lanes |= 1U << (slot - first);
}

// Moves the block by up to two slots if that lets its lanes fit between those taken.
bool fit_between(Block& block, unsigned taken, int lanes) {
  for (const int shift : {0, 1, -1, 2, -2}) {
    const unsigned moved =
        shift >= 0 ? unsigned{block.lanes} << shift : unsigned{block.lanes} >> -shift;
    const bool whole = shift >= 0 ? moved >> lanes == 0 : moved << -shift == block.lanes;
    if (!whole || (moved & taken) != 0) continue;
    block.slot -= shift;
    block.lanes = static_cast<std::uint8_t>(moved);
    return true;
  }
  return false;
}

void bundle(std::vector<Block>& blocks, int lanes) {
  std::vector<unsigned> taken;
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    if (n % batch_size == 0) taken.clear();
    std::size_t number = 0;
    while (number < taken.size() && !fit_between(blocks[n], taken[number], lanes)) ++number;
    if (number == taken.size()) taken.push_back(0);
    taken[number] |= blocks[n].lanes;
    blocks[n].bundle = static_cast<std::uint8_t>(number);
  }
}

}  // namespace

BlockLists::BlockLists(const Sample& sample, const Coloring& coloring, int lanes)
    : sites(sample.crystal.sites.size()),
      sublattices(sample.sublattices.size()),
      sweeps(coloring.count(), sublattices) {
  sample.for_each_atom(sample.grid.owned, [&](const Atom& atom) {
    add_slot(sites[atom.site], atom.slot, lanes);
    if (!atom.has_spin()) return;
    add_slot(sublattices[atom.sublattice], atom.slot, lanes);
    add_slot(sweeps[coloring.color(atom.cell, atom.site)][atom.sublattice], atom.slot, lanes);
  });
  for (auto& of_color : sweeps) {
    for (auto& blocks : of_color) bundle(blocks, lanes);
  }
}

}  // namespace sldsim::stencil
