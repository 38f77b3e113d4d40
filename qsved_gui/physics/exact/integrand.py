"""The field as a closed part plus ∫ f·(J1, J0, J1)(λρ) dλ, for the methods that integrate along a path.

f comes from kernel.py in the air and from buried.py in the ground. The points of one call are all in the air
or all buried. `reference` is the contrast whose static image is taken out of f and put into the closed part.
"""

from dataclasses import replace

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..points import Points
from . import buried, kernel
from .images import source_and_image

_SLOW_DECAY = 0.1  # a wave in the ground counts until it has decayed ten times over, as it may start strong


def reference_for(media: Points) -> Complex:
    return (buried if media.depth.any() else kernel).reference_contrast(media)


def integrands(media: Points, reference: Complex, wavenumber: Complex, past_k0: Complex) -> Complex:
    """f, as (3, nodes, n), at the given λ and λ − k0."""
    return (buried if media.depth.any() else kernel).integrands(media, reference, wavenumber, past_k0)


def closed_part(points: Points, reference: Complex) -> tuple[Complex, Real]:
    """(3, n): the closed part times exp(j·k0·ρ), and its absolute error."""
    if not points.depth.any():
        return source_and_image(points, reference)
    field, error = np.zeros((3, len(points)), dtype=complex), np.zeros((3, len(points)))
    if (shallow := np.flatnonzero(~np.isnan(reference))).size:
        points = points[shallow]
        surface, spread = source_and_image(points, reference[shallow])
        gain = np.exp(points.attenuation)
        field[0, shallow], error[0, shallow] = surface[0] * gain, spread[0] * gain
    return field, error


def shaping_path(media: Points, reference: Complex) -> Points:
    """`media` as the path must see them: an image that is taken out of f does not fade with the depth."""
    return replace(media, depth=media.depth * np.isnan(reference))


def with_phase_noise(points: Points, field: Complex, error: Real) -> Real:
    """`error`, plus the effect of rounding the wavenumbers on the phase gathered inside the ground."""
    wavenumber = points.ground_wavenumbers
    travel = np.empty(wavenumber.shape)
    travel[:] = points.distance
    travel[:-1] += 2 * points.thickness
    phase = (wavenumber.real * travel * np.exp(_SLOW_DECAY * wavenumber.imag * travel)).max(axis=0)
    if points.depth.any():
        phase += 2 * (np.abs(wavenumber) * points.overburden).sum(axis=0)
    error = error + ROUNDING * phase * np.abs(field)
    error[::2, points.distance == 0] = 0.0  # on the axis these two components vanish identically
    return error
