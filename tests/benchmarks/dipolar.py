#!/usr/bin/python3
"""Measure how the cost of the dipolar field grows with the sample, in processor time."""

import math
from pathlib import Path

from measure import BIN, ROOT, execute, scratch_folder

SHAPES = {"particle": "false", "film": "[true,true,false]", "bulk": "true"}
EDGES = [12, 24, 48, 96]
FILMS = {12: [16, 16, 8], 24: [40, 40, 8], 48: [120, 120, 8], 96: [320, 320, 8]}
ATOM_STEPS = 2_000_000
ROUNDS = 2


def processor_seconds(*settings: str) -> tuple[float, int]:
    """Of the best round, and its bytes at the peak."""
    options = [f"--set={setting}" for setting in settings]
    command = [BIN / "sldsim", "run", "case.toml", "--threads", 1, *options]
    outcomes = [execute(command) for _ in range(ROUNDS)]
    return min((outcome.processor_seconds, outcome.peak_bytes) for outcome in outcomes)


def cost(atoms: int, *settings: str) -> tuple[float, float, float]:
    """For each atom: the seconds of a step and of the set-up, and the bytes at the peak."""
    steps = max(ATOM_STEPS // atoms, 6)
    short, _ = processor_seconds(*settings, "run.steps=1")
    long, peak = processor_seconds(*settings, f"run.steps={1 + steps}")
    step = (long - short) / steps
    return step / atoms, (short - step) / atoms, peak / atoms


def main() -> None:
    model = ROOT / "data/model/bcc_neel"
    inputs = [model / "POSCAR", "--pairs", model / "pairs.csv", "--moment", "Fe=2.2"]
    execute([BIN / "sldparam", "convert", *inputs, "-o", "model.h5"])
    # With sub-steps, the runs with and without the field take the same path through the kernels.
    Path("case.toml").write_text(
        'parameters = "model.h5"\ninitial.order = "random"\noutput.every = 1000000\n'
        'run = { lattice = "frozen", dt = 0.0004, spin_steps = 2 }\n'
    )
    print("sample       atoms  others/ns  dipolar/ns  per log2 N  set-up/us  B/atom")
    for shape, periodic in SHAPES.items():
        for edge in EDGES:
            cells = FILMS[edge] if shape == "film" else [edge] * 3
            atoms = math.prod(cells)
            box = [f"sample.cells={cells}", f"sample.periodic={periodic}"]
            others = cost(atoms, *box)[0]
            step, setup, memory = cost(atoms, *box, "hamiltonian.dipolar=true")
            extra = 1e9 * (step - others)
            large = f"{1e6 * setup:10.1f} {memory:7.0f}" if edge == EDGES[-1] else ""
            print(
                f"{shape:<9} {atoms:8} {1e9 * others:10.0f} {extra:11.0f} "
                f"{extra / math.log2(atoms):11.1f} {large}",
                flush=True,
            )


if __name__ == "__main__":
    with scratch_folder():
        main()
