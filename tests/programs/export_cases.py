"""Crystals that exercise every term of an export, and what sldsim makes of them."""

import ase.io
import numpy as np

from generated import bonds, write_pair_table

JOULE = 1.602176634e-22
UNIT = np.eye(3)
CELLS = 3
ELASTIC = ["--elastic", "243.1,138.1,121.9"]


def ferrimagnet(sldparam, symmetric):
    """Two sites in an orthorhombic cell, with random tensors."""
    rng = np.random.default_rng(1)
    cell, positions = np.diag([2.8, 3.0, 3.2]), np.array([[0, 0, 0], [1.4, 1.5, 1.28]])
    (sldparam.folder / "POSCAR").write_text(
        "t\n1\n2.8 0 0\n0 3 0\n0 0 3.2\nFe Co\n1 1\nC\n0 0 0\n1.4 1.5 1.28\n"
    )
    rows = []
    for i, j, steps, r in bonds(cell, positions, 3.1):
        random = rng.normal(size=(3, 3))
        if (i, 0, 0, 0) < (j, *steps):
            rows.append((i, r, 5 * rng.normal() * UNIT + random - (not symmetric) * random.T))
    write_pair_table(sldparam.folder / "pairs.csv", rows)
    return ["pairs.csv", "--moment", "Fe=2.5,Co=-1.2"]


def cubic_ferromagnet(sldparam, dmi):
    """Writes p.h5: a = 2.5 A, with B1, B2, a tilted easy axis, and DMI of this kind or None."""
    (sldparam.folder / "POSCAR").write_text("t\n2.5\n1 0 0\n0 1 0\n0 0 1\nFe\n1\nD\n0 0 0\n")
    vectors = {"bulk": UNIT, "interfacial": np.cross(UNIT[2], UNIT), None: 0 * UNIT}[dmi]
    rows = [(0, 2.5 * e, -9 * UNIT + 0.2 * np.cross(UNIT, d).T) for e, d in zip(UNIT, vectors)]
    write_pair_table(sldparam.folder / "pairs.csv", rows)
    terms = ["--neel", "-0.3,0.7", "--anisotropy", "0.002", "--easy-axis", "1,2,2"]
    sldparam("convert", "pairs.csv", "--moment", "Fe=2", *terms, *ELASTIC, "-o", "p.h5")


def frozen_box(sldsim, command, cells, **settings):
    """Runs a periodic box of p.h5. In a setting's name, __ is a dot."""
    (sldsim.folder / "run.toml").write_text(
        'parameters = "p.h5"\nrun.lattice = "frozen"\nsample.periodic = true\n'
        f"sample.cells = {cells}\n"
    )
    options = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    return sldsim.json(command, "run.toml", *options)


def read_state(path):
    """Newer versions of ASE keep the moments among a calculator's results."""
    atoms = ase.io.read(path)
    if "magmoms" not in atoms.arrays:
        atoms.arrays["magmoms"] = atoms.calc.results.pop("magmoms")
    return atoms


def final_state(sldsim, cells, **settings):
    """The energy and the atoms at the end of that run."""
    summary = frozen_box(sldsim, "run", cells, output__final="end.xyz", **settings)
    return summary["energy"], read_state(sldsim.folder / "end.xyz")


def in_exported_cell(sldsim, own_cell, cell, **settings):
    """The final state of CELLS repeats of an export's cell along each axis."""
    supercell = np.rint(cell @ np.linalg.inv(own_cell)).astype(int).tolist()
    return final_state(sldsim, [CELLS] * 3, sample__supercell=supercell, **settings)


def spins_of(state):
    moments = state.arrays["magmoms"]
    return moments / np.linalg.norm(moments, axis=1)[:, None]


def energy_densities(sldsim, cells, **settings):
    """The magnetic terms of a row of cells of the cubic ferromagnet, in J/m^3."""
    terms = frozen_box(sldsim, "energy", [cells, 1, 1], **settings)["terms"]
    del terms["lattice"]
    return {name: value / cells * JOULE / 2.5e-10**3 for name, value in terms.items()}
