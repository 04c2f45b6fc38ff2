"""Coupling tables, Table I, the magneto-elastic constants and the checks."""

import csv
import itertools
import json

import numpy as np
import pytest
from pytest import approx

ENERGIES = {"meV": 1, "eV": 1000, "mRy": 13.605693122994, "Ry": 13605.693122994}
BOHR = 0.529177210903


def rows_of(path):
    return list(csv.DictReader(line for line in path.open() if not line.startswith("#")))


def write_table(path, rows, header=""):
    columns = sorted(rows[0], reverse=True)
    lines = [",".join(columns)] + [",".join(str(row[name]) for name in columns) for row in rows]
    path.write_text(header + "\n".join(lines) + "\n")


def is_on_site(row):
    return all(float(row[f"{axis}_ij"]) == 0 for axis in "xyz")


def converted(rows, value_factor, length, convention):
    result = []
    for row in rows:
        counting = 2 if convention.endswith("bond") and not is_on_site(row) else 1
        factor = value_factor * counting * (-1 if convention[0] == "-" else 1)
        result.append(
            {
                name: float(value) * factor
                if name.startswith("J_")
                else float(value) / length
                if "_i" in name
                else value
                for name, value in row.items()
            }
        )
    return result


def assert_expected(sldparam, arguments, expected):
    found = sldparam.json("decompose", *arguments) | sldparam.json("magnetoelastic", *arguments)
    assert sldparam.json("info", *arguments)["pairs"] == expected["pairs"]
    for group in ("ssc", "slc"):
        for name, value in expected[group].items():
            assert found[group][name] == approx(value, rel=1e-5, abs=5e-8), (group, name)
    for group in ("constants", "printed"):
        for name, value in expected[group].items():
            noise = 1 if name[0] == "B" else 0
            assert found[group][name] == approx(value, rel=1e-5, abs=noise), (group, name)
    for name, tensor in expected["tensors"].items():
        noise = {"B": 1, "A": 1e-18, "D": 1e-10}[name[0]]
        assert np.array(found["tensors"][name]) == approx(np.array(tensor), rel=1e-5, abs=noise)


@pytest.fixture(params=["bcc_neel", "bcc_chiral"])
def crystal(request, root):
    folder = root / "data/model" / request.param
    return folder, json.loads((folder / "expected.json").read_text())


@pytest.mark.parametrize(
    "energy, per, positions, convention",
    [
        ("meV", "angstrom", "angstrom", "+ordered"),
        ("eV", "bohr", "alat", "-ordered"),
        ("mRy", "alat", "bohr", "+bond"),
        ("Ry", "angstrom", "alat", "-bond"),
    ],
)
def test_model_crystals(sldparam, tmp_path, crystal, energy, per, positions, convention):
    folder, expected = crystal
    lengths = {"angstrom": 1, "bohr": BOHR, "alat": expected["lattice_constant_A"]}
    tables = [("pairs.csv", energy, 1), ("slc.csv", f"{energy}/{per}", lengths[per])]
    for name, unit, factor in tables:
        rows = converted(
            rows_of(folder / name), factor / ENERGIES[energy], lengths[positions], convention
        )
        write_table(
            tmp_path / name,
            rows,
            f"# unit: {unit}\n# positions: {positions}\n# hamiltonian: {convention}\n",
        )
    arguments = [folder / "POSCAR", "--pairs", "pairs.csv", "--slc", "slc.csv"]
    assert_expected(sldparam, arguments, expected)
    sldparam("convert", *arguments, "-o", "model.h5")
    assert_expected(sldparam, ["model.h5"], expected)


def test_three_files_that_state_nothing(sldparam, tmp_path, crystal):
    folder, expected = crystal
    rows = converted(rows_of(folder / "slc.csv"), BOHR, expected["lattice_constant_A"], "-ordered")
    names = [f"Fe_full_tensor_ij-uk_{mu}_displacement.csv" for mu in "xyz"]
    for mu, name in zip("xyz", names):
        write_table(
            tmp_path / name,
            [
                {key: value for key, value in row.items() if key not in ("i", "mu")} | {"type": 1}
                for row in rows
                if row["mu"] == mu
            ],
        )
    arguments = [folder / "POSCAR", "--pairs", folder / "pairs.csv", "--slc", *names]
    assert "never guessed" in sldparam.fails("info", *arguments)
    arguments += ["--slc-unit", "meV/bohr"]
    assert_expected(sldparam, arguments, expected)
    assumed = " ".join(sldparam.json("info", *arguments)["assumptions"])
    assert "positions in alat" in assumed and "-ordered" in assumed


