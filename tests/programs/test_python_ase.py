"""The ASE calculator."""

import ase.build
import ase.io
import numpy as np
import pytest
import sldparam as sp
from ase import units
from ase.calculators.calculator import PropertyNotImplementedError
from ase.md.verlet import VelocityVerlet
from ase.optimize import BFGS, FIRE, LBFGS
from pytest import approx
from test_python_commands import FEPT, MODEL

try:
    from ase.filters import StrainFilter
except ImportError:
    from ase.constraints import StrainFilter

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore::sldparam.ResultWarning"),
]

PARTICLE = {"shape": "sphere", "radius": 5.5}
BULK = {"cells": [3, 3, 3], "periodic": True}
FILM = {"cells": [3, 3, 3], "periodic": [True, True, False]}
DISORDER = {"order": "random", "displacement": 0.08}


@pytest.fixture(scope="module")
def fept():
    return sp.read_input(FEPT, cutoff=4)


@pytest.fixture
def iron(example):
    return sp.read_input("kkr.out", **MODEL)


def slope(atoms, change, step=1e-5):
    """The central difference of the energy along `change(copy, size)`."""
    energies = []
    for size in (step, -step):
        copy = atoms.copy()
        change(copy, size)
        energies.append(atoms.calc.get_potential_energy(copy))
    return (energies[0] - energies[1]) / (2 * step)


@pytest.mark.parametrize("sample", [PARTICLE, BULK, FILM | {"strain": np.diag([0.01, 0, 0.02])}])
def test_results_are_the_commands_in_ases_units(fept, sample):
    expected = sp.sldsim.energy(parameters=fept, sample=sample, initial=DISORDER)
    atoms = sp.ase.Calculator(fept, sample=sample, initial=DISORDER).get_atoms()
    assert 1000 * atoms.get_potential_energy() == approx(expected["energy"], rel=1e-12)
    assert 1000 * atoms.get_forces() == approx(expected["forces"], abs=1e-8)
    assert 1000 * atoms.calc.get_property("fields", atoms) == approx(expected["fields"], abs=1e-8)
    if sample is not BULK:
        with pytest.raises(PropertyNotImplementedError):
            atoms.get_stress()


def test_forces_fields_and_stress_are_derivatives(fept):
    atoms = sp.ase.Calculator(fept, sample=BULK, initial=DISORDER).get_atoms()
    atoms.set_cell(atoms.cell @ [[1.01, 0.02, 0], [0, 1, 0], [0.01, 0, 0.98]], scale_atoms=True)
    forces, stress = atoms.get_forces(), atoms.get_stress(voigt=False)
    fields = atoms.calc.get_property("fields", atoms)
    random = np.random.default_rng(1).normal(size=(len(atoms), 3))
    assert slope(atoms, lambda copy, size: copy.translate(size * random)) == approx(
        -np.vdot(forces, random), rel=1e-6
    )

    strain = random[:3] + random[:3].T
    assert slope(
        atoms,
        lambda copy, size: copy.set_cell(copy.cell @ (np.eye(3) + size * strain), scale_atoms=True),
    ) == approx(atoms.get_volume() * np.vdot(stress, strain), rel=1e-6)

    spins = atoms.calc.simulation.spins
    tilt = np.cross(spins, random)
    assert slope(
        atoms, lambda copy, size: copy.set_initial_magnetic_moments(spins + size * tilt)
    ) == approx(-np.vdot(fields, tilt), rel=1e-6)


