"""Bessel functions of complex argument, orders 0 and 1 together along a new first axis.

Each is a few polynomials, far quicker than SciPy's general routines.
"""

import math

import numpy as np
from scipy import special

from .arrays import CACHED_POINTS, Complex, blocks
from .elementary import log, polynomials, sqrt_right

SERIES_REACH = 2.0  # K comes from its power series below this |z|, and from the rational function above

# √(2z/π)·exp(z)·K_ν(z) = 1 + P_ν(1/z)/Q(1/z) to 3e-15, for |z| ≥ 2 and |arg z| ≤ 112°. Columns: P_0, P_1 and
# Q, lowest power first. Made by tests/physics/bessel_coefficients.py.
RATIONAL = np.array(
    [
        (0.0, 0.0, 1.0),
        (-0.12499999999996886, 0.3749999999999636, 33.119913997359035),
        (-4.069676749670877, 12.302780249010668, 466.18097423822434),
        (-56.017120014309135, 171.03916448023796, 3675.2316184374877),
        (-428.939225405579, 1326.8331633709113, 18005.31196458186),
        (-2022.9060268212083, 6364.604373485482, 57491.63340061089),
        (-6144.303802078853, 19767.515324587257, 122053.70190233769),
        (-12209.535712754385, 40458.1188625953, 172572.36917245004),
        (-15800.058109665393, 54474.20732794228, 160258.65445456307),
        (-13003.726822376926, 47338.721190117765, 94770.13968870425),
        (-6493.490018453521, 25528.790844514166, 33822.23618827894),
        (-1810.9158225435992, 7980.393196764555, 6658.033479520341),
        (-242.81324885945511, 1285.2550467137974, 616.8821554510745),
        (-11.477938219401333, 85.37341776959934, 19.47231240218404),
        (-0.0745762986677516, 1.3853535026262904, 0.07930260986753979),
    ]
).T

_TERMS = 21  # of the power series: (z/2)^2n/n!² is below rounding by then, up to |z| = 6.4
_TERMS_WITHIN_REACH = 13  # the same up to SERIES_REACH
_ORDER_0 = np.array([1 / math.factorial(n) ** 2 for n in range(_TERMS)])
_ORDER_1 = _ORDER_0 / np.arange(1, _TERMS + 1)
_DIGAMMA = special.digamma(np.arange(1.0, _TERMS + 2))
# Rows: the power series i0, i1, rest0 and rest1 in z²/4, where
#     I0 = i0             K0 = rest0 − ln(z/2)·i0
#     I1 = (z/2)·i1       K1 = 1/z + (z/2)·(ln(z/2)·i1 − rest1)
K_SERIES = np.array(
    [_ORDER_0, _ORDER_1, _ORDER_0 * _DIGAMMA[:-1], _ORDER_1 * (_DIGAMMA[:-1] + _DIGAMMA[1:]) / 2]
)


def k_amplitudes(inverse: Complex) -> Complex:
    """Returns √(2z/π)·exp(z)·K(z) of orders 0 and 1, given 1/z, for |z| ≥ 2 and |arg z| ≤ 112°."""
    rows = polynomials(RATIONAL, inverse)
    result, denominator = rows[:2], rows[2]
    result *= np.reciprocal(denominator, out=denominator)
    result += 1
    return result


def scaled_k(z: Complex) -> Complex:
    """Returns exp(z)·K0(z) and exp(z)·K1(z), for |arg z| ≤ 112°."""
    flat = z.reshape(-1)
    small = np.abs(flat) < SERIES_REACH
    if not small.any():
        return _scaled_k_rational(z)
    result = np.empty((2, flat.size), dtype=complex)
    for chosen, method in ((small, _scaled_k_series), (~small, _scaled_k_rational)):
        result[0][chosen], result[1][chosen] = method(flat[chosen])
    return result.reshape(2, *z.shape)


def _scaled_k_rational(z: Complex) -> Complex:
    inverse = np.reciprocal(z)
    result = k_amplitudes(inverse)
    result *= sqrt_right(inverse * (np.pi / 2))
    return result


def _scaled_k_series(z: Complex) -> Complex:
    half = 0.5 * z
    i0, i1, rest0, rest1 = polynomials(K_SERIES[:, :_TERMS_WITHIN_REACH], half * half)
    logarithm, scale = log(half), np.exp(z)
    return np.array([(rest0 - logarithm * i0) * scale, (1 / z + half * (logarithm * i1 - rest1)) * scale])


def k1_times_i1(z: Complex) -> Complex:
    """Returns K1(z)·I1(z), for a flat array with 45° ≤ arg z ≤ 90°."""
    result = np.empty_like(z)
    for block in blocks(z.size, CACHED_POINTS):
        argument, product = z[block], result[block]
        small = np.abs(argument) < SERIES_REACH
        quarter_square = 0.25 * argument[small] ** 2
        i1, rest1 = polynomials(K_SERIES[1::2, :_TERMS_WITHIN_REACH], quarter_square)
        product[small] = i1 * (0.5 + quarter_square * (log(0.5 * argument[small]) * i1 - rest1))
        if not small.all():
            large = argument[~small]
            scaled_i1 = special.ive(1, large) * np.exp(-1j * large.imag)  # exp(−z)·I1(z)
            product[~small] = _scaled_k_rational(large)[1] * scaled_i1
    return result
