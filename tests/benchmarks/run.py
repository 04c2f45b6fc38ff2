#!/usr/bin/python3
"""Measure sldsim against LAMMPS, and sldparam against pandas and LAPACK. Ratios are from one run.

Needs `tools/install-packages benchmark`, and the reference data for the yardstick and real iron.
The part `compute` also needs `siesta` on the PATH.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

# The yardsticks run on one core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import h5py  # noqa: E402
import numpy as np  # noqa: E402
import pandas  # noqa: E402

sys.path.append(str(Path(__file__).resolve().parent.parent / "programs"))
from mpi_launch import mpirun  # noqa: E402
from siesta_files import bloch_sums, mesh_points  # noqa: E402

ROOT = Path(__file__).resolve().parent.parent.parent
BIN = Path(os.environ.get("SLDPARAM_BIN", ROOT / "build/bin"))
DATA = Path(os.environ.get("SLDPARAM_DATA", ROOT.parent / "shared/data"))
ELASTIC = ["--elastic", "243.1,138.1,121.9"]
ROUNDS = 7

Command = Sequence[object]


@dataclass
class Outcome:
    output: str
    seconds: float
    peak_bytes: int


def execute(command: Command) -> Outcome:
    start = time.perf_counter()
    timed = ["/usr/bin/time", "--format=%M", *map(str, command)]
    result = subprocess.run(timed, check=True, text=True, capture_output=True)
    return Outcome(
        result.stdout, time.perf_counter() - start, 1024 * int(result.stderr.split()[-1])
    )


@contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


@dataclass
class Case:
    name: str
    edge: int
    steps: int
    parameters: Command = ()
    settings: dict[str, object] = field(default_factory=dict)
    threads: int = 1
    launcher: Command = (BIN / "sldsim",)
    beside_busy_core: bool = False
    speed: float = 0
    dt: float = 0
    bytes_per_atom: float = 0
    setup_per_atom: float = 0

    def measure(self) -> None:
        hamiltonian = 'model = "paper-cube"\nrun.dt = 0.01\ninitial.displacement = 0.02'
        if self.parameters:
            file = Path(f"{id(self)}.h5")
            if not self.speed:
                execute([BIN / "sldparam", "convert", *self.parameters, "-o", file])
            hamiltonian = f'parameters = "{file}"\ninitial.displacement = 0.05'
        Path("case.toml").write_text(
            f"{hamiltonian}\nsample.cells = {[self.edge] * 3}\nsample.periodic = true\n"
            f"initial.spin = [0.1, 0, 0.995]\nrun.steps = {self.steps}\noutput.every = 1000000\n"
        )
        overrides = [f"--set={key}={value}" for key, value in self.settings.items()]
        command = [*self.launcher, "run", "case.toml", "--json", "--threads", self.threads]
        with busy_core() if self.beside_busy_core else nullcontext():
            outcome = execute([*command, *overrides])
        summary = json.loads(outcome.output)
        atoms, speed = summary["atoms"], summary["atom_steps_per_second"]
        if speed > self.speed:
            self.speed, self.dt = speed, summary["dt"] if self.parameters else 0
            self.bytes_per_atom = outcome.peak_bytes / atoms
            self.setup_per_atom = summary["seconds"] / atoms - self.steps / speed


def yardstick() -> float:
    script = DATA.parent / "bench/lattice_only.lmp"
    output = execute(
        ["lmp", "-in", script, "-var", "n", 32, "-var", "steps", 100, "-log", "none"]
    ).output
    return 32**3 * 100 / float(re.findall(r"Loop time of (\S+)", output)[0])


def compare(cases: list[Case]) -> None:
    """The rounds are interleaved and the best of each case counts, against noisy neighbours."""
    reference = 0.0
    for _ in range(ROUNDS):
        reference = max(reference, yardstick())
        for case in cases:
            case.measure()
    print(
        f"{'case':<34} {'atom-steps/s':>12} {'/yardstick':>10} {'/first':>7} "
        f"{'dt/fs':>6} {'B/atom':>8} {'set-up/atom':>12}"
    )
    print(f"{'yardstick: LAMMPS, springs only':<34} {reference:12.3g}")
    for case in cases:
        large = (
            f"{case.bytes_per_atom:8.0f} {1e6 * case.setup_per_atom:9.2f} us"
            if case.edge > 64
            else ""
        )
        print(
            f"{case.name:<34} {case.speed:12.3g} {case.speed / reference:10.3f} "
            f"{case.speed / cases[0].speed:7.2f} {1000 * case.dt:6.2g} {large}"
        )


def cube() -> None:
    spin_bath: dict[str, object] = {"thermostat": "{temperature=0.5,damping=0.1}"}
    lattice_frame: dict[str, object] = {"thermostat.frame": "lattice"}
    compare(
        [
            Case("paper's model, 32^3", 32, 200),
            Case("  two threads", 32, 400, threads=2),
            Case("  two threads, one core busy", 32, 400, threads=2, beside_busy_core=True),
            Case("  midpoint", 32, 150, settings={"run.integrator": "midpoint"}),
            Case("  free surfaces", 32, 200, settings={"sample.periodic": "false"}),
            Case(
                "  both baths",
                32,
                100,
                settings={"thermostat": "{temperature=0.5,damping=0.1,friction=0.1}"},
            ),
            Case("  spin bath", 32, 100, settings=spin_bath),
            Case("  in the lattice's frame", 32, 100, settings=spin_bath | lattice_frame),
            Case("  4^3, free", 4, 100_000, settings={"sample.periodic": "false"}),
            Case("  80^3", 80, 40),
            Case("  160^3", 160, 10),
        ]
    )


def iron() -> None:
    """Without a dt in its settings, a case runs at the step that sldsim chooses."""
    kkr = DATA / "sprkkr/Fe_bcc_v9.4_tensor"
    tensors, moving = [kkr / "Fe_jxc.out"], [kkr / "Fe_jxc.out", *ELASTIC, "--dj-dr", "10,5"]
    execute([BIN / "sldparam", "export", *tensors, "--to", "table", "-o", "kkr"])
    keep_isotropic_part(Path("kkr/pairs.csv"))
    isotropic = ["kkr/pairs.csv", "--moment", "1=2.2"]
    uppasd = [DATA / "uppasd_bccFe_sld/inpsd.dat", "--alat", 2.866, "--force-constants"]
    uppasd.append(DATA / "phonopy_bccFe_333/FORCE_CONSTANTS")
    chiral = ROOT / "data/model/bcc_chiral"
    model = [chiral / "pairs.csv", "--slc", chiral / "slc.csv", "--moment", "Fe=2.2", *ELASTIC]
    materials = ROOT / "data/materials"
    frozen: dict[str, object] = {
        "run.lattice": "frozen",
        "initial.displacement": 0,
        "thermostat": "{temperature=300,damping=0.1}",
    }
    midpoint: dict[str, object] = {"run.integrator": "midpoint"}
    fixed: dict[str, object] = {"run.dt": 0.0005}
    film: dict[str, object] = {"sample.cells": [48, 48, 3], "sample.periodic": "[true,true,false]"}
    ab_initio = Case("ab initio Fe, 12^3", 12, 40, [materials / "Fe.sld.h5"])
    compare(
        [
            Case("SPR-KKR, frozen, bath, 20^3", 20, 300, tensors, frozen),
            Case("  two threads", 20, 600, tensors, frozen, threads=2),
            Case("  midpoint", 20, 100, tensors, frozen | midpoint),
            Case("  isotropic part", 20, 400, isotropic, frozen),
            Case("SPR-KKR, moving, 20^3", 20, 40, moving),
            Case("  midpoint", 20, 10, moving, midpoint),
            Case("  film of 48 x 48 x 3", 20, 40, moving, film),
            Case("  that film on two threads", 20, 80, moving, film, threads=2),
            Case("UppASD, 1836 pairs, 10^3", 10, 200, uppasd, fixed),
            Case("  24^3", 24, 20, uppasd, fixed),
            Case("  --cutoff 3, 24^3", 24, 40, [*uppasd, "--cutoff", 3], fixed),
            Case("bcc_chiral, 24^3", 24, 40, model, fixed),
            ab_initio,
            Case("ab initio FePt, 10^3", 10, 20, [materials / "FePt.sld.h5"]),
        ]
    )
    # Each step takes the 27 numbers of a triplet to the couplings, and back to the forces.
    with h5py.File(materials / "Fe.sld.h5") as file:
        triplets = np.count_nonzero(file["triplets/cell_k"][()].any(axis=1))
    rate = 2 * 27 * triplets * ab_initio.speed
    print(f"ab initio Fe: {rate:.3g} multiply-adds of the contraction per second of whole steps,")
    print(f"which is {rate / multiply_add_rate():.2f} of the rate of a large matrix product")


def multiply_add_rate() -> float:
    matrix = np.ones((1500, 1500))
    return float(1500**3 / min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=ROUNDS)))


def keep_isotropic_part(table: Path) -> None:
    lines = table.read_text().splitlines()
    for n, line in enumerate(lines):
        if line[0].isdigit():
            fields = line.split(",")
            tensor = np.array(fields[-9:], float).reshape(3, 3).trace() / 3 * np.eye(3)
            lines[n] = ",".join([*fields[:-9], *map(str, tensor.ravel())])
    table.write_text("\n".join([*lines, ""]))


def cluster() -> None:
    """Needs a build with MPI. The copy of the program is open to all users."""
    shutil.copytree(BIN.parent / "lib", "lib", symlinks=True)
    Path("bin").mkdir()
    shutil.copy(BIN / "sldsim", "bin")
    iron = [DATA / "sprkkr/Fe_bcc_v9.4_tensor/Fe_jxc.out", *ELASTIC, "--dj-dr", "10,5"]
    subprocess.run(["chmod", "-R", "a+rwX", "."], check=True)
    compare(
        [
            Case("paper's model, 64^3, without MPI", 64, 40),
            Case("  one rank", 64, 40, launcher=[*mpirun(1), "bin/sldsim"]),
            Case("  two ranks", 64, 80, launcher=[*mpirun(2), "bin/sldsim"]),
            Case(
                "SPR-KKR, moving, 24^3, one rank", 24, 20, iron, launcher=[*mpirun(1), "bin/sldsim"]
            ),
            Case("  two ranks", 24, 40, iron, launcher=[*mpirun(2), "bin/sldsim"]),
        ]
    )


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


def reader() -> None:
    print(
        f"{'table':>8} {'convert':>9} {'pandas':>9} {'ratio':>6} "
        f"{'memory/size':>12} {'per byte/first':>15}"
    )
    first = 0.0
    for megabytes in (15, 150):
        table = write_table(megabytes)
        ours, theirs = [], []
        for _ in range(ROUNDS):
            ours.append(execute([BIN / "sldparam", "convert", table]))
            start = time.perf_counter()
            pandas.read_csv(table, skiprows=7, header=None, delim_whitespace=True)
            theirs.append(time.perf_counter() - start)
        size = table.stat().st_size
        seconds = min(outcome.seconds for outcome in ours)
        first = first or seconds / size
        print(
            f"{size / 1e6:5.0f} MB {seconds:7.3f} s {min(theirs):7.3f} s "
            f"{seconds / min(theirs):6.2f} "
            f"{ours[0].peak_bytes / size:12.1f} {seconds / size / first:15.2f}"
        )


def best_seconds(*arguments: object) -> float:
    return min(execute([BIN / "sldparam", *arguments]).seconds for _ in range(3))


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


def large() -> None:
    oxide = DATA / "phonopy_SnO2"
    cases: dict[str, Command] = {
        "1600 sites of GaMnAs": [DATA / "uppasd_GaMnAs_1600_sites/inpsd.dat", "--alat", 113],
        "2000 sites of perfect iron": [write_supercell(10)],
        "force constants of SnO2": [
            oxide / "POSCAR",
            "--force-constants",
            oxide / "FORCE_CONSTANTS",
        ],
    }
    for name, arguments in cases.items():
        print(f"convert, {name:<28} {best_seconds('convert', *arguments):6.2f} s", flush=True)
    print(f"{'pairs':>8} {'spectrum':>10} {'report':>10} {'with a lattice':>15}")
    for pairs in (1e3, 1e4, 1e5):
        table = write_table(pairs * 127e-6)
        seconds = [best_seconds(command, table) for command in ("spectrum", "report")]
        moving = best_seconds("spectrum", table, *ELASTIC)
        print(f"{pairs:8.0f} {seconds[0]:8.2f} s {seconds[1]:8.2f} s {moving:13.2f} s", flush=True)


def diagonalization_seconds(collinear: Path, spin_orbit: Path, mesh: int) -> float:
    """Only LAPACK's time counts, for values and vectors of H(k) in orthonormal orbitals."""
    seconds = 0.0
    for points in np.array_split(mesh_points(mesh), mesh):
        up, down, overlap = bloch_sums(collinear, points)
        parts = bloch_sums(spin_orbit, points)
        flip, flop = parts[2] - 1j * parts[3], parts[6] + 1j * parts[7]
        spinor = np.block([[up + 1j * parts[4], flip], [flop, down + 1j * parts[5]]])
        factor = np.kron(np.eye(2), np.linalg.inv(np.linalg.cholesky(overlap)))
        spinor = factor @ spinor @ factor.conj().swapaxes(1, 2)
        start = time.perf_counter()
        np.linalg.eigh(spinor)
        seconds += time.perf_counter() - start
    return seconds


