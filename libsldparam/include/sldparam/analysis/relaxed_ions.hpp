#pragma once

// A strain shifts the atoms within a cell unless symmetry holds them, and that changes the
// couplings too.

#include <optional>
#include <vector>

#include "sldparam/analysis/magnetoelastic.hpp"

namespace sldparam {

/// For each site, ∂u^λ/∂ε_μν in Å as `[λ][μ][ν]`: its shift beyond the uniform strain.
using InternalStrain = std::vector<std::array<Mat3, 3>>;

/// −Φ⁺Λ, from the force constants Φ at Γ and the forces Λ that a strain causes.
InternalStrain internal_strain(const Crystal& crystal, const Lattice& lattice);

/// False if the shifts are no more than the rounding of a structure causes.
bool shifts_atoms(const InternalStrain& shifts);

/// `magnetoelastic_tensors` with the atoms shifted. The rotation parts stay as they are.
std::optional<MagnetoelasticTensors> relaxed_magnetoelastic_tensors(const Crystal& crystal,
                                                                    const Couplings& couplings,
                                                                    const InternalStrain& shifts);

}  // namespace sldparam
