"""Chooses a method for each point, on flat earth, round earth and a smooth path."""

from dataclasses import replace
from functools import partial

import numpy as np

from .. import limits
from ..arrays import Index, Mask, Real
from ..constants import ETA0
from ..earth import MixedPath
from ..earth.media import distinct, groups
from ..flat import CONVERGED_BELOW, Fields
from ..models import fields
from .dipoles import summed
from .interpolation import NodeRule, interpolated
from .masts import Masts, Method, Result, ground_of, relative, unsolved
from .spectral import spectral

# Relative tolerances. On round earth the dipoles change from W to rays with height, and leave corners of
# about this size that only many nodes could follow. On a path they are themselves good to 2e-3.
_FLAT, _ROUND, _PATH = 3e-8, 1e-4, 5e-4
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
    by_dipoles = partial(summed, partial(_dipoles, curved=True), _ROUND)
    left = ~near | (relative(field, error) > _ROUND_RULE.tolerance)
    _fill(result, left, partial(interpolated, by_dipoles, _ROUND_RULE), masts, case, distance)
    return result


def on_path(path: MixedPath, curved: bool, masts: Masts, case: Index, distance: Real) -> Result:
    """By the integral equation and with no terrain, whatever `path` says. Its grounds are in `masts`."""
    result = unsolved(distance.size)
    sections = masts.ground.reshape(len(path.grounds), -1, len(masts))
    first_end = np.append(path.starts, np.inf)[1]
    uniform = distance <= (first_end if curved else min(first_end, limits.DISTANCE[1]))
    first = replace(masts, ground=sections[0, [*range(3 * len(path.grounds[0].cover)), -2, -1]])
    _fill(result, uniform, on_round_earth if curved else on_flat_earth, first, case, distance)
    site = distinct(list(masts.ground), (len(masts),))[1]
    for _, i in groups(site[case[~uniform]], np.flatnonzero(~uniform)):
        one = MixedPath([ground_of(rows) for rows in sections[..., case[i[0]]]], path.boundaries)
        by_dipoles = partial(summed, partial(_dipoles, curved=curved, path=one), _PATH)
        # The path holds the grounds, and 500 of them would be too many to copy for every point.
        _fill(result, i, by_dipoles, replace(masts, ground=masts.ground[:0]), case, distance)
    return result


def _flat_points(masts: Masts, case: Index, distance: Real) -> Result:
    result = unsolved(distance.size)
    _, which, counts = np.unique(masts.frequency[case], return_inverse=True, return_counts=True)
    shared = (counts >= _FEWEST_POINTS) | (counts.size <= _FEW_FREQUENCIES)
    _fill(result, shared[which], spectral, masts, case, distance)
    if (left := np.flatnonzero(relative(*result) > CONVERGED_BELOW)).size:
        field, error = summed(partial(_dipoles, curved=False), _FLAT, masts, case[left], distance[left])
        better = relative(field, error) <= relative(*result)[left]
        result[0][:, left[better]], result[1][:, left[better]] = field[:, better], error[:, better]
    return result


def _fill(
    result: Result, chosen: Index | Mask, method: Method, masts: Masts, case: Index, distance: Real
) -> None:
    if (own := case[chosen]).size:
        result[0][:, chosen], result[1][:, chosen] = method(masts, own, distance[chosen])


def _dipoles(
    masts: Masts, distance: Real, heights: Real, curved: bool, path: MixedPath | None = None
) -> Fields:
    ground, radius = path or ground_of(masts.ground), masts.radius if curved else None
    return fields(
        masts.frequency, distance, ground, "exact", 1.0, heights, masts.receiver_height, radius, masts.depth
    )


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
