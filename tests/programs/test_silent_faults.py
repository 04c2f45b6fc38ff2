"""Inputs that once gave wrong physics without a word, and others of their kind."""

import shutil

import h5py
import numpy as np
import pytest
from pytest import approx

from export_cases import ELASTIC, UNIT, frozen_box
from generated import BOHR, bonds, write_pair_table
from layouts import MRY

COBALT = ["--elastic", "307,165,103,358,75"]


@pytest.fixture
def case(root, tmp_path):
    """Copies a case into the working folder."""
    return lambda name: shutil.copytree(
        root / "tests/fixtures/cases" / name, tmp_path, dirs_exist_ok=True
    )


def findings(summary, topic, severity="warning"):
    return [f for f in summary["findings"] if (f["topic"], f["severity"]) == (topic, severity)]


def tensors_by_vector(path, group="pairs"):
    with h5py.File(path) as file:
        positions, cell = file["crystal/positions"][()], file["crystal/cell"][()]
        rows = {name: data[()] for name, data in file[group].items()}
    vectors = positions[rows["j"]] + rows["cell_j"] @ cell - positions[rows["i"]]
    return rows, vectors


def append(path, text):
    path.write_text(path.read_text() + text)


def test_symmetry_respects_the_magnetic_order(sldparam, case, tmp_path):
    case("tb2j-layered-antiferromagnet")
    for name, options in [("exchange.out", []), ("collinear.out", ["--symmetrize", "--expand"])]:
        summary = sldparam.json("convert", name, *options, "-o", "p.h5")
        assert summary["space_group"] == "P4/mmm" and summary["order_is_stable"]
        assert [(shell["count"], shell["iso_meV"]) for shell in summary["shells"]] == [
            (32, approx(-8)),
            (16, approx(3)),
        ]
        rows, vectors = tensors_by_vector(tmp_path / "p.h5")
        assert rows["tensor"][:, 0, 0] == approx(np.where(np.abs(vectors[:, 2]) > 1, 3, -8))
        assert sldparam.json("check", "p.h5")["checks"]["pairs_space_group"]["passed"]


def test_a_fit_that_would_average_unlike_bonds_is_refused(sldparam, case):
    case("tb2j-layered-antiferromagnet")
    parallel = ["--moment", ",".join(f"{n}=3.7" for n in range(1, 9))]
    assert "--symmetry-tolerance 0" in sldparam.fails("convert", "exchange.out", *parallel)
    summary = sldparam.json("info", "exchange.out", *parallel, "--symmetry-tolerance", "0")
    assert summary["shells"][0]["spread_meV"] == approx(11) and not summary["order_is_stable"]


def test_a_fit_says_what_it_removes(sldparam, case, real):
    case("tb2j-dmi-averaged-away")
    (finding,) = findings(sldparam.json("info", "exchange.out"), "symmetry_fit")
    assert (finding["size"], finding["unit"]) == (approx(1), "meV") and "DMI" in finding["text"]
    kept = sldparam.json("info", "exchange.out", "--symmetry-tolerance", "0")
    assert kept["shells"][0]["dmi_meV"] == approx(1)
    averaged = sldparam.json("info", "exchange.out", "--tb2j", "merged", "--symmetrize")
    assert findings(averaged, "averaging")

    x, y, z = (real / "tb2j_BiFeO3_three_runs" / axis / "exchange.out" for axis in "xyz")
    assert any(
        "contradict" in f["text"]
        for f in findings(sldparam.json("info", z, "--merge", x, y), "symmetry_fit")
    )


def test_cutoff_and_threshold_say_what_they_change(sldparam, example):
    (finding,) = findings(sldparam.json("info", "kkr.out", "--cutoff", "2.6"), "cutoff")
    assert "the stiffness by" in finding["text"] and finding["size"] > 0.05
    summary = sldparam.json("info", "kkr.out", "--spin-threshold", "3")
    assert findings(summary, "species")[0]["size"] == approx(
        abs(min(s["iso_meV"] for s in summary["shells"]))
    )


