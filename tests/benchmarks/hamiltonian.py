"""The part of the benchmark that times `sldparam compute` against LAPACK."""

import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
from measure import BIN, DATA, Command, execute, has_program, has_reference
from siesta_files import bloch_sums, mesh_points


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


def compute(rounds: int) -> None:
    run = DATA / "hamiltonians/siesta_bccFe_dzp"
    if not all([has_reference(run, "this part"), has_program("siesta", "this part")]):
        return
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
    for _ in range(min(rounds, 2)):
        plain.append(diagonalization_seconds(run / "siesta.HSX", step / "siesta.HSX", 32))
        outcomes.append([execute([*command, *options]) for options in cases.values()])
    best = [min(case, key=lambda outcome: outcome.seconds) for case in zip(*outcomes)]
    print(f"{'case':<34} {'seconds':>8} {'/diagonalisation':>17} {'first/':>7} {'peak MB':>8}")
    print(f"{'plain diagonalisation':<34} {min(plain):8.2f}")
    for name, outcome in zip(cases, best):
        print(
            f"{name:<34} {outcome.seconds:8.2f} {outcome.seconds / min(plain):17.2f} "
            f"{best[0].seconds / outcome.seconds:7.2f} {outcome.peak_bytes / 1e6:8.0f}"
        )
