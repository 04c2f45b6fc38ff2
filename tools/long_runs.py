#!/usr/bin/python3
"""Checks of the simulator that take too long for the tests. It ends with status 1 if one fails.

The part `relaxation` needs the reference data.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("SLDPARAM_BIN", ROOT / "build/bin"))
DATA = Path(os.environ.get("SLDPARAM_DATA", ROOT.parent / "shared/data"))
ELASTIC = ["--elastic", "243.1,138.1,121.9"]


def convert(*arguments: object) -> None:
    command = [str(BIN / "sldparam"), "convert", *map(str, arguments), *ELASTIC, "-o", "p.h5"]
    subprocess.run(command, check=True, capture_output=True)


def convert_model(name: str) -> None:
    model = ROOT / "data/model" / name
    convert(model / "pairs.csv", "--slc", model / "slc.csv", "--moment", "Fe=2.2")


def simulate(settings: str) -> NDArray[Any]:
    Path("run.toml").write_text(f'parameters = "p.h5"\noutput.observables = "run.csv"\n{settings}')
    subprocess.run([BIN / "sldsim", "run", "run.toml"], check=True, capture_output=True)
    return np.genfromtxt("run.csv", delimiter=",", names=True)


def conservation() -> bool:
    """A free particle at 600 K, for a million steps of `midpoint` with sub-steps."""
    convert_model("bcc_chiral")
    rows = simulate(
        "sample.cells = [4, 4, 4]\ninitial.temperature = 600\noutput.every = 50\n"
        'run = { integrator = "midpoint", dt = 0.002, spin_steps = 4, steps = 1000000 }'
    )
    total = np.column_stack([rows["J" + axis] for axis in "xyz"]) / 64
    error = float(np.linalg.norm(total - total[0], axis=1).max())
    energy = 1000 * rows["energy"][1:] / 64
    means = energy.reshape(10, -1).mean(axis=1)
    print(f"largest error in J: {error:.1e} hbar per atom")
    print(f"energy per atom: it fluctuates by {energy.std():.2g} ueV, and the means of ten")
    print("parts of the run differ from the first by", np.round(means - means[0], 2), "ueV")
    return error < 1e-10 and bool(np.ptp(means) < energy.std())


def relaxation() -> bool:
    """How fast a hot lattice heats cold spins, with the chosen step and with 0.5 fs throughout."""
    convert(DATA / "uppasd_bccFe_sld/inpsd.dat", "--alat", 2.866, "--cutoff", 3)
    box = "sample = { cells = [16, 16, 16], periodic = true }\n"
    gains: dict[str, list[float]] = {"chosen": [], "0.5 fs": []}
    for seed in range(1, 7):
        simulate(
            f'{box}initial.seed = {seed}\noutput.final = "start.xyz"\nrun.steps = 600\n'
            "thermostat = { damping = 0.5, friction = 20, spin_temperature = 200, "
            "lattice_temperature = 900 }"
        )
        start = f'{box}initial.state = "start.xyz"\noutput.every = 5\n'
        for name, step in zip(gains, ("run.steps = 1200", "run = { dt = 0.0005, steps = 4200 }")):
            rows = simulate(start + step)
            rows = rows[(rows["time"] > 0.2) & (rows["time"] < 2)]
            gains[name].append(np.polyfit(rows["time"], rows["exchange"], 1)[0] / 16**3)
    for name, values in gains.items():
        error = np.std(values, ddof=1) / np.sqrt(len(values))
        print(f"{name}: the spins gain {np.mean(values):.4f} +- {error:.4f} meV/ps per atom")
    chosen, fine = (float(np.mean(values)) for values in gains.values())
    return abs(chosen / fine - 1) < 0.03


def bath() -> bool:
    """A free particle whose only bath is that of the spins in the lattice's frame."""
    convert_model("bcc_neel")
    rows = simulate(
        'sample = { shape = "sphere", radius = 12 }\ninitial.temperature = 500\n'
        'thermostat = { frame = "lattice", damping = 0.3, temperature = 500 }\n'
        'run = { integrator = "midpoint", steps = 20000 }\noutput.every = 10'
    )
    parts = rows["T_spin"][1:].reshape(20, -1).mean(axis=1)
    print(f"the spins are at {parts.mean():.1f} +- {parts.std(ddof=1) / 20**0.5:.1f} K, for 500 K")
    return bool(abs(parts.mean() / 500 - 1) < 0.01)


def main() -> None:
    parts = {part.__name__: part for part in (conservation, relaxation, bath)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    chosen = parser.parse_args().only or parts
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        failed = [name for name in chosen if not parts[name]()]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
