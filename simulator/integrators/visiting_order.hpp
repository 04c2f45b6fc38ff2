#pragma once

#include "system/system.hpp"

namespace sldsim {

/// The order in which Monte Carlo visits this process's spins. It follows colours of the whole
/// sample, so that threads and processes do not change the outcome.
struct VisitingOrder {
  explicit VisitingOrder(const System& system);

  struct Visit {
    std::uint64_t id;
    int sublattice;
    int column;  ///< in the row
  };
  /// Spins of one site in one row of cells. All other spins that they feel rest meanwhile.
  struct Row {
    Offset first_slot;
    int first_sublattice, end_sublattice;  ///< those of the site
    std::vector<Visit> visits;
  };
  using Plane = std::vector<Row>;
  /// Its planes do not feel each other. Processes exchange their ghosts after each round.
  using Round = std::vector<Plane>;

  /// The ghosts of this process that stand for a slot of its own.
  [[nodiscard]] std::span<const std::int32_t> images(Offset slot) const {
    return {images_.data() + first_image_[slot], images_.data() + first_image_[slot + 1]};
  }

  std::vector<Round> rounds;

 private:
  void find_images(const Grid& grid);

  std::vector<std::int32_t> first_image_, images_;
};

}  // namespace sldsim
