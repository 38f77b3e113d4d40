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
# The error of one order over its change from the last. Measured ratios are 0.02 to 0.4.
_ERROR_PER_CHANGE = 0.5
_GOAL = 0.55 * CONVERGED_BELOW  # the rest is for the smooth path, and for the corners that are left out
_MOST_NODES = 60_000  # on one track; about a second of work
# Between these many heights of its top, the rays from a mast become low enough for the equation.
_CLEAR_OF_MAST = (1.0, 2.5)
_MILD_CANCELLING = 2.0  # how many times their sum the fields of a mast's dipoles may be; up to about 250°
_PROBED_SHARE = 0.995  # of the probes' points, which must be within the goal. The rest lie in nulls
# So few panels, on one path and on all those of a map, cost too little for the lowest order to be worth it.
_FEW_PANELS, _FEW_ON_A_MAP = 100, 3000
_BATCH_COST = 12  # what a mesh costs beside its tracks, counted in tracks
# The longest track of a batch over its shortest. Far into the shadow all tracks need many more plane waves.
_LENGTH_RATIO = 2.0
# In Fock's x. From here on so many are needed that the work grows as the square of the panels.
_DEEP_SHADOW = 4.0
_MOST_CELLS = 80_000  # corners times tracks on one mesh, which bounds the memory


class Crossing(NamedTuple):
    """Paths that have the same sections, and each its own terrain."""

    layout: Layout
    profiles: Sequence[Real]  # `smoothed` distances and elevations in m, (2, points) each
    distance: Real  # in m, where the factor is wanted on each of them


class Precision(NamedTuple):
    """How finely the paths of a map are solved. The default is the quickest, and has not been checked."""

    order: int = _ORDERS[0]
    error: float = 0.0  # relative, of the size of a factor


class _Refinement(NamedTuple):
    """W on some tracks with one order, beside the order before."""

    values: list[Complex]
    lower_order: int
    ratios: list[Complex]  # of its W to this one


