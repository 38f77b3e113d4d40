"""Surface points on homogeneous ground of low contrast: integrals over the finite stretch from k0 to k1.

Where the air and ground waves are almost in step, the two branch cuts of cuts.py nearly cancel. These
integrals hold their difference directly. Let k² = k0²·y with y = (1 + τ²·exp(v))/(1 + τ²), so that k runs
from k0 to k1 as v runs from 0 to span = 2·ln ε. With x = jkρ and scale = span/((1 − τ⁴)·ρ²):

    S_φ = scale·⟨(1 + x)·exp(−x − v/2)⟩
    S_z = scale/ρ·⟨(1 + x + x²)·exp(−x − v/2)⟩
    S_ρ = scale·k0²·ρ/(2·ε·(1 + ε))·⟨(4/π)·√((exp(v) − 1)·(exp(span − v) − 1))·exp(v/2)·x·K1(x)⟩

⟨ ⟩ is the plain mean over v. Arrays are (n,), or (nodes, n) where they depend on v.
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..bessel import scaled_k
from ..elementary import exp_and_expm1, log_slope, sqrt
from ..hankel.filon import NODES, WEIGHTS
from ..points import Points

REACH = 3.0  # the largest |k1 − k0|·ρ; beyond it the two cuts no longer cancel

# v = span·sin²(angle/2) removes the square roots at both ends of S_ρ, and leaves a periodic integrand.
_RADIAL_ORDER = 20  # midpoints in the angle; enough for rounding accuracy within REACH
_ANGLES = (np.arange(_RADIAL_ORDER) + 0.5) * np.pi / _RADIAL_ORDER
_RADIAL_NODES = np.sin(_ANGLES / 2)[:, None] ** 2
_RADIAL_WEIGHTS = np.sin(_ANGLES) ** 2 / _ANGLES.size


def finite(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields times exp(j·k0·ρ), and their absolute error, for points within REACH."""
    rho, contrast = points.distance, points.contrast[0]
    phase = points.k0 * rho
    slope = log_slope(1 + contrast)
    span = 2 * slope * contrast  # 2·ln ε, in a form that keeps its digits as ε tends to 1
    scale = 2 * slope * (1 + contrast) ** 2 / ((2 + contrast) * rho * rho)

    v = NODES[:, None] * span
    x, lag, _ = _along_stretch(v, contrast, phase)
    wave = np.exp(-0.5 * v - lag)
    magnetic = (1 + x) * wave
    vertical = magnetic + x * x * wave

    v = _RADIAL_NODES * span
    x, lag, rise = _along_stretch(v, contrast, phase)
    # The nodes are symmetric, so reversing them gives the same function of span − v.
    growth = np.divide(rise, v, out=np.ones_like(v), where=np.abs(v) > 1e-100)
    radial = sqrt(growth * growth[::-1]) * np.exp(0.5 * v - lag) * x * scaled_k(x)[1]

    radial_scale = scale * phase**2 * span / (2 * rho * (1 + contrast) * (2 + contrast))
    factors = np.array([radial_scale, scale / rho, scale])
    means = np.array([_RADIAL_WEIGHTS @ radial, WEIGHTS @ vertical, WEIGHTS @ magnetic])
    sizes = np.array(
        [_RADIAL_WEIGHTS @ np.abs(radial), WEIGHTS @ np.abs(vertical), WEIGHTS @ np.abs(magnetic)]
    )
    return factors * means, 16 * ROUNDING * np.abs(factors) * sizes


def _along_stretch(v: Complex, contrast: Complex, phase: Real) -> tuple[Complex, Complex, Complex]:
    """Returns x = jkρ, x − j·k0·ρ and exp(v) − 1 at each v, given phase = k0·ρ."""
    rise = exp_and_expm1(v)[1]
    excess = rise / (2 + contrast)  # y − 1
    lag = (1j * phase) * excess / (1 + sqrt(1 + excess))
    return lag + 1j * phase, lag, rise
