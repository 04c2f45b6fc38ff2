#include "support/samples.hpp"

#include "support/catch.hpp"

#include "sample/coloring.hpp"

using namespace testing;
using sldsim::Shape;

namespace {

std::int64_t atoms_in(const sldsim::SampleConfig& sample, const Crystal& crystal) {
  RunConfig config = box({});
  config.sample = sample;
  return Simulation(config, with_exchange(crystal, {-1})).atom_count();
}

}  // namespace

TEST_CASE("Shapes hold the atoms that counting by hand gives") {
  sldsim::SampleConfig sample;
  sample.shape = Shape::sphere;
  sample.radius = 2.87 * std::sqrt(3.0);
  CHECK(atoms_in(sample, bcc()) == 1 + 8 + 6 + 12 + 24 + 8);
  sample.radius = 2.5 * std::sqrt(2.0);
  CHECK(atoms_in(sample, ideal_hcp()) == 1 + 12 + 6);

  sample.shape = Shape::cylinder;
  sample.height = 10;
  CHECK(atoms_in(sample, simple_cubic()) == 9 * 5);
  sample.periodic[2] = true;
  sample.cells = {1, 1, 7};
  CHECK(atoms_in(sample, simple_cubic()) == 9 * 7);
  CHECK_THROWS_WITH(atoms_in(sample, bcc()), Catch::Contains("sample.supercell"));

  sample = {};
  sample.shape = Shape::cuboid;
  sample.size = {2 * 2.87, 2 * 2.87, 2 * 2.87};
  CHECK(atoms_in(sample, bcc()) == 27 + 8);

  sample.shape = Shape::film;
  sample.periodic = {true, true, false};
  sample.cells = {3, 2, 1};
  sample.supercell = {Cell{0, 1, 1}, Cell{1, 0, 1}, Cell{1, 1, 0}};
  sample.thickness = 2 * 2.87;
  CHECK(atoms_in(sample, bcc()) == 6 * 5);
}

TEST_CASE("A random alloy has its concentrations, masses and antiparallel species") {
  RunConfig config = box({20, 20, 20}, true);
  Simulation simulation(config, with_exchange(alloy(), {-1}));
  std::array<double, 2> counts{};
  for (const AtomState& atom : simulation.atoms()) {
    if (atom.site == 0) counts.at(atom.species) += 1.0 / 8000;
    if (atom.spin != Vec3{0, 0, atom.site == 1 ? 0.0 : atom.species == 0 ? 1 : -1})
      FAIL("a spin is not that of its species");
  }
  CHECK(counts[0] == Approx(0.55).margin(0.02));
  CHECK(counts[1] == Approx(0.40).margin(0.02));
  const auto observed = simulation.observe();
  CHECK(simulation.sublattice_names() == std::vector<std::string>{"1_Fe", "1_Co"});
  CHECK(observed.sublattices[1].z == -1);
  CHECK(observed.moment.z == Approx(8000 * (2.4 * counts[0] - 1.5 * counts[1])));
  CHECK(observed.total_angular_momentum.z == Approx(-observed.moment.z / units::electron_g));
}

TEST_CASE("No two interacting spins share a colour") {
  const sldsim::Extent extent{GENERATE(Cell{3, 3, 3}, Cell{4, 5, 7}, Cell{11, 3, 8}),
                              {true, GENERATE(true, false), true}};
  std::vector<Neighbor> bonds;
  for (const NeighborShell& shell : bcc().nearest_shells(0, GENERATE(1, 2, 5)))
    bonds.insert(bonds.end(), shell.members.begin(), shell.members.end());
  const sldsim::Coloring coloring(extent, {bonds});
  REQUIRE_FALSE(coloring.has_self_interaction());
  int clashes = 0;
  sldsim::Box{{}, extent.cells}.for_each([&](const Cell& cell) {
    for (const Neighbor& j : bonds) {
      const auto other = extent.wrap(cell + j.cell);
      if (other && coloring.color(cell, 0) == coloring.color(*other, 0)) ++clashes;
    }
  });
  CHECK(clashes == 0);
}

TEST_CASE("Impossible samples are refused before anything is allocated") {
  const Parameters iron = model_crystal("bcc_neel");
  CHECK_THROWS_WITH(Simulation(box({100000, 100000, 100000}), iron),
                    Catch::Contains("1e+15 sites needs about") && Catch::Contains("GB"));
  CHECK_THROWS_WITH(Simulation(moving(box({5, 1, 1}), 1e-3), iron),
                    Catch::Contains("no polar frame"));
  CHECK_THROWS_WITH(Simulation(moving(box({2, 2, 2}), 1e-3), with_exchange(bcc(), {-1})),
                    Catch::Contains("--elastic"));
}
