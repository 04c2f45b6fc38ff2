"""Periodic images. `edges` holds the periodic edges of a box as rows, and may be empty."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def lattice_steps(shifts: Array, edges: Array) -> Array:
    """The sum of edges that is nearest to each shift."""
    return np.asarray(np.rint(shifts @ np.linalg.pinv(edges)) @ edges) if len(edges) else 0 * shifts


def periodic_jumps(shifts: Array, edges: Array) -> Array:
    """The sum of edges by which each shift stands apart from the circular mean of all."""
    if len(edges) == 0:
        return 0 * shifts
    phases = np.exp(2j * np.pi * shifts @ np.linalg.pinv(edges)).sum(axis=0)
    return lattice_steps(shifts - np.angle(phases) / (2 * np.pi) @ edges, edges)
