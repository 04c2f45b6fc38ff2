#include "integrators/electrons.hpp"

#include <numbers>
#include "support/catch.hpp"

#include "support/samples.hpp"

using namespace testing;

TEST_CASE("The electrons take light by depth, and even it out at the rate of the heat equation") {
  constexpr int layers = 40;
  constexpr double edge = 2.5;
  constexpr double gamma = 700;
  constexpr double ambient = 300;
  constexpr double conductivity = 80;
  const sldsim::System system(box({1, 1, layers}), with_exchange(simple_cubic(edge), {-10}));
  const sldsim::LaserConfig laser{.fluence = 1e-4, .depth = 20, .center = 0.001, .width = 1e-4};
  const auto rise = [&](const sldsim::Electrons& electrons, int layer) {
    return electrons.temperature(layer) - ambient;
  };

  sldsim::Electrons insulated(system.sample, {gamma, ambient, 0}, laser);
  insulated.advance(0, 1);
  CHECK(rise(insulated, layers - 9) / rise(insulated, layers - 1) ==
        Approx(std::exp(-1)).epsilon(0.01));
  const double density = 1e-3 * -std::expm1(-edge / 20) / (edge * 1e-10);
  CHECK(insulated.temperature(layers - 1) ==
        Approx(std::sqrt(ambient * ambient + 2 * density / gamma)));

  sldsim::Electrons electrons(system.sample, {gamma, ambient, conductivity}, laser);
  constexpr double dt = 1e-4;
  std::vector<double> spread;
  for (int step = 0; step < 1000; ++step) {
    electrons.advance(step * dt, dt);
    spread.push_back(rise(electrons, layers - 1) - rise(electrons, 0));
  }
  const double rate = conductivity / (gamma * ambient) *
                      std::pow(std::numbers::pi / (layers * edge * 1e-10), 2) * 1e-12;
  CHECK(std::log(spread[499] / spread[999]) / (500 * dt) == Approx(rate).epsilon(0.01));
}

TEST_CASE("A sphere absorbs what its rays do by the law of Beer and Lambert") {
  constexpr double radius = 30;
  const double depth = GENERATE(2.0, 20.0, 200.0);
  RunConfig config;
  config.run.moving_lattice = false;
  config.sample.shape = sldsim::Shape::sphere;
  config.sample.radius = radius;
  const sldsim::System system(config, with_exchange(simple_cubic(2), {-10}));
  sldsim::Electrons electrons(system.sample, {700, 300, 0},
                              sldsim::LaserConfig{1, depth, {}, 0.5, 0.01});
  electrons.advance(0, 1);
  const double x = 2 * radius / depth;
  const double share = 1 - 2 * (1 - (1 + x) * std::exp(-x)) / (x * x);
  CHECK(electrons.absorbed * units::joule_m2_per_meV_A2 ==
        Approx(10 * std::numbers::pi * radius * radius * share).epsilon(0.01));
}
