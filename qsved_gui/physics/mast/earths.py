"""Chooses a method for each point, a mast over uniform ground, flat or round."""

from functools import partial

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Mask, Real
from ..constants import ETA0
from ..earth import MixedPath
from ..flat import CONVERGED_BELOW
from ..ground import Ground
from ..models import fields
from .dipoles import summed
from .interpolation import NodeRule, interpolated
from .masts import Masts, Method, Result, ground_of, relative, unsolved
from .spectral import spectral

# Relative tolerances. On round earth the dipoles change from W to rays with height, and leave corners of
# about this size that only many nodes could follow.
_FLAT, _ROUND = 3e-8, 1e-4
_FLAT_RULE, _ROUND_RULE = NodeRule(2 / 3, 20, 10 * _FLAT), NodeRule(1.0, 14, 8 * _ROUND)
_UNBENT = 1.5e-4  # the effect of curvature up to which the earth counts as flat
_CANCELLING = 3.0  # how much more that effect can be on a mast, whose dipoles partly cancel
_FEW_FREQUENCIES, _FEWEST_POINTS = 4, 12  # a frequency needs a path of its own, which a sweep cannot afford


def on_flat_earth(masts: Masts, case: Index, distance: Real) -> Result:
    return interpolated(_flat_points, _FLAT_RULE, masts, case, distance)


def on_round_earth(masts: Masts, case: Index, distance: Real) -> Result:
    result = field, error = unsolved(distance.size)
    bend = _curvature(masts[case], distance)
    near = (bend <= _UNBENT) & (distance <= limits.DISTANCE[1])
    _fill(result, near, on_flat_earth, masts, case, distance)
    error[:, near] += _bending_error(masts[case[near]], distance[near], bend[near] * np.abs(field[:, near]))
    by_dipoles = partial(summed, _dipoles_on_sphere, _ROUND)
    left = ~near | (relative(field, error) > _ROUND_RULE.tolerance)
    _fill(result, left, partial(interpolated, by_dipoles, _ROUND_RULE), masts, case, distance)
    return result


def on_uniform_ground(curved: bool, masts: Masts, case: Index, distance: Real) -> Result:
    """Round earth, or flat earth that goes on beyond the end of the flat solver, as that of a path does."""
    if curved:
        return on_round_earth(masts, case, distance)
    result, near = unsolved(distance.size), distance <= limits.DISTANCE[1]
    _fill(result, near, on_flat_earth, masts, case, distance)
    _fill(result, ~near, partial(summed, _dipoles_on_endless_plane, _ROUND), masts, case, distance)
    return result


def _flat_points(masts: Masts, case: Index, distance: Real) -> Result:
    result = unsolved(distance.size)
    _, which, counts = np.unique(masts.frequency[case], return_inverse=True, return_counts=True)
    shared = (counts >= _FEWEST_POINTS) | (counts.size <= _FEW_FREQUENCIES)
    _fill(result, shared[which], spectral, masts, case, distance)
    if (left := np.flatnonzero(relative(*result) > CONVERGED_BELOW)).size:
        field, error = summed(_dipoles_on_plane, _FLAT, masts, case[left], distance[left])
        better = relative(field, error) <= relative(*result)[left]
        result[0][:, left[better]], result[1][:, left[better]] = field[:, better], error[:, better]
    return result


def _fill(
    result: Result, chosen: Index | Mask, method: Method, masts: Masts, case: Index, distance: Real
) -> None:
    if (own := case[chosen]).size:
        result[0][:, chosen], result[1][:, chosen] = method(masts, own, distance[chosen])


def _dipoles_on_plane(masts: Masts, distance: Real, heights: Real) -> tuple[Complex, Real]:
    return _dipoles(masts, distance, heights, ground_of(masts.ground), None)


def _dipoles_on_endless_plane(masts: Masts, distance: Real, heights: Real) -> tuple[Complex, Real]:
    return _dipoles(masts, distance, heights, MixedPath([ground_of(masts.ground)]), None)


def _dipoles_on_sphere(masts: Masts, distance: Real, heights: Real) -> tuple[Complex, Real]:
    return _dipoles(masts, distance, heights, ground_of(masts.ground), masts.radius)


def _dipoles(
    masts: Masts, distance: Real, heights: Real, ground: Ground | MixedPath, radius: Real | None
) -> tuple[Complex, Real]:
    found = fields(
        masts.frequency, distance, ground, "exact", 1.0, heights, masts.receiver_height, radius, masts.depth
    )
    return np.array([found.e_rho, found.e_z, found.h_phi]), found.error


def _curvature(masts: Masts, distance: Real) -> Real:
    """A bound on what curvature does to the field of a dipole close by, relative to that field.

    That is Fock's x^(3/2), and the phase that the fall of the ground adds to a ray.
    """
    arc = distance / masts.radius
    heights = masts.top + masts.receiver_height
    return np.sqrt(masts.k0 * masts.radius * arc**3 / 2) + masts.k0 * heights * arc / 2


def _bending_error(masts: Masts, distance: Real, change: Real) -> Real:
    """The error of ignoring curvature, given the `change` that it would make to a dipole of the same field.

    It also shifts the reflected ray against the direct one, which shows most where the two cancel.
    """
    shift = masts.k0 * np.minimum(masts.top, masts.receiver_height) * distance / masts.radius
    moment = masts.length * np.minimum(masts.phase(np.zeros(1)), 1.0)
    ray = (
        masts.k0 * moment * distance / (4 * np.pi * (distance**2 + (masts.base + masts.receiver_height) ** 2))
    )
    return _CANCELLING * change + np.array([[ETA0], [ETA0], [1.0]]) * np.where(shift > 0, shift * ray, 0.0)