def compute() -> None:
    run = DATA / "hamiltonians/siesta_bccFe_dzp"
    execute([BIN / "sldparam", "displace", run / "siesta.fdf", "--spin-orbit", "-o", "runs"])
    step = Path("runs/reference/spin_orbit")
    shutil.copy(DATA / "hamiltonians/pseudopotentials/Fe.psf", step)
    subprocess.run(["siesta", "siesta.fdf"], cwd=step, check=True, capture_output=True)
    command = [BIN / "sldparam", "compute", run, "--spin-orbit", step, "--kmesh", 32]
    cases: dict[str, Command] = {
        "DZP iron, 32^3, pairs to 8 A": ["--threads", 1],
        "  two threads": ["--threads", 2],
        "  --no-mesh-check": ["--threads", 1, "--no-mesh-check"],
        "  --cutoff 18": ["--threads", 1, "--cutoff", 18],
    }
    plain, outcomes = [], []
    for _ in range(2):
        plain.append(diagonalization_seconds(run / "siesta.HSX", step / "siesta.HSX", 32))
        outcomes.append([execute([*command, *options]) for options in cases.values()])
    best = [min(rounds, key=lambda outcome: outcome.seconds) for rounds in zip(*outcomes)]
    print(f"{'case':<34} {'seconds':>8} {'/diagonalisation':>17} {'first/':>7} {'peak MB':>8}")
    print(f"{'plain diagonalisation':<34} {min(plain):8.2f}")
    for name, outcome in zip(cases, best):
        print(
            f"{name:<34} {outcome.seconds:8.2f} {outcome.seconds / min(plain):17.2f} "
            f"{best[0].seconds / outcome.seconds:7.2f} {outcome.peak_bytes / 1e6:8.0f}"
        )


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        part.__name__: part for part in (cube, iron, cluster, reader, large, compute)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    chosen = parser.parse_args().only or parts
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in chosen:
            print(f"\n{name}", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
