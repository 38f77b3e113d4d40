"""Chooses a method for each point of a mast over uniform ground, flat or round."""

from dataclasses import replace
from functools import partial

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Mask, Real
from ..constants import ETA0
from ..earth.media import Media, ground_of, ramp, relative
from ..earth.uniform import Antennas, by_attenuation
from ..earth.waves import dipole_weights
from ..flat import CONVERGED_BELOW
from ..hankel.interpolation import Rule
from ..models import fields
from .dipoles import summed
from .interpolation import interpolated
from .masts import Masts, Method, Result, unsolved
from .spectral import spectral

ROUND_CONVERGED_BELOW = 1e-3  # 0.009 dB

# Relative tolerances of a sum of dipoles. On round earth the dipoles change from W to rays with height, and
# leave corners of about the second size that only many nodes could follow.
_FLAT_TOLERANCE, _ROUND_TOLERANCE = 3e-8, 1e-4
# For interpolating along distance.
_FLAT_RULE = Rule(10 * _FLAT_TOLERANCE, order=20, span=1.53)
_ROUND_RULE = Rule(2 * _ROUND_TOLERANCE, order=14, span=2.3)
# The error up to which a mast counts as on flat earth, or is carried over to the sphere as a whole, which
# means that its exact flat field is changed by W. With the error of interpolation it stays converged.
_CARRIED_TOLERANCE = 5e-4
_UNBENT = 1.5e-4  # the effect of curvature up to which the earth counts as flat
_CANCELLING = 3.0  # how much more that effect can be on a mast, whose dipoles partly cancel
# Each pair in brackets below is the start and end of a `ramp`.
# W fades out with the slope of the reflected ray, and with the radians by which that ray lags.
_PARAXIAL, _RAY_LAG = (0.5, 1.0), (20.0, 40.0)
# As Fock's m times that slope rises, W comes to miss this share of the bound `_curvature`.
_STEEP, _MISSED_OF_STEEP = (1.5, 3.0), 0.25
# Where its dipoles cancel this many times, a mast has nulls in elevation, in which W misses this much more.
_NULLS, _MISSED_IN_NULLS = (2.0, 4.0), 4.0
_LARGEST_CHANGE = 0.1  # beyond it curvature changes all the dipoles of a mast alike


def on_flat_earth(masts: Masts, case: Index, distance: Real) -> Result:
    """Solves masts on flat earth, and interpolates where the distances lie dense."""
    return interpolated(_flat_points, _FLAT_RULE, masts, case, distance)


def on_round_earth(masts: Masts, case: Index, distance: Real) -> Result:
    """Solves masts on round earth. Close by it counts as flat; beyond, dense distances are interpolated."""
    result = unsolved(distance.size)
    field, error = result
    curvature_effect = _curvature(masts[case], distance)
    near = (curvature_effect <= _UNBENT) & (distance <= limits.DISTANCE[1])
    _fill(result, near, on_flat_earth, masts, case, distance)
    error[:, near] += _CANCELLING * curvature_effect[near] * np.abs(field[:, near])
    error[:, near] += _ray_shift_error(masts[case[near]], distance[near])
    remaining = ~near | (relative(field, error) > _CARRIED_TOLERANCE)
    method = partial(point_by_point, True, _CARRIED_TOLERANCE)
    _fill(result, remaining, partial(interpolated, method, _ROUND_RULE), masts, case, distance)
    # Beside a null, the error inherited from the interpolator's nodes can be too much.
    _fill(result, relative(field, error) > ROUND_CONVERGED_BELOW, method, masts, case, distance)
    return result


def point_by_point(curved: bool, tolerance: float, masts: Masts, case: Index, distance: Real) -> Result:
    """Solves every point on round earth, or on flat earth that goes on beyond 100 km, as that of a path does.

    The mast's exact flat field is carried over by its W. Where that adds a relative error above
    `tolerance`, the mast is summed from dipoles.
    """
    antennas = _antennas(masts)
    if not curved:
        return _carried(antennas, masts, case, distance, curved, np.ones(case.size))
    result = unsolved(distance.size)
    field, error = result
    bent = _bent_share(antennas.media, case, distance)
    relative_error, absolute_error = _carrying_error(antennas, masts, case, distance, bent)
    needs_dipoles = ~(relative_error <= tolerance)
    i = np.flatnonzero(~needs_dipoles)
    if i.size:
        field[:, i], error[:, i] = _carried(antennas, masts, case[i], distance[i], curved, bent[i])
        added = relative_error[i] * np.abs(field[:, i]) + absolute_error[:, i]
        error[:, i] += added
        needs_dipoles[i] = relative(field[:, i], added) > tolerance
    by_dipoles = partial(summed, partial(_dipoles, True), _ROUND_TOLERANCE)
    _fill(result, needs_dipoles, by_dipoles, masts, case, distance)
    return result


def into_the_ground(masts: Masts, case: Index, distance: Real) -> tuple[Complex, Real]:
    """The fields at the receivers' depths over those at the surface, (3, points), and their relative error.

    Every mode runs at nearly k0 and enters the ground alike, so the ratio is that of flat earth.
    """
    on_surface = replace(masts, depth=np.zeros(len(masts)))
    above, above_error = on_flat_earth(on_surface, case, np.clip(distance, *limits.DISTANCE))
    below, below_error = on_flat_earth(masts, case, np.minimum(distance, limits.DISTANCE[1]))
    return below / above, relative(above, above_error) + relative(below, below_error)


