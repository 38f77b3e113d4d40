"""Bessel functions of complex argument, orders 0 and 1 together.

Each is a few polynomials, which NumPy evaluates some thirty times faster than SciPy's general routines.
"""

import math

import numpy as np
from scipy import special

from .arrays import Complex, blocks
from .elementary import exp, log, polynomials, sqrt_right

SERIES_REACH = 2.0  # K comes from its power series below this |z|, and from the rational function above

# √(2z/π)·exp(z)·K_ν(z) = 1 + P_ν(1/z)/Q(1/z). Columns: P_0, P_1 and Q, lowest power first. They are a
# least-squares fit to 50-digit values on the boundary of the region |z| ≥ 2, |arg z| ≤ 112°.
_RATIONAL = np.array(
    [
        (0.0, 0.0, 1.0),
        (-0.12499999999997337, 0.37499999999996886, 33.34232461535207),
        (-4.097478076919861, 12.386184230757905, 472.58222397363977),
        (-56.80163798466222, 173.4135693867266, 3752.643543154784),
        (-438.181917963327, 1355.1352944627074, 18522.587408519248),
        (-2082.566329073615, 6550.1352625594145, 59604.48216279525),
        (-6377.04138401735, 20506.29184466572, 127564.86874341122),
        (-12780.402809387908, 42320.71180225641, 181886.06470006352),
        (-16687.802674385937, 57480.66406494466, 170392.99382048004),
        (-13865.207200992687, 50410.53346635402, 101688.64264774845),
        (-6993.78980245796, 27448.753072850726, 36640.39167562259),
        (-1971.5703849281726, 8668.539896358094, 7285.627518730157),
        (-267.4421657676061, 1411.2783628654695, 682.2013841886888),
        (-12.802629783774654, 94.82931108684339, 21.774591490553462),
        (-0.08432634032182096, 1.5575214266833095, 0.08970246219854554),
    ]
).T

_TERMS = 21
_ORDER_0 = np.array([1 / math.factorial(n) ** 2 for n in range(_TERMS)])
_ORDER_1 = _ORDER_0 / np.arange(1, _TERMS + 1)
_DIGAMMA = special.digamma(np.arange(1.0, _TERMS + 2))
# The power series in z²/4 of I0, 2·I1/z, and of what K0 and 2·K1/z hold besides their singular terms.
K_SERIES = np.array(
    [_ORDER_0, _ORDER_1, _ORDER_0 * _DIGAMMA[:-1], _ORDER_1 * (_DIGAMMA[:-1] + _DIGAMMA[1:]) / 2]
)


def k_amplitudes(inverse: Complex) -> Complex:
    """√(2z/π)·exp(z)·K(z) of orders 0 and 1, given 1/z, for |z| ≥ 2 and |arg z| ≤ 112°."""
    parts = polynomials(_RATIONAL, inverse)
    result = parts[:2]
    result *= np.reciprocal(parts[2], out=parts[2])
    result += 1
    return result


def scaled_k(z: Complex) -> Complex:
    """exp(z)·K0(z) and exp(z)·K1(z) for |arg z| ≤ 112°."""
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
    i0, i1, rest0, rest1 = polynomials(K_SERIES[:, :13], half * half)
    logarithm, scale = log(half), exp(z)
    return np.array([(rest0 - logarithm * i0) * scale, (1 / z + half * (logarithm * i1 - rest1)) * scale])


def k1_times_i1(z: Complex) -> Complex:
    """K1(z)·I1(z) for a flat array with 45° ≤ arg z ≤ 90°."""
    result = np.empty_like(z)
    for block in blocks(z.size, 4096):
        part, product = z[block], result[block]
        small = np.abs(part) < SERIES_REACH
        quarter = 0.25 * part[small] ** 2
        i1, rest = polynomials(K_SERIES[1::2, :13], quarter)
        product[small] = i1 * (0.5 + quarter * (log(0.5 * part[small]) * i1 - rest))
        if not small.all():
            large = part[~small]
            scaled_i1 = special.ive(1, large) * exp(-1j * large.imag)
            product[~small] = _scaled_k_rational(large)[1] * scaled_i1
    return result
