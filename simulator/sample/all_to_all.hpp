#pragma once

#include <span>

namespace sldsim {

/// What `Processes` can do besides if there is more than one.
class AllToAll {
 public:
  virtual ~AllToAll() = default;

  /// Each process gets its part of `sent`. The parts lie in the order of the ranks, in both arrays.
  virtual void all_to_all(const double* sent, std::span<const int> sent_sizes, double* received,
                          std::span<const int> received_sizes) const = 0;
};

}  // namespace sldsim
