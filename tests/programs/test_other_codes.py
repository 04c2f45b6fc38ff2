"""TB2J, UppASD and phonopy, mixed sources, and files as people save them."""

import gzip
import re
import shutil

import h5py
import numpy as np
import pytest
from pytest import approx

MRY = 13.605693122994


@pytest.fixture
def inputs(root, tmp_path):
    shutil.copytree(root / "tests/fixtures/inputs", tmp_path, dirs_exist_ok=True)
    return tmp_path


def phonons(path, wave_vectors):
    """THz, from the parameter file's springs and cross terms of a one-site crystal."""
    with h5py.File(path) as file:
        cell, mass = file["crystal/cell"][()], file["crystal/species/mass"][0]

        def stretches(name):
            bonds = file[name][()] @ cell
            phases = np.exp(1j * wave_vectors @ bonds.T) - 1
            return phases[..., None] * bonds / np.linalg.norm(bonds, axis=1)[:, None]

        def form(group, first, second):
            return np.einsum(
                "n,qna,qnb->qab",
                file[f"lattice/{group}/stiffness"][()],
                stretches(f"lattice/{group}/{first}").conj(),
                stretches(f"lattice/{group}/{second}"),
            )

        matrix = (
            form("springs", "cell_j", "cell_j")
            + form("cross_terms", "cell_j", "cell_k")
            + form("cross_terms", "cell_k", "cell_j")
        )
    return 15.633302 * np.sqrt(np.abs(np.linalg.eigvalsh(matrix)) / 1000 / mass)


@pytest.mark.parametrize("name", ["exchange.out", "inpsd.dat"])
def test_sign_and_counting(sldparam, inputs, name):
    pairs = sldparam.json("decompose", name, "--by", "pair")["ssc"]["pairs"]
    assert len(pairs) == 6
    for pair in pairs:
        assert pair["iso"] == approx(-10)
        assert pair["dmi"] == approx(-0.2 * np.array(pair["vector_A"]))


def test_uppasd_switches(sldparam, inputs, edit):
    table = sldparam.json("decompose", "inpsd.dat", "--uppasd-old-dm", "--by", "pair")
    pair = table["ssc"]["pairs"][0]
    assert pair["dmi"] == approx(0.2 * np.array(pair["vector_A"]))
    for pair in table["slc"]["pairs"]:
        assert pair["iso"] == approx(0.5 * MRY / 2 * 0.03 * pair["vector_A"][0])
    edit(inputs / "inpsd.dat", "sym      1", "sym 2")
    assert sldparam.json("info", "inpsd.dat")["triplets"] == 4
    edit(inputs / "jfile", "1.0 0.0 0.0", "1.3 0.0 0.0")
    assert any("end on no atom" in text for text in sldparam.json("info", "inpsd.dat")["warnings"])
    edit(inputs / "inpsd.dat", "alat", "#")
    assert "--alat" in sldparam.fails("info", "inpsd.dat")


def test_force_constants_are_shared_among_equidistant_images(sldparam, inputs):
    summary = sldparam.json("info", "exchange.out", "--force-constants", "FORCE_CONSTANTS")
    assert summary["elastic_GPa"][0][0] == approx(2 / 2.5 * 160.2176634)
    assert "more than 2 %" in sldparam.fails(
        "info", "exchange.out", "--alat", "2.6", "--force-constants", "FORCE_CONSTANTS"
    )
    (inputs / "FORCE_CONSTANTS").write_text("999999999 999999999\n")
    assert "8 atoms of the supercell" in sldparam.fails(
        "info", "exchange.out", "--force-constants", "FORCE_CONSTANTS"
    )


def test_real_tb2j(sldparam, real):
    assert sldparam.json("convert", real / "tb2j_CrI3_vasp/exchange.out")["pairs"] == 194
    iron = sldparam.json("convert", real / "tb2j_bccFe_soc/exchange.out")
    assert iron["pairs"] == 1370
    assert iron["shells"][0]["iso_meV"] == approx(-(18.7318 - 0.01))
    assert any("one spin direction" in text for text in iron["warnings"])
    assert sldparam.json("decompose", iron["output"])["ssc"]["dia_a"] < 0.1


