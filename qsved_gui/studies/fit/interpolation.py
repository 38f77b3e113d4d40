"""Cubic interpolation of solved levels, between distances or between trial values of the ground."""

import numpy as np

from qsved_gui.physics.arrays import Index, Real


def cubic_shares(nodes: Real, at: Real) -> tuple[Index, Real]:
    """For each of `at`, the four nearest of the rising `nodes` and their Lagrange weights; both (4, at)."""
    near = np.clip(np.searchsorted(nodes, at) - 2, 0, len(nodes) - 4) + np.arange(4)[:, None]
    corners, shares = nodes[near], np.ones(near.shape)
    for shift in (1, 2, 3):
        other = np.roll(corners, shift, axis=0)
        shares *= (at - other) / (corners - other)
    return near, shares


def cubic_matrix(nodes: Real, at: Real) -> Real:
    """The matrix, of shape (at, nodes), that takes values at `nodes` to values at `at`."""
    near, shares = cubic_shares(nodes, at)
    matrix = np.zeros((len(at), len(nodes)))
    np.put_along_axis(matrix, near.T, shares.T, axis=1)
    return matrix
