#include "integrators/box_motion.hpp"

#include <fmt/format.h>

#include <numbers>

namespace sldsim {

BoxMotion::BoxMotion(System& system, const RunConfig& config)
    : system_(system), drive_(config.strain) {
  if (drive_ && config.run.moving_lattice &&
      norm(drive_->tensor - drive_->tensor * periodic_directions(system)) >
          1e-9 * norm(drive_->tensor)) {
    throw Error(config.where("strain.tensor"),
                "moving atoms can be strained only along the periodic directions",
                "drive a region to strain a free sample, or set run.lattice = \"frozen\"");
  }
  if (!config.barostat) return;
  load_.emplace(system, *config.barostat);
  const double dt = system.step.dt;
  const double period = config.barostat->period.value_or(100 * dt);
  if (period < 20 * dt)
    throw Error(config.where("barostat.period"), "the time step does not resolve the barostat",
                fmt::format("use a period of {:.3g} or more", 20 * dt));
  frequency_ = 2 * std::numbers::pi / period;
}

Mat3 BoxMotion::prescribed_change(double from, double to) const {
  const Waveform& waveform = drive_->waveform;
  return (waveform.at(std::max(to, 0.0)) - waveform.at(std::max(from, 0.0))) * drive_->tensor;
}

void BoxMotion::begin_step(double time) {
  const double dt = system_.step.dt;
  start_ = system_.geometry.strain();
  system_.set_strain(start_ + (drive_ ? prescribed_change(time, time + dt / 2) : dt / 2 * rate));
  gradient_ = {};
  system_.kernels->watch_strain_gradient(&gradient_);
}

void BoxMotion::accelerate(double temperature, std::uint64_t seed, std::int64_t step) {
  const double dt = system_.step.dt;
  const double mass = load_->stiffness() / (frequency_ * frequency_);
  Mat3 gradient = gradient_;
  system_.processes->sum({&gradient[0].x, 9});
  const Random random(seed, Random::Purpose::barostat);
  const Mat3 noise{random.normal(0, step), random.normal(1, step), random.normal(2, step)};
  const Mat3 half_kick = dt / (2 * mass) * load_->force(gradient);
  const double kept = std::exp(-frequency_ * dt);
  rate = kept * (rate + half_kick) + half_kick +
         std::sqrt((1 - kept * kept) * system_.units.boltzmann * temperature / mass) *
             load_->allowed(noise);
}

double BoxMotion::end_step(double time, double temperature, std::uint64_t seed, std::int64_t step) {
  const double dt = system_.step.dt;
  system_.kernels->watch_strain_gradient(nullptr);
  if (load_) accelerate(temperature, seed, step);
  const Mat3 end = drive_ ? start_ + prescribed_change(time, time + dt)
                          : system_.geometry.strain() + dt / 2 * rate;
  if (load_ && !(norm(end) < 0.5))
    throw Error(system_.config.where("barostat"), "the box has collapsed or torn",
                "use a smaller load, which is in GPa, or a longer barostat.period");
  system_.set_strain(end);
  return dot(gradient_, end - start_);
}

}  // namespace sldsim
