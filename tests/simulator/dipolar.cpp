#include <numbers>
#include "support/catch.hpp"

#include "support/samples.hpp"
#include "terms/dipole_sum.hpp"

using namespace testing;
using sldsim::DipoleSum;

namespace {

// μ0 μB²/4π in meV Å³, from SI.
const double dipole_strength = 1e-7 * std::pow(9.2740100783e-24, 2) / 1e-30 / 1.602176634e-22;

Mat3 point_dipole(const Vec3& r) {
  if (norm(r) == 0) return {};
  return std::pow(norm(r), -3) * (Mat3::identity() - 3 * outer(normalized(r), normalized(r)));
}

RunConfig with_dipoles(RunConfig config, const std::array<bool, 3>& periodic = {}) {
  config.hamiltonian.dipolar = true;
  config.sample.periodic = periodic;
  return config;
}

double dipolar_energy(Simulation& simulation) {
  return simulation.observe().energies.other_terms.at("dipolar");
}

}  // namespace

TEST_CASE("The sums over images are those of brute force, and Lorentz's") {
  const Vec3 a{3.1, 0.4, -0.2};
  const Vec3 b{-0.9, 7.3, 0.5};
  const Vec3 r = GENERATE(Vec3{}, Vec3{0.7, -1.9, 1.3}, Vec3{9, 4, -6});

  Mat3 wire;
  for (int n = -200'000; n <= 200'000; ++n) wire += point_dipole(r + n * a);
  CHECK(norm(DipoleSum({a}, {}).at(r) - wire) < 1e-9);

  // What lies beyond M wires falls as 1/M, and is extrapolated away.
  const auto wires = [&, one = DipoleSum({a}, {})](int count) {
    Mat3 sum;
    for (int n = -count; n <= count; ++n) sum += one.at(r + n * b);
    return sum;
  };
  const DipoleSum film({a, b}, {});
  CHECK(norm(film.at(r) - (2 * wires(2000) - wires(1000))) < 3e-8);

  // A stack of films is a body with the demagnetising factor 1 along their normal.
  const Vec3 flat_a{3.1, 0.4, 0};
  const Vec3 flat_b{-0.9, 7.3, 0};
  const Vec3 c{1, 0.5, 4};
  Mat3 stack;
  for (int n = -12; n <= 12; ++n) stack += DipoleSum({flat_a, flat_b}, {}).at(r + n * c);
  CHECK(norm(DipoleSum({flat_a, flat_b, c}, {0, 0, 1}).at(r) - stack) < 1e-9);

  const std::vector cube{Vec3::unit(0), Vec3::unit(1), Vec3::unit(2)};
  CHECK(norm(DipoleSum(cube, Vec3{1, 1, 1} / 3).at({})) < 1e-8);
  // Topping's constant of the square lattice, Σ 1/r³.
  CHECK(DipoleSum({cube[0], cube[1]}, {}).at({})[2].z == Approx(9.0336216831).epsilon(1e-9));
}

TEST_CASE("The transforms give the dipolar field of the sum over pairs") {
  const auto periodic = GENERATE(std::array{false, false, false}, std::array{false, true, false},
                                 std::array{true, false, true}, std::array{true, true, true});
  const Crystal crystal = GENERATE(triclinic(-1.3), alloy());
  const Cell cells = GENERATE(Cell{4, 3, 2}, Cell{1, 7, 2});
  RunConfig config = with_dipoles(box(cells), periodic);
  config.initial.order = sldsim::SpinOrder::random;
  Simulation simulation(config, with_exchange(crystal, {0}));
  const auto atoms = simulation.atoms(true);

  std::vector<Vec3> periods;
  for (int axis = 0; axis < 3; ++axis) {
    if (periodic[axis]) periods.push_back(cells[axis] * crystal.cell[axis]);
  }
  const DipoleSum images(periods, {});
  const auto moment = [&](const AtomState& atom) {
    return std::abs(*crystal.sites[atom.site].species[atom.species].moment) * norm(atom.spin);
  };
  std::vector<AtomState> expected = atoms;
  double energy = 0;
  for (AtomState& i : expected) {
    i.field = {};
    for (const AtomState& j : atoms) {
      const Vec3 r = i.reference - j.reference;
      const Mat3 tensor = periods.empty() ? point_dipole(r) : images.at(r);
      i.field -= dipole_strength * moment(i) * moment(j) * (tensor * j.spin);
    }
    energy -= dot(i.spin, i.field) / 2;
  }
  CHECK(relative_difference(expected, atoms, &AtomState::field) < 1e-8);
  CHECK(dipolar_energy(simulation) == Approx(energy).epsilon(1e-7));
}

TEST_CASE("The dipolar field turns with the body, and its forces are those of its energy") {
  const bool is_wire = GENERATE(false, true);
  const Crystal crystal = triclinic();
  RunConfig config = with_dipoles(disordered({3, 2, 4}), {false, false, is_wire});
  config.sample.strain = 0.03 * Dice(5).matrix();
  Simulation simulation(config, with_exchange(crystal, {0}));
  const auto atoms = simulation.atoms(true);
  const double energy = dipolar_energy(simulation);

  const Vec3 along = crystal.cell[2] + config.sample.strain * crystal.cell[2];
  const Mat3 w = cross_matrix(normalized(is_wire ? along : Vec3{1, -2, 0.5}));
  const Mat3 rotation = Mat3::identity() + std::sin(2.0) * w + (1 - std::cos(2.0)) * (w * w);
  auto turned = atoms;
  for (AtomState& atom : turned) {
    atom.displacement = rotation * atom.position() + Vec3{1, 2, 3} - atom.reference;
    atom.spin = rotation * atom.spin;
  }
  CHECK(energy_of(simulation, turned) == Approx(energy).epsilon(1e-10));

  turned = simulation.atoms(true);
  for (const std::size_t n : {0, 17}) {
    for (int axis = 0; axis < 3; ++axis) {
      const auto energy_at = [&](double shift) {
        auto moved = turned;
        moved[n].displacement[axis] += shift;
        return energy_of(simulation, moved);
      };
      CHECK(turned[n].force[axis] == Approx((energy_at(-0.01) - energy_at(0.01)) / 0.02)
                                         .epsilon(1e-4)
                                         .margin(1e-6 * norm(turned[n].force)));
    }
    CHECK(norm(turned[n].force) > 0);
  }
}