def test_real_uppasd_iron(sldparam, real):
    summary = sldparam.json("convert", real / "uppasd_bccFe_sld/inpsd.dat", "--alat", "2.866")
    assert (summary["triplets"], summary["lattice"]) == (320, None)
    assert summary["shells"][0]["iso_meV"] == approx(-13.712770, abs=1e-6)
    assert any("FORCE_CONSTANTS.666 is missing" in text for text in summary["warnings"])
    with h5py.File(sldparam.folder / summary["output"]) as file:
        assert np.abs(file["triplets/tensor"][()]).max() == approx(7.891302, abs=1e-6)
    shells = sldparam.json("decompose", summary["output"], "--by", "shell")["slc"]["shells"]
    assert shells[0]["iso"] == approx(0.216416, abs=1e-6)
    found = sldparam.json("magnetoelastic", summary["output"])
    assert [found["constants"][name] for name in ("A1", "A2", "A3")] == approx(
        [-3.618588e-11, 4.904713e-11, 6.081844e-11], rel=1e-6, abs=0
    )
    assert found["printed"]["A1"] == approx(-1.809294e-11, rel=1e-6, abs=0)
    assert np.abs(found["tensors"]["B_s"]).max() < 1e-3 and not np.any(found["tensors"]["D_s"])


@pytest.mark.parametrize(
    "name, pairs, triplets, iso, dmi",
    [
        ("chain_dm", 2, 0, -0.5, 0.36),
        ("dimer", 2, 4, -1, 0),
        ("kagome_tensor", 12, 0, 1, 0.08),
        ("trimer_3site", 6, 18, -1, 0),
    ],
)
def test_real_uppasd_examples(sldparam, real, name, pairs, triplets, iso, dmi):
    summary = sldparam.json("convert", real / f"uppasd_{name}/inpsd.dat", "--alat", "3")
    assert (summary["pairs"], summary["triplets"]) == (pairs, triplets)
    shell = summary["shells"][0]
    assert (shell["iso_meV"], shell["dmi_meV"]) == approx((iso * MRY, dmi * MRY))


@pytest.mark.parametrize("structure", ["phonopy.yaml", "SPOSCAR"])
def test_real_force_constants(sldparam, sldsim, real, example, structure):
    folder = real / "phonopy_bccFe_333"
    for name in ("FORCE_CONSTANTS", structure):
        shutil.copy(folder / name, example)
    summary = sldparam.json(
        "convert",
        "kkr.out",
        "--force-constants",
        "FORCE_CONSTANTS",
        "--alat",
        "2.861",
        "-o",
        "Fe.sld.h5",
    )
    elastic = summary["elastic_GPa"]
    assert (elastic[0][0], elastic[0][1], elastic[3][3]) == approx(
        (272.60, 123.70, 106.67), abs=0.01
    )

    bands = (folder / "band.yaml").read_text()
    points = np.loadtxt(re.findall(r"q-position: \[(.*)\]", bands), delimiter=",")
    expected = np.array(re.findall(r"frequency: +(\S+)", bands), float).reshape(-1, 3)
    wave_vectors = 2 * np.pi * points @ np.linalg.inv(summary["cell_A"]).T
    assert len(points) == 153
    assert phonons(example / "Fe.sld.h5", wave_vectors) == approx(expected, rel=1e-5, abs=1e-6)

    sldsim("run", "particle.toml", "--set", "run.steps=100")
    lines = (example / "particle.xyz").read_text().splitlines()
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    values = np.loadtxt(lines[2:], usecols=range(1, 10)).reshape(-1, 3, 3) @ (
        turn * np.linalg.det(turn)
    )
    values[:, 0] += [3, -1, 2]
    rows = ["Fe " + " ".join(map(str, atom.flat)) + " 55.845" for atom in values]
    (example / "turned.xyz").write_text("\n".join(lines[:2] + rows) + "\n")
    energies = [
        sldsim.json("energy", "particle.toml", "--set", f"initial.state={name}")["energy"]
        for name in ("particle.xyz", "turned.xyz")
    ]
    assert energies[1] == approx(energies[0], rel=1e-13)