@pytest.mark.parametrize("optimizer", [BFGS, LBFGS, FIRE])
def test_an_optimiser_relaxes_a_particle_as_sldsim_does(iron, optimizer):
    # Spins in disorder pull at the lattice, so the minimum is not the perfect crystal.
    initial = {"order": "spiral", "spin": [1, 0, 0], "wave_vector": [0, 0, 0.6]}
    relaxed = sp.Simulation(iron, sample=PARTICLE, initial=initial | {"relax": "lattice"})
    atoms = sp.ase.Calculator(iron, sample=PARTICLE, initial=initial).get_atoms()
    gain = atoms.get_potential_energy() - relaxed.observe()["energy"] / 1000
    assert gain > 1e-3
    atoms.rattle(0.03, seed=2)
    assert optimizer(atoms, logfile=None).run(fmax=1e-4, steps=1000)
    assert atoms.get_potential_energy() == approx(
        relaxed.observe()["energy"] / 1000, abs=1e-3 * gain
    )


def test_a_relaxed_cell_has_the_magnetostriction(iron):
    atoms = sp.ase.Calculator(iron, sample=BULK).get_atoms()
    before = np.array(atoms.cell)
    assert BFGS(StrainFilter(atoms), logfile=None).run(fmax=1e-8, steps=100)
    strain = np.linalg.solve(before, atoms.cell)
    b1, c11, c12 = -3.43e6, 243.1e9, 138.1e9
    assert strain[2, 2] - strain[0, 0] == approx(-b1 / (c11 - c12), rel=2e-3)


def test_ases_dynamics_moves_as_ours(iron):
    tables = {"sample": PARTICLE, "initial": {"temperature": 100, "equilibration_steps": 200}}
    ours = sp.Simulation(iron, **tables, run={"dt": 1e-4})
    atoms = sp.ase.Calculator(iron, **tables, run={"dt": 1e-4}).get_atoms()
    assert 1000 * atoms.get_total_energy() == approx(ours.observe()["energy"], rel=1e-8)
    start = ours.positions
    ours.advance(20)
    VelocityVerlet(atoms, 0.1 * units.fs).run(20)
    assert atoms.positions - start == approx(ours.positions - start, abs=1e-6)


@pytest.mark.parametrize("sample", [PARTICLE, BULK, FILM])
def test_atoms_may_be_shuffled_shifted_wrapped_and_turned(fept, sample):
    atoms = sp.ase.Calculator(fept, sample=sample, initial=DISORDER).get_atoms()
    energy, forces = atoms.get_potential_energy(), atoms.get_forces()
    order = np.random.default_rng(0).permutation(len(atoms))
    other = atoms[order]
    del other.arrays[sp.ase.PLACES]
    other.translate([0.3, -7.1, 2.0] if sample is PARTICLE else [0.1, -0.2, 0.1])
    other.wrap()
    other.calc = sp.ase.Calculator(fept, sample=sample)
    assert other.get_potential_energy() == approx(energy, rel=1e-11)
    assert other.get_forces() == approx(forces[order], abs=1e-10)

    turned = atoms.copy()
    turned.rotate(117, [1, 2, 3], rotate_cell=True)
    rotation = np.linalg.solve(atoms.cell, turned.cell)
    turned.set_initial_magnetic_moments(atoms.get_initial_magnetic_moments() @ rotation)
    for _ in ("marked", "unmarked"):
        turned.calc = sp.ase.Calculator(fept, sample=sample)
        assert turned.get_potential_energy() == approx(energy, rel=1e-11)
        assert turned.get_forces() == approx(forces @ rotation, abs=1e-10)
        turned.arrays.pop(sp.ase.PLACES, None)


def test_a_crystal_that_ase_has_built(iron):
    size = sp.info(iron)["lattice_constant_A"]
    cubic = {"supercell": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}
    for sample, is_cubic in ((BULK, False), (BULK | cubic, True)):
        atoms = ase.build.bulk("Fe", "bcc", a=size, cubic=is_cubic).repeat(3)
        atoms.calc = sp.ase.Calculator(iron, sample=sample)
        assert atoms.get_potential_energy() / len(atoms) == approx(-0.151, rel=1e-9)  # Σ J
        assert atoms.get_forces() == approx(0, abs=1e-10)


