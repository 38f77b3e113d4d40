"""The polynomial through values at the Chebyshev nodes x_i = cos((i + ½)·π/order), for −1 ≤ x ≤ 1.

`interpolate` keeps its digits at any order. A `series` Σ c_n·T_n(x) is for a few dozen nodes on many panels.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, blocks

_CELLS = 50_000  # points × terms at a time, which stay in the processor's cache
# A faint wave that is too quick for the nodes is spread thinly over all the coefficients. This many times
# the sum of the last few covers the error of all but about one in 10,000 such waves.
_ALIASING, _LAST = 16.0, 4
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


def interpolate(values: Complex, x: Real) -> Complex:
    """(m, points) from `values`, (m, order): Σ w·value/(x − x_i) over Σ w/(x − x_i)."""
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
    return np.multiply(result.T[1:], (1 / result.real[:, 0]).astype(complex), order="C")


def series(values: Complex) -> Complex:
    """The coefficients, (…, order), from the values at the nodes, (…, order)."""
    return values @ _to_series(values.shape[-1])


def truncation_error(coefficients: Complex) -> Real:
    """How far a series, (…, order), may be from the function that it samples: from its last coefficients."""
    return _ALIASING * np.abs(coefficients[..., -_LAST:]).sum(axis=-1)


@cache
def _to_series(order: int) -> Complex:
    return np.linalg.inv(_polynomials(nodes(order), order)).astype(complex)


def evaluate(coefficients: Complex, panel: Index, x: Real) -> Complex:
    """(m, points) from `coefficients`, (m, panels, order), for points that each lie at `x` on a `panel`."""
    if (panel[1:] < panel[:-1]).any():
        order = panel.argsort(kind="stable")
        result = np.empty((len(coefficients), x.size), dtype=complex)
        result[:, order] = evaluate(coefficients, panel[order], x[order])
        return result
    table = np.ascontiguousarray(coefficients.transpose(1, 2, 0)).view(np.float64)
    sums = np.empty((x.size, table.shape[2]))
    for block in blocks(x.size, _CELLS // table.shape[1]):
        own, terms, out = panel[block], _polynomials(x[block], table.shape[1]).T, sums[block]
        for start, stop in pairwise([0, *((own[1:] != own[:-1]).nonzero()[0] + 1).tolist(), own.size]):
            np.matmul(terms[start:stop], table[own[start]], out=out[start:stop])
    return np.ascontiguousarray(sums.view(complex).T)


def _polynomials(x: Real, count: int) -> Real:
    """(count, points): T_0 … T_(count − 1), by T_(n+m) = 2·T_n·T_m − T_(n−m)."""
    table, n = np.empty((count, x.size)), 1
    table[0], table[1] = 1, x
    while more := min(n, count - 1 - n):
        new = np.multiply(table[1 : more + 1], 2 * table[n], out=table[n + 1 : n + more + 1])
        new -= table[n - more : n][::-1]
        n += more
    return table
