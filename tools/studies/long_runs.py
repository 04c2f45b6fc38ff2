"""Long runs that test conservation, the sub-steps and the bath in the lattice's frame."""

import subprocess

import numpy as np
from comparison import Comparison, conserved, relative
from study import BIN, DATA, ROOT, Array, Comparisons, Workshop

MOVING_IRON = DATA / "uppasd_bccFe_sld/inpsd.dat"


def convert(shop: Workshop, *arguments: object) -> None:
    output = ["-o", shop.folder / "p.h5"]
    shop.sldparam("convert", *arguments, "--elastic", "243.1,138.1,121.9", *output)


def convert_model(shop: Workshop, name: str) -> None:
    model = ROOT / "data/model" / name
    convert(shop, model / "pairs.csv", "--slc", model / "slc.csv", "--moment", "Fe=2.2")


def simulate(shop: Workshop, name: str, settings: str) -> Array:
    file = shop.folder / f"{name}.toml"
    file.write_text(f'parameters = "p.h5"\noutput.observables = "{name}.csv"\n{settings}')
    subprocess.run([BIN / "sldsim", "run", file], check=True, stdout=subprocess.DEVNULL)
    return np.genfromtxt(file.with_suffix(".csv"), delimiter=",", names=True)


def conservation(shop: Workshop) -> Comparisons:
    """A free particle at 600 K, for a million steps of `midpoint` with sub-steps."""
    convert_model(shop, "bcc_chiral")
    rows = simulate(
        shop,
        "run",
        "sample.cells = [4, 4, 4]\ninitial.temperature = 600\noutput.every = 50\n"
        'run = { integrator = "midpoint", dt = 0.002, spin_steps = 4, steps = 1000000 }',
    )
    total = np.column_stack([rows["J" + axis] for axis in "xyz"]) / 64
    error = float(np.linalg.norm(total - total[0], axis=1).max())
    energy = 1000 * rows["energy"][1:] / 64
    means = energy.reshape(10, -1).mean(axis=1)
    print(f"energy per atom: it fluctuates by {energy.std():.2g} ueV, and the means of ten")
    print("parts of the run differ from the first by", np.round(means - means[0], 2), "ueV")
    yield conserved("largest change of J in ħ per atom", error, 1e-10)
    yield conserved("drift of the energy in µeV per atom", np.ptp(means), energy.std())


def relaxation(shop: Workshop) -> Comparisons:
    """How fast a hot lattice heats cold spins, with the chosen step and with 0.5 fs throughout."""
    convert(shop, MOVING_IRON, "--alat", 2.866, "--cutoff", 3)
    box = "sample = { cells = [16, 16, 16], periodic = true }\n"
    gains: dict[str, list[float]] = {"chosen": [], "0.5 fs": []}
    for seed in range(1, 7):
        simulate(
            shop,
            "heating",
            f'{box}initial.seed = {seed}\noutput.final = "start.xyz"\nrun.steps = 600\n'
            "thermostat = { damping = 0.5, friction = 20, spin_temperature = 200, "
            "lattice_temperature = 900 }",
        )
        start = f'{box}initial.state = "start.xyz"\noutput.every = 5\n'
        for name, step in zip(gains, ("run.steps = 1200", "run = { dt = 0.0005, steps = 4200 }")):
            rows = simulate(shop, f"seed {seed}, {name}", start + step)
            rows = rows[(rows["time"] > 0.2) & (rows["time"] < 2)]
            gains[name].append(np.polyfit(rows["time"], rows["exchange"], 1)[0] / 16**3)
    for name, values in gains.items():
        error = np.std(values, ddof=1) / np.sqrt(len(values))
        print(f"{name}: the spins gain {np.mean(values):.4f} +- {error:.4f} meV/ps per atom")
    chosen, fine = (float(np.mean(values)) for values in gains.values())
    yield relative("flow of heat in meV/ps per atom", chosen, fine, "steps of 0.5 fs", 0.03)


def bath(shop: Workshop) -> Comparisons:
    """A free particle whose only bath is that of the spins in the lattice's frame."""
    convert_model(shop, "bcc_neel")
    rows = simulate(
        shop,
        "run",
        'sample = { shape = "sphere", radius = 12 }\ninitial.temperature = 500\n'
        'thermostat = { frame = "lattice", damping = 0.3, temperature = 500 }\n'
        'run = { integrator = "midpoint", steps = 20000 }\noutput.every = 10',
    )
    parts = rows["T_spin"][1:].reshape(20, -1).mean(axis=1)
    print(f"the spins are at {parts.mean():.1f} +- {parts.std(ddof=1) / 20**0.5:.1f} K, for 500 K")
    yield Comparison("temperature of the spins in K", parts.mean(), 500, "the bath", 5)
