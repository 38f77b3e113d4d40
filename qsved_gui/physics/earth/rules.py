"""Two rules that piece a mixed path together from the curves of uniform grounds, at ground level."""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from ..cache import cached
from . import attenuation
from .layout import section_of
from .media import Media, groups

# m. An equivalent distance over the sea can be far longer than any path.
_GRID = np.append(0.0, np.geomspace(1e-3, 1e10, 4096))
_LOG_GRID = np.log(_GRID[1:])
_LAST_X = 300.0  # W underflows soon after


def millington(
    media: Media, starts: Real, kinds: Index, distance: Real, curved: bool
) -> tuple[Complex, Real]:
    """W by Recommendation ITU-R P.368, and its relative error. The rule is applied to the phase too.

    Each section adds what its own curve of ln W gains over its stretch. The sums from both ends
    are averaged.
    """
    edges = np.array([starts, np.append(starts[1:], np.inf)])
    total, error = np.zeros(distance.size, dtype=complex), np.zeros(distance.size)
    for medium, own in groups(kinds, np.arange(kinds.size)):
        curve, spread = _curve(_key(media, medium), curved)
        for block in blocks(distance.size, 32768 // own.size):
            passed = np.minimum(edges[:, own, None], distance[block])
            both_ways = np.array([passed, distance[block] - passed])
            forward, backward = np.interp(both_ways, _GRID, curve)
            total[block] += (forward[1] - forward[0] + backward[0] - backward[1]).sum(axis=0)
            squares = np.interp(both_ways, _GRID, spread) ** 2
            error[block] += squares.sum(axis=(0, 1, 2), where=passed[0] < passed[1])
    return np.exp(total / 2), np.sqrt(error)


def equivalent_distance(
    media: Media, starts: Real, kinds: Index, distance: Real, curved: bool
) -> tuple[Complex, Real]:
    """W by 47 CFR 73.183, and its relative error. The rule knows no phase, which is only kept continuous.

    At each boundary the field moves to the next ground's curve, at the distance where that is equally strong.
    """
    members = dict(groups(section_of(starts, distance), np.arange(distance.size)))
    result, error = np.empty(distance.size, dtype=complex), np.empty(distance.size)
    arriving, spread_so_far = 0j, 0.0  # ln(W/d) at the boundary
    for section, (start, end) in enumerate(zip(starts, np.append(starts[1:], starts[-1]), strict=True)):
        curve, spread = _curve(_key(media, kinds[section]), curved)
        i = members.get(section, np.empty(0, dtype=np.intp))
        run, entry = np.append(distance[i], end) - start, 0.0
        if section:
            # A curve with a trapped wave has nulls; the first crossing counts.
            entry = np.exp(
                np.interp(-arriving.real, np.maximum.accumulate(_LOG_GRID - curve.real[1:]), _LOG_GRID)
            )
        level = np.interp(entry + run, _GRID, curve) - np.log(entry + run)
        if section:
            level += arriving - np.interp(entry, _GRID, curve) + np.log(entry)
        spreads = np.hypot(
            spread_so_far, np.interp(entry + run, _GRID, spread) + np.interp(entry, _GRID, spread)
        )
        result[i], error[i] = np.exp(level[:-1]) * distance[i], spreads[:-1]
        arriving, spread_so_far = level[-1], spreads[-1]
    return result, error


def _key(media: Media, medium: int) -> tuple[float, ...]:
    frequency, radius, _, _, *ground = media.table[:, medium].tolist()
    return frequency, radius, 0.0, 0.0, *ground


@cached
def _curve(column: tuple[float, ...], curved: bool) -> tuple[Complex, Real]:
    """ln W on the grid with a continuous phase, and the error of interpolating it there."""
    media = Media(np.array(column)[:, None])
    x, medium = _GRID * media.x_per_metre, np.zeros(_GRID.size, dtype=np.intp)
    if curved:
        x = np.minimum(x, _LAST_X)
    bends = (x >= attenuation.FLAT_BELOW) & curved
    value = np.empty(x.size, dtype=complex)
    value[~bends] = attenuation.over_plane(media, medium[~bends], x[~bends])[0]
    if bends.any():
        value[bends] = attenuation.over_sphere(media, medium[bends], x[bends])[0]
    curve = np.log(np.maximum(np.abs(value), 1e-300)) + 1j * np.unwrap(np.angle(value))
    return curve, np.pad(np.abs(np.diff(curve[1:], 2)), (2, 1)) / 4
