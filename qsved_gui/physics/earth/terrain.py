"""What terrain does to the field: the factor by which it changes that of the same path made smooth.

The factor is W over the terrain, from hufford.py, divided by W of the smooth path, both with the receiver on
the ground. It holds for every component. A mast has its true height in both; a raised dipole or receiver
keeps the height gain of the smooth path, so that both directions are alike.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real, blocks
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
_ERROR_PER_CHANGE = 0.3
_GOAL = 0.55 * CONVERGED_BELOW  # the rest is for the smooth path, and for the corners that are left out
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
    profiles: Sequence[Real]  # `smoothed` distances and elevations in m, (2, points) each
    distance: Real  # in m, where the factor is wanted on each of them


class Case(NamedTuple):
    """One case of a call on a path with terrain."""

    layout: Layout
    points: Index  # its places among the points of the call
    mast: Sources = ON_THE_GROUND  # or else the source is the dipole in `layout`


class _Refinement(NamedTuple):
    """W on some tracks with one order, beside the order before."""

    values: list[Complex]
    lower_order: int
    change: Real  # relative, at the points of all tracks


def factor_on_path(profile: Real, cases: Sequence[Case], distance: Real) -> tuple[Complex, Real]:
    """Returns the factor and its relative error at the points of a call, whose distances are in m.

    Cases that differ only in their grounds are solved together, with one mesh and one order. So a small
    change of the ground changes the result smoothly.
    """
    distance = np.maximum(distance, limits.DISTANCE[0])
    factor, error = np.empty(distance.size, dtype=complex), np.empty(distance.size)
    families: defaultdict[tuple[int, Sources], list[Case]] = defaultdict(list)
    for case in cases:
        families[id(case.layout.family), case.mast].append(case)
    for family in families.values():
        wave = _wave(family[0].layout, family[0].mast)
        seen = smoothed(profile, wave.k0, max(distance[case.points].max() for case in family))
        for some in blocks(len(family), 1 + _MOST_CELLS // seen.shape[1]):
            tracks = [_track(layout, seen, distance[points]) for layout, points, _ in family[some]]
            mesh = panels(tracks, wave)
            for refined in _refinements(mesh, tracks, rough=False):
                if _ERROR_PER_CHANGE * refined.change.max() <= _GOAL:
                    break
            for (layout, points, mast), track, value in zip(
                family[some], tracks, refined.values, strict=True
            ):
                (factor[points],), (error[points],) = _factors(layout, mast, [track], value[None])
            points = np.concatenate([case.points for case in family[some]])
            error[points] += _ERROR_PER_CHANGE * refined.change + mesh.left_out
    return factor, error


def factors_on_map(
    crossings: Sequence[Crossing], mast: Sources = ON_THE_GROUND
) -> Iterator[tuple[Complex, Real]]:
    """Yields for each crossing its factors and their relative error, (profiles, distances) each.

    All have one frequency, radius and pair of heights. Only the roughest paths are solved with several
    orders, to find the lowest that is good to CONVERGED_BELOW. Their error stands for all.
    """
    wave = _wave(crossings[0].layout, mast)
    by_crossing = [
        [_track(layout, profile, distance) for profile in profiles]
        for layout, profiles, distance in crossings
    ]
    tracks = [track for of_crossing in by_crossing for track in of_crossing]
    probes = sorted(tracks, key=_detour, reverse=True)[: -(-len(tracks) // _TRACKS_PER_PROBE)]
    for refined in _refinements(panels(probes, wave), probes, rough=True):
        probed_error = float(np.quantile(refined.change, _PROBED_SHARE))
        if probed_error <= CONVERGED_BELOW:
            break
    solved = (
        value
        for batch in _batches(tracks)
        for value in attenuation(panels(batch, wave), refined.lower_order, batch, rough=True)
    )
    for crossing, of_crossing in zip(crossings, by_crossing, strict=True):
        factors, error = _factors(
            crossing.layout, mast, of_crossing, np.array([next(solved) for _ in of_crossing])
        )
        yield factors, np.maximum(error, probed_error)


def _wave(layout: Layout, mast: Sources) -> Wave:
    curvature = 1 / float(layout.media.radius[0]) if layout.curved else 0.0
    return Wave(float(layout.media.k0[0]), curvature, np.array(mast.heights), mast.moments[0])


def _track(layout: Layout, profile: Real, distance: Real) -> Track:
    return Track(profile, layout.starts, layout.impedances, distance)


def _factors(
    layout: Layout, mast: Sources, tracks: Sequence[Track], attenuations: Complex
) -> tuple[Complex, Real]:
    """Turns W over terrain into factors. Returns them and the relative error that this step adds.

    All three are (tracks, distances). The tracks share `layout` and their distances.
    """
    distance = tracks[0].distance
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


def _refinements(mesh: Mesh, tracks: Sequence[Track], *, rough: bool) -> Iterator[_Refinement]:
    """Solves with one order after another, for as long as the work allows, and yields all but the first."""
    orders = _ORDERS[1:] if mesh.start.size < _FEW_PANELS else _ORDERS
    values = attenuation(mesh, orders[0], tracks, rough=True)
    for lower, order in pairwise(orders):
        if lower > orders[0] and order * mesh.start.size > _MOST_NODES:
            return
        before, values = values, attenuation(mesh, order, tracks, rough=rough)
        yield _Refinement(values, lower, np.abs(np.concatenate(before) / np.concatenate(values) - 1))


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