def test_a_merged_tb2j_file_keeps_its_gap(sldparam, case, real):
    case("tb2j-merged-without-tag")

    def gap(*options):
        return sldparam.json("spectrum", "exchange.out", "--path", "G", *options)["magnons_THz"][0][
            0
        ]

    assert gap() == approx(0.3873, abs=1e-4) and gap("--tb2j", "single") == approx(0, abs=1e-5)
    folder = real / "dft_bccFe/strained/tet_p"
    for path, is_single in [
        (folder / "merged.out", False),
        (folder / "spin_x.out", True),
        (real / "tb2j_hcpCo_relaxed/exchange.out", True),
    ]:
        assert bool(findings(sldparam.json("info", path), "open_components")) == is_single
    rigid = sldparam.json("magnetoelastic", folder / "merged.out")["rigid"]
    assert (rigid["anisotropy"], rigid["anisotropy_standing"]) == (None, "rounding_noise")


def test_what_tb2j_adds_to_a_pair_is_named(sldparam, case, edit, tmp_path):
    case("ligand-spins-without-pairs")
    edit(tmp_path / "exchange.out", "J_iso:  5.0000 \n", "J_iso:  5.0000\ndJ/dx: 1.0\n", -1)
    append(
        tmp_path / "exchange.out",
        "=" * 90 + "\nSingle Ion Anisotropy:\nCr1 1 0 0\n" + "-" * 88 + "\n",
    )
    texts = [f["text"] for f in findings(sldparam.json("info", "exchange.out"), "not_read")]
    assert len(texts) == 2 and "single-ion" in texts[0] and "dJ/dx" in texts[1]


def test_a_ligand_without_couplings_is_no_spin(sldparam, sldsim, case):
    case("ligand-spins-without-pairs")
    summary = sldparam.json("convert", "exchange.out", "--anisotropy", "0.1", "-o", "p.h5")
    assert "no coupling reaches I1" in findings(summary, "species", "note")[0]["text"]
    assert summary["moments_muB"] == [3.5, -0.18]
    assert len(sldparam.json("spectrum", "p.h5")["magnons_THz"][0]) == 1
    assert frozen_box(sldsim, "energy", [1, 1, 1])["energy"] == approx(-30.1)


def test_a_model_lands_on_the_coupled_atoms(sldparam, real):
    summary = sldparam.json(
        "info", real / "sprkkr/RuO2_afm_tensor/RuO2_JXC_Jij.dat", "--dj-dr", "1,2"
    )
    assert (
        summary["triplets"] == 40
        and "3.106 A" in summary["models"][0]
        and "3.536 A" in summary["models"][0]
    )


def test_rounded_cells_take_their_elastic_constants(sldparam, case, real):
    case("elastic-rounded-cell")
    for arguments, row in [
        (["POSCAR", *COBALT], [307, 165, 103]),
        ([real / "tb2j_hcpCo_relaxed/exchange.out", *COBALT], [307, 165, 103]),
        ([real / "tb2j_bccFe_rounded_cell/exchange.out", *ELASTIC], None),
    ]:
        found = np.array(sldparam.json("info", *arguments)["elastic_GPa"])
        assert (
            found[0, :3] == approx(row, rel=2e-3)
            if row
            else found[:3, :3].sum() / 3 == approx(243.1 + 2 * 138.1, rel=2e-3)
        )


def test_a_near_miss_gets_a_hint_and_can_be_idealised(sldparam, real):
    path = real / "tb2j_hcpCo_relaxed/exchange.out"
    assert (
        "--symmetry-tolerance 0.015"
        in findings(sldparam.json("info", path), "near_symmetry", "note")[0]["text"]
    )
    sldparam("convert", path, "--symmetry-tolerance", "0.015", "-o", "p.h5")
    summary = sldparam.json("info", "p.h5")
    a, b, c = np.array(summary["cell_A"])
    assert summary["space_group"] == "P6_3/mmc" and [a @ a, -2 * a @ b, a @ c] == approx(
        [b @ b, b @ b, 0], abs=1e-10
    )
    assert 0 < findings(summary, "idealization", "note")[0]["size"] < 0.01


