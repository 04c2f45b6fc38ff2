#pragma once

#include "kernels/stencil.hpp"
#include "sample/coloring.hpp"
#include "terms/kernels.hpp"

namespace sldsim {

/// The vector kernels of an instruction set, or of the fastest for "auto".
/// `shells` are the candidates for polar frames; only those that some atom needs are used.
std::unique_ptr<Kernels> make_fast_kernels(const Hamiltonian& hamiltonian, const Sample& sample,
                                           const Coloring& coloring,
                                           const stencil::FrameShells& shells, State& state,
                                           const std::string& instruction_set);

}  // namespace sldsim
