"""Results that would mislead are refused, left unset or marked."""

import numpy as np
import pytest
from pytest import approx

from generated import KkrRun, write_pair_table

UNIT = np.eye(3)
NEEL = ["--neel", "-3.43,7.83"]
ELASTIC = ["--elastic", "243.1,138.1,121.9"]


def says(texts, phrase):
    return any(phrase in text for text in texts)


def test_models_do_not_add_up_silently(sldparam, example):
    models = ["--dj-dr", "10", "--anisotropy", "0.1"]
    assert not says(sldparam.json("convert", "kkr.out", *models, "-o", "a.h5")["warnings"], "adds")
    assert sldparam.json("magnetoelastic", "a.h5", *NEEL)["constants"]["B1"] == approx(-3.43e6)
    warnings = sldparam.json("info", "a.h5", *models)["warnings"]
    assert says(warnings, "--dj-dr adds") and says(warnings, "--anisotropy adds")

    sldparam("convert", "kkr.out", *NEEL, "-o", "b.h5")
    assert "leave out --neel" in sldparam.fails("magnetoelastic", "b.h5", *NEEL)
    assert not says(sldparam.json("info", "b.h5", *models)["warnings"], "adds")


@pytest.mark.parametrize(
    "option",
    [
        ["--hamiltonian", "+bond"],
        ["--slc-unit", "meV/bohr"],
        ["--pairs-unit", "mRy"],
        ["--positions", "bohr"],
        ["--easy-axis", "x"],
        ["--spring-shells", "2"],
        ["--uppasd-old-dm"],
    ],
)
def test_options_without_a_subject_are_refused(sldparam, example, option):
    sldparam("convert", "kkr.out")
    assert "leave out " + option[0] in sldparam.fails("info", "kkr.out", *option)
    sldparam.fails("info", "kkr.sld.h5", *option)


def test_options_for_another_kind_of_input_are_refused(sldparam, model):
    assert "--structure" in sldparam.fails("info", *model("bcc_neel"), "--structure", "missing")
    pairs_only = model("bcc_neel")[:3]
    assert "--slc-unit" in sldparam.fails("info", *pairs_only, "--slc-unit", "meV/bohr")
    sldparam("info", *pairs_only, "--pairs-unit", "meV")


@pytest.mark.parametrize(
    "command",
    [
        ["info"],
        ["magnetoelastic"],
        ["decompose"],
        ["spectrum"],
        ["export", "--to=oommf", "-o", "m"],
    ],
)
def test_every_result_comes_with_the_failed_checks(sldparam, model, tmp_path, command):
    arguments = model("bcc_neel")
    assert sldparam.json(*command, *arguments)["warnings"] == []
    lines = arguments[4].read_text().splitlines(keepends=True)
    arguments[4] = tmp_path / "cut.csv"
    arguments[4].write_text("".join(lines[:23]))
    phrase = "space-group symmetry of J_ij,k"
    assert " ".join(sldparam.json(*command, *arguments)["warnings"]).count(phrase) == 1
    result = sldparam.run(*command, *arguments)
    assert phrase in result.stdout + result.stderr


def test_project_says_what_becomes_of_b1_and_b2(sldparam, tmp_path, model):
    run = KkrRun(2.5, UNIT, [((0, 0, 0), [("Fe", 1, 2.2)])])
    table = run.write(tmp_path, lambda a, b, r: 10 * UNIT + 0.1 * np.outer(r, r), 1.5)
    found = sldparam.json("magnetoelastic", table, *NEEL, "--project")
    assert says(found["warnings"], f"B1 from -3.4300 to {found['constants']['B1'] / 1e6:.4f} MPa")
    obedient = sldparam.json("info", *model("bcc_neel"), "--project")
    assert says(obedient["assumptions"], "--project takes B1") and not obedient["warnings"]