def test_a_state_of_sldsim(fept):
    tables = {"sample": BULK, "initial": DISORDER, "output": {"final": "end.xyz"}}
    sp.sldsim.run(parameters=fept, **tables, run={"steps": 10})
    terms = sp.sldsim.energy(parameters=fept, sample=BULK, initial={"state": "end.xyz"})["terms"]
    atoms = ase.io.read("end.xyz")
    atoms.set_initial_magnetic_moments(atoms.get_magnetic_moments())
    atoms.calc = sp.ase.Calculator(fept, sample=BULK)
    assert 1000 * atoms.get_potential_energy() == approx(sum(terms.values()) - terms["kinetic"])


def test_a_field_that_is_set_later_acts(fept):
    atoms = sp.ase.Calculator(fept, sample=BULK).get_atoms()
    energy, moment = atoms.get_potential_energy(), atoms.get_magnetic_moment()[2]
    per_tesla = -moment * units._hbar / (2 * units._me)
    atoms.calc.set(field={"vector": [0, 0, 10]})
    assert atoms.get_potential_energy() - energy == approx(10 * per_tesla, rel=1e-6)
    atoms.calc.simulation.set_field([0, 0, 3])
    assert atoms.get_potential_energy() - energy == approx(3 * per_tesla, rel=1e-6)


def test_another_arrangement_of_an_alloy_without_elements_is_refused(real):
    alloy = sp.read_input(real / "uppasd_FeCo_alloy/inpsd.dat", cutoff=3)
    first, second = (
        sp.ase.Calculator(alloy, sample=BULK | {"seed": seed}, run={"lattice": "frozen"})
        for seed in (1, 2)
    )
    atoms = first.get_atoms()
    assert atoms.get_potential_energy() < 0
    with pytest.raises(sp.Error, match="sample.seed"):
        second.get_potential_energy(atoms)
    del atoms.arrays[sp.ase.SPECIES]
    with pytest.raises(sp.Error, match="sample.seed"):
        second.get_potential_energy(atoms)


def swap_two(atoms):
    atoms.positions[[0, 1]] = atoms.positions[[1, 0]]


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda atoms: atoms.pop(), "53 atoms, but the sample has 54"),
        (lambda atoms: atoms.set_pbc(False), "atoms.pbc"),
        (lambda atoms: atoms.set_cell(2 * atoms.cell), "not the sample's box"),
        (lambda atoms: atoms.set_cell(atoms.cell * [1, 1, -1], scale_atoms=True), "box"),
        (lambda atoms: atoms.set_chemical_symbols(["Co"] * 54), "their elements"),
        (lambda atoms: atoms.rattle(2), "do not lie near"),
        (swap_two, "do not lie near"),
    ],
)
def test_other_atoms_are_refused(fept, spoil, words):
    atoms = sp.ase.Calculator(fept, sample=BULK).get_atoms()
    atoms.get_forces()
    spoil(atoms)
    with pytest.raises(sp.Error, match=words):
        atoms.get_forces()


def test_new_initial_spins_reach_only_new_atoms(fept):
    calculator = sp.ase.Calculator(fept, sample=BULK)
    old = calculator.get_atoms()
    along_z = old.get_potential_energy()
    with pytest.warns(sp.ResultWarning, match="set_initial_magnetic_moments"):
        calculator.set(initial={"spin": [1, 0, 0]})
    gain = (calculator.get_atoms().get_potential_energy() - along_z) / old.get_volume()
    expected = sp.magnetoelastic(fept)["rigid"]["anisotropy_energy"]
    assert gain / units.Pascal == approx(expected, rel=1e-6)
    assert old.get_potential_energy() == approx(along_z)


def test_forces_without_a_lattice_draw_a_warning(example):
    with pytest.warns(sp.ResultWarning, match="no spring holds the atoms"):
        sp.ase.Calculator("kkr.out", sample=BULK, run={"lattice": "frozen"})
