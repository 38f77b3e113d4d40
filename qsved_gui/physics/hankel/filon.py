"""Quadrature weights for a smooth function times an exponential, on one panel mapped to 0 ≤ t ≤ 1.

∫ f(t)·at_start·exp(exponent·t) dt = Σ weights·f(NODES)          weights: (ORDER, n) for n panels
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from ..arrays import Complex, Real
from ..elementary import exp, polynomials, real_matmul

ORDER = 24  # nodes on a panel: rounding accuracy for a singularity about half a width beyond its end
GAUSS_REACH = 26.0  # the largest |exponent| across a panel that plain Gauss-Legendre resolves


def _gauss_legendre() -> tuple[Real, Real]:
    """Returns the nodes and weights on (0, 1). NumPy's weights are off by 1e-13, so they are redone."""
    x = leggauss(ORDER)[0]
    previous, value = legvander(x, ORDER).T[-2:]  # the last two Legendre polynomials
    slope = ORDER * (previous - x * value) / ((1 - x) * (1 + x))
    return (1 + x) / 2, 1 / ((1 - x) * (1 + x) * slope**2)


NODES, WEIGHTS = _gauss_legendre()
_DEGREES = np.arange(ORDER)
_POLYNOMIALS = legvander(2 * NODES - 1, ORDER - 1).T
# From samples to Legendre coefficients. One Newton step on the inverse removes the rounding of the nodes.
TO_LEGENDRE = (2 * _DEGREES[:, None] + 1) * _POLYNOMIALS * WEIGHTS
TO_LEGENDRE = 2 * TO_LEGENDRE - TO_LEGENDRE @ _POLYNOMIALS.T @ TO_LEGENDRE
# The m-th derivative of the n-th Legendre polynomial at t = 1; at t = 0 it has the sign (−1)^(n + m).
_AT_STOP = np.array(
    [[float(math.comb(n, m) * math.perm(n + m, m)) for m in range(ORDER)] for n in range(ORDER)]
)
# The coefficients of the sums in `filon_weights`, as polynomials in 1/exponent: at t = 1, then at t = 0.
_AT_ENDS = np.vstack([_AT_STOP * (-1.0) ** _DEGREES, _AT_STOP * (-1.0) ** _DEGREES[:, None]])


def gauss_weights(exponent: Complex, at_start: Complex) -> Complex:
    """Returns WEIGHTS·at_start·exp(exponent·NODES), which suits |exponent| ≤ GAUSS_REACH."""
    weights = exp(NODES[:, None] * exponent)
    weights *= at_start
    weights *= WEIGHTS[:, None]
    return weights


def filon_weights(exponent: Complex, at_start: Complex, at_stop: Complex) -> Complex:
    """Returns the weights for larger exponents.

    They integrate the polynomial P through the samples by parts, exactly:

        Σ (−1)ᵐ·[P⁽ᵐ⁾(1)·at_stop − P⁽ᵐ⁾(0)·at_start]/exponent^(m+1)          at_stop = at_start·exp(exponent)

    Passing 0 for `at_start` or `at_stop` leaves out the term of that end.
    """
    inverse = 1 / exponent
    ends = polynomials(_AT_ENDS, inverse)
    moments = ends[:ORDER] * (at_stop * inverse)
    moments -= ends[ORDER:] * (at_start * inverse)
    return real_matmul(TO_LEGENDRE.T, moments)