TEST_CASE("A free particle turns by its shape anisotropy, and keeps its angular momentum") {
  RunConfig config = with_dipoles(moving(box({6, 3, 3}), 5e-4));
  config.initial.spin = {1, 0, 1};
  config.run.integrator = sldsim::Scheme::midpoint;
  config.run.spin_steps = GENERATE(1, 2);
  // Without the dipoles, nothing here could pass angular momentum to the lattice.
  Parameters parameters = with_exchange(bcc(), {-10});
  parameters.lattice = model_crystal("bcc_neel").lattice;
  Simulation simulation(config, parameters);
  const sldsim::Observables start = simulation.observe();
  simulation.advance(400);
  const sldsim::Observables end = simulation.observe();
  CHECK(norm(end.lattice_angular_momentum) > 0.1);
  CHECK(norm(end.total_angular_momentum - start.total_angular_momentum) < 1e-10);
  CHECK(norm(end.momentum) < 1e-10);
  CHECK(end.energies.total() == Approx(start.energies.total()).margin(1e-7).epsilon(0));
}

// ω = γ √((B + (N_y − N_z) μ0 M) (B + (N_x − N_z) μ0 M)), with the field and the spins along z.
TEST_CASE("The uniform mode has Kittel's frequency") {
  RunConfig config = with_dipoles(box({1, 1, 1}), {true, true, true});
  Vec3 factors;
  double tolerance = 0.01;
  SECTION("in a box that stands for an ellipsoid") {
    factors = {0.6, 0.3, 0.1};
    config.hamiltonian.demagnetizing_factors = factors;
    tolerance = 1e-4;
  }
  SECTION("in a film") {
    factors = {1, 0, 0};
    config.sample.cells = {24, 1, 1};
    config.sample.periodic = {false, true, true};
  }
  SECTION("in a wire") {
    factors = {0.5, 0.5, 0};
    config.sample.shape = sldsim::Shape::cylinder;
    config.sample.radius = 40;
    config.sample.periodic = {false, false, true};
  }
  SECTION("in a sphere") {
    factors = Vec3{1, 1, 1} / 3;
    config.sample.shape = sldsim::Shape::sphere;
    config.sample.radius = 8;
    config.sample.periodic = {};
  }
  config.sample.supercell = std::array{Cell{0, 1, 1}, Cell{1, 0, 1}, Cell{1, 1, 0}};
  config.field.vector = {0, 0, 1};
  config.initial.spin = {0, 0.001, 1};
  config.run.integrator = sldsim::Scheme::midpoint;
  config.run.dt = 0.004;
  const Crystal iron = bcc();
  Simulation simulation(config, with_exchange(iron, {-3}));
  const double start = simulation.observe().magnetization.y;
  simulation.advance(500);
  const sldsim::Observables end = simulation.observe();
  const double found = std::acos(end.magnetization.y / start) / end.time;

  const auto& atom = iron.sites[0].species[0];
  const double saturation = 4e-7 * std::numbers::pi * *atom.moment * 9.2740100783e6 / iron.volume();
  const double gamma = atom.g_factor * 0.0879410006;  // 1/(ps T)
  CHECK(found == Approx(gamma * std::sqrt((1 + (factors.x - factors.z) * saturation) *
                                          (1 + (factors.y - factors.z) * saturation)))
                     .epsilon(tolerance));
}

TEST_CASE("The chosen step resolves spins that only their dipoles couple") {
  RunConfig config = with_dipoles(box({4, 3, 3}));
  config.initial.order = sldsim::SpinOrder::random;
  config.run.dt = 0;
  const auto spins_at = [&](double time) {
    Simulation simulation(config, with_exchange(bcc(), {0}));
    simulation.advance(std::llround(time / simulation.time_step().dt));
    return std::pair{simulation.atoms(), simulation.observe().time};
  };
  const auto [chosen, time] = spins_at(10);
  config.run.dt = time / 1000;
  CHECK(relative_difference(spins_at(time).first, chosen, &AtomState::spin) < 3e-3);
}

TEST_CASE("Dipolar settings that cannot work are refused") {
  const Parameters iron = with_exchange(bcc(), {-10});
  RunConfig film = with_dipoles(box({3, 3, 3}), {true, true, false});
  film.hamiltonian.demagnetizing_factors = {0, 0, 1};
  CHECK_THROWS_WITH(Simulation(film, iron), Catch::Contains("has surfaces"));
  RunConfig bulk = with_dipoles(box({3, 3, 3}), {true, true, true});
  bulk.hamiltonian.demagnetizing_factors = {0.5, 0.5, 0.5};
  CHECK_THROWS_WITH(Simulation(bulk, iron), Catch::Contains("add up to 1"));
  CHECK_THROWS_WITH(Simulation(with_dipoles(paper_cube(3))), Catch::Contains("reduced units"));
}