def test_sources_with_other_cells_are_matched(sldparam, real, tmp_path):
    turn = np.linalg.qr(np.random.default_rng(2).normal(size=(3, 3)))[0]
    cell = 2.9 * np.array([[1, 0, 0], [1, 1, 0], [0, 0, 1]]) @ turn
    (tmp_path / "POSCAR").write_text(
        "turned\n1\n"
        + "".join("%s %s %s\n" % tuple(row) for row in cell)
        + "Fe\n2\nDirect\n0.1 0.1 0.1\n0.1 0.6 0.6\n"
    )
    summary = sldparam.json(
        "info", "POSCAR", "--force-constants", real / "phonopy_bccFe_333/FORCE_CONSTANTS"
    )
    assert "lengths scaled by +1.36 %, turned by" in " ".join(summary["assumptions"])
    bulk_modulus = np.array(summary["elastic_GPa"])[:3, :3].mean()
    assert bulk_modulus == approx((272.60 + 2 * 123.70) / 3 * 2.861 / 2.9, abs=0.01)


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "blank_lines": lambda text: text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "fortran": lambda text: re.sub(r"(?<![\w.])(\d+\.\d+)(?![\w.])", r"\1D+00", text).encode(),
    "lower_case": lambda text: text.lower().encode(),
    "title": lambda text: ("# Fe, a in Å\n" + text).encode("latin-1", "replace"),
}


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize(
    "folder, name",
    [
        ("data/example", "kkr.out"),
        ("data/model/bcc_chiral", "slc.csv"),
        ("tests/fixtures/inputs", "exchange.out"),
        ("tests/fixtures/inputs", "inpsd.dat"),
        ("tests/fixtures/inputs", "Fe_JXC_J_ij.dat"),
    ],
)
def test_files_as_people_save_them(sldparam, root, tmp_path, folder, name, how):
    saved = tmp_path / "a folder"
    saved.mkdir()
    for path in (root / folder).iterdir():
        (saved / path.name).write_bytes(SAVED_AS[how](path.read_text()))
    results = [
        sldparam.json("decompose", place / name, "--by", "pair") for place in (root / folder, saved)
    ]
    assert [results[1][key] for key in ("ssc", "slc")] == [
        results[0][key] for key in ("ssc", "slc")
    ]


def test_a_spreadsheet_with_decimal_commas(sldparam, root, tmp_path):
    folder = root / "data/model/bcc_neel"
    text = (folder / "pairs.csv").read_text().replace(",", ";").replace(".", ",")
    (tmp_path / "pairs.csv").write_text("Iron;;;\n" + re.sub("(#.*)", r"\1;;;", text))
    assert sldparam.json("info", folder / "POSCAR", "--pairs", "pairs.csv")["shells"] == (
        sldparam.json("info", folder / "pairs.csv")["shells"]
    )


@pytest.mark.parametrize("how", ["crlf", "bom", "utf16", "tabs", "blank_lines", "gzip", "title"])
def test_run_files_as_people_save_them(sldsim, inputs, how):
    clean = sldsim.json("energy", "run.toml")
    (inputs / "run.toml").write_bytes(SAVED_AS[how]((inputs / "run.toml").read_text()))
    assert sldsim.json("energy", "run.toml") == clean


def test_limits_are_refused_at_once(sldparam, tmp_path):
    with (tmp_path / "huge.out").open("wb") as file:
        file.truncate(2**31)
    assert "larger than the limit" in sldparam.fails("info", "huge.out")
    (tmp_path / "POSCAR").write_text("t\n1\n3 0 0\n0 3 0\n0 0 3\nFe\n2000000000\nDirect\n0 0 0\n")
    assert "from 1 to 2000" in sldparam.fails("info", "POSCAR")
