#pragma once

#include <array>
#include <optional>
#include <vector>

namespace sldsim {

/// A value that depends on time: straight lines between points, level beyond them, plus a pulse.
struct Schedule {
  std::vector<std::array<double, 2>> points{{0, 0}};  ///< time and value, by time
  double pulse_height = 0;
  double pulse_center = 0;
  double pulse_width = 1;  ///< the Gaussian's standard deviation

  static Schedule constant(double value) { return {{{0, value}}}; }
  [[nodiscard]] double at(double time) const;
  /// The largest magnitude, at the points and at the centre of the pulse.
  [[nodiscard]] double highest() const;
};

/// The course of a drive: its envelope, times sin(2π frequency t + phase − lag) if it oscillates.
struct Waveform {
  Schedule envelope = Schedule::constant(1);
  std::optional<double> frequency = {};  ///< THz
  double phase = 0;

  [[nodiscard]] double at(double time, double lag = 0) const;
};

}  // namespace sldsim
