"""The parts of the benchmark that time sldparam on long tables and large cells."""

import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from measure import BIN, DATA, ELASTIC, ROOT, Command, execute, has_reference, skip


def write_table(megabytes: float) -> Path:
    """The bundled example's J table, continued to this size."""
    example = ROOT / "data/example"
    rows = megabytes * 1e6 / 127
    radius = (rows * 3 / (8 * np.pi)) ** (1 / 3)
    reach = np.arange(-int(1.42 * radius) - 1, int(1.42 * radius) + 2)
    steps = np.stack(np.meshgrid(reach, reach, reach), axis=-1).reshape(-1, 3)
    vectors = steps @ np.array([[-1, 1, 1], [1, -1, 1], [1, 1, -1]]) / 2
    lengths = np.linalg.norm(vectors, axis=1)
    order = np.argsort(lengths)[1 : np.count_nonzero(lengths < radius)]
    steps, vectors, lengths = steps[order], vectors[order], lengths[order]
    exchange = 10 * np.cos(5 * lengths) / lengths**3
    shear = 0.01 * vectors[:, 0] * vectors[:, 1] / lengths**5
    table = Path("Fe_JXC_XCPLTEN_Jij.dat")
    np.savetxt(
        table,
        np.column_stack([steps, vectors, lengths, exchange, exchange, shear, shear]),
        "     " + "    1" * 4 + "  " + " %3d" * 3 + " %7.3f" * 4 + "%14.8f" * 4,
        comments="",
        header="\n".join((example / table).read_text().splitlines()[1:8]),
    )
    Path("Fe.pot_new").write_text((example / "Fe.pot_new").read_text())
    return table


def pandas_seconds(table: Path) -> float:
    import pandas

    start = time.perf_counter()
    pandas.read_csv(table, skiprows=7, header=None, sep=r"\s+")
    return time.perf_counter() - start


def reader(rounds: int) -> None:
    has_pandas = find_spec("pandas") is not None
    if not has_pandas:
        skip("the yardstick", "this Python has no pandas")
    print(
        f"{'table':>8} {'convert':>9} {'pandas':>9} {'ratio':>6} "
        f"{'memory/size':>12} {'per byte/first':>15}"
    )
    first = 0.0
    for megabytes in (15, 150):
        table = write_table(megabytes)
        ours, theirs = [], []
        for _ in range(rounds):
            ours.append(execute([BIN / "sldparam", "convert", table]))
            if has_pandas:
                theirs.append(pandas_seconds(table))
        size = table.stat().st_size
        seconds = min(outcome.seconds for outcome in ours)
        first = first or seconds / size
        beside = (
            f"{min(theirs):7.3f} s {seconds / min(theirs):6.2f}" if theirs else f"{'-':>9} {'-':>6}"
        )
        print(
            f"{size / 1e6:5.0f} MB {seconds:7.3f} s {beside} "
            f"{ours[0].peak_bytes / size:12.1f} {seconds / size / first:15.2f}"
        )


def best_seconds(rounds: int, *arguments: object) -> float:
    return min(execute([BIN / "sldparam", *arguments]).seconds for _ in range(min(rounds, 3)))


def write_supercell(edge: int) -> Path:
    """Perfect bcc iron in a cell of 2 edge^3 sites, for UppASD: the case of most symmetry."""
    corners = np.indices((edge,) * 3).reshape(3, -1).T
    numbered = list(enumerate(np.vstack([corners, corners + 0.5]), 1))
    Path("posfile").write_text("".join("{} 1 {} {} {}\n".format(n, *r) for n, r in numbered))
    Path("momfile").write_text("".join(f"{n} 1 2.2 0 0 1\n" for n, _ in numbered))
    Path("jfile").write_text("1 1 .5 .5 .5 1\n1 1 1 0 0 0.7\n1 1 1 1 0 -0.05\n")
    Path("inpsd.dat").write_text(
        f"cell {edge} 0 0 0 {edge} 0 0 0 {edge}\nalat 2.87e-10\nsym 1\n"
        "posfile posfile\nmomfile momfile\nexchange jfile\n"
    )
    return Path("inpsd.dat")


def large(rounds: int) -> None:
    oxide = DATA / "phonopy_SnO2"
    cases: dict[str, tuple[Path, Command]] = {
        "1600 sites of GaMnAs": (DATA / "uppasd_GaMnAs_1600_sites/inpsd.dat", ["--alat", 113]),
        "2000 sites of perfect iron": (write_supercell(10), []),
        "force constants of SnO2": (
            oxide / "POSCAR",
            ["--force-constants", oxide / "FORCE_CONSTANTS"],
        ),
    }
    for name, (path, options) in cases.items():
        if has_reference(path, name):
            best = best_seconds(rounds, "convert", path, *options)
            print(f"convert, {name:<28} {best:6.2f} s", flush=True)
    print(f"{'pairs':>8} {'spectrum':>10} {'report':>10} {'with a lattice':>15}")
    for pairs in (1e3, 1e4, 1e5):
        table = write_table(pairs * 127e-6)
        seconds = [best_seconds(rounds, command, table) for command in ("spectrum", "report")]
        moving = best_seconds(rounds, "spectrum", table, *ELASTIC)
        print(f"{pairs:8.0f} {seconds[0]:8.2f} s {seconds[1]:8.2f} s {moving:13.2f} s", flush=True)
