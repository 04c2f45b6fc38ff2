#pragma once

#include <vector>

#include "sample/grid.hpp"

namespace sldsim {

/// Sorts the spins into colours so that no two of one colour interact, and they can be turned
/// together. It depends on the whole sample only, never on threads or processes.
class Coloring {
 public:
  /// `bonds` lists, for each site, the atoms that its spin interacts with.
  Coloring(const Extent& extent, const std::vector<std::vector<Neighbor>>& bonds);

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] int color(const Cell& cell, int site) const {
    return colors_[class_of({labels_[0][cell[0]], labels_[1][cell[1]], labels_[2][cell[2]]}, site)];
  }
  /// True if a periodic box is so short that a spin interacts with its own image.
  [[nodiscard]] bool has_self_interaction() const { return has_self_interaction_; }

 private:
  [[nodiscard]] std::size_t class_of(const Cell& label, int site) const {
    return ((static_cast<std::size_t>(site) * label_counts_[2] + label[2]) * label_counts_[1] +
            label[1]) *
               label_counts_[0] +
           label[0];
  }

  std::array<std::vector<int>, 3> labels_;  ///< per axis: cells within reach of each other differ
  Cell label_counts_;
  std::vector<int> colors_;  ///< per class, which is a site and three labels
  int count_ = 1;
  bool has_self_interaction_ = false;
};

}  // namespace sldsim