def test_each_bond_listed_once_without_the_rows_k_equal_i(sldparam, tmp_path, crystal):
    folder, expected = crystal
    header = "# positions: angstrom\n# hamiltonian: +bond\n"
    for name, unit in [("pairs.csv", "meV"), ("slc.csv", "meV/angstrom")]:
        rows = [
            row
            for row in converted(rows_of(folder / name), 1, 1, "+bond")
            if (row["x_ij"], row["y_ij"], row["z_ij"]) >= (0, 0, 0)
            and any(row.get(f"{axis}_ik", 1) for axis in "xyz")
        ]
        write_table(tmp_path / name, rows, f"# unit: {unit}\n" + header)
    assert_expected(
        sldparam, [folder / "POSCAR", "--pairs", "pairs.csv", "--slc", "slc.csv"], expected
    )


def test_one_direction_is_not_enough_until_expanded(sldparam, root, tmp_path):
    folder = root / "data/model/bcc_neel"
    header = "# unit: meV/angstrom\n# positions: angstrom\n# hamiltonian: +ordered\n"
    rows = [row for row in rows_of(folder / "slc.csv") if row["mu"] == "x"]
    write_table(tmp_path / "x.csv", rows[:2], header)
    arguments = [folder / "POSCAR", "--pairs", folder / "pairs.csv", "--slc", "x.csv"]
    assert sldparam.json("magnetoelastic", *arguments)["constants"] is None
    assert sldparam.json("decompose", *arguments, "--direction", "y")["slc"] is None
    assert_expected(
        sldparam, arguments + ["--expand"], json.loads((folder / "expected.json").read_text())
    )


def test_the_slc_row_for_any_displacement(sldparam, model):
    usual = sldparam.json("decompose", *model("bcc_neel"))["slc"]["iso"]
    other = sldparam.json(
        "decompose",
        *model("bcc_neel"),
        "--displacement",
        "0.01",
        "--direction",
        "1,1,1",
        "--by",
        "elements",
    )["slc"]
    assert other["iso"] == approx(usual / 3 * 3**0.5)
    assert other["elements"]["Fe-Fe"]["iso"] == other["iso"]


def test_magnetostriction_agrees_with_maelas(sldparam, model):
    found = sldparam.json("magnetoelastic", *model("bcc_neel"), "--elastic", "243.1,138.1,121.9")
    constants = found["constants"]
    assert (constants["B1"], constants["B2"]) == approx((-3.719e6, 10.563e6), rel=0.01)
    assert found["magnetostriction"]["lambda_100"] == approx(-2 * constants["B1"] / (3 * 105e9))
    assert found["magnetostriction"]["lambda_111"] == approx(-constants["B2"] / (3 * 121.9e9))
    assert found["shares"]["on_site"]["B1"] == 0
    assert found["convergence"][-1]["B2"] == approx(constants["B2"])


def test_without_slc_data_nothing_is_zero(sldparam, example):
    found = sldparam.json("magnetoelastic", "kkr.out")
    assert (found["constants"], found["printed"], found["tensors"]) == (None, None, None)
    assert found["rigid"]["saturation_magnetization"] == approx(1.7295e6, rel=1e-4)
    text = sldparam("magnetoelastic", "kkr.out")
    assert "not available" in text and "--slc" in text


def test_a_second_order_table(sldparam, sldsim, root, tmp_path):
    row = {f"{axis}_{atoms}": 0.5 for axis in "xyz" for atoms in ("ij", "ik", "il")}
    row |= {f"J_{a}{b}": 3 * (a == b) for a in "xyz" for b in "xyz"} | {"mu": "x", "nu": "x"}
    write_table(tmp_path / "second.csv", [row], "# unit: meV/bohr^2\n# hamiltonian: +ordered\n")
    folder = root / "data/model/bcc_chiral"
    (tmp_path / "run.toml").write_text(
        'parameters = "p.h5"\nhamiltonian.offset = false\nrun.lattice = "frozen"\n[sample]\n'
        "cells = [1, 1, 1]\nperiodic = true\nstrain = [[0.01, 0, 0], [0, 0, 0], [0, 0, 0]]\n"
    )
    summary = sldparam.json(
        "convert",
        folder / "POSCAR",
        "--pairs",
        folder / "pairs.csv",
        "--slc",
        "second.csv",
        "--moment",
        "Fe=2",
        "-o",
        "p.h5",
    )
    assert summary["quadruplets"] > 1  # the reversed pair was added
    energy = sldsim.json("energy", "run.toml")["terms"]["spin_lattice"]
    assert energy == approx(2 * 3 * (0.01 * 1.435 / BOHR) ** 2)


