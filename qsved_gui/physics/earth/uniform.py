"""The field over ground that is the same along the path: the exact flat field, carried over to the sphere."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import ROUNDING, Complex, Index, Real
from ..elementary import exp
from ..flat import flat_fields
from ..hankel.interpolation import Rule, interpolate
from ..hankel.table import Carrier
from . import attenuation
from .media import Media, ramp, relative
from .modes import roots
from .waves import carried_share, dipole, ground_wave, spreading

_FLAT_END = limits.DISTANCE[1]
# m times the grazing angle over which rays take over from W. Their error falls as its cube, to 0.2 % at 5.
_STEEP = (3.0, 5.0)
_RAYS_END = (0.7 * _FLAT_END, 0.95 * _FLAT_END)  # rays need the flat solver, so they hand back before it ends
_RAY_PHASE = (1e-5, 1e-4)  # radians that curvature adds to a ray, over which it starts to be counted
_DENSE_SWEEP = Rule(tolerance=3e-8, order=24, span=1.6)  # below the error of W
_SHADOW, _LAST_X = 3.0, 200.0  # x from which one mode is the carrier, and at which that would underflow
_WORTH_INTERPOLATING = 300  # points, which pay for the set-up


class Antennas(NamedTuple):
    """A vertical antenna over each medium: its exact field on flat earth, and the dipoles that make its W."""

    media: Media
    # From the medium and the distance of some points to their fields, (3, points), and relative errors.
    over_flat: Callable[[Index, Real], tuple[Complex, Real]]
    dipoles: Media  # equally many for each medium, one medium after the other
    moments: Real  # (media, dipoles of each), in A·m

    def summed(self, function: Callable[[Media, Index, Real], Complex], medium: Index, x: Real) -> Complex:
        """A `function` of attenuation.py, summed over the dipoles of each point's antenna."""
        count = self.moments.shape[1]
        dipole = (medium * count + np.arange(count)[:, None]).ravel()
        terms = function(self.dipoles, dipole, np.tile(x, count)) * self.moments.take(dipole)
        return terms.reshape(2, count, -1).sum(axis=1)


def uniform_field(media: Media, medium: Index, distance: Real, curved: bool) -> tuple[Complex, Real]:
    """E_ρ, E_z and H_φ of a unit moment, shape (3, points), and their relative error.

    Each point has the index of its `medium` and its `distance` in m. Dense points are interpolated.
    """
    if distance.size < _WORTH_INTERPOLATING:
        return point_by_point(media, medium, distance, curved)

    def solve(medium: Index, distance: Real) -> tuple[Complex, Real]:
        field, error = point_by_point(media, medium, distance, curved)
        return field, error * np.abs(field)

    carrier = ground_wave_carrier(media, curved, medium, distance)
    field, error = interpolate(solve, medium, distance, carrier, _DENSE_SWEEP, kinks=[_FLAT_END])
    return field, relative(field, error)


def ground_wave_carrier(media: Media, curved: bool, medium: Index, distance: Real) -> Carrier:
    """What changes quickly along distance, for interpolating the fields of points like the given ones.

    That is exp(−j·k0·d)/d, times the least damped mode for a medium that reaches into the earth's shadow.
    """
    root = np.zeros(media.k0.size, dtype=complex)
    if curved:
        shadowed = np.unique(medium[distance * media.x_per_metre[medium] > _SHADOW])
        root[shadowed] = [roots(q)[0] for q in media.q[shadowed].tolist()]

    def carrier(medium: Index, distance: Real) -> Complex:
        x = np.minimum(media.x_per_metre[medium] * distance, _LAST_X)
        phase = media.k0[medium] * distance + root[medium] * x
        return exp(-1j * phase) * (1 / np.maximum(distance, limits.DISTANCE[0]))

    return carrier


def point_by_point(media: Media, medium: Index, distance: Real, curved: bool) -> tuple[Complex, Real]:
    """Solves every point of `uniform_field`: by W, by rays where those are steep, or by a blend of both."""
    dipoles = Antennas(media, partial(_flat, media), media, np.ones((media.frequency.size, 1)))
    if not (curved and media.raised):
        return by_attenuation(dipoles, medium, distance, curved, np.ones(distance.size))
    radius, heights = media.radius[medium], media.heights[:, medium]
    _, lifted, span = _tangent_plane(distance, heights, radius)
    steep = ramp(media.m[medium] * lifted.sum(axis=0) / np.maximum(span, 1e-300), *_STEEP)
    steep *= 1 - ramp(distance, *_RAYS_END)
    rays = steep * ramp(media.k0[medium] * distance * heights.sum(axis=0) / (2 * radius), *_RAY_PHASE)
    rays[distance < 2 * limits.DISTANCE[0]] = 0.0
    field, error = np.zeros((3, distance.size), dtype=complex), np.zeros(distance.size)
    i = np.flatnonzero(rays < 1)
    if i.size:
        bent = (1 - steep[i]) / (1 - rays[i])
        field[:, i], error[i] = by_attenuation(dipoles, medium[i], distance[i], curved, bent)
    i = np.flatnonzero(rays > 0)
    if i.size:
        values, spread = _by_rays(media, medium[i], distance[i])
        field[:, i] += rays[i] * (values - field[:, i])
        error[i] = np.maximum(error[i], spread)
    return field, error


