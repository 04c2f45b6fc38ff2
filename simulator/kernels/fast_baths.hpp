#pragma once

#include "kernels/blocks.hpp"

namespace sldsim::stencil {

std::unique_ptr<BathKernels> make_fast_baths(const KernelTable& table, const BlockLists& blocks,
                                             const Sample& sample, State& state);

}  // namespace sldsim::stencil
