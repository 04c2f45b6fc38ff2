#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace sldsim::cli {

/// A bar with the time remaining, on standard error if that is a terminal. It erases itself.
class ProgressBar {
 public:
  explicit ProgressBar(std::int64_t total);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void update(std::int64_t step);

 private:
  using Clock = std::chrono::steady_clock;

  std::int64_t total_;
  bool visible_;
  std::optional<std::int64_t> first_step_;
  Clock::time_point started_;
  Clock::time_point drawn_;
};

}  // namespace sldsim::cli
