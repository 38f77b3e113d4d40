"""Surface points on homogeneous ground, close to the source: power series in the distance.

Wavenumbers are in units of 1/ρ here, so x = jk and w = k². The integrals of finite.py are weighted means:

    S_φ = scale·⟨(1 + x)·exp(−x)⟩_t                         scale = 2/((1 + τ²)·ρ²)
    S_z = scale/ρ·⟨(1 + x + x²)·exp(−x)⟩_t
    S_ρ = scale/ρ·k0²·χ/(2·(2 + χ))·⟨x·K1(x)⟩_w

    ⟨ ⟩_t is over τ² ≤ t ≤ 1, with even weight and k² = kp²·(1 + τ²/t²)
    ⟨ ⟩_w is over k0² ≤ w ≤ k1², with the weight W/(w − kp²) and W = √((w − k0²)·(k1² − w))

Each function is expanded in powers of k. The mean of every power is elementary and follows from the two
before it. Arrays are (n,) unless a shape is given.
"""

import math

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..bessel import K_SERIES
from ..elementary import log, log_slope, sqrt
from ..points import Points

REACH = 5.0  # the largest |k1|·ρ; the terms grow to about exp(REACH) before they fall

_LAST_TERM = 1e-16  # the series stop where a term is below the rounding of the first, which is 1
_MAX_TERMS = K_SERIES.shape[1]
_POWER = np.arange(2, 2 * _MAX_TERMS + 2)
_POWER_PAIRS = _POWER.reshape(-1, 2, 1).astype(float)  # (2, 3), (4, 5) …
# The coefficients of (kρ)², (kρ)³ … in (1 + x + x²)·exp(−x) and (1 + x)·exp(−x), where x = jkρ.
_EXPONENTIAL = np.array([(-1j) ** (n % 4) / math.factorial(n) for n in _POWER.tolist()])
_WAVE_SERIES = _EXPONENTIAL * np.array([(_POWER - 1) ** 2, 1 - _POWER])
# x·K1(x) = 1 + Σ wᵐ·(a_m + b_m·ln(−w/4)), where w = −x². In the order a_1, b_1, a_2 …
_QUARTERS = (-0.25) ** np.arange(1, _MAX_TERMS + 1)
_RADIAL_SERIES = np.array([-2 * K_SERIES[3] * _QUARTERS, K_SERIES[1] * _QUARTERS]).T.ravel().astype(complex)


def series(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields times exp(j·k0·ρ), and their absolute error, for points within REACH."""
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    rho, contrast = points.distance, points.contrast[0]
    k0 = points.k0 * rho  # in units of 1/ρ
    index = sqrt(1 + contrast)
    reach = k0 * np.abs(index)
    terms = _terms_needed(float(reach.max()))
    scale = 2 * (1 + contrast) / ((2 + contrast) * rho * rho)
    size, growth = np.abs(scale), np.exp(reach)
    scale *= np.exp(1j * k0)
    field[0] = _radial(k0, contrast, index, terms) * (scale / rho)
    field[1:] = _vertical_and_magnetic(k0, contrast, index, terms) * scale
    field[1] /= rho
    # The terms of the two t-means beyond the first are smaller by τ².
    error[0] = np.abs(field[0]) * (8 + growth)
    error[2] = size * (4 + growth * (1 + reach) / np.abs(1 + contrast))
    error[1] = error[2] * (1 + reach) / rho
    return field, ROUNDING * error


def _terms_needed(reach: float) -> int:
    """Returns how many pairs of powers the series need, where `reach` is the largest |k1|·ρ."""
    terms = 2
    while terms < _MAX_TERMS and reach ** (2 * terms) * terms / math.factorial(2 * terms) > _LAST_TERM:
        terms += 1
    return terms


def _vertical_and_magnetic(k0: Real, contrast: Complex, index: Complex, terms: int) -> Complex:
    """Returns ⟨(1 + x + x²)·exp(−x)⟩_t and ⟨(1 + x)·exp(−x)⟩_t, (2, n), as 1 + Σ _WAVE_SERIES·M_m, m ≥ 2.

    With air = k0², ground = k1² and pole = kp², integrating d(t·kᵐ)/dt gives for M_m = ⟨kᵐ⟩_t

        (m − 1)·M_m = m·pole·M_(m−2) + drive_m       drive_m = air·ground·(k1^(m−2) − k0^(m−2))/(ground − air)
        drive_(m+2) = ground·drive_m + feed_m        feed_m  = air·ground·k0^(m−2)

        M_0 = 1      M_1 = k0·(index + ε·logarithm)/(1 + index)
        logarithm = ln(index·(index + root)/(1 + root))/(root·(index − 1))      root = √(1 + ε)

    Even and odd m advance together, as the two rows of `mean`, `drive` and `feed`.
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
    """Returns k0²·χ/(2·(2 + χ))·⟨x·K1(x)⟩_w, where the mean is 1 + Σ (a_m·I_m + b_m·I′_m) over m ≥ 1.

    With N = ∫ W/(w − kp²) dw, total = k0² + k1², product = k0²·k1² and pole = kp²:

        plain = (J_m, J′_m)     J_m = ∫ W·wᵐ dw / N
        polar = (I_m, I′_m)     I_m = ⟨wᵐ⟩_w

        (m + 3)·J_(m+1) = (m + 3/2)·total·J_m − m·product·J_(m−1)          I_(m+1) = pole·I_m + J_m

    A prime puts ln(−w/4) under the integral. The recurrence for J comes from integrating d(W³·wᵐ)/dw. On the
    segment, ln(−w/4) is `centre` plus a cosine series in powers of q = (index − 1)/(index + 1), which gives

        J_0 = total/4        J′_0 = J_0·(centre + q²/2)        J_(−1) = spread = (1 + ε)/(1 + index)²
        I_0 = 1              I′_0 = centre − slope·(index − 1)²/(1 + ε) + spread·(slope − 1)

    with centre = 2·ln(j·(k0 + k1)/4) and slope = ln y/(y − 1) at y = 2·index/(1 + ε).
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
    lagged = product * np.array([spread, ones])  # product·(J, J′)_(m−1); J′_(−1) drops out
    moments = np.empty((terms, 2, k0.size), dtype=complex)
    for m in range(terms):
        polar = np.multiply(polar, pole, out=moments[m])
        polar += plain
        current = plain * total
        following = current * ((m + 1.5) / (m + 3))
        following -= lagged * (m / (m + 3))
        # J′ obeys the derivative of the recurrence in m, which has these terms besides.
        following[1] += (current[0] - lagged[0] - following[0]) * (1 / (m + 3))
        lagged, plain = plain * product, following
    mean = 1 + _RADIAL_SERIES[: 2 * terms] @ moments.reshape(2 * terms, -1)
    return mean * (0.5 * air * contrast / (2 + contrast))
