"""Inputs made from formulas, in the layouts of other programs."""

import itertools

import numpy as np

BOHR = 0.529177210903
COMMON = "IT   IQ   JT    JQ   N1 N2 N3    DRX    DRY    DRZ     DR"
TENSOR = "J_xx [meV] J_yy [meV] J_xy [meV] J_yx [meV]"
DMI = "DX_ij [meV] DY_ij [meV] DZ_ij [meV]"
ATOMIC_NUMBERS = {"Fe": 26, "Co": 27, "Ni": 28, "Pt": 78, "Vc": 0}


def bonds(cell, positions, radius):
    """(i, j, cell of j, vector) of all ordered pairs within the radius, by i and distance."""
    reach = np.ceil(radius * np.linalg.norm(np.linalg.inv(cell), axis=0)).astype(int) + 1
    steps = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach))))
    found = []
    for i, j in itertools.product(range(len(positions)), repeat=2):
        vectors = steps @ cell + positions[j] - np.array(positions[i])
        lengths = np.linalg.norm(vectors, axis=1)
        near = (lengths > 1e-9) & (lengths < radius)
        found += [(i, j, n, r) for n, r in zip(steps[near], vectors[near])]
    return sorted(found, key=lambda bond: (bond[0], round(bond[3] @ bond[3], 6)))


class KkrRun:
    """Sites are (position, [(label, concentration, moment), ...]); lengths are in ALAT."""

    def __init__(self, alat, cell, sites):
        self.alat, self.cell, self.sites = alat, np.array(cell, float), sites
        self.types = list(dict.fromkeys(kind for _, kinds in sites for kind in kinds))

    def potential(self):
        def row(*values):
            return " ".join(map(str, values))

        sections = [
            ["GLOBAL SYSTEM PARAMETER"],
            ["LATTICE", f"ALAT {self.alat / BOHR}"]
            + [row(f"A({n + 1})", *vector) for n, vector in enumerate(self.cell)],
            ["SITES"] + [row(n + 1, *site[0]) for n, site in enumerate(self.sites)],
            ["OCCUPATION"]
            + [
                row(n + 1, 1, 1, len(kinds), *(row(self.types.index(k) + 1, k[1]) for k in kinds))
                for n, (_, kinds) in enumerate(self.sites)
            ],
            ["TYPES"]
            + [row(n + 1, k[0], ATOMIC_NUMBERS[k[0][:2]]) for n, k in enumerate(self.types)],
            ["MOMENTS"] + [row(26, 8, k[2], 0, 0) for k in self.types],
        ]
        return "".join("*" * 79 + "\n" + "\n".join(lines) + "\n" for lines in sections)

    def table(self, titles, values, radius, centres=None, head=""):
        """`values(label_i, label_j, vector)` gives the numbers of a row."""
        lines = [head, f"        {COMMON}    {titles}"]
        for i, j, steps, r in bonds(self.cell, [site[0] for site in self.sites], radius):
            for a, b in itertools.product(self.sites[i][1], self.sites[j][1]):
                indices = (self.types.index(a) + 1, i + 1, self.types.index(b) + 1, j + 1)
                if centres is None or i in centres:
                    lines.append(
                        "     "
                        + "%5d" * 4 % indices
                        + "  "
                        + "%3d" * 3 % tuple(steps)
                        + " "
                        + "%7.3f" * 3 % tuple(r)
                        + " %7.3f " % np.linalg.norm(r)
                        + "".join("%15.8f" % v for v in values(a[0], b[0], r))
                    )
        return "\n".join(lines) + "\n"

    def write(self, folder, tensor, radius):
        """A relativistic run with `tensor(label_i, label_j, vector)`, in SPR-KKR's sign."""

        def transverse(*bond):
            return tensor(*bond)[[0, 1, 0, 1], [0, 1, 1, 0]]

        def dmi(*bond):
            return (tensor(*bond) - tensor(*bond).T)[[1, 2, 0], [2, 0, 1]] / 2

        folder.mkdir(exist_ok=True, parents=True)
        (folder / "X.pot_new").write_text(self.potential())
        (folder / "X_JXC_XCPLTEN_Jij.dat").write_text(self.table(TENSOR, transverse, radius))
        (folder / "X_JXC_XCPLTEN_Dij.dat").write_text(self.table(DMI, dmi, radius))
        return folder / "X_JXC_XCPLTEN_Jij.dat"


def read_poscar(path):
    lines = path.read_text().splitlines()
    return np.loadtxt(lines[2:5]), np.loadtxt(lines[8:], ndmin=2)


def write_pair_table(path, rows):
    """Rows are (site, vector, tensor), in our convention."""
    columns = ",".join(f"J_{a}{b}" for a in "xyz" for b in "xyz")
    path.write_text(
        f"# unit: meV\n# positions: angstrom\n# hamiltonian: +ordered\ni,x_ij,y_ij,z_ij,{columns}\n"
        + "".join(",".join(map(str, [i + 1, *r, *tensor.flat])) + "\n" for i, r, tensor in rows)
    )
