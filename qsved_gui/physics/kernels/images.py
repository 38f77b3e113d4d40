"""The part of the field that has a closed form: the source, and one image weighted by a constant R.

A point source at the distance r = √(ρ² + ζ²) has G = exp(−j·k0·r)/r, and so

    first  = (1 + j·k0·r)·exp(−j·k0·r)/r³                   1/m³
    second = (3 + 3j·k0·r − k0²·r²)·exp(−j·k0·r)/r⁵         1/m⁵

    S_ρ = ρ·ζ·second        S_z = ρ²·second − 2·first        S_φ = ρ·first

The source has ζ = d − h and r = `near`; the image has ζ = d + h and r = `far`.
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..elementary import exp_and_expm1
from ..points import Points

_POWERS = np.arange(2.0, 6.0)[:, None]  # of 1/r in `first` and `second`


def source_and_image(points: Points, contrast: Complex) -> tuple[Complex, Real]:
    """Returns the reduced fields of source and image times exp(j·k0·ρ), and their absolute error: (3, n).

    The image is weighted by R = χ/(2 + χ), the static reflection coefficient of a half-space whose `contrast`
    is χ, (n,).
    """
    k0, rho, height = points.k0, points.distance, points.height
    if not height.any():
        return _on_surface(k0, rho, contrast)
    source, receiver = points.source_height, points.receiver_height
    offset = receiver - source
    near, far = np.sqrt(rho * rho + offset * offset), np.sqrt(rho * rho + height * height)
    lag = k0 * offset * offset / (near + rho)  # k0·(r − ρ)
    detour = 4 * source * receiver / (near + far)  # the image's longer path
    # exp(−j·k0·r)/rⁿ for n = 2 … 5: at the source, its change from there to the image, and at the image.
    direct = np.exp(-1j * lag) * near**-_POWERS
    ratio, change = exp_and_expm1(-1j * (k0 * detour) - _POWERS * np.log1p(detour / near))
    over_r2, over_r3, over_r4, over_r5 = np.array([direct, direct * change, direct * ratio]).swapaxes(0, 1)
    first = over_r3 + 1j * k0 * over_r2
    second = 3 * over_r5 + 3j * k0 * over_r4 - k0 * k0 * over_r3

    # With R near ±1 the source and its image almost cancel in some component, so R is split into the nearest
    # of −1, 0 and 1, whose image is merged with the source analytically, and a remainder.
    rounded = np.where(detour < near, np.clip(np.round((contrast / (2 + contrast)).real), -1, 1), 0.0)
    remainder = (contrast * (1 - rounded) - 2 * rounded) / (2 + contrast)
    # source + R·image = (1 + rounded)·source + rounded·(image − source) + remainder·image, one row each
    weights = np.array([1 + rounded, rounded, remainder])
    radial = weights * height
    radial[0] = receiver * (1 + rounded) - source * (1 - rounded)
    radial *= rho * second
    first *= weights
    second *= rho * rho * weights
    terms = np.array([radial, second, first])
    field, size = terms.sum(axis=1), np.abs(terms).sum(axis=1)
    # The rows are S_ρ, ρ²·second and first so far. The last two become S_z and S_φ.
    field[1] -= 2 * field[2]
    size[1] += 2 * size[2]
    field[2] *= rho
    size[2] *= rho
    return field, ROUNDING * (4 + lag + k0 * detour) * size


def _on_surface(k0: Real, rho: Real, contrast: Complex) -> tuple[Complex, Real]:
    """Returns the same for h = d = 0: (1 + R)·(0, (1 + x + x²)/ρ³, (1 + x)/ρ²), with x = j·k0·ρ."""
    x = 1j * k0 * rho
    scale = 2 * (1 + contrast) / ((2 + contrast) * rho * rho)
    field = np.array([np.zeros_like(x), scale / rho * (1 + x + x * x), scale * (1 + x)])
    return field, 4 * ROUNDING * np.abs(field)
