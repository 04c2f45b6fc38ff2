"""sldsim beside other runs, readers and launchers, and with the files of other runs."""

import os
import shutil
import signal
import subprocess
import time

import ase.io
import ase.units
import h5py
import MDAnalysis
import numpy as np
import pytest
from pytest import approx

from export_cases import ELASTIC, UNIT, cubic_ferromagnet
from generated import KkrRun

RUN = """parameters = "p.h5"
sample.cells = [3, 3, 3]
initial = { spin = [0.1, 0, 1], displacement = 0.05 }
run = { dt = 0.0005, steps = 40 }
[output]
every = 20
observables = "run.csv"
trajectory = "run.h5md"
final = "end.xyz"
"""
ENDLESS = ["--set=run.steps=200000", "--set=output.every=1", "--threads=1"]


@pytest.fixture(autouse=True)
def run_file(sldparam, model, tmp_path):
    sldparam("convert", *model("bcc_chiral"), *ELASTIC, "-o", "p.h5")
    (tmp_path / "run.toml").write_text(RUN)


@pytest.fixture
def start(sldsim):
    """Starts a run, and returns once it has written some frames."""
    processes = []

    def started(*options):
        rows = sldsim.folder / "run.csv"
        rows.unlink(missing_ok=True)
        process = subprocess.Popen([sldsim.path, "run", "run.toml", *options], cwd=sldsim.folder)
        processes.append(process)
        while not rows.exists() or rows.stat().st_size < 20_000:
            assert process.poll() is None
            time.sleep(0.002)
        return process

    yield started
    for process in processes:
        process.kill()
        process.wait()


def whole_frames(path):
    """The number of frames, all of which must hold their numbers."""
    with h5py.File(path) as file:
        particles = file["particles/trajectory"]
        count = len(particles["position/value"])
        assert np.abs(particles["position/value"][:count]).max(axis=(1, 2)).min() > 1
        assert np.linalg.norm(particles["spin/value"][count - 1], axis=1) == approx(1)
        assert list(particles["position/step"][:count]) == list(range(count))
        assert file["observables/energy/value"][count - 1] < 0
    return count


def test_a_second_run_with_the_same_outputs_is_refused(sldsim, start, tmp_path):
    first = start(*ENDLESS)
    assert "another run is writing" in sldsim.run("run", "run.toml", status=1).stderr
    assert first.poll() is None
    first.kill()
    first.wait()
    sldsim("run", "run.toml")
    assert not list(tmp_path.glob(".*"))


def test_a_growing_trajectory_can_be_read(start, tmp_path):
    start(*ENDLESS)
    counts = [whole_frames(tmp_path / "run.h5md") for _ in range(60)]
    assert counts == sorted(counts) and counts[-1] > counts[0]


def test_a_kill_at_any_moment_leaves_the_frames_readable(sldsim, start, tmp_path):
    options = [*ENDLESS, "--set=output.checkpoint=c.h5"]
    for n in range(30):
        (tmp_path / "c.h5").unlink(missing_ok=True)
        process = start(*options)
        time.sleep(0.0013 * n)
        process.send_signal(signal.SIGKILL)
        process.wait()
        rows = len((tmp_path / "run.csv").read_text().splitlines()) - 1
        assert whole_frames(tmp_path / "run.h5md") >= rows
    assert sldsim.json("run", "run.toml", *options, "--set=run.steps=90", "--resume")["steps"] == 90
    assert whole_frames(tmp_path / "run.h5md") == 91


def test_a_resumed_run_reports_the_same_figures(sldsim):
    options = ["run", "run.toml", "--set=output.checkpoint=c.h5"]
    unbroken = sldsim(*options).splitlines()[1:]
    sldsim(*options, "--set=run.steps=20")
    assert sldsim(*options, "--resume").splitlines()[1:] == unbroken
    assert "changed by" in unbroken[4]
    summary = sldsim.json(*options)
    assert summary["errors_are_for"] == "the whole sample"
    assert summary["errors_per_atom"]["energy"] == approx(summary["errors"]["energy"] / 27)


def test_ase_has_the_velocities_and_mdanalysis_the_times(sldsim, tmp_path):
    sldsim("run", "run.toml")
    atoms = ase.io.read(tmp_path / "end.xyz")
    rows = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    assert 1000 * atoms.get_kinetic_energy() == approx(rows["kinetic"][-1], rel=1e-6)
    assert 1000 * ase.units.fs * atoms.get_velocities() == approx(atoms.arrays["velo"], rel=1e-6)
    universe = MDAnalysis.Universe.empty(27)
    universe.load_new(str(tmp_path / "run.h5md"), format="H5MD")
    assert (universe.trajectory.dt, universe.trajectory.totaltime) == approx((0.01, 0.02))


