#pragma once

#include <unordered_map>

#include "kernels/stencil.hpp"

namespace sldsim::stencil {

/// Finds what each atom's polar frame is built from. Few patterns of missing neighbours occur,
/// so each is worked out once.
class PolarSupport {
 public:
  PolarSupport(const Sample& sample, const FrameShells& candidates)
      : sample_(sample), candidates_(candidates), known_(candidates.size()) {}

  const FrameSupport& of(const Atom& atom) {
    find_present(sample_, atom, candidates_[atom.site], present_);
    auto entry = known_[atom.site].find(present_);
    if (entry == known_[atom.site].end()) {
      entry = known_[atom.site]
                  .emplace(present_, frame_support(sample_.crystal, atom.site,
                                                   candidates_[atom.site], present_))
                  .first;
    }
    return entry->second;
  }

  /// The candidates that any atom of the whole sample uses.
  FrameShells shells_in_use();
  /// Fills the arrays at `Site::support`.
  void store(const Stencil& stencil, Field& support);
  /// True if an atom that needs a frame has its neighbours on one line, or none.
  bool has_atom_without_frame();

 private:
  const Sample& sample_;
  const FrameShells& candidates_;  ///< empty for a site that needs no frame
  std::vector<std::unordered_map<std::vector<bool>, FrameSupport>> known_;
  std::vector<bool> present_;
};

}  // namespace sldsim::stencil
