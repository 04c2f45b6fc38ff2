#pragma once

#include "common/labelled_text.hpp"
#include "sldparam/model/parameters.hpp"

namespace sldparam::cli {

/// Says which numbers are not ab initio, if any.
inline void print_models(const Provenance& provenance) {
  print_labelled("MODEL", provenance.models);
}

/// What to do without spin-lattice tensors.
inline constexpr const char* how_to_get_slc =
    "give tables with --slc, strained or displaced runs to compute or differentiate, or a model "
    "with --neel and --dj-dr";

}  // namespace sldparam::cli