@pytest.mark.parametrize("periodic", ["true", "false"])
def test_a_run_starts_from_the_last_frame_of_a_trajectory(sldsim, tmp_path, periodic):
    box = f"--set=sample.periodic={periodic}"
    end = sldsim.json("run", "run.toml", box)["energy"]
    shutil.copy(tmp_path / "run.h5md", tmp_path / "old.h5md")
    again = ["energy", "run.toml", box, "--set=initial.state=old.h5md"]
    assert sldsim.json(*again)["energy"] == approx(end, rel=1e-12)
    assert "sample's 36 atoms" in sldsim.fails(*again, "--set=sample.cells=[4,3,3]")


def test_tasks_of_slurm_that_mpi_has_not_joined(sldsim):
    task = dict(env=os.environ | {"SLURM_STEP_NUM_TASKS": "4"})
    assert "sldsim" in sldsim.run("--version", **task).stdout
    assert "--independent" in sldsim.run("run", "run.toml", status=1, **task).stderr
    assert "27 atoms" in sldsim.run("run", "run.toml", "--independent", **task).stdout


def test_without_dt_the_step_is_chosen_and_printed(sldsim, tmp_path):
    (tmp_path / "run.toml").write_text(RUN.replace("dt = 0.0005, ", ""))
    summary = sldsim.json("run", "run.toml")
    assert summary["spin_steps"] > 1 and summary["time"] == approx(40 * summary["dt"])
    # This model has less symmetry than its lattice, and the step draws no warning beside that.
    assert ["space-group symmetry" in text for text in summary["warnings"]] == [True]
    assert f"dt = {summary['dt']:g} ps and spin_steps = " in sldsim("run", "run.toml")


def test_neighbor_frames_have_twice_b2_and_both_programs_say_so(sldparam, sldsim, model, tmp_path):
    def shear_energy(frame):
        sldparam("convert", *model("bcc_neel"), *ELASTIC, "--frame", frame, "-o", "p.h5")
        options = ["run.toml", "--set=sample.periodic=true", "--set=initial.displacement=0"]
        options.append("--set=sample.strain=[[0,1e-5,0],[1e-5,0,0],[0,0,0]]")
        first, second = (
            sldsim.json("energy", *options, f"--set=initial.spin=[1,{y},0]")["energy"]
            for y in (1, -1)
        )
        return first - second

    assert 2 * shear_energy("polar") == approx(shear_energy("neighbor"), rel=1e-3)
    assert "twice this B2" in " ".join(sldparam("magnetoelastic", "p.h5").split())
    assert any("twice the B2" in text for text in sldsim.json("run", "run.toml")["warnings"])


@pytest.mark.parametrize("state", ["end.xyz", "run.h5md"])
def test_the_state_of_another_shape_is_refused(sldsim, state):
    sldsim("run", "run.toml", "--set=sample.cells=[3,4,5]")
    other = ["--set=sample.cells=[4,3,5]", f"--set=initial.state={state}"]
    assert "neighbours apart" in sldsim.fails("energy", "run.toml", *other)


@pytest.mark.parametrize("state", ["end.xyz", "run.h5md"])
def test_the_state_of_another_alloy_is_refused(sldparam, sldsim, tmp_path, state):
    run = KkrRun(2.5, UNIT, [((0, 0, 0), [("Fe", 0.5, 2.5), ("Fe", 0.5, 1.5)])])
    table = run.write(tmp_path, lambda a, b, r: 5 * UNIT, 1.1)
    sldparam("convert", table, "--springs", "2000,1000", "-o", "p.h5")
    sldsim("run", "run.toml")
    again = ["energy", "run.toml", f"--set=initial.state={state}"]
    sldsim(*again)
    assert "use the sample.seed" in sldsim.fails(*again, "--set=sample.seed=2")


@pytest.mark.parametrize("kernels", ["auto", "plain"])
def test_a_corner_that_has_turned_inside_out_is_reported(sldparam, sldsim, tmp_path, kernels):
    cubic_ferromagnet(sldparam, None)
    options = ["run", "run.toml", "--set=run.steps=0", f"--set=run.kernels={kernels}"]
    assert not any("plane" in text for text in sldsim.json(*options)["warnings"])
    atoms = ase.io.read(tmp_path / "end.xyz")
    atoms.positions[0] = [1.6, 1.6, 1.6]
    ase.io.write(tmp_path / "flipped.xyz", atoms)
    warnings = sldsim.json(*options, "--set=initial.state=flipped.xyz")["warnings"]
    assert any("1 atom(s) have passed through the plane" in text for text in warnings)
