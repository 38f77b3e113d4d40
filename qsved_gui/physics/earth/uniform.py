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

_FLAT_END = limits.DISTANCE[1]  # m; the flat solver goes no further
# Rays take over from W as Fock's m times the grazing angle rises from the first value to the second.
# Their error falls as the cube of that product, to 0.2 % at 5.
_STEEP = (3.0, 5.0)
_RAYS_END = (0.7 * _FLAT_END, 0.95 * _FLAT_END)  # rays need the flat solver, so they hand back before it ends
_RAY_PHASE = (1e-5, 1e-4)  # radians that curvature adds to a ray, over which it starts to be counted
_DENSE_SWEEP = Rule(tolerance=3e-8, order=24, span=1.6)  # below the error of W
_SHADOW = 3.0  # x from which the least damped mode is part of the carrier
_LAST_X = 200.0  # x at which the carrier stops following that mode, which would underflow
_WORTH_INTERPOLATING = 300  # points, which pay for the set-up


class Antennas(NamedTuple):
    """A vertical antenna over each medium: its exact field on flat earth, and the dipoles that make its W."""

    media: Media
    # From the medium and the distance of some points to their fields, (3, points), and relative errors.
    over_flat: Callable[[Index, Real], tuple[Complex, Real]]
    dipoles: Media  # equally many for each medium, one medium after the other
    moments: Real  # (media, dipoles of each), in A·m

    def summed(self, function: Callable[[Media, Index, Real], Complex], medium: Index, x: Real) -> Complex:
        """Sums `over_plane` or `over_sphere` over the dipoles of each point's antenna, shape (2, points)."""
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
    """Returns the carrier: the quickly changing factor that is divided out of fields to interpolate them.

    That is exp(−j·k0·d)/d, times the least damped mode for a medium whose points reach the earth's shadow.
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
    # The share `ray_share` of the field comes from rays, and 1 − `steep_share` from W. What is left is the
    # flat field: rays that are steep, but too short for curvature to matter.
    steep_share = ramp(media.m[medium] * lifted.sum(axis=0) / np.maximum(span, 1e-300), *_STEEP)
    steep_share *= 1 - ramp(distance, *_RAYS_END)
    ray_share = steep_share * ramp(
        media.k0[medium] * distance * heights.sum(axis=0) / (2 * radius), *_RAY_PHASE
    )
    ray_share[distance < 2 * limits.DISTANCE[0]] = 0.0
    field, error = np.zeros((3, distance.size), dtype=complex), np.zeros(distance.size)
    i = np.flatnonzero(ray_share < 1)
    if i.size:
        bent = (1 - steep_share[i]) / (1 - ray_share[i])
        field[:, i], error[i] = by_attenuation(dipoles, medium[i], distance[i], curved, bent)
    i = np.flatnonzero(ray_share > 0)
    if i.size:
        ray_field, ray_error = _by_rays(media, medium[i], distance[i])
        field[:, i] += ray_share[i] * (ray_field - field[:, i])
        error[i] = np.maximum(error[i], ray_error)
    return field, error


def carried_down(
    field: Complex, media: Media, medium: Index, distance: Real, depth: Real
) -> tuple[Complex, Real]:
    """Carries `field`, (3, points), from the surface down to `depth` in m.

    Returns the field there, and the relative error that this adds. Every mode runs at nearly k0 and enters
    the ground alike, so the ratio of the buried field to that at the surface is the one of flat earth.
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
    """Returns the flat field changed as curvature changes W, shape (3, points), and its relative error.

    `distance` is in m. `bent` is the share of the change that applies at each point, from 0 to 1.

    Where the flat solver ends, the field differs from the ground wave by terms of the order 1/(k0·d). Beyond,
    that difference is taken from the end and falls as 1/d.
    """
    media = antennas.media
    count = distance.size
    inside, beyond = np.flatnonzero(distance <= _FLAT_END), np.flatnonzero(distance > _FLAT_END)
    # Each medium with points beyond the flat solver gets one more point, at _FLAT_END, after all the others.
    far_media, end_point = np.unique(medium[beyond], return_inverse=True)
    inside = np.append(inside, count + np.arange(far_media.size))
    medium, distance = np.append(medium, far_media), np.append(distance, np.full(far_media.size, _FLAT_END))
    bent = np.append(bent, np.ones(far_media.size))
    field, error = np.zeros((3, distance.size), dtype=complex), np.zeros(distance.size)
    field[:, inside], error[inside] = antennas.over_flat(medium[inside], distance[inside])

    x = distance * media.x_per_metre[medium]
    bends = (x >= attenuation.FLAT_BELOW) & (bent > 0) & curved
    i = np.flatnonzero(bends | (distance >= _FLAT_END))
    if not i.size:
        return field, error
    point_medium, point_distance, bends = medium[i], distance[i], bends[i]
    plane = antennas.summed(attenuation.over_plane, point_medium, x[i])
    sphere = plane.copy()
    if bends.any():
        sphere[:, bends] = antennas.summed(attenuation.over_sphere, point_medium[bends], x[i[bends]])
    share = np.where(point_distance > _FLAT_END, 0.0, carried_share(plane[0], sphere[0]))
    k0, m = media.k0[point_medium], media.m[point_medium]
    values = share * field[:, i] + ground_wave(k0, m, point_distance, sphere - share * plane)
    if far_media.size:
        at_flat_end = slice(-far_media.size, None)
        wave = ground_wave(
            k0[at_flat_end], m[at_flat_end], point_distance[at_flat_end], sphere[:, at_flat_end]
        )
        excess = np.where(np.abs(wave) > 1e-290, values[:, at_flat_end] / wave - 1, 0.0)
        values[:, point_distance > _FLAT_END] *= 1 + excess[:, end_point] * (_FLAT_END / distance[beyond])
        error[beyond] = error[count + end_point] + ROUNDING * media.k0[medium[beyond]] * distance[beyond]
    if curved:
        values *= spreading(point_distance, media.radius[point_medium])
    partly = bent[i] < 1
    values[:, partly] += (1 - bent[i[partly]]) * (field[:, i[partly]] - values[:, partly])
    field[:, i] = values
    error[i] += attenuation.ACCURACY
    return field[:, :count], error[:count]


def _tangent_plane(distance: Real, heights: Real, radius: Real) -> tuple[Real, Real, Real]:
    """Places both ends over the plane that touches the sphere at the point of reflection.

    `heights` is (2, points), the source first, and all lengths are in m. Returns the arcs from that point to
    both ends, (2, points), their heights above the plane, (2, points), and their distance along it. Beyond
    the horizon the heights are negative.
    """
    # The point of reflection is the root of a cubic, here in its trigonometric form.
    scale = np.sqrt((4 * radius * heights.sum(axis=0) + distance**2) / 3)
    sine = np.clip(2 * radius * distance * (heights[0] - heights[1]) / scale**3, -1.0, 1.0)
    source_arc = np.clip(distance / 2 + scale * np.sin(np.arcsin(sine) / 3), 0.0, distance)
    source_arc = np.where(heights[0] == 0, 0.0, np.where(heights[1] == 0, distance, source_arc))
    arcs = np.array([source_arc, distance - source_arc])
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
    # E_ρ and E_z are turned from the plane's axes to those of the ground under the receiver.
    cosine, sine = np.cos(arcs[1] / radius), np.sin(arcs[1] / radius)
    field[:2] = cosine * field[0] + sine * field[1], cosine * field[1] - sine * field[0]
    return field, error