@pytest.mark.parametrize(
    "cell, atoms, constants, expected",
    [
        ("1 .12 .12\n.12 1 .12\n.12 .12 1", "Fe\n1\nD\n0 0 0", "200,90,80,220,50,12", None),
        (
            "1 0 0\n0 1.1 0\n.2 0 1.2",
            "Fe\n1\nD\n0 0 0",
            "200,90,80,210,85,220,50,55,60,5,6,7,8",
            {(0, 4): 5, (3, 5): 8, (1, 1): 210},
        ),
        (
            "1 0 0\n0 1 0\n0 0 6",
            "Fe\n1\nD\n0 0 0",
            "40,10,12",
            {(0, 0): 40, (0, 1): 10, (5, 5): 12, (2, 2): 0},
        ),
        (
            "1 0 0\n0 1.2 0\n0 0 6",
            "Fe\n1\nD\n0 0 0",
            "40,10,30,12",
            {(1, 1): 30, (5, 5): 12, (3, 3): 0},
        ),
    ],
    ids=["trigonal", "monoclinic", "square layer", "rectangular layer"],
)
def test_every_class_states_its_elastic_constants(
    sldparam, tmp_path, cell, atoms, constants, expected
):
    (tmp_path / "POSCAR").write_text(f"t\n2.6\n{cell}\n{atoms}\n")
    found = np.array(sldparam.json("info", "POSCAR", "--elastic", constants)["elastic_GPa"])
    if expected:
        assert {index: found[index] for index in expected} == approx(expected, abs=1e-2)
        return
    # In Kelvin's notation, the eigenvalues do not depend on the axes.
    c11, c12, c13, c33, c44, c14 = map(float, constants.split(","))
    shear = np.linalg.eigvalsh([[c11 - c12, 2 * c14], [2 * c14, 2 * c44]])
    normal = np.linalg.eigvalsh([[c11 + c12, 2**0.5 * c13], [2**0.5 * c13, c33]])
    weights = np.sqrt([1, 1, 1, 2, 2, 2])
    assert np.linalg.eigvalsh(found * np.outer(weights, weights)) == approx(
        sorted([*shear, *shear, *normal]), rel=1e-3
    )


def test_a_monolayer_has_constants_in_its_plane(sldparam, real, tmp_path):
    path = real / "tb2j_CrI3_vasp/exchange.out"
    rigid = sldparam.json("magnetoelastic", path)["rigid"]
    assert (rigid["exchange_stiffness"], rigid["dimensions"]) == (
        approx(1.69e-13, rel=5e-3, abs=0),
        2,
    )
    assert rigid["anisotropy_standing"] == "two_site_only"
    sldparam("export", path, "--to", "mumax3", "-o", "m.mx3")
    assert f"Aex = {rigid['exchange_stiffness']}" in (tmp_path / "m.mx3").read_text()
    for constants in ("14,4", "14,4,2,5,1"):
        summary = sldparam.json("info", path, "--elastic", constants)
        assert summary["elastic_GPa"][0][:3] == approx([14, 4, 0], abs=0.02)
        assert bool(findings(summary, "lattice_fit")) == (constants != "14,4")


def test_an_unstable_order_is_named_and_not_exported(sldparam, sldsim, real, tmp_path):
    assert not sldparam.json("info", real / "sprkkr/RuO2_afm_tensor/RuO2_JXC_Jij.dat")[
        "order_is_stable"
    ]
    log = real / "sprkkr/Fe_bcc_v9.4_tensor/Fe_jxc.out"
    assert "the order is UNSTABLE" in sldparam("convert", log, "-o", "p.h5")
    assert any(
        "unstable" in text and "-8 pJ/m" in text
        for text in frozen_box(sldsim, "run", [4, 4, 4], run__steps=0)["warnings"]
    )
    for target, setting in [
        ("mumax3", "Aex"),
        ("mumax+", "aex"),
        ("oommf", "Exchange"),
        ("ubermag", "Exchange"),
    ]:
        assert any(
            "left unset" in note and "stiffness" in note
            for note in sldparam.json("export", "p.h5", "--to", target, "-o", "out")["notes"]
        )
        assert setting not in (tmp_path / "out").read_text()


@pytest.mark.parametrize(
    "second, anisotropy, stable",
    [(0.24, 0, True), (0.26, 0, False), (0.3, 0, False), (0.3, 1, True)],
)
def test_the_frustrated_chain_turns_at_a_quarter(sldparam, tmp_path, second, anisotropy, stable):
    (tmp_path / "POSCAR").write_text("t\n2.5\n1 0 0\n0 1.1 0\n0 0 1.2\nFe\n1\nD\n0 0 0\n")
    write_pair_table(
        tmp_path / "pairs.csv", [(0, [2.5, 0, 0], -10 * UNIT), (0, [5, 0, 0], 10 * second * UNIT)]
    )
    assert (
        sldparam.json("info", "pairs.csv", "--anisotropy", anisotropy)["order_is_stable"] == stable
    )


