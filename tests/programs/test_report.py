"""sldparam report in a browser, and sldparam spectrum."""

import re
import shutil
import subprocess

import numpy as np
from needs import need
from pytest import approx

OPTIONS = ["--elastic", "243.1,138.1,121.9", "--neel", "-3.43,7.83", "--dj-dr", "10,5"]


def rendered(page):
    """The document after its scripts have run, without them."""
    need(shutil.which("chromium"), "install chromium to test the pages")
    command = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={page.parent / 'profile'}",
        "--dump-dom",
        page.as_uri(),
    ]
    document = subprocess.run(
        command, check=True, text=True, capture_output=True, timeout=120
    ).stdout
    return re.sub(r"<script.*?</script>", "", document, flags=re.S)


def test_the_page_draws_everything_offline(sldparam, example):
    sldparam("report", "kkr.out", *OPTIONS)
    document = rendered(example / "kkr.html")
    # Couplings, convergence, magnetostriction, bands and densities, crossings, rates.
    assert f'data-charts="{8 + 2 + 4 + 6 + 4 + 6}"' in document
    for phrase in (
        "Im-3m",
        "Table I",
        ">-3.43<",
        "The reference order is stable",
        "rotation sum rule",
        "Bands",
        "ordering temperature by RPA",
        "relaxed ions",
        "lambda_100",
        "dTc/dp by RPA",
        "Avoided crossings",
        '>spin-lattice DMI</td><td class="whole">not available</td>',
        "total on a mesh of 12³",
        "Model, not ab initio",
        "standard atomic weights",
        "SHA-256",
    ):
        assert phrase in document
    assert not re.search(r"\b(src|href)=", document)


def test_the_verdict_and_the_constants_come_first(sldparam, model, tmp_path):
    sldparam("report", *model("bcc_neel"), "--biquadratic=20", "-o", "p.html")
    document = rendered(tmp_path / "p.html")
    places = [
        document.index(text) for text in ('"verdict fails"', "UNSTABLE", "B1 / MPa", "<canvas")
    ]
    assert places == sorted(places)


def test_a_command_draws_only_its_own_results(sldparam, example):
    path = ["kkr.out", *OPTIONS, "--path", "G H", "--steps", 4, "--mesh", 8]
    for command, charts, heading in [("spectrum", 7, "Bands"), ("lifetimes", 2, "Lifetimes")]:
        sldparam(command, *path, "--plot", "plots.html")
        document = rendered(example / "plots.html")
        assert f'data-charts="{charts}"' in document and heading in document
        assert "Model, not ab initio" in document and "Provenance" not in document


def test_text_from_inputs_stays_text(sldparam, example, edit):
    label = "Fe</script><b>&"
    edit(example / "Fe.pot_new", "1 Fe 26", f"1 {label} 26")
    sldparam("report", "Fe.pot_new", "-o", "page.html")
    document = rendered(example / "page.html")
    assert "Fe&lt;/script&gt;&lt;b&gt;&amp;" in document and "<b>" not in document
    assert "not available without spin-lattice tensors" in document and "Provenance" in document
    for name in ("Magnetostriction is", "lifetimes are"):
        assert f"{name} not available" in document


def test_bands_along_the_standard_and_a_given_path(sldparam, example):
    bands = sldparam.json("spectrum", "kkr.out", *OPTIONS, "--steps", "4")
    assert [label for label in bands["labels"] if label] == ["G", "H", "N", "G", "P", "H"]
    assert np.sum(bands["spin_weight"], axis=1)[1:4] == approx(1, abs=1e-3)
    assert bands["hybrid_THz"][4] == approx(
        bands["phonons_THz"][4] + bands["magnons_THz"][4], rel=1e-3
    )
    # At H only the eight nearest neighbours oppose: 4 x 8 x 14 meV, times g / (moment h).
    assert bands["magnons_THz"][4] == approx([448 * 2.0023193 / 2.2 / 4.135667696], rel=1e-3)
    table = sldparam(
        "spectrum", "kkr.out", "--path", "G top:-0.5,0.5,0.5", "--steps", "1"
    ).splitlines()
    assert table[0].endswith("qz,magnons_THz_1") and len(table) == 3
    assert float(table[2].split(",")[-1]) == approx(bands["magnons_THz"][4][0], rel=1e-3)
