"""Two rules that piece a mixed path together from the curves of uniform grounds, at ground level.

Both take the start in m and the medium (`kinds`) of each section, and the distances in m. They return W and
its relative error, (points,) each. piecing.py has the rules themselves; this file gives them curves of ln W.
"""

from functools import partial
from typing import Any

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from ..cache import cached
from . import attenuation
from .layout import section_of
from .media import Column, Media, groups
from .piecing import equivalent_entries, millington_terms

# The distances in m at which curves are tabulated. An equivalent distance over the sea can far exceed a path.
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
    columns, ends = media.with_heights(0.0, 0.0).columns, np.append(starts[1:], np.inf)
    total, error = np.zeros(distance.size, dtype=complex), np.zeros(distance.size)
    for medium, sections in groups(kinds, np.arange(kinds.size)):
        log_w, log_w_error = _curve(columns[medium], curved)
        curve = partial(np.interp, xp=_GRID, fp=log_w)
        curve_error = partial(np.interp, xp=_GRID, fp=log_w_error)
        for block in blocks(distance.size, 32768 // sections.size):
            stretch = starts[sections, None], ends[sections, None], distance[block]
            total[block] += millington_terms(curve, *stretch).sum(axis=(0, 1))
            squares = (2 * millington_terms(curve_error, *stretch)) ** 2
            error[block] += squares.sum(axis=(0, 1), where=starts[sections, None] < distance[block])
    return np.exp(total), np.sqrt(error)


def equivalent_distance(
    media: Media, starts: Real, kinds: Index, distance: Real, curved: bool
) -> tuple[Complex, Real]:
    """W by 47 CFR 73.183, and its relative error. The rule knows no phase, which is only kept continuous."""
    columns = media.with_heights(0.0, 0.0).columns
    curves, curve_errors = zip(*(_curve(columns[kind], curved) for kind in kinds), strict=True)

    def level_at(section: int, reach: Any) -> Any:
        """ln(W/d) on the curve of a section."""
        return np.interp(reach, _GRID, curves[section]) - np.log(reach)

    # For each section, the arriving level less that of its curve at the entry, phase included. `enter` adds
    # one each time that `equivalent_entries` calls it.
    offsets = [0j]

    def enter(section: int, level: complex) -> Any:
        """The distance at which a curve has fallen to `level`. A trapped wave has nulls; the first counts."""
        loss = np.maximum.accumulate(_LOG_GRID - curves[section].real[1:])
        entry = np.exp(np.interp(-(level + offsets[-1]).real, loss, _LOG_GRID))
        offsets.append(level + offsets[-1] - level_at(section, entry))
        return entry

    entries = equivalent_entries(level_at, enter, starts.tolist())
    points_in = dict(groups(section_of(starts, distance), np.arange(distance.size)))
    result, error = np.empty(distance.size, dtype=complex), np.empty(distance.size)
    error_so_far = 0.0
    for section, (entry, end) in enumerate(zip(entries, np.append(starts[1:], starts[-1]), strict=True)):
        inside, curve_error = points_in.get(section, np.empty(0, dtype=np.intp)), curve_errors[section]
        # The distances on the section's curve: of its points, and last of its end, whose error is passed on.
        reach = entry + np.append(distance[inside], end) - starts[section]
        errors = np.hypot(
            error_so_far, np.interp(reach, _GRID, curve_error) + np.interp(entry, _GRID, curve_error)
        )
        result[inside] = np.exp(level_at(section, reach[:-1]) + offsets[section]) * distance[inside]
        error[inside], error_so_far = errors[:-1], errors[-1]
    return result, error


@cached
def _curve(column: Column, curved: bool) -> tuple[Complex, Real]:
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
    # Linear interpolation misses an eighth of the second difference; this allows twice that.
    return curve, np.pad(np.abs(np.diff(curve[1:], 2)), (2, 1)) / 4