def test_values_in_another_unit_are_refused(sldparam, sldsim, example):
    for option, value, remedy in [
        ("--elastic", "2.431e11,1.381e11,1.219e11", "GPa"),
        ("--elastic", "2431,1381,1219", "kbar"),
        ("--neel", "-3.4e6,7.8e6", "MPa"),
        ("--anisotropy", "5e5", "meV"),
        ("--mass", "Fe=9.3e-26", "amu"),
    ]:
        assert remedy in sldparam.fails("convert", "kkr.out", f"{option}={value}")
    sldparam("convert", "kkr.out", *ELASTIC, "-o", "p.h5")
    (example / "run.toml").write_text('parameters = "p.h5"\nsample.cells = [3, 3, 3]\n')
    for setting, message in [
        ("sample.strain=[[2,0,0],[0,0,0],[0,0,0]]", "200 %"),
        ("initial.displacement=5", "past their neighbours"),
    ]:
        assert message in sldsim.fails("energy", "run.toml", "--set", setting)


@pytest.mark.parametrize(
    "name, pairs, nearest, curie",
    [
        ("negative-moment", 16, MRY, None),
        ("open-boundary", 2, -MRY, 210.5),
        ("sym-neighbour-type", 32, None, 598.4),
        ("trailing-comment", 6, -MRY, 631.6),
    ],
)
def test_uppasd_inputs_have_the_pairs_of_uppasd(sldparam, case, name, pairs, nearest, curie):
    case("uppasd-" + name)
    summary = sldparam.json("info", "inpsd.dat")
    assert summary["pairs"] == pairs and summary["order_is_stable"]
    assert nearest is None or summary["shells"][0]["iso_meV"] == approx(nearest)
    assert curie is None or summary["curie_mean_field_K"] == approx(curie, abs=0.06)


def test_uppasd_keeps_the_mirror_image(sldparam, case, tmp_path):
    case("uppasd-sym-mml-trimer")
    sldparam("convert", "inpsd.dat", "--alat", "9", "-o", "p.h5")
    rows, _ = tensors_by_vector(tmp_path / "p.h5", "triplets")
    (tensor,) = rows["tensor"][(rows["i"] == 0) & (rows["j"] == 2) & (rows["k"] == 0)]
    assert 2 * tensor[:, 0, 0] / MRY == approx([-0.8660254, -0.5, 0], abs=1e-6)


def test_each_keyword_of_uppasd_is_read_or_named(sldparam, case, tmp_path):
    case("uppasd-ignored-keywords")
    append(
        tmp_path / "inpsd.dat",
        "do_dip 1\nfourx ./x\nhfield 0 0 1\ndemag N\ndo_bpulse 0\n"
        "anisotropy ./kfile\nsa ./sa\npd ./pd\n",
    )
    (tmp_path / "kfile").write_text("1 1 -0.02 0.0 0 3 4 0\n")
    (tmp_path / "sa").write_text("1 1 1 0 0 0.1 0.2 0.3\n1 1 -1 0 0 0.1 0.2 0.3\n")
    (tmp_path / "pd").write_text("1 1 0 1 0 1 2 3 4 5 6 7 8 9\n1 1 0 -1 0 1 4 7 2 5 8 3 6 9\n")
    summary = sldparam.json("convert", "inpsd.dat", "-o", "p.h5")
    assert summary["species"][0]["g_factor"] == 1.33
    assert {f["text"].split("'")[1] for f in findings(summary, "not_read")} == {
        "ea_model",
        "do_dip",
        "fourx",
        "hfield",
    }
    rows, vectors = tensors_by_vector(tmp_path / "p.h5")
    found = {tuple(np.rint(r / 3)): tensor / MRY for r, tensor in zip(vectors, rows["tensor"])}
    assert found[0, 0, 0] == approx(-0.02 * np.outer([0, 0.6, 0.8], [0, 0.6, 0.8]))
    assert found[1, 0, 0] == approx(-np.array([[1, 0.3, 0.2], [0.3, 1, 0.1], [0.2, 0.1, 1]]))
    assert found[0, 1, 0] == approx(-UNIT - np.arange(1, 10).reshape(3, 3))

    (tmp_path / "kfile").write_text("1 2 -0.02 0.0 0 0 1 0\n")
    k1, k2 = sldparam.json("info", "inpsd.dat")["cubic_anisotropy_J_m3"]
    assert (k1, k2) == (approx(0.02 * MRY * 1.602176634e8 / 27), 0)
    (tmp_path / "kfile").write_text("1 7 -0.02 0.0 0 0 1 0.5\n")
    assert any("cubic part" in text for text in sldparam.json("info", "inpsd.dat")["warnings"])
    append(tmp_path / "inpsd.dat", "do_lsf Y\n")
    assert "do_lsf" in sldparam.fails("info", "inpsd.dat")


