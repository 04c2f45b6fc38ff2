"""Which moments set the signs of SPR-KKR's J: the run's own, else those of --moment."""

import numpy as np
import pytest
from pytest import approx

from generated import KkrRun, read_poscar

UNIT = np.eye(3)
BODY_CENTRED = [(0, 0, 0), (0.5, 0.5, 0.5)]
ANTIPARALLEL = ["--moment", "1=2,2=-2"]


def write_run(folder, alat=2.9, moments=None, cell=UNIT, positions=BODY_CENTRED):
    """Nearest neighbours with a printed J of 5 meV at 2.5 A, which falls by 2 meV/A."""
    sites = [
        (r, [(f"Fe_{n + 1}", 1, moments[n] if moments else 0)]) for n, r in enumerate(positions)
    ]
    table = KkrRun(alat, cell, sites).write(
        folder, lambda a, b, r: (10 - 2 * alat * np.linalg.norm(r)) * UNIT, 0.93
    )
    if not moments:
        potential = folder / "X.pot_new"
        potential.write_text(potential.read_text().partition("*" * 79 + "\nMOMENTS")[0])
    return table


def nearest_j(sldparam, *arguments):
    return sldparam.json("info", *arguments)["shells"][0]["iso_meV"]


def slope(sldparam, path):
    """dJ/dr of the first pair."""
    pair = sldparam.json("decompose", path, "--by", "pair")["slc"]["pairs"][0]
    return pair["iso"] / (0.03 * 2.9 * pair["vector_A"][0] / np.linalg.norm(pair["vector_A"]))


@pytest.mark.parametrize("second", [2, -2])
def test_computed_signs_outrank_the_option(sldparam, tmp_path, second):
    table = write_run(tmp_path, moments=(2, second))
    sldparam("convert", table, "-o", "run.h5")
    for source in (table, "run.h5"):
        summary = sldparam.json("info", source, "--moment", f"2={-second}")
        assert summary["shells"][0]["iso_meV"] == approx(-np.sign(second) * 4.977, abs=1e-3)
        assert summary["moments_muB"] == [2, -second]
        assert any("another order" in text for text in summary["warnings"])


def test_a_parameter_file_without_moments_refuses_antiparallel_ones(sldparam, tmp_path):
    table = write_run(tmp_path)
    assert nearest_j(sldparam, table, *ANTIPARALLEL) > 0
    sldparam("convert", table, "-o", "run.h5")
    assert "convert that run again" in sldparam.fails("info", "run.h5", *ANTIPARALLEL)
    assert nearest_j(sldparam, "run.h5", "--moment", "Fe=2") < 0
    sldparam("convert", table, "--sign-rule", "as-printed", "-o", "absolute.h5")
    assert nearest_j(sldparam, "absolute.h5", *ANTIPARALLEL) < 0


@pytest.mark.parametrize("moments, options", [(None, ANTIPARALLEL), ((2, -2), [])])
def test_other_volumes_take_the_signs_of_the_reference(sldparam, tmp_path, moments, options):
    arguments = ["differentiate", write_run(tmp_path / "a", moments=moments), *options, "--volumes"]
    other = write_run(tmp_path / "b", 2.93)
    sldparam(*arguments, other, "-o", "slope.h5")
    assert slope(sldparam, "slope.h5") == approx(-2, rel=1e-5)
    sldparam("convert", other, "-o", "other.h5")
    assert "other.h5" in sldparam.fails(*arguments, "other.h5")


def test_displaced_runs_take_the_signs_of_the_reference(sldparam, tmp_path):
    reference = [write_run(tmp_path / "a"), *ANTIPARALLEL]
    tables = []
    for run in sldparam.json("displace", *reference, "--supercell", "2,2,2")["runs"]:
        structure = tmp_path / run["structure"]
        cell, positions = read_poscar(structure)
        tables.append(write_run(structure.parent, cell=cell / 2.9, positions=positions / 2.9))
    sldparam("differentiate", *reference, "--displaced", *tables, "-o", "slope.h5")
    assert slope(sldparam, "slope.h5") == approx(-2, rel=1e-3)
    assert sldparam.json("check", "slope.h5")["checks"]["translation"]["passed"]


@pytest.mark.parametrize("moments, options", [(None, ANTIPARALLEL), ((2, -2), [])])
def test_merged_runs_take_the_signs_of_the_input(sldparam, tmp_path, moments, options):
    first = [write_run(tmp_path / "a", moments=moments), *options]
    merged = nearest_j(sldparam, *first, "--merge", write_run(tmp_path / "b"))
    assert merged == approx(nearest_j(sldparam, *first))


def test_a_reference_in_another_order_lends_no_signs(sldparam, tmp_path):
    sldparam("convert", write_run(tmp_path / "a", moments=(2, 2)), *ANTIPARALLEL, "-o", "a.h5")
    other = write_run(tmp_path / "b", 2.93)
    assert "has no moments" in sldparam.fails("differentiate", "a.h5", "--volumes", other)
