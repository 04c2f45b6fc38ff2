"""The simulator's yardstick: LAMMPS moving the springs of the paper's model, without spins."""

import re
from pathlib import Path

import numpy as np
from measure import execute

EDGE, STEPS = 32, 100
STIFFNESS = 100
SHELLS = np.sqrt([1, 2, 3])
DISTANCES = np.linspace(0.7, 1.86, 1001)

# The atoms keep their 26 neighbours, so the list of them is built once.
SCRIPT = f"""
units lj
lattice sc 1
region cube block 0 {EDGE} 0 {EDGE} 0 {EDGE}
create_box 1 cube
create_atoms 1 box
mass 1 100
displace_atoms all random 0.02 0.02 0.02 1 units box
pair_style table spline 1000
pair_coeff 1 1 springs.table springs 1.85
neighbor 0.1 bin
neigh_modify once yes
timestep 0.01
fix motion all nve
run {STEPS}
"""


def write_springs() -> None:
    """Energy and force of V0 (r − R)²/R, for the radius R of the nearest shell."""
    radii = SHELLS[abs(DISTANCES[:, None] - SHELLS).argmin(axis=1)]
    stretch = DISTANCES - radii
    energy, force = STIFFNESS * stretch**2 / radii, -2 * STIFFNESS * stretch / radii
    rows = np.column_stack([np.arange(len(DISTANCES)) + 1, DISTANCES, energy, force])
    header = f"springs\nN {len(rows)}\n"
    np.savetxt("springs.table", rows, "%d %.17g %.17g %.17g", header=header, comments="")


def atom_steps_per_second() -> float:
    write_springs()
    Path("springs.lmp").write_text(SCRIPT)
    output = execute(
        ["env", "OMP_NUM_THREADS=1", "lmp", "-in", "springs.lmp", "-log", "none"]
    ).output
    return EDGE**3 * STEPS / float(re.findall(r"Loop time of (\S+)", output)[0])