def carried_down(
    field: Complex, media: Media, medium: Index, distance: Real, depth: Real
) -> tuple[Complex, Real]:
    """The field at a depth under the given one at the surface, and the error that this adds.

    Every mode runs at nearly k0 and enters the ground alike, so the ratio is that of flat earth.
    """
    distance = np.minimum(distance, _FLAT_END)
    above, error_above = _flat(media, medium, np.maximum(distance, limits.DISTANCE[0]))
    below, error_below = _flat(media, medium, distance, depth=depth)
    return below * np.where(above == 0, 1.0, field / above), error_above + error_below


def _flat(
    media: Media, medium: Index, distance: Real, heights: Real | None = None, depth: Real | float = 0.0
) -> tuple[Complex, Real]:
    """The exact field on flat earth and its relative error. `heights` replace those of the media."""
    column = medium if media.frequency.size > 1 else 0
    source, receiver = media.heights[:, column] if heights is None else heights
    result = flat_fields(
        media.frequency[column], distance, media.ground(column), "exact", 1.0, source, receiver, depth
    )
    return np.array([result.e_rho, result.e_z, result.h_phi]), result.error


def by_attenuation(
    antennas: Antennas, medium: Index, distance: Real, curved: bool, bent: Real
) -> tuple[Complex, Real]:
    """The flat field, changed by the share `bent` of what curvature does to W, and its relative error.

    Where the flat solver ends, the field differs from the ground wave by terms of the order 1/(k0·d). Beyond,
    that difference is taken from the end and falls as 1/d.
    """
    media = antennas.media
    count = distance.size
    inside, beyond = np.flatnonzero(distance <= _FLAT_END), np.flatnonzero(distance > _FLAT_END)
    ends, end = np.unique(medium[beyond], return_inverse=True)
    inside = np.append(inside, count + np.arange(ends.size))
    medium, distance = np.append(medium, ends), np.append(distance, np.full(ends.size, _FLAT_END))
    bent = np.append(bent, np.ones(ends.size))
    field, error = np.zeros((3, distance.size), dtype=complex), np.zeros(distance.size)
    field[:, inside], error[inside] = antennas.over_flat(medium[inside], distance[inside])

    x = distance * media.x_per_metre[medium]
    bends = (x >= attenuation.FLAT_BELOW) & (bent > 0) & curved
    i = np.flatnonzero(bends | (distance >= _FLAT_END))
    if not i.size:
        return field, error
    chosen, reach, bends = medium[i], distance[i], bends[i]
    plane = antennas.summed(attenuation.over_plane, chosen, x[i])
    sphere = plane.copy()
    if bends.any():
        sphere[:, bends] = antennas.summed(attenuation.over_sphere, chosen[bends], x[i[bends]])
    share = np.where(reach > _FLAT_END, 0.0, carried_share(plane[0], sphere[0]))
    k0, m = media.k0[chosen], media.m[chosen]
    values = share * field[:, i] + ground_wave(k0, m, reach, sphere - share * plane)
    if ends.size:
        last = slice(-ends.size, None)
        wave = ground_wave(k0[last], m[last], reach[last], sphere[:, last])
        excess = np.where(np.abs(wave) > 1e-290, values[:, last] / wave - 1, 0.0)
        values[:, reach > _FLAT_END] *= 1 + excess[:, end] * (_FLAT_END / distance[beyond])
        error[beyond] = error[count + end] + ROUNDING * media.k0[medium[beyond]] * distance[beyond]
    if curved:
        values *= spreading(reach, media.radius[chosen])
    partly = bent[i] < 1
    values[:, partly] += (1 - bent[i[partly]]) * (field[:, i[partly]] - values[:, partly])
    field[:, i] = values
    error[i] += attenuation.ACCURACY
    return field[:, :count], error[:count]


def _tangent_plane(distance: Real, heights: Real, radius: Real) -> tuple[Real, Real, Real]:
    """The arcs from the point of reflection to both ends, and their heights and distance on its plane.

    Beyond the horizon the heights are negative.
    """
    scale = np.sqrt((4 * radius * heights.sum(axis=0) + distance**2) / 3)
    sine = np.clip(2 * radius * distance * (heights[0] - heights[1]) / scale**3, -1.0, 1.0)
    first = np.clip(distance / 2 + scale * np.sin(np.arcsin(sine) / 3), 0.0, distance)
    first = np.where(heights[0] == 0, 0.0, np.where(heights[1] == 0, distance, first))
    arcs = np.array([first, distance - first])
    angles = arcs / radius
    lifted = heights * np.cos(angles) - 2 * radius * np.sin(angles / 2) ** 2
    return arcs, lifted, ((radius + heights) * np.sin(angles)).sum(axis=0)


def _by_rays(media: Media, medium: Index, distance: Real) -> tuple[Complex, Real]:
    """The exact field over the tangent plane, with the reflected part weakened by the sphere's divergence."""
    radius = media.radius[medium]
    arcs, lifted, span = _tangent_plane(distance, media.heights[:, medium], radius)
    lifted = np.maximum(lifted, 0.0)
    field, error = _flat(media, medium, span, lifted)
    divergence = 1 / np.sqrt(1 + 2 * arcs[0] * arcs[1] / (radius * lifted.sum(axis=0)))
    field += (1 - divergence) * (dipole(media.k0[medium], span, lifted[0] - lifted[1]) - field)
    cosine, sine = np.cos(arcs[1] / radius), np.sin(arcs[1] / radius)
    field[:2] = cosine * field[0] + sine * field[1], cosine * field[1] - sine * field[0]
    return field, error
