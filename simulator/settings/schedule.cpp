#include "sldsim/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sldparam/error.hpp"

namespace sldsim {

double Schedule::at(double time) const {
  const auto next =
      std::ranges::upper_bound(points, time, {}, [](const auto& point) { return point[0]; });
  if (points.empty()) throw sldparam::Error("a schedule has no point", "give it at least one");
  double value = next == points.begin() ? points.front()[1] : (*(next - 1))[1];
  if (next != points.begin() && next != points.end()) {
    const auto& last = *(next - 1);
    value += ((*next)[1] - last[1]) * (time - last[0]) / ((*next)[0] - last[0]);
  }
  return pulse_height == 0
             ? value
             : value +
                   pulse_height * std::exp(-std::pow((time - pulse_center) / pulse_width, 2) / 2);
}

double Schedule::highest() const {
  double level = std::abs(at(pulse_center));
  for (const auto& point : points) level = std::max(level, std::abs(point[1]));
  return level;
}

double Waveform::at(double time, double lag) const {
  return envelope.at(time) *
         (frequency ? std::sin(2 * std::numbers::pi * *frequency * time + phase - lag) : 1);
}

}  // namespace sldsim
