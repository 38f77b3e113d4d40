"""Series Σ c_n·T_n(x) through values at the Chebyshev nodes x_i = cos((i + ½)·π/order), for −1 ≤ x ≤ 1."""

from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, blocks, run_lengths

_CELLS = 50_000  # points × terms at a time, which stay in the processor's cache
# A faint wave that is too quick for the nodes is spread thinly over all the coefficients. This many times
# the sum of the last few covers the error of all but about one in 10,000 such waves.
_ALIASING, _LAST = 16.0, 4


def nodes(order: int) -> Real:
    return np.cos((np.arange(order) + 0.5) * (np.pi / order))


def series(values: Complex) -> Complex:
    """The coefficients, (…, order), from the values at the nodes, (…, order)."""
    order = values.shape[-1]
    # T_n(x_i) = cos(n·(2i + 1)·π/(2·order)). Whole turns are taken out before anything is rounded.
    steps = np.arange(1, 2 * order, 2)[:, None] * np.arange(order) % (4 * order)
    coefficients = values @ (np.cos(np.arange(4 * order) * (np.pi / (2 * order))) * (2 / order))[steps]
    coefficients[..., 0] /= 2
    return coefficients


def truncation_error(coefficients: Complex) -> Real:
    """How far a series, (…, order), may be from the function that it samples: from its last coefficients."""
    return _ALIASING * np.abs(coefficients[..., -_LAST:]).sum(axis=-1)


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
        panels, terms, out = panel[block], _polynomials(x[block], table.shape[1]).T, sums[block]
        for start, stop in pairwise([0, *run_lengths(panels[1:] != panels[:-1]).cumsum().tolist()]):
            np.matmul(terms[start:stop], table[panels[start]], out=out[start:stop])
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
