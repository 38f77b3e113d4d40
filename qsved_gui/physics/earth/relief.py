"""What the wave sees of a terrain profile: the rest is smoothed away before it is solved.

A profile is an array (2, points) of distances and elevations in m, joined by straight lines. k0 is in rad/m.
"""

import math

import numpy as np

from ..arrays import Index, Mask, Real
from ..interrupt import checkpoint

# In m. A bump of height h and length L changes W by about h·√(k0/L), which falls only slowly with the
# frequency. So long waves get knots √(wavelength·_RELIEF) apart, which is less than a quarter wave.
_RELIEF = 19.0
_FEWEST_SMOOTHED = 50  # close points in a row; fewer are a feature that somebody drew, and stay as they are
# The ground at the source changes the whole path, so the first few steps are cut into several.
_SOURCE_STEPS, _CLOSER_AT_SOURCE = 2, 4
_SWEEPS = 6  # of Jacobi's method. Each halves the error at least, and carries a change one knot further
_NEGLIGIBLE = 2e-3  # the change in W that leaving out one point of the terrain may cause
_MOST_CORNERS = 6000


def knot_spacing(k0: float) -> float:
    """The distance in m between the points of a smoothed profile."""
    wavelength = 2 * math.pi / k0
    return min(wavelength / 4, math.sqrt(wavelength * _RELIEF))


def smoothed(profile: Real, k0: float, length: float, least_spacing: float = 0.0) -> Real:
    """The profile up to `length` in m, without the detail that is finer than `knot_spacing`.

    Where many points lie closer than that, knots at its multiples replace them. The knots get the heights
    whose straight lines fit the profile best, by least squares. The result hardly depends on how the ground
    was sampled, and does not depend on `length`, beyond which it has one point at most.
    A `least_spacing` in m sets the knots farther apart, for a rough look.
    """
    checkpoint()
    spacing = max(knot_spacing(k0), least_spacing)
    last = profile[0].searchsorted(length + (_SWEEPS + 2) * spacing) + _FEWEST_SMOOTHED
    distance, elevation = profile[:, : last + 1]
    knots = _knots(distance, spacing)
    heights = elevation if knots is distance else _fitted(distance, elevation, knots)
    return np.array([knots, heights])[:, : knots.searchsorted(length) + 1]


def _knots(distance: Real, spacing: float) -> Real:
    """Replaces each long run of close points by knots. Returns `distance` itself if there is none."""
    close = np.diff(distance) < spacing * (1 - 1e-9)  # so smoothing twice changes nothing
    runs = np.flatnonzero(np.diff(close, prepend=False, append=False)).reshape(-1, 2)
    runs = runs[runs[:, 1] - runs[:, 0] >= _FEWEST_SMOOTHED]
    if not runs.size:
        return distance
    pieces, done = [], 0
    for first, last in runs.tolist():
        start, end = distance[first] / spacing, distance[last] / spacing
        steps = np.arange(max(math.ceil(start), _SOURCE_STEPS), end, dtype=float)
        if start < _SOURCE_STEPS:
            steps = np.append(np.arange(0, _SOURCE_STEPS, 1 / _CLOSER_AT_SOURCE), steps)
        # No sliver is left at either end of the run.
        pieces += [distance[done : first + 1], spacing * steps[(steps > start + 0.2) & (steps < end - 0.2)]]
        done = last
    return np.concatenate([*pieces, distance[done:]])


def _fitted(distance: Real, elevation: Real, knots: Real) -> Real:
    """The heights at `knots` whose straight lines have the least squared distance from the profile."""
    on_profile, width = np.interp(knots, distance, elevation), np.diff(knots)
    # What the lines through those points miss is straight between all the points and knots.
    points = np.sort(np.concatenate([distance, knots]), kind="stable")
    missed = np.interp(points, distance, elevation) - np.interp(points, knots, on_profile)
    before, after, step = missed[:-1], missed[1:], np.diff(points)
    first = points.searchsorted(knots[:-1])
    area = np.add.reduceat(step * (before + after), first) / 2
    moment = np.add.reduceat(step * (3 * points[:-1] * (before + after) + step * (before + 2 * after)), first)
    # The normal equations: each interval's area is shared between its two knots by the lever rule.
    to_next = (moment / 6 - knots[:-1] * area) / width
    load = np.append(area - to_next, 0.0) + np.append(0.0, to_next)
    diagonal, beside = (np.append(width, 0.0) + np.append(0.0, width)) / 3, width / 6
    lift = load / diagonal / 1.5  # exact where the load changes slowly
    for _ in range(_SWEEPS):
        rest = load.copy()
        rest[1:] -= beside * lift[:-1]
        rest[:-1] -= beside * lift[1:]
        lift = rest / diagonal
    return on_profile + lift


