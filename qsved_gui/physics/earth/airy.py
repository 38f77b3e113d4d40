"""Fock's Airy function w(t) = Bi(t) − j·Ai(t), as ratios that stay finite."""

import numpy as np
from scipy.special import airye

from ..arrays import Complex, Mask, Real
from ..elementary import polynomials

OUTGOING = np.exp(-2j * np.pi / 3)  # w(t) is a multiple of Ai(OUTGOING·t)

# Beyond this |z|, and this far from the negative axis, twelve terms of Ai's expansion give 15 digits.
_ASYMPTOTIC_FROM = 14.0
_ASYMPTOTIC_ANGLE = 0.88 * np.pi
_ORDER = np.arange(1, 12)
_VALUE_TERMS = np.cumprod([1.0, *(-(6 * _ORDER - 5) * (6 * _ORDER - 1) / (72 * _ORDER))])
_SLOPE_TERMS = _VALUE_TERMS * [1.0, *((6 * _ORDER + 1) / (1 - 6 * _ORDER))]
_TERMS = np.array([_VALUE_TERMS, _SLOPE_TERMS])
_SERIES_TERMS = 22  # of the height gain's Taylor series in y
_SERIES_REACH = 0.8  # y and y·√|t| up to which those terms suffice
_LARGEST_EXPONENT = 300.0  # the product of two ratios must not overflow


def log_derivative(t: Complex, turn: Complex | complex = OUTGOING) -> Complex:
    """Returns f′(t)/f(t) for f(t) = Ai(turn·t). With the default `turn`, that is w′/w."""
    value, slope = _scaled(turn * t)
    return turn * slope / value


def height_gain(t: Complex, y: Real | float, turn: Complex | complex = OUTGOING) -> Complex:
    """Returns the height gain f(t − y)/f(t) and its derivative in y, shape (2, …).

    Here f(t) = Ai(turn·t), t is a mode's eigenvalue and y is Fock's height. They broadcast.
    """
    a, b = turn * (t - y), turn * t
    (value, slope), (base, _) = _scaled(a), _scaled(b)
    root_a, root_b = np.sqrt(a), np.sqrt(b)
    # a^(3/2) − b^(3/2), without cancellation where both roots are on one side of the cut.
    close = np.abs(root_a + root_b) > np.abs(root_a - root_b)
    quotient = -turn * y * (a + root_a * root_b + b) / np.where(close, root_a + root_b, 1.0)
    exponent = -2 / 3 * np.where(close, quotient, a * root_a - b * root_b)
    growth = np.exp(np.minimum(exponent.real, _LARGEST_EXPONENT) + 1j * exponent.imag)
    return np.array([value, -turn * slope]) * (growth / base)


def series_converges(t: Complex, y: float) -> Mask:
    """Where `gain_series` gives the height gain at y to rounding."""
    return (y * y * np.abs(t) < _SERIES_REACH**2) & (y < _SERIES_REACH)


def gain_series(t: Complex, slope: Complex | complex) -> Complex:
    """Returns the Taylor coefficients in y of `height_gain`, shape (2, terms, t.size).

    `slope` is f′(t)/f(t). Airy's equation gives (n + 1)·(n + 2)·c_(n+2) = t·c_n − c_(n−1), from c_0 = 1 and
    c_1 = −slope.
    """
    c = np.zeros((_SERIES_TERMS + 2, t.size), dtype=complex)  # the spare last row stands for c_(−1)
    c[0], c[1] = 1, -slope
    for n in range(_SERIES_TERMS - 1):
        c[n + 2] = (t * c[n] - c[n - 1]) / ((n + 1) * (n + 2))
    return np.array([c[:-2], c[1:-1] * np.arange(1, _SERIES_TERMS + 1)[:, None]])


def gain_from_series(series: Complex, y: Real | float) -> Complex:
    """Sums a `gain_series` at a low y, or at a column of them. That costs far less than `height_gain`."""
    return y ** np.arange(_SERIES_TERMS) @ series


def _scaled(z: Complex) -> tuple[Complex, Complex]:
    """Returns Ai(z) and Ai′(z), both times exp(⅔·z^(3/2)), by the asymptotic expansion where it holds."""
    value, slope = np.empty_like(z), np.empty_like(z)
    angle = np.abs(np.angle(z))
    far = (np.abs(z) > _ASYMPTOTIC_FROM) & (angle < _ASYMPTOTIC_ANGLE)
    far |= (np.abs(z) > _ASYMPTOTIC_FROM**2) & (angle < 0.99 * np.pi)
    value[~far], slope[~far] = airye(z[~far])[:2]
    if far.any():
        root = np.sqrt(z[far])
        value_sum, slope_sum = polynomials(_TERMS, 1.5 / (z[far] * root))
        fourth_root = np.sqrt(root)
        value[far] = value_sum / fourth_root * (0.5 / np.sqrt(np.pi))
        slope[far] = slope_sum * fourth_root * (-0.5 / np.sqrt(np.pi))
    return value, slope