def test_check_names_the_wrong_row_and_project_repairs_it(sldparam, root, tmp_path, model):
    assert sldparam.json("check", *model("bcc_neel"), "--strict")["passed"]
    folder = root / "data/model/bcc_neel"
    lines = (folder / "slc.csv").read_text().splitlines()
    lines[8] = lines[8].replace("-5.752638552", "-6.752638552")
    (tmp_path / "slc.csv").write_text("\n".join(lines) + "\n")
    arguments = [folder / "POSCAR", "--pairs", folder / "pairs.csv", "--slc", "slc.csv"]
    check = sldparam.json("check", *arguments)["checks"]["translation"]
    assert (check["passed"], check["size"]) == (False, approx(1))
    assert (check["file"], check["line"]) == ("slc.csv", 9)
    assert "translation sum rule" in sldparam("convert", *arguments)
    sldparam.run("check", *arguments, "--strict", status=1)
    assert "projected onto the sum rules" in sldparam("convert", *arguments, "--project")
    assert sldparam.json("check", "POSCAR.sld.h5")["checks"]["translation"]["passed"]


@pytest.mark.parametrize(
    "old, new, phrase",
    [
        ("# unit: meV", "# unit: kelvin", "pairs.csv:2: 'kelvin' is no unit"),
        ("J_zy", "J_zq", "pairs.csv:5: the column 'j_zy' is missing"),
        ("1,1.425500535,-1.425500535", "1,1.2,-1.425500535", "pairs.csv:7: no atom lies at"),
        (
            "1,1.425500535,-1.425500535",
            "2,1.425500535,-1.425500535",
            "pairs.csv:7: the site i is 2",
        ),
        (
            "1,1.425500535,-1.425500535",
            "1,-1.425500535,-1.425500535",
            "pairs.csv:7: this row gives",
        ),
        ("1,1.425500535,-1.4", "#REF!,1.425500535,-1.4", "pairs.csv:7: field 1 is '#REF!'"),
        ("-9.667168558", "nan", "pairs.csv:6: field 5 is 'nan'"),
        ("-9.667168558", "-9,667168558", "decimal commas"),
    ],
)
def test_bad_tables(sldparam, root, tmp_path, edit, old, new, phrase):
    folder = root / "data/model/bcc_neel"
    (tmp_path / "pairs.csv").write_text((folder / "pairs.csv").read_text())
    edit(tmp_path / "pairs.csv", old, new)
    assert phrase in sldparam.fails("convert", folder / "POSCAR", "--pairs", "pairs.csv")


@pytest.mark.parametrize("route", ["plain", "expand", "symmetrize", "one centre", "irreducible"])
def test_implied_centres_of_pairs_of_unlike_atoms(sldparam, tmp_path, route):
    """In CsCl no operation exchanges i and j, so only the row k = i gives the reversed pair."""
    (tmp_path / "POSCAR").write_text(
        "B2\n2.8\n1 0 0\n0 1 0\n0 0 1\nFe Co\n1 1\nD\n0 0 0\n.5 .5 .5\n"
    )
    unit = np.eye(3)

    def row(i, j, k, mu, tensor):
        return (
            {"i": i, "mu": "xyz"[mu]}
            | {
                f"{a}_{atom}": r[n]
                for atom, r in (("ij", j), ("ik", k))
                for n, a in enumerate("xyz")
            }
            | {f"J_{'xyz'[n // 3]}{'xyz'[n % 3]}": tensor.flat[n] for n in range(9)}
        )

    def bond(i, r):
        return [
            row(i, r, r, mu, r[mu] * (9 * unit + np.outer(r, r)) + np.outer(r, e) + np.outer(e, r))
            for mu, e in enumerate(unit)
        ]

    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    half = [entry for r in corners for entry in bond(1, r)]
    tables = {
        "whole": half + [entry for r in corners for entry in bond(2, r)],
        "one centre": half + [row(1, 0 * unit[0], 0 * unit[0], 0, 0 * unit)],
        "irreducible": half[:1],
    }

    def constants(rows, *options):
        write_table(tmp_path / "slc.csv", rows, "# unit: meV/angstrom\n")
        assert sldparam.json("check", "slc.csv", *options)["checks"]["triplets_exchange"]["passed"]
        return sldparam.json("magnetoelastic", "slc.csv", *options)["constants"]

    options = {"expand": ["--expand"], "irreducible": ["--expand"], "symmetrize": ["--symmetrize"]}
    assert constants(tables.get(route, half), *options.get(route, [])) == approx(
        constants(tables["whole"]), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("line", ["# hamiltonain: +bond", "# Convention = -bond (as in VAMPIRE)"])
def test_a_convention_under_another_key_is_not_passed_over(sldparam, root, tmp_path, line):
    folder = root / "data/model/bcc_neel"
    header = f"# unit: meV\n# positions: angstrom\n{line}\n"
    write_table(tmp_path / "pairs.csv", rows_of(folder / "pairs.csv"), header)
    arguments = ["info", folder / "POSCAR", "--pairs", "pairs.csv"]
    message = sldparam.fails(*arguments)
    assert "pairs.csv:3" in message and "'# hamiltonian: " in message
    assert sldparam.json(*arguments, "--hamiltonian", "+bond")["shells"][0]["iso_meV"] < 0