def test_a_large_cell_of_uppasd(sldparam, real):
    summary = sldparam.json("info", real / "uppasd_GaMnAs_1600_sites/inpsd.dat", "--alat", "113")
    # Count each pair whose vector is a row of the jfile, up to cubic symmetry.
    positions = np.loadtxt(real / "uppasd_GaMnAs_1600_sites/posfile")[:, 2:]
    listed = {
        tuple(sorted(np.abs(2 * r).astype(int)))
        for r in np.loadtxt(real / "uppasd_GaMnAs_1600_sites/jfile")[:, 2:5]
    }
    steps = np.sort(
        np.abs(np.rint(2 * (positions[:, None] - positions) + 20).astype(int) % 40 - 20), axis=2
    )
    assert (
        summary["pairs"]
        == np.isin(steps @ [1, 100, 10000], np.array(list(listed)) @ [1, 100, 10000]).sum()
    )


@pytest.mark.parametrize(
    "calculator, length, unit",
    [
        ("qe", BOHR, 1000 * MRY / BOHR**2),
        ("siesta", BOHR, 1000 / BOHR),
        ("cp2k", 1, 2000 * MRY / BOHR),
        ("wien2k", BOHR, MRY / BOHR**2),
        ("elk", BOHR, 2000 * MRY / BOHR**2),
        ("castep", 1, 1000),
    ],
)
def test_the_calculator_sets_the_units_of_phonopy(
    sldparam, case, tmp_path, calculator, length, unit
):
    case("phonopy-yaml-calculator")
    assert "are zero" in sldparam.fails("info", "POSCAR", "--force-constants", "FORCE_CONSTANTS")
    a, spring = 5 * BOHR, 3000
    points = np.indices((3, 3, 3)).reshape(3, -1).T
    (tmp_path / "phonopy.yaml").write_text(
        f"phonopy:\n  calculator: {calculator}\n"
        f"supercell:\n  lattice: {(3 * a / length * UNIT).tolist()}\n  points:\n"
        + "".join(f"  - {{symbol: Fe, coordinates: {(p / 3).tolist()}}}\n" for p in points)
    )
    blocks = {
        tuple(n % 3): -spring / unit * np.outer(r, r) / a**2
        for _, _, n, r in bonds(a * UNIT, [np.zeros(3)], 1.1 * a)
    }
    (tmp_path / "FORCE_CONSTANTS").write_text(
        "1 27\n"
        + "".join(
            f"1 {n + 1}\n"
            + "".join("%s %s %s\n" % tuple(line) for line in blocks.get(tuple(p), 0 * UNIT))
            for n, p in enumerate(points)
        )
    )
    summary = sldparam.json("info", "POSCAR", "--force-constants", "FORCE_CONSTANTS")
    assert summary["elastic_GPa"][0][0] == approx(spring / a * 0.1602176634, rel=1e-5)


def test_the_fit_keeps_the_long_waves_of_sno2(sldparam, real):
    folder = real / "phonopy_SnO2"
    bands = sldparam.json(
        "spectrum",
        folder / "POSCAR",
        "--force-constants",
        folder / "FORCE_CONSTANTS",
        "--path",
        "A:-0.02,0.02,0",
    )
    assert bands["phonons_THz"][0][:3] == approx([0.081, 0.215, 0.441], abs=0.002)


def test_findings_decide_whatever_their_text(sldparam, real, tmp_path):
    sldparam("convert", real / "sprkkr/RuO2_afm_tensor/RuO2_JXC_Jij.dat", "-o", "p.h5")
    with h5py.File(tmp_path / "p.h5", "r+") as file:
        for name in ("provenance/findings/text", "provenance/assumptions", "provenance/input_role"):
            file[name][...] = [f"anders {n}" for n in range(len(file[name]))]
    assert "without its moments" in sldparam.fails("info", "p.h5", "--moment", "Ru_1=1,Ru_2=-1")
