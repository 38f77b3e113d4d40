"""Series Σ c_n·T_n(x) through values at the Chebyshev nodes x_i = cos((i + ½)·π/order), for −1 ≤ x ≤ 1."""

from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, blocks, run_lengths

_CELLS = 50_000  # points × terms at a time, which stay in the processor's cache
# A faint wave that is too quick for the nodes is spread thinly over all the coefficients. This many times
# the sum of the last few covers the error of all but about one in 10,000 such waves.
_ALIASING, _LAST = 16.0, 4


def nodes(order: int) -> Real:
    """Returns the nodes x_i, which fall from near 1 to near −1."""
    return np.cos((np.arange(order) + 0.5) * (np.pi / order))


def series(values: Complex) -> Complex:
    """Returns the coefficients, (…, order), given the values at the nodes, (…, order)."""
    order = values.shape[-1]
    # T_n(x_i) = cos(n·(2i + 1)·π/(2·order)). Whole turns are taken out before anything is rounded.
    steps = np.arange(1, 2 * order, 2)[:, None] * np.arange(order) % (4 * order)
    scaled_cosines = np.cos(np.arange(4 * order) * (np.pi / (2 * order))) * (2 / order)
    coefficients = values @ scaled_cosines[steps]
    coefficients[..., 0] /= 2
    return coefficients


def truncation_error(coefficients: Complex) -> Real:
    """Estimates from its last coefficients how far a series, (…, order), is from what it samples."""
    return _ALIASING * np.abs(coefficients[..., -_LAST:]).sum(axis=-1)


def evaluate(coefficients: Complex, panel: Index, x: Real) -> Complex:
    """Sums m series at points that each lie at `x` on a `panel`, and returns (m, points).

    `coefficients` is (m, panels, order).
    """
    if (panel[1:] < panel[:-1]).any():
        order = panel.argsort(kind="stable")
        result = np.empty((len(coefficients), x.size), dtype=complex)
        result[:, order] = evaluate(coefficients, panel[order], x[order])
        return result
    # (panels, order, 2·m) in real numbers: all the points of a panel then take one real matrix product.
    table = np.ascontiguousarray(coefficients.transpose(1, 2, 0)).view(np.float64)
    sums = np.empty((x.size, table.shape[2]))
    for block in blocks(x.size, _CELLS // table.shape[1]):
        panels, terms, out = panel[block], _polynomials(x[block], table.shape[1]).T, sums[block]
        for start, stop in pairwise([0, *run_lengths(panels[1:] != panels[:-1]).cumsum().tolist()]):
            np.matmul(terms[start:stop], table[panels[start]], out=out[start:stop])
    return np.ascontiguousarray(sums.view(complex).T)


def _polynomials(x: Real, count: int) -> Real:
    """Returns T_0 … T_(count − 1) at x, (count, points), by T_(n+m) = 2·T_n·T_m − T_(n−m)."""
    table, n = np.empty((count, x.size)), 1
    table[0], table[1] = 1, x
    while more := min(n, count - 1 - n):  # T_0 … T_n are known, and each step doubles n
        new = np.multiply(table[1 : more + 1], 2 * table[n], out=table[n + 1 : n + more + 1])
        new -= table[n - more : n][::-1]
        n += more
    return table
