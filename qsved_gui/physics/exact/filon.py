"""Quadrature weights for a smooth function times an exponential, on one panel mapped to 0 ≤ t ≤ 1."""

import math

import numpy as np

from ..arrays import Complex, Real
from ..elementary import exp, powers, real_matmul

ORDER = 24
GAUSS_REACH = 26.0  # the largest |exponent| across a panel that plain Gauss-Legendre resolves


def _legendre(x: Real, count: int) -> Real:
    table = np.ones((count, x.size))
    table[1] = x
    for n in range(1, count - 1):
        table[n + 1] = ((2 * n + 1) * x * table[n] - n * table[n - 1]) / (n + 1)
    return table


def gauss_legendre(order: int) -> tuple[Real, Real]:
    """Nodes and weights on (0, 1), by Newton's method."""
    x = -np.cos(np.pi * (np.arange(order) + 0.75) / (order + 0.5)) * (1 - 1 / (8 * order**2))
    for _ in range(4):
        below, value = _legendre(x, order + 1)[-2:]
        slope = order * (below - x * value) / ((1 - x) * (1 + x))
        x = x - value / slope
    return (1 + x) / 2, 1 / ((1 - x) * (1 + x) * slope**2)


NODES, WEIGHTS = gauss_legendre(ORDER)
_DEGREES = np.arange(ORDER)
_POLYNOMIALS = _legendre(2 * NODES - 1, ORDER)
# From samples to Legendre coefficients. One Newton step on the inverse removes the rounding of the nodes.
TO_LEGENDRE = (2 * _DEGREES[:, None] + 1) * _POLYNOMIALS * WEIGHTS
TO_LEGENDRE = 2 * TO_LEGENDRE - TO_LEGENDRE @ _POLYNOMIALS.T @ TO_LEGENDRE
# The m-th derivative of the n-th Legendre polynomial at t = 1; at t = 0 it has the sign (−1)^(n + m).
_AT_STOP = np.array(
    [[float(math.comb(n, m) * math.perm(n + m, m)) for m in range(ORDER)] for n in range(ORDER)]
)
_AT_ENDS = np.vstack([_AT_STOP * (-1.0) ** _DEGREES, _AT_STOP * (-1.0) ** _DEGREES[:, None]])


def gauss_weights(exponent: Complex, at_start: Complex) -> Complex:
    """Weights (ORDER, n) for ∫ f(t)·at_start·exp(exponent·t) dt, where |exponent| ≤ GAUSS_REACH."""
    weights = exp(NODES[:, None] * exponent)
    weights *= at_start
    weights *= WEIGHTS[:, None]
    return weights


def filon_weights(exponent: Complex, at_start: Complex, at_stop: Complex) -> Complex:
    """The same for larger exponents: the polynomial through the samples is integrated by parts, exactly.

    That leaves one term for each end of the panel, proportional to the exponential there.
    """
    inverse = 1 / exponent
    ends = real_matmul(_AT_ENDS, powers(inverse, ORDER))
    moments = ends[:ORDER] * (at_stop * inverse)
    moments -= ends[ORDER:] * (at_start * inverse)
    return real_matmul(TO_LEGENDRE.T, moments)
