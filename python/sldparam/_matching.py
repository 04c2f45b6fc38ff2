"""Finds which atom of a sample each of a user's atoms is, and in which periodic image."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ._images import Array, lattice_steps, periodic_jumps

Indices = NDArray[np.intp]


def in_basis_of(edges: Array, own_edges: Array) -> Array:
    """The same lattice in the basis that is near `own_edges`, if it has one."""
    change = np.rint(edges @ np.linalg.pinv(own_edges))
    if round(abs(np.linalg.det(change))) != 1:
        return edges
    rebased = np.linalg.solve(change, edges)
    is_near = np.linalg.norm(rebased - own_edges) < 0.1 * np.linalg.norm(own_edges)
    return np.asarray(rebased) if is_near else edges


class Sites:
    """The lattice positions of a sample, with the periodic edges of its box."""

    def __init__(self, positions: Array, edges: Array) -> None:
        self.positions = positions
        self.edges = edges
        self._images = np.zeros((1, 3))
        for edge in edges:
            self._images = np.concatenate([self._images + n * edge for n in (0, 1, -1)])
        self._tree = cKDTree((self._images[:, None] + positions).reshape(-1, 3))
        lengths, self._neighbors = self._tree.query(positions, k=range(2, min(8, self._tree.n + 1)))
        self._bonds = self._tree.data[self._neighbors] - positions[:, None]
        #: An atom that is nearer than this to a site belongs to it.
        self.reach = 0.45 * float(lengths.min())

    def displacements(self, positions: Array) -> Array:
        """Of the images that lie nearest to the circular mean of all shifts."""
        shifts = positions - self.positions
        return shifts - periodic_jumps(shifts, self.edges)

    def are_torn_by(self, displacements: Array) -> bool:
        """True if a bond is 60 % too long, as when atoms have swapped places."""
        bonds = self._bonds + displacements[self._neighbors % len(self.positions)]
        lengths = np.linalg.norm(bonds - displacements[:, None], axis=2)
        return bool((lengths > 1.6 * np.linalg.norm(self._bonds, axis=2)).any())

    def orders(self, positions: Array) -> Iterator[Indices]:
        """The ways to give each site an atom. Atoms may be in any order, and shifted as a whole."""
        count = len(positions)
        centre = self.positions.mean(axis=0)
        for shift in (
            np.zeros(3),
            centre - positions.mean(axis=0),
            self.positions[0] - positions[0],
        ):
            moved = positions + shift
            distances, nearest = self._tree.query(moved - lattice_steps(moved - centre, self.edges))
            if distances.max() < self.reach and len(np.unique(nearest % count)) == count:
                yield np.argsort(nearest % count)

    def are_turned_into(self, positions: Array) -> bool:
        """By Kabsch's best proper rotation, which a mirror image does not pass."""
        here = positions - positions.mean(axis=0)
        there = self.positions - self.positions.mean(axis=0)
        left, _, right = np.linalg.svd(there.T @ here)
        left[:, 2] *= np.linalg.det(left @ right)
        return bool(np.linalg.norm(there @ left @ right - here, axis=1).max() < self.reach)
