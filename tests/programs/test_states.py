"""sldsim: states that are handed from one run to the next."""

import ase.io
import numpy as np
import pytest
from pytest import approx

RUN = """model = "paper-cube"
sample = { cells = [4, 4, 4], periodic = true }
run.steps = 20
output = { every = 5, observables = "run.csv", trajectory = "run.h5md", checkpoint = "c.h5" }
"""
SHAKEN = ["--set=initial.displacement=0.05", "--set=initial.spin=[0.3,0,1]"]


@pytest.fixture
def state(sldsim, tmp_path):
    """The path of a run's last state."""
    (tmp_path / "run.toml").write_text(RUN)
    sldsim("run", "run.toml", *SHAKEN, "--set=output.final=end.xyz")
    return tmp_path / "end.xyz"


def energy(sldsim, *options):
    return sldsim.json("energy", "run.toml", *options)["energy"]


@pytest.mark.parametrize("shift", [1.0, 2.0, 5.99])
def test_a_drifted_and_wrapped_state_stays_whole(sldsim, state, shift):
    before = energy(sldsim, "--set=initial.state=end.xyz")
    atoms = ase.io.read(state)
    atoms.translate([shift, shift, 0])
    atoms.wrap()
    ase.io.write(state, atoms)
    assert energy(sldsim, "--set=initial.state=end.xyz") == approx(before, abs=1e-4)


def test_a_state_follows_the_strain_of_the_box(sldsim, state, edit):
    strain = "--set=sample.strain=[[0.01,0.02,0],[0,0,0],[0,0,-0.01]]"
    sldsim("run", "run.toml", "--set=output.final=end.xyz")
    assert energy(sldsim, strain, "--set=initial.state=end.xyz") == approx(energy(sldsim, strain))
    edit(state, 'Lattice="4', 'Lattice="8')
    assert "end.xyz:2: the frame's Lattice" in sldsim.fails(
        "energy", "run.toml", "--set=initial.state=end.xyz"
    )


@pytest.mark.parametrize("column", ["momenta", "initial_magmoms"])
def test_edits_in_ase_are_not_lost(sldsim, state, column):
    atoms = ase.io.read(state)
    atoms.arrays[column] = np.ones((64, 3))
    ase.io.write(state, atoms)
    assert f"and {column} disagree" in sldsim.fails(
        "energy", "run.toml", "--set=initial.state=end.xyz"
    )


@pytest.mark.parametrize("key, name", [("observables", "other.csv"), ("trajectory", "other.h5md")])
def test_resuming_leaves_another_runs_files_alone(sldsim, state, key, name):
    other = "output={every=5,observables='other.csv',trajectory='other.h5md',checkpoint='d.h5'}"
    sldsim("run", "run.toml", SHAKEN[0], "--set=run.steps=40", f"--set={other}")
    message = sldsim.fails("run", "run.toml", *SHAKEN, "--resume", f"--set=output.{key}={name}")
    assert "not the file that the checkpoint's run wrote" in message
    assert "initial.spin is" in sldsim.fails("run", "run.toml", SHAKEN[0], "--resume")


def test_a_new_run_removes_the_checkpoint_of_the_output_it_replaces(sldsim, state, edit):
    (state.parent / "c.h5").rename(state.parent / "run.checkpoint.h5")
    edit(state.parent / "run.toml", ', checkpoint = "c.h5"', "")
    sldsim("run", "run.toml", *SHAKEN)
    assert "no checkpoint" in sldsim.fails("run", "run.toml", *SHAKEN, "--resume")


@pytest.mark.parametrize(
    "settings, phrase",
    [
        (["initial.state=end.xyz", "initial.displacement=0.1"], "initial.state takes its place"),
        (["initial.state=end.xyz", "thermostat={damping=0.1,temperature=1}"], "repeat the noise"),
        (["thermostat={damping=0,temperature=1}"], "no bath acts"),
        (["initial={order='spiral',spin=[1,0,0],wave_vector=[1,0,0]}"], "0.6366 turns"),
        (["field={vector=[0,0,1],envelope=200}", "run.steps=1"], "does not resolve"),
    ],
)
def test_doubtful_settings_draw_a_warning(sldsim, state, settings, phrase):
    summary = sldsim.json("run", "run.toml", *[f"--set={setting}" for setting in settings])
    assert [phrase in warning for warning in summary["warnings"]] == [True]


def test_a_spiral_about_its_own_spin_is_refused(sldsim, state):
    spiral = "--set=initial={order='spiral',wave_vector=[1,0,0]}"
    assert "about itself" in sldsim.fails("run", "run.toml", spiral)
