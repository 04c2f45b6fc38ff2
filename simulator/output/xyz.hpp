#pragma once

#include "run/system.hpp"
#include "sldparam/detail/output_file.hpp"

namespace sldsim {

/// Collective: appends a frame of extended XYZ in full precision. Only the first process has a
/// file.
void write_xyz_frame(System& system, double time, sldparam::detail::OutputFile* file);

/// Sets the state from the last frame of an extended XYZ file with the sample's atoms in their
/// order.
void read_xyz_state(System& system, const std::filesystem::path& path);

}  // namespace sldsim
