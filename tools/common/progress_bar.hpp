#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace sldparam::cli {

/// Progress with the time remaining, on standard error. On a terminal it is a bar that erases
/// itself. A log gets a line after ten seconds, and then ever fewer, down to one in ten minutes.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// False if `update` would do nothing now.
  [[nodiscard]] bool is_due() const;
  /// `done` runs from 0 to 1. The time is reckoned anew whenever it falls.
  void update(double done, const std::string& label);
  /// Prints a warning on a line of its own.
  void warn(const std::string& warning) const;

 private:
  using Clock = std::chrono::steady_clock;

  void erase() const;

  bool is_terminal_;
  std::optional<double> first_done_;
  double last_done_ = 0;
  Clock::time_point created_ = Clock::now();
  Clock::time_point started_;
  Clock::time_point next_due_;
};

}  // namespace sldparam::cli
