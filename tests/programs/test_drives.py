"""Heat and mechanics as a run file asks for them: books, checkpoints, refusals and the studies."""

import shutil

import numpy as np
import pytest
from drive_cases import BULK, DRIVES, ELECTRONS, FILM
from pytest import approx

RUN = """parameters = "model-iron.sld.h5"

[sample]
cells = [5, 4, 8]

[initial]
spin = [0.3, 0, 1]
displacement = 0.01

[run]
dt = 0.0005
steps = 100

[output]
every = 10
observables = "run.csv"
final = "end.xyz"
checkpoint = "run.checkpoint"
"""
SUPPLIES = ["spin_bath_energy", "lattice_bath_energy", "field_work", "strain_work", "force_work"]


@pytest.fixture
def folder(root, tmp_path):
    shutil.copytree(root / "data/studies", tmp_path, dirs_exist_ok=True)
    (tmp_path / "run.toml").write_text(RUN)
    return tmp_path


def command(settings, name="run"):
    return [name, "run.toml", *(f"--set={setting}" for setting in settings)]


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("settings", DRIVES.values(), ids=DRIVES)
def test_the_columns_balance(sldsim, folder, settings):
    sldsim(*command([*settings, "run.integrator=midpoint", "run.dt=0.00025", "run.steps=200"]))
    rows = table(folder / "run.csv")
    names = rows.dtype.names
    supplied = sum(rows[name] for name in SUPPLIES if name in names)
    assert np.ptp(supplied) > 10
    assert np.ptp(rows["energy"] - supplied) < 2e-3 * np.ptp(supplied)
    for axis in "xyz":
        assert np.ptp(rows["P" + axis] - rows["P_supplied_" + axis]) < 1e-8
    if "electron_energy" in names:
        outside = rows["laser_energy"] + sum(rows[n] for n in names if n.startswith("heat_"))
        assert np.ptp(rows["electron_energy"] + supplied - outside) < 1e-9 * np.ptp(outside)


@pytest.mark.parametrize("settings", DRIVES.values(), ids=DRIVES)
def test_a_driven_run_resumes_bit_for_bit(sldsim, folder, settings):
    sldsim(*command(settings), "--threads", 1)
    unbroken = [(folder / name).read_text() for name in ("run.csv", "end.xyz")]
    sldsim(*command([*settings, "run.steps=40"]))
    sldsim(*command(settings), "--resume", "--threads", 2)
    assert [(folder / name).read_text() for name in ("run.csv", "end.xyz")] == unbroken


@pytest.mark.parametrize(
    "case, key, value",
    [
        ("laser on a particle", "laser.width", 0.02),
        ("laser on a particle", "thermostat.frame", "laboratory"),
        ("laser by depth", "electrons.conductivity", 6),
        ("barostat", "barostat.pressure", 2),
        ("strain and field", "strain.frequency", 2),
        ("regions", "region.push.force", [0, 20, 0]),
    ],
)
def test_a_checkpoint_refuses_another_drive(sldsim, folder, case, key, value):
    sldsim(*command([*DRIVES[case], "run.steps=10"]))
    message = sldsim.fails(*command([*DRIVES[case], f"{key}={value}"]), "--resume")
    assert f": {key.split('.')[0]}" in message and "restore it" in message


LIGHT = "laser={fluence=1,depth=100,center=0.1,width=0.02}"
FROZEN = ["run.lattice=frozen", "initial.displacement=0"]


