"""Surface points on homogeneous ground, close to the source: power series in the distance.

The finite integrals of `finite.py` are expanded in powers of k·ρ. Every term is then elementary, and follows
from the two before it. Wavenumbers are in units of 1/ρ throughout.
"""

import math

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..bessel import K_SERIES
from ..elementary import exp, log, log_slope, sqrt
from ..points import Points

REACH = 5.0  # the largest |k1|·ρ; the terms grow to about exp(REACH) before they fall

_MAX_TERMS = K_SERIES.shape[1]
_POWER = np.arange(2, 2 * _MAX_TERMS + 2)
_POWER_PAIRS = _POWER.reshape(-1, 2, 1).astype(float)
# The coefficients of (kρ)², (kρ)³ … in (1 + x + x²)·exp(−x) and (1 + x)·exp(−x), where x = jkρ.
_EXPONENTIAL = np.array([(-1j) ** (n % 4) / math.factorial(n) for n in _POWER.tolist()])
_WAVE_SERIES = _EXPONENTIAL * np.array([(_POWER - 1) ** 2, 1 - _POWER])
# x·K1(x) = 1 + Σ wⁿ·(a_n + b_n·ln(−w/4)), where w = −x². In the order a_1, b_1, a_2 …
_QUARTERS = (-0.25) ** np.arange(1, _MAX_TERMS + 1)
_RADIAL_SERIES = np.array([-2 * K_SERIES[3] * _QUARTERS, K_SERIES[1] * _QUARTERS]).T.ravel().astype(complex)


def series(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    rho, contrast = points.distance, points.contrast[0]
    k0 = points.k0 * rho
    index = sqrt(1 + contrast)
    reach = k0 * np.abs(index)
    terms = _terms_needed(float(reach.max()))
    scale = 2 * (1 + contrast) / ((2 + contrast) * rho * rho)
    size, growth = np.abs(scale), np.exp(reach)
    scale *= exp(1j * k0)
    field[0] = _radial(k0, contrast, index, terms) * (scale / rho)
    field[1:] = _vertical_and_magnetic(k0, contrast, index, terms) * scale
    field[1] /= rho
    error[0] = np.abs(field[0]) * (8 + growth)
    error[2] = size * (4 + growth * (1 + reach) / np.abs(1 + contrast))
    error[1] = error[2] * (1 + reach) / rho
    return field, ROUNDING * error


def _terms_needed(reach: float) -> int:
    terms = 2
    while terms < _MAX_TERMS and reach ** (2 * terms) * terms / math.factorial(2 * terms) > 1e-16:
        terms += 1
    return terms


def _vertical_and_magnetic(k0: Real, contrast: Complex, index: Complex, terms: int) -> Complex:
    """The means of (1 + x + x²)·exp(−x) and (1 + x)·exp(−x) over τ² ≤ t ≤ 1.

    The means M_n of kⁿ obey (n − 1)·M_n = n·kp²·M_(n−2) + k0²·k1²·(k1^(n−2) − k0^(n−2))/(k1² − k0²).
    Even and odd n advance together, as the two rows of each array.
    """
    permittivity, root = 1 + contrast, sqrt(2 + contrast)
    air = (k0 * k0).astype(complex)
    ground = air * permittivity
    pole = ground / (2 + contrast)
    logarithm = log_slope(index * (index + root) / (1 + root)) * (1 + index + root) / (root + root * root)
    mean = np.array([np.ones_like(air), k0 * (index + permittivity * logarithm) / (1 + index)])
    drive = np.array([np.zeros_like(air), ground * k0 / (1 + index)])
    feed = air * ground * np.array([np.ones_like(k0), k0])
    means = np.empty((terms, 2, k0.size), dtype=complex)
    for term in range(terms):
        mean = np.multiply(mean, pole, out=means[term])
        # Real views make these scalings a quarter of the work.
        scaled = mean.view(np.float64)
        scaled *= _POWER_PAIRS[term]
        mean += drive
        scaled /= _POWER_PAIRS[term] - 1
        drive *= ground
        drive += feed
        feed *= air
    return 1 + _WAVE_SERIES[:, : 2 * terms] @ means.reshape(2 * terms, -1)


def _radial(k0: Real, contrast: Complex, index: Complex, terms: int) -> Complex:
    """The integral of x·K1(x) over k0² ≤ w ≤ k1², weighted by W/(w − kp²) with W = √((w − k0²)·(k1² − w)).

    The rows of `plain` are the moments of wⁿ and wⁿ·ln(−w/4) under W alone, and those of `polar` the same
    under the whole weight, all relative to the integral of the whole weight.
    """
    air = k0 * k0
    total, product = air * (2 + contrast), air * air * (1 + contrast)  # of k0² and k1²
    pole = product / total
    centre = 2 * log(0.25j * k0 * (1 + index))
    spread = (2 + contrast) / (1 + index) ** 2
    slope = log_slope(2 * index / (2 + contrast))
    ones = np.ones_like(total)
    plain = total / 4 * np.array([ones, centre + 0.5 * ((index - 1) / (index + 1)) ** 2])
    polar = np.array([ones, centre - slope * (index - 1) ** 2 / (2 + contrast) + spread * (slope - 1)])
    lagged = product * np.array([spread, ones])  # k0²·k1² times the moments of the power below
    moments = np.empty((terms, 2, k0.size), dtype=complex)
    for n in range(terms):
        polar = np.multiply(polar, pole, out=moments[n])
        polar += plain
        # (n + 3)·J_(n+1) = (n + 3/2)·total·J_n − n·product·J_(n−1); its derivative in n gives the logarithms.
        current = plain * total
        following = current * ((n + 1.5) / (n + 3))
        following -= lagged * (n / (n + 3))
        following[1] += (current[0] - lagged[0] - following[0]) * (1 / (n + 3))
        lagged, plain = plain * product, following
    mean = 1 + _RADIAL_SERIES[: 2 * terms] @ moments.reshape(2 * terms, -1)
    return mean * (0.5 * air * contrast / (2 + contrast))
