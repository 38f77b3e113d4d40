"""Chooses the levels at which the colour of the field changes on a map."""

import math

import numpy as np

from qsved_gui import units
from qsved_gui.presentation.map_scene import Bands
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.regions import Region

# A theme has this many colours. More could not be told apart.
MOST_BANDS = 8
# No band starts nearer to a contour than this ratio of fields.
_LEAST_RATIO = 1.9
# The strongest band starts at this share of the distance that the map is framed for.
_INNERMOST = 0.05


def field_bands(area: Area, extent: float) -> Bands | None:
    """The field of `area` as bands, for a map that is framed to `extent` m. None where it has no field."""
    shapes = {level: Region(area, level).shape for level in _band_levels(area, extent)}
    levels = [level for level, shape in shapes.items() if not shape.is_empty]
    if not levels:
        return None
    unit, unit_size = units.handy_unit(levels[len(levels) // 2], units.ELECTRIC_FIELD)
    labels = [units.format_number(level / unit_size, 3) for level in levels]
    quantity = "Sky wave" if area.settings.night else "Ez"
    return Bands([shapes[level] for level in levels], f"{quantity} ({unit})", labels)


def _band_levels(area: Area, extent: float) -> list[float]:
    """The field in V/m at which each band starts, weakest first: the contours, and round levels beyond."""
    round_levels, contours = _round_levels(area, extent), sorted(area.settings.contours)
    if not (contours and round_levels):
        return round_levels
    if len(contours) >= MOST_BANDS:
        return _spread(contours, MOST_BANDS)
    # Outside the last contour the map stays clear, unless the usable area may reach there.
    low = contours[0] / _LEAST_RATIO if area.settings.usable else 0.0
    beyond = [level for level in round_levels if not low < level < contours[-1] * _LEAST_RATIO]
    return sorted([*contours, *_spread(beyond, MOST_BANDS - len(contours))])


def _spread(levels: list[float], most: int) -> list[float]:
    """At most so many of the levels, evenly chosen from the first on."""
    chosen = np.linspace(0, len(levels) - 1, min(most, len(levels))).round()
    return [levels[int(index)] for index in chosen]


def _round_levels(area: Area, extent: float) -> list[float]:
    """Round fields in V/m, 10 or 20 dB apart, that span what the map shows. The weakest comes first."""
    # Levels are in dBµV/m here.
    known = np.where(np.isfinite(area.level), area.level, -np.inf)
    columns = np.searchsorted(area.distance, [_INNERMOST * extent, extent]).clip(max=area.distance.size - 1)
    # A sky wave is strongest in a ring.
    strongest, at_frame = known[:, columns[0] :].max(), known[:, columns[1]].max()
    at_radius = known[:, -1].max()
    if not np.isfinite(strongest):
        return []
    # Whether the area ends where the model or the user ends it.
    has_edge = bool(area.limit or area.settings.radius) or not np.isfinite(at_radius)
    # An automatic radius is no edge of anything, and may lie far outside the frame. The weakest band then
    # ends inside it, and near the frame.
    weakest = known[np.isfinite(known)].min() if has_edge else max(at_radius, at_frame - 10)
    step = 10 if strongest - weakest < 10 * (MOST_BANDS - 1) else 20
    first = math.floor(weakest / step) + (0 if has_edge else 1)
    last = max(math.floor(strongest / step), first)
    # Steps of 10 dB come out as 1, 3, 10 and so on.
    levels = [float(f"{1e-6 * 10 ** (count * step / 20):.1g}") for count in range(first, last + 1)]
    return levels[-MOST_BANDS:]
