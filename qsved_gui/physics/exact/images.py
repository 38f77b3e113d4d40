"""The part of the field that has a closed form: the source and one weighted image."""

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..elementary import exp, exp_and_expm1
from ..points import Points

_ORDERS = np.arange(2.0, 6.0)[:, None]


def source_and_image(points: Points, contrast: Complex) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error, for the constant R = χ/(2 + χ).

    That R is the static reflection coefficient of a half-space of contrast χ.
    """
    k0, rho, height = points.k0, points.distance, points.height
    source, receiver = points.source_height, points.receiver_height
    offset = receiver - source
    near, far = np.sqrt(rho * rho + offset * offset), np.sqrt(rho * rho + height * height)
    lag = k0 * offset * offset / (near + rho)  # k0·(r − ρ)
    extra = 4 * source * receiver / (near + far)  # the image's longer path
    # exp(−j·k0·r)/rⁿ for n = 2 … 5: at the source, at the image, and the change between the two.
    direct = exp(-1j * lag) * near**-_ORDERS
    ratio, change = exp_and_expm1(-1j * (k0 * extra) - _ORDERS * np.log1p(extra / near))
    waves = np.array([direct, direct * ratio, direct * change]).swapaxes(0, 1)
    first = waves[1] + 1j * k0 * waves[0]
    second = 3 * waves[3] + 3j * k0 * waves[2] - k0 * k0 * waves[1]

    reflection = contrast / (2 + contrast)
    # Over a good conductor the two radial fields almost cancel, so there they are summed analytically.
    radial = np.where(
        (np.abs(contrast) > 2) & (extra < near),
        [receiver * (second[0] + second[1]), source * second[2], -2 / (2 + contrast) * height * second[1]],
        [offset * second[0], reflection * height * second[1], np.zeros_like(reflection)],
    )
    first[1] *= reflection
    second[1] *= reflection
    first_sum, first_size = first[0] + first[1], np.abs(first[:2]).sum(axis=0)
    field = [rho * radial.sum(axis=0), rho * rho * (second[0] + second[1]) - 2 * first_sum, rho * first_sum]
    size = [
        rho * np.abs(radial).sum(axis=0),
        rho * rho * np.abs(second[:2]).sum(axis=0) + 2 * first_size,
        rho * first_size,
    ]
    return np.array(field), ROUNDING * (4 + lag + k0 * extra) * np.array(size)