def _antennas(masts: Masts) -> Antennas:
    """The masts as earth/uniform.py takes them, with buried receivers lifted to the surface."""
    media = Media.from_rows(masts.frequency, masts.radius, masts.top, masts.receiver_height, masts.ground)
    heights, moments = masts.dipoles()
    on_surface = replace(masts, depth=np.zeros(len(masts)))

    def over_flat(case: Index, distance: Real) -> tuple[Complex, Real]:
        field, error = on_flat_earth(on_surface, case, distance)
        return field, relative(field, error)

    return Antennas(media, over_flat, media.for_heights(heights), moments)


def _carried(
    antennas: Antennas, masts: Masts, case: Index, distance: Real, curved: bool, bent: Real
) -> Result:
    """The flat fields changed by W, and then taken down to any buried receiver."""
    buried = masts.depth[case] > 0
    surface_distance = np.where(buried, np.maximum(distance, limits.DISTANCE[0]), distance)
    field, error = by_attenuation(antennas, case, surface_distance, curved, bent)
    if buried.any():
        factor, added_error = into_the_ground(masts, case[buried], distance[buried])
        field[:, buried] *= factor
        error[buried] += added_error
    return field, error * np.abs(field)


def _bent_share(media: Media, case: Index, distance: Real) -> Real:
    """The share of the effect of curvature that is taken from W, which holds for low rays only."""
    heights = media.heights.sum(axis=0)[case]
    elevation = heights / distance
    lag = media.k0[case] * heights * elevation / 2
    return (1 - ramp(elevation, *_PARAXIAL)) * (1 - ramp(lag, *_RAY_LAG))


def _carrying_error(
    antennas: Antennas, masts: Masts, case: Index, distance: Real, bent: Real
) -> tuple[Real, Real]:
    """Estimates the error of carrying a whole mast over to the sphere.

    Returns a relative error, (points,), and an absolute one to add to it, (3, points).
    W misses some of what curvature does to steep rays, and to the near fields of dipoles that cancel.
    """
    media, at_points = antennas.media, masts[case]
    change = np.minimum(_curvature(at_points, distance), _LARGEST_CHANGE)
    steep = ramp(media.m[case] * media.heights.sum(axis=0)[case] / distance, *_STEEP)
    steep[media.air_like[case]] = 1.0  # there W describes low rays no better
    q_y = (antennas.dipoles.q * antennas.dipoles.y1).reshape(antennas.moments.shape)
    cancelling = dipole_weights(antennas.moments, q_y).sum(axis=1)[case]
    missed_in_nulls = _MISSED_IN_NULLS * ramp(cancelling, *_NULLS)
    missed_when_steep = np.minimum(_MISSED_OF_STEEP * cancelling, 1.0) + missed_in_nulls
    missed_share = np.maximum(1 - bent, missed_when_steep * steep + _ROUND_TOLERANCE)
    share = change * (_CANCELLING * missed_share + (cancelling - 1) / (at_points.k0 * distance))
    return share, missed_share * _ray_shift_error(at_points, distance)


def _flat_points(masts: Masts, case: Index, distance: Real) -> Result:
    """Solves every point by the mast's own integral, or by a sum of dipoles where that does better."""
    field, error = spectral(masts, case, distance)
    i = np.flatnonzero(relative(field, error) > CONVERGED_BELOW)
    if i.size:
        summed_field, summed_error = summed(
            partial(_dipoles, False), _FLAT_TOLERANCE, masts, case[i], distance[i]
        )
        better = relative(summed_field, summed_error) <= relative(field[:, i], error[:, i])
        field[:, i[better]], error[:, i[better]] = summed_field[:, better], summed_error[:, better]
    return field, error


def _fill(result: Result, chosen: Mask, method: Method, masts: Masts, case: Index, distance: Real) -> None:
    """Solves the `chosen` points by `method`, into `result`."""
    field, error = result
    if chosen.any():
        field[:, chosen], error[:, chosen] = method(masts, case[chosen], distance[chosen])


def _dipoles(curved: bool, masts: Masts, distance: Real, heights: Real) -> tuple[Complex, Real]:
    """Solves dipoles with `fields`. Given `curved`, it is the `DipoleSolver` of dipoles.py."""
    ground, radius = ground_of(masts.ground), masts.radius if curved else None
    result = fields(
        masts.frequency, distance, ground, "exact", 1.0, heights, masts.receiver_height, radius, masts.depth
    )
    return np.array([result.e_rho, result.e_z, result.h_phi]), result.error


def _curvature(masts: Masts, distance: Real) -> Real:
    """A bound on what curvature does to the field of a dipole close by, relative to that field.

    That is Fock's x^(3/2), and the phase that the fall of the ground adds to a ray.
    """
    arc = distance / masts.radius
    heights = masts.top + masts.receiver_height
    return np.sqrt(masts.k0 * masts.radius * arc**3 / 2) + masts.k0 * heights * arc / 2


def _ray_shift_error(masts: Masts, distance: Real) -> Real:
    """The absolute error, (3, points), of ignoring how curvature shifts the reflected ray against the direct.

    It shows most where the two cancel.
    """
    shift = masts.k0 * np.minimum(masts.top, masts.receiver_height) * distance / masts.radius  # rad
    moment = masts.length * np.minimum(masts.phase(np.zeros(1)), 1.0)
    slant_squared = distance**2 + (masts.base + masts.receiver_height) ** 2
    ray = masts.k0 * moment * distance / (4 * np.pi * slant_squared)  # roughly its H_φ, in A/m
    return np.array([[ETA0], [ETA0], [1.0]]) * np.where(shift > 0, shift * ray, 0.0)
