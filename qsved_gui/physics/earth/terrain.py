"""What terrain does to the field: the factor by which it changes that of the same path made smooth.

The factor is W over the terrain, from hufford.py, divided by W of the smooth path, both with the receiver on
the ground. It holds for every component. A mast has its true height in both; a raised dipole or receiver
keeps the height gain of the smooth path, so that both directions are alike.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Complex, Real
from .hufford import attenuation
from .layout import Layout
from .media import ramp
from .mesh import Mesh, Track, Wave, breaks_of, panels
from .mixed import ON_THE_GROUND, smooth_attenuation, steep_share, weights_at_source
from .path import CONVERGED_BELOW
from .relief import height_error, smoothed
from .sections import ACCURACY, RAISED_ACCURACY
from .sources import Sources

_ORDERS = (2, 3, 4, 6, 8, 10)  # nodes on a panel, tried in turn; each is checked against the one before
# The error of one order over its change from the last. Measured ratios are 0.02 to 0.3.
_ERROR_PER_CHANGE = 0.5
_GOAL = CONVERGED_BELOW / 2  # the rest is for the smooth path, and for the corners that are left out
_MOST_NODES = 60_000  # on one track; about a second of work
# Between these many heights of its top, the rays from a mast become low enough for the equation.
_CLEAR_OF_MAST = (1.0, 2.5)
# Of a map's tracks, the roughest one in so many chooses the order for all.
_TRACKS_PER_PROBE = 60
_PROBED_SHARE = 0.98  # of the probes' points, which must be within the goal. The rest lie in nulls
_FEW_PANELS = 100  # they cost too little for the lowest order to be worth its error
_BATCH_COST = 12  # what a mesh costs beside its tracks, counted in tracks
_MOST_CELLS = 100_000  # corners times tracks on one mesh, which bounds the memory


class Crossing(NamedTuple):
    """Paths that have the same sections, and each its own terrain."""

    layout: Layout
    profiles: Sequence[Real]  # distances and elevations in m, (2, points) each
    distance: Real  # in m, where the factor is wanted on each of them


class _Refinement(NamedTuple):
    """W at the points of some tracks with one order, beside the order before."""

    value: Complex
    lower_order: int
    change: Real  # relative


def terrain_factor(
    layout: Layout, profile: Real, distance: Real, mast: Sources = ON_THE_GROUND
) -> tuple[Complex, Real]:
    """Returns the factor on one path at distances in m, and its relative error.

    The source is the dipole in `layout`, unless there is a `mast`.
    """
    crossing = Crossing(layout, [profile], np.maximum(distance, limits.DISTANCE[0]))
    tracks = _tracks(crossing)
    mesh = panels(tracks, _wave(layout, mast))
    for refined in _refinements(mesh, tracks, _ORDERS[1:]):
        if _ERROR_PER_CHANGE * refined.change.max() <= _GOAL:
            break
    (factor,), (error,) = _factors(crossing, mast, tracks, refined.value[None])
    return factor, error + _ERROR_PER_CHANGE * refined.change + mesh.left_out


def terrain_factors(
    crossings: Sequence[Crossing], mast: Sources = ON_THE_GROUND
) -> Iterator[tuple[Complex, Real]]:
    """Yields for each crossing its factors and their relative error, (profiles, distances) each.

    All have one frequency, radius and pair of heights. Only the roughest paths are solved with several
    orders, to find the lowest that is good to CONVERGED_BELOW. Their error stands for all.
    """
    wave = _wave(crossings[0].layout, mast)
    by_crossing = [_tracks(crossing) for crossing in crossings]
    tracks = [track for of_crossing in by_crossing for track in of_crossing]
    probes = sorted(tracks, key=_detour, reverse=True)[: -(-len(tracks) // _TRACKS_PER_PROBE)]
    mesh = panels(probes, wave)
    for refined in _refinements(mesh, probes, _ORDERS[1:] if mesh.start.size < _FEW_PANELS else _ORDERS):
        probed_error = float(np.quantile(refined.change, _PROBED_SHARE))
        if probed_error <= CONVERGED_BELOW:
            break
    solved = (
        value
        for batch in _batches(tracks)
        for value in attenuation(panels(batch, wave), refined.lower_order, batch)
    )
    for crossing, of_crossing in zip(crossings, by_crossing, strict=True):
        factors, error = _factors(crossing, mast, of_crossing, np.array([next(solved) for _ in of_crossing]))
        yield factors, np.maximum(error, probed_error)


def _wave(layout: Layout, mast: Sources) -> Wave:
    curvature = 1 / float(layout.media.radius[0]) if layout.curved else 0.0
    return Wave(float(layout.media.k0[0]), curvature, np.array(mast.heights), mast.moments[0])


def _tracks(crossing: Crossing) -> list[Track]:
    layout, profiles, distance = crossing
    k0, impedances = float(layout.media.k0[0]), layout.media.impedance()[layout.kinds]
    length = float(distance.max())
    return [Track(smoothed(profile, k0, length), layout.starts, impedances, distance) for profile in profiles]


def _factors(
    crossing: Crossing, mast: Sources, tracks: Sequence[Track], attenuations: Complex
) -> tuple[Complex, Real]:
    """Turns W over terrain into factors. Returns them and the relative error that this step adds.

    All three are (tracks, distances).
    """
    layout, _, distance = crossing
    k0, (source, receiver) = float(layout.media.k0[0]), layout.media.heights[:, 0].tolist()
    smooth = smooth_attenuation(layout, mast, distance)
    factors = np.where(np.abs(smooth) > 1e-290, attenuations / smooth, 0.0)
    error = np.full(factors.shape, ACCURACY if mast is ON_THE_GROUND else RAISED_ACCURACY)  # of `smooth`
    if not layout.media.raised:
        return factors, error
    # Steep rays do not meet the terrain.
    applied = 1 - steep_share(layout, source, distance)
    if mast is not ON_THE_GROUND:
        source, top = 0.0, max(mast.heights)
        applied *= ramp(distance / top, *_CLEAR_OF_MAST)
        # The equation knows the far field alone, which is not all that is left where the dipoles cancel.
        cancelling = weights_at_source(layout, mast).sum() - 1
        error += cancelling * np.abs(1 - 1 / factors) * (top / distance) ** 2 * applied
    if source or receiver:
        error += [height_error(track.profile, k0, source, receiver, distance) for track in tracks]
    return np.where(applied > 0, 1 + (factors - 1) * applied, 1.0), error


def _refinements(mesh: Mesh, tracks: Sequence[Track], orders: Sequence[int]) -> Iterator[_Refinement]:
    """Solves with one order after another, for as long as the work allows, and yields all but the first."""
    value = np.concatenate(attenuation(mesh, orders[0], tracks))
    for lower, order in pairwise(orders):
        if lower > orders[0] and order * mesh.start.size > _MOST_NODES:
            return
        before, value = value, np.concatenate(attenuation(mesh, order, tracks))
        yield _Refinement(value, lower, np.abs(before / value - 1))


def _detour(track: Track) -> float:
    """How much longer the hills make the way, in m."""
    run, rise = np.diff(track.profile)
    return float(rise @ (rise / run)) / 2


def _batches(tracks: Sequence[Track]) -> Iterator[Sequence[Track]]:
    """Cuts a row of tracks into batches that are solved on one mesh each.

    A mesh has the corners and boundaries of all its tracks. So a batch is halved while that is less work.
    """

    def work(batch: Sequence[Track]) -> int:
        return breaks_of(batch).size * (len(batch) + _BATCH_COST)

    halves = tracks[: len(tracks) // 2], tracks[len(tracks) // 2 :]
    if len(tracks) > 1 and work(tracks) > min(_MOST_CELLS, sum(map(work, halves))):
        for half in halves:
            yield from _batches(half)
    else:
        yield tracks
