"""The polynomial through values at the Chebyshev nodes x_i = cos((i + ½)·π/order), for −1 ≤ x ≤ 1."""

from functools import cache

import numpy as np

from ..arrays import Complex, Real, blocks

_CELLS = 50_000  # points × nodes at a time, which stay in the processor's cache
_TAIL = 3  # coefficients that are looked at; one alone can vanish by chance


@cache
def _tables(order: int) -> tuple[Real, Real, Real]:
    """The nodes, their barycentric weights, and the matrix that gives the last coefficients."""
    angles = (np.arange(order) + 0.5) * np.pi / order
    last = np.cos(angles[:, None] * np.arange(order - _TAIL, order)) * (2 / order)
    return np.cos(angles), (-1.0) ** np.arange(order) * np.sin(angles), last


def nodes(order: int) -> Real:
    return _tables(order)[0]


def tail(values: Complex) -> Real:
    """The error of the polynomial through `values`, (…, order): from its last coefficients."""
    return 2 * np.abs(values @ _tables(values.shape[-1])[2]).max(axis=-1)


def interpolate(values: Complex, x: Real, factor: Real | float = 1.0) -> Complex:
    """(m, points) from `values`, (m, order): factor·Σ w·value/(x − x_i) over Σ w/(x − x_i)."""
    positions, weights, _ = _tables(values.shape[1])
    columns = np.empty((positions.size, len(values) + 1), dtype=complex)
    columns[:, 0], columns[:, 1:] = weights, (values * weights).T
    result = np.empty((x.size, len(values) + 1), dtype=complex)
    for block in blocks(x.size, _CELLS // positions.size):
        gaps = x[block] - positions[:, None]
        gaps += 1e-100  # on a node, its own term then outweighs all others
        np.matmul(
            np.reciprocal(gaps, out=gaps).T, columns.view(np.float64), out=result[block].view(np.float64)
        )
    return np.multiply(result.T[1:], (factor / result.real[:, 0]).astype(complex), order="C")