def corners_that_matter(distance: Real, elevation: Real, k0: float) -> tuple[Mask, float]:
    """Marks the points that matter in any of some profiles, whose `elevation` in m is (points, profiles).

    Also returns the largest relative change in W that leaving out one of the others causes. Points are put
    back worst first, as in the Douglas-Peucker method, which treats both directions alike.
    """

    def deviation(points: slice, before: Index, after: Index) -> Real:
        """How far the points lie from the chords between the points with these indices, in m."""
        share = (distance[points] - distance[before]) / (distance[after] - distance[before])
        chords = elevation[before] + share[:, None] * (elevation[after] - elevation[before])
        return np.abs(elevation[points] - chords).max(axis=1)

    # Real hills need nearly every point, and a look at its neighbours shows that at once.
    inner, kept = np.arange(1, distance.size - 1), np.ones(distance.size, dtype=bool)
    span = np.maximum(distance[2:] - distance[:-2], knot_spacing(k0))
    alone = deviation(slice(1, -1), inner - 1, inner + 1) * np.sqrt(k0 / span)
    kept[1:-1] = (alone > _NEGLIGIBLE) & (np.count_nonzero(alone > _NEGLIGIBLE) < _MOST_CORNERS)
    while True:
        checkpoint()
        corners = np.flatnonzero(kept)
        chord = np.minimum(np.cumsum(kept) - 1, corners.size - 2)  # the one that spans each point
        off_chord = deviation(slice(None), corners[chord], corners[chord + 1])
        worst = np.maximum.reduceat(off_chord, corners[:-1])
        effect = worst * np.sqrt(k0 / np.maximum(np.diff(distance[kept]), 2 * np.pi / k0))
        split = effect > max(_NEGLIGIBLE, effect.max() / 30)
        added = np.flatnonzero(split[chord] & (off_chord == worst[chord]))
        if not added.size or corners.size >= _MOST_CORNERS:
            return kept, float(effect.max())
        # Of a level top only the two ends are corners.
        inside_level_top = np.pad((chord[added[2:]] == chord[added[:-2]]), 1)[: added.size]
        kept[added[~inside_level_top]] = True


def height_error(profile: Real, k0: float, source: float, receiver: float, distance: Real) -> Real:
    """The relative error of giving ends at these heights, in m, the height gain of level ground.

    That is ½·(k0·h·ψ)² for each end, with ψ the largest angle between its slope and a line to the terrain.
    """
    corner, elevation = profile
    slopes = np.diff(elevation) / np.diff(corner)
    piece = np.clip(corner.searchsorted(distance) - 1, 0, slopes.size - 1)
    at_receiver = np.interp(distance, corner, elevation)
    to_corners = np.maximum.accumulate(np.abs((elevation[1:] - elevation[0]) / corner[1:] - slopes[0]))
    to_receiver = np.abs((at_receiver - elevation[0]) / distance - slopes[0])
    source_angle = np.maximum(np.append(0.0, to_corners)[piece], to_receiver)
    # The lines from a receiver to the corners behind it turn ever more slowly, so ever fewer are tried.
    behind = np.maximum(piece - np.append(0, 2 ** np.arange(corner.size.bit_length() + 1))[:, None], 0)
    gap = distance - corner[behind]
    off_slope = (at_receiver - elevation[behind]) / np.maximum(gap, 1 / k0) - slopes[piece]
    receiver_angle = np.abs(off_slope).max(axis=0, where=gap > 1 / k0, initial=0.0)
    return ((k0 * source * source_angle) ** 2 + (k0 * receiver * receiver_angle) ** 2) / 2