@pytest.mark.parametrize(
    "settings, words",
    [
        ([LIGHT], "needs electrons"),
        (["electrons.temperature=300", "thermostat.damping=0.1"], "electrons.heat_capacity"),
        (["electrons.heat_capacity=700", "thermostat.damping=0.1"], "electrons.temperature"),
        (ELECTRONS[:1], "coupled to nothing"),
        ([*ELECTRONS, "thermostat.temperature=300"], "temperature of the electrons"),
        ([*ELECTRONS, LIGHT], "electrons.conductivity is missing"),
        ([*ELECTRONS, *BULK, LIGHT, "electrons.conductivity=1"], "no surface"),
        ([*ELECTRONS, "laser={energy_density=1e9,width=0.02}"], "laser.center"),
        ([*FROZEN, "thermostat={frame='lattice',damping=0.1,temperature=1}"], "frozen lattice"),
        (["barostat.pressure=1"], "no box"),
        (["initial.relax=cell"], "no box"),
        ([*FILM, "barostat.stress=[[0,0,1],[0,0,0],[1,0,0]]"], "cannot follow"),
        ([*BULK, "barostat={pressure=0,period=0.001}"], "does not resolve"),
        (["strain={tensor=[[0.01,0,0],[0,0,0],[0,0,0]],frequency=1}"], "periodic directions"),
        (["region.far={z=[500,600],fixed=true}"], "holds no atom"),
        (["region.both={z=[0,2],fixed=true,force=[1,0,0]}"], "two ways"),
        ([*FROZEN, "region.top={z=[0,2],force=[1,0,0]}"], "lattice is frozen"),
        (["region.hot={z=[0,2],temperature=300}"], "no bath acts"),
        (
            [f"region.{name}={{z=[0,2],friction=1,temperature=300}}" for name in "ab"],
            "overlaps",
        ),
        (
            ["region.a={z=[0,2],fixed=true}", "region.b={z=[1,4],displacement=[0.1,0,0]}"],
            "b displaces atoms that a fixes",
        ),
        ([*BULK, "barostat.pressure=101325", "initial.relax=cell"], "in GPa"),
        (["region.z=[0,2]"], "needs a name"),
        (["field.oscillation={vector=[1,0,0],quadrature=[0,1,0]}"], "needs a frequency"),
    ],
)
def test_a_key_that_cannot_work_is_refused_before_the_run(sldsim, folder, settings, words):
    assert words in sldsim.fails(*command(settings))


def test_light_does_not_enter_a_rod_from_the_side(sldsim, folder, edit):
    edit(folder / "run.toml", "cells = [5, 4, 8]", 'shape = "cylinder"\nradius = 6\nheight = 12')
    settings = [*ELECTRONS, LIGHT, "electrons.conductivity=1"]
    assert "sample.supercell" in sldsim.fails(*command(settings))
    sldsim(*command([*settings, "sample.supercell=[[0,1,1],[1,0,1],[1,1,0]]"]))


@pytest.mark.parametrize(
    "settings, words",
    [
        ([*ELECTRONS, "laser={energy_density=1e9,center=300,width=40}"], "the run ends at"),
        ([*ELECTRONS, "electrons.temperature=5"], "heat capacity of only"),
        ([*FILM, "barostat.pressure=1"], "only along the periodic axes"),
        ([*BULK, "region.all={force=[1,0,0],wave_vector=[0.1,0,0],frequency=1}"], "seam"),
    ],
)
def test_a_drive_that_may_not_do_what_was_meant_draws_a_warning(sldsim, folder, settings, words):
    assert words in sldsim.run(*command(settings)).stderr


def test_energy_gives_the_stress_of_a_strained_box(sldsim, folder):
    strain = "sample.strain=[[1e-4,0,0],[0,0,1e-4],[0,1e-4,0]]"
    plain, strained = (
        np.array(
            sldsim.json(*command([*BULK, "initial.displacement=0", *more], "energy"))["stress"]
        )
        for more in ([], [strain])
    )
    moduli = [[243.1, 0, 0], [0, 138.1, 2 * 121.9], [0, 2 * 121.9, 138.1]]
    assert (strained - plain) / 1e-4 == approx(np.array(moduli), abs=0.5)


def test_every_study_starts(sldsim, root, tmp_path):
    shutil.copytree(root / "data", tmp_path, dirs_exist_ok=True)
    studies = sorted((tmp_path / "studies").glob("*.toml"))
    assert len(studies) > 10
    for study in studies:
        text = study.read_text()
        settings = ["--set=initial.equilibration_steps=2"] if "equilibration_steps" in text else []
        if "[sweep]" not in text:
            assert np.isfinite(sldsim.json("energy", study, *settings)["energy"])


def test_the_model_of_the_studies_is_what_its_command_gives(sldparam, model, folder):
    sldparam("convert", *model("bcc_neel"), "--elastic", "243.1,138.1,121.9", "-o", "again.h5")
    kept, again = (sldparam("magnetoelastic", name) for name in ("model-iron.sld.h5", "again.h5"))
    assert kept.splitlines()[1:] == again.splitlines()[1:]