def factor_on_path(
    profile: Real, cases: Sequence[tuple[Layout, Index, Sources]], distance: Real
) -> tuple[Complex, Real]:
    """Returns the factor and its relative error at the points of a call, whose distances are in m.

    Each case has its layout, the indices of its points, and its mast, which is ON_THE_GROUND for a dipole.
    Cases that differ only in their grounds are solved together, on one mesh. So a small change of the ground
    changes the result smoothly.
    """
    distance = np.maximum(distance, limits.DISTANCE[0])
    factor, error = np.empty(distance.size, dtype=complex), np.empty(distance.size)
    families: defaultdict[tuple[int, Sources], list[tuple[Layout, Index]]] = defaultdict(list)
    for layout, points, mast in cases:
        families[id(layout.family), mast].append((layout, points))
    for (_, mast), family in families.items():
        k0 = float(family[0][0].media.k0[0])
        seen = smoothed(profile, k0, max(distance[points].max() for _, points in family))
        for some in blocks(len(family), 1 + _MOST_CELLS // seen.shape[1]):
            crossings = [Crossing(layout, [seen], distance[points]) for layout, points in family[some]]
            points = np.concatenate([points for _, points in family[some]])
            factor[points], error[points] = _refined(crossings, mast)
    return factor, error


def _refined(crossings: Sequence[Crossing], mast: Sources) -> tuple[Complex, Real]:
    """The factors and their error at the points of all crossings, which have one profile each."""
    tracks = _tracks(crossings, mast)
    mesh = panels(tracks, _wave(crossings[0].layout, mast))
    orders = _ORDERS[1:] if mesh.start.size < _FEW_PANELS else _ORDERS
    # Each track keeps the first order that meets the goal, as it would alone: by its number, W and its error.
    kept: dict[int, tuple[Complex, Real]] = {}
    for refined in _refinements(mesh, tracks, orders, rough=False):
        for i, (value, ratio) in enumerate(zip(refined.values, refined.ratios, strict=True)):
            if i not in kept or not kept[i][1].max() <= _GOAL:
                kept[i] = value, _ERROR_PER_CHANGE * np.abs(ratio - 1)
        if all(error.max() <= _GOAL for _, error in kept.values()):
            break
    factors, errors = [], []
    for crossing, (value, order_error) in zip(crossings, kept.values(), strict=True):
        (factor,), (error,) = _factors(crossing, mast, value[None])
        factors.append(factor)
        errors.append(error + order_error + mesh.left_out)
    return np.concatenate(factors), np.concatenate(errors)


def probed_precision(crossings: Sequence[Crossing], mast: Sources) -> Precision:
    """Finds the lowest order that gives the level to CONVERGED_BELOW on the hardest of a map's paths.

    They are the roughest, of the others the roughest of those with the most sections, and by itself the
    longest if it goes far beyond both.
    """
    tracks = sorted(_tracks(crossings, mast), key=_detour, reverse=True)
    probes = [tracks[0], max(tracks[1:] or tracks, key=lambda track: track.starts.size)]
    wave, longest = _wave(crossings[0].layout, mast), max(tracks, key=_length)
    precision = _probed(probes, wave, len(tracks))
    if _length(longest) > _LENGTH_RATIO * max(map(_length, probes)):
        far = _probed([longest], wave, len(tracks))
        return Precision(max(precision.order, far.order), max(precision.error, far.error))
    return precision


def _probed(probes: Sequence[Track], wave: Wave, map_tracks: int) -> Precision:
    """The precision that the probes need, which stand for so many `map_tracks`."""
    mesh = panels(probes, wave)
    orders = _ORDERS[1:] if mesh.start.size * map_tracks < _FEW_ON_A_MAP else _ORDERS
    for refined in _refinements(mesh, probes, orders, rough=True):
        error = float(np.quantile(np.abs(np.abs(np.concatenate(refined.ratios)) - 1), _PROBED_SHARE))
        if error <= CONVERGED_BELOW:
            break
    return Precision(refined.lower_order, max(error, mesh.left_out))


def factors_on_map(
    crossings: Sequence[Crossing], mast: Sources, precision: Precision
) -> Iterator[tuple[Complex, Real]]:
    """Yields for each crossing its factors and the relative error of their size, (profiles, distances) each.

    All have one frequency, radius and pair of heights.
    """
    wave = _wave(crossings[0].layout, mast)
    solved = (
        value
        for batch in _batches(_tracks(crossings, mast), wave)
        for value in attenuation(panels(batch, wave), precision.order, batch, rough=True)
    )
    for crossing in crossings:
        factors, error = _factors(crossing, mast, np.array([next(solved) for _ in crossing.profiles]))
        yield factors, np.maximum(error, precision.error)


def _wave(layout: Layout, mast: Sources) -> Wave:
    curvature = 1 / float(layout.media.radius[0]) if layout.curved else 0.0
    return Wave(float(layout.media.k0[0]), curvature, np.array(mast.heights), mast.moments[0])


def _tracks(crossings: Sequence[Crossing], mast: Sources) -> list[Track]:
    nearest = _CLEAR_OF_MAST[0] * max(mast.heights)  # closer in, W is not used and must not raise the order
    return [
        Track(profile, layout.starts, layout.impedances, np.maximum(distance, nearest))
        for layout, profiles, distance in crossings
        for profile in profiles
    ]


def _factors(crossing: Crossing, mast: Sources, attenuations: Complex) -> tuple[Complex, Real]:
    """Turns W over terrain into factors. Returns them and the relative error that this step adds.

    All three are (profiles, distances).
    """
    layout, profiles, distance = crossing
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
        cancelling = max(weights_at_source(layout, mast).sum() - _MILD_CANCELLING, 0.0)
        error += 2 * cancelling * np.abs(1 - 1 / factors) * (top / distance) ** 2 * applied
    if source or receiver:
        error += [height_error(profile, k0, source, receiver, distance) for profile in profiles]
    return np.where(applied > 0, 1 + (factors - 1) * applied, 1.0), error


def _refinements(
    mesh: Mesh, tracks: Sequence[Track], orders: Sequence[int], *, rough: bool
) -> Iterator[_Refinement]:
    """Solves with one order after another, for as long as the work allows, and yields all but the first."""
    values = attenuation(mesh, orders[0], tracks, rough=True)
    for lower, order in pairwise(orders):
        if lower > orders[0] and order * mesh.start.size > _MOST_NODES:
            return
        before, values = values, attenuation(mesh, order, tracks, rough=rough)
        yield _Refinement(values, lower, list(map(np.divide, before, values)))


def _length(track: Track) -> float:
    return float(track.distance.max())


def _detour(track: Track) -> float:
    """How much longer the hills make the way, in m."""
    run, rise = np.diff(track.profile)
    return float(rise @ (rise / run)) / 2


def _batches(tracks: Sequence[Track], wave: Wave) -> Iterator[Sequence[Track]]:
    """Cuts a row of tracks into batches that are solved on one mesh each.

    A mesh has the corners and boundaries of all its tracks. So a batch is halved while that is less work,
    or while its tracks differ much in length.
    """
    shortest, longest = min(map(_length, tracks)), max(map(_length, tracks))
    in_deep_shadow = longest * wave.x_per_metre > _DEEP_SHADOW

    def work(batch: Sequence[Track]) -> int:
        breaks = breaks_of(batch).size
        return breaks**2 * (len(batch) + 1) if in_deep_shadow else breaks * (len(batch) + _BATCH_COST)

    halves = tracks[: len(tracks) // 2], tracks[len(tracks) // 2 :]
    is_uneven = longest > _LENGTH_RATIO * shortest
    if is_uneven or (len(tracks) > 1 and work(tracks) > min(_MOST_CELLS, sum(map(work, halves)))):
        for half in halves:
            yield from _batches(half, wave)
    else:
        yield tracks
