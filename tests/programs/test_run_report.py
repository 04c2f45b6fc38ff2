"""sldsim report in a browser."""

import json
import re

import numpy as np
import pytest
from browser import NARROW, browser_fixture  # noqa: F401
from pytest import approx

WAVE = """# </script><b>
model = "paper-cube"
sample = { cells = [12, 2, 2], periodic = true }
initial = { temperature = 0.1, equilibration_steps = 200 }
thermostat = { temperature = 0.2, damping = 0.01 }
run.steps = 5000
output = { every = 1, observables = "wave.csv" }
structure_factor = { file = "bands.csv", every = 10, path = "G X:0.5,0,0" }
profile = { file = "profile.csv", axis = [1, 0, 0], every = 100 }
"""


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text())[1])


def test_a_run_file_stands_for_all_its_results(browser, sldsim, tmp_path):
    (tmp_path / "wave.toml").write_text(WAVE)
    assert "no result of this run file exists" in sldsim.fails("report", "wave.toml")
    errors = sldsim.json("run", "wave.toml")["errors"]
    sldsim("spectrum", "wave.csv", "-o", "peaks.csv")
    assert sldsim.json("report", "wave.toml", "peaks.csv") == {"output": "wave.html"}

    document = browser.read(tmp_path / "wave.html")
    assert 'data-charts="24"' in document and "<b>" not in document
    assert "Warnings about the parameters" not in document
    assert not re.search(r"\b(src|href)=", document)
    for phrase in ("Model, not ab initio", "reduced units", "S(q, ω)", "Profile", "Spectrum"):
        assert phrase in document

    run, bands, profile, _ = data_of(tmp_path / "wave.html")["files"]
    rows = np.genfromtxt(tmp_path / "wave.csv", delimiter=",", names=True)
    thinned = run["columns"]["kinetic"]
    assert len(thinned) == 2000 and run["rows"] == 5001
    assert (min(thinned), max(thinned)) == approx(
        (rows["kinetic"].min(), rows["kinetic"].max()), rel=1e-5
    )
    assert np.abs(run["columns"]["energy_error"]).max() == approx(errors["energy"], rel=1e-4)
    assert bands["labels"] == ["G", "", "", "", "", "", "X"]
    slices = np.genfromtxt(tmp_path / "profile.csv", delimiter=",", names=True)
    assert np.ravel(profile["maps"]["mz"]["values"]) == approx(slices["mz"], abs=1e-3)


def test_the_lattices_map_ends_above_its_bands(sldsim, root, tmp_path):
    """Γ holds only round-off, at all frequencies. Model iron's phonons end below 10 THz."""
    (tmp_path / "run.toml").write_text(
        f"parameters = '{root}/data/studies/model-iron.sld.h5'\n"
        "sample = { cells = [6, 2, 2], periodic = true }\n"
        "initial = { temperature = 10, equilibration_steps = 200 }\n"
        "run = { dt = 0.002, spin_steps = 4, steps = 2000 }\n"
        'structure_factor = { file = "bands.csv", every = 2, path = "G X:0.5,0,0" }\n'
    )
    sldsim("run", "run.toml")
    sldsim("report", "run.toml")
    assert 5 < data_of(tmp_path / "run.html")["files"][0]["maps"]["lattice"]["y"][-1] < 15


def test_electrons_regions_and_the_box_are_drawn_and_booked(browser, sldsim, root, tmp_path):
    (tmp_path / "run.toml").write_text(
        f"parameters = '{root}/data/studies/model-iron.sld.h5'\n"
        "sample = { cells = [3, 3, 3], periodic = true }\n"
        "run.steps = 300\nthermostat = { damping = 0.1, friction = 1 }\nbarostat.pressure = 1\n"
        "electrons = { heat_capacity = 700, temperature = 50 }\n"
        "laser = { energy_density = 1e8, center = 0.04, width = 0.01 }\n"
        "region.sink = { z = [-inf, 1], friction = 5, temperature = 20 }\n"
        'output = { every = 1, observables = "run.csv" }\n'
    )
    error = sldsim.json("run", "run.toml")["errors"]["energy"]
    sldsim("report", "run.toml")
    columns = data_of(tmp_path / "run.html")["files"][0]["columns"]
    assert np.abs(columns["energy_error"]).max() == approx(error, rel=1e-4)
    # To the seven plots of any run come electrons, strain, stress, magnetostriction, m and u of the
    # region, and the menu.
    assert 'data-charts="14"' in browser.read(tmp_path / "run.html")


def test_a_sweep_shows_its_transition(browser, sldsim, tmp_path):
    (tmp_path / "cube.toml").write_text(
        'model = "paper-cube"\nrun = { integrator = "monte-carlo", steps = 2000 }\n'
        'output.every = 1\n[sweep]\nkey = "thermostat.temperature"\nvalues = [0.3, 1.1, 2.5]\n'
    )
    tc = sldsim.json("sweep", "cube.toml")["tc"]
    sldsim("report", "cube.sweep.csv", "-o", "page.html")
    assert data_of(tmp_path / "page.html")["files"][0]["tc"] == tc
    document = browser.read(tmp_path / "page.html")
    assert 'data-charts="5"' in document and "peak of the susceptibility" in document
    browser.open(tmp_path / "page.html", NARROW)
    tile = browser.look(".tiles dd")
    assert tile["bottom"] < min(browser.look("canvas")["top"], NARROW[1])
    shown = [float(number) for number in tile["text"].split("±")]
    assert shown == approx([tc["value"], tc["error"]], abs=0.05 * tc["error"])


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no column is named time"),
        ("time,mx\n", "no row"),
        ("time,mx\n0,1\n1\n", "bad.csv:3: the row has 1 fields"),
        ("time,mx\n0,1\n1,x\n", "bad.csv:3: 'x' is not a finite number"),
        ("time,position,mx\n0,0,1\n0,1,1\n1,0,1\n1,2,1\n", "bad.csv:5: each time must have"),
        ("k,atoms,samples,independent_samples,sweep_format\n1,1,1,1,2\n", "has the format 2"),
    ],
)
def test_other_files_are_refused(sldsim, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    assert message in sldsim.fails("report", "bad.csv")


@pytest.mark.parametrize("options", [[], ["--biquadratic=20"]])
def test_the_page_tells_of_unstable_parameters(browser, sldparam, sldsim, model, tmp_path, options):
    sldparam("convert", *model("bcc_neel"), *options, "-o", "p.h5")
    (tmp_path / "run.toml").write_text(
        'parameters = "p.h5"\nsample.cells = [2, 2, 2]\noutput.observables = "run.csv"\n'
        'run = { lattice = "frozen", steps = 10 }\n'
    )
    sldsim("run", "run.toml")
    sldsim("report", "run.toml")
    assert ("Warnings about the parameters" in browser.read(tmp_path / "run.html")) == bool(options)
    assert bool(browser.look("h1 + .verdict.fails", "UNSTABLE")) == bool(options)
