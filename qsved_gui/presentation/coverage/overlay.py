"""The field of an area on the map: shaded by level, with its contours."""

import math
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.presentation import heatmaps
from qsved_gui.presentation.chart import Key
from qsved_gui.presentation.coverage.words import region_name
from qsved_gui.presentation.map_chart import Overlay
from qsved_gui.presentation.map_scene import ColourScale, Patch
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.regions import Region, chosen_regions, region_of

# RGB colours from weak to strong. The shading is pink on land and violet on water, where a warmer colour
# would turn grey.
_RAMP = np.array([(255, 150, 190), (250, 95, 170), (220, 50, 170), (160, 30, 190)])
# Of the weakest shade and the strongest. Land and sea must show through all.
_OPACITIES = (0.14, 0.5)
_MOST_SHADES = 9
# No shade starts nearer to a contour than this ratio of fields.
_LEAST_SHADE_RATIO = 1.9
# The strongest shade starts at this share of the distance that the map is framed for.
_INNERMOST = 0.05


def field_overlay(area: Area, extent: float, *, shaded: bool) -> Overlay:
    """Draws the contours of `area`, and if `shaded` its field, for a map that is framed to `extent` m."""
    legend = [Key("Contour", "ink")] if area.settings.contours else []
    if area.settings.usable:
        legend.append(Key("Usable area", "good", "long-dash"))
    contours = Overlay(
        patches=[_outline(region) for region in chosen_regions(area)],
        legend=legend,
        describe=partial(_readout, area),
    )
    levels = _shade_levels(area, extent) if shaded else []
    if not levels:
        return contours
    colours, opacities = heatmaps.ramp(len(levels), _RAMP), np.linspace(*_OPACITIES, len(levels)).tolist()
    shapes = [region_of(area, level).shape for level in levels]
    # A patch fills what an odd number of its shapes cover, so each band ends where the next begins.
    bands = [Patch(shapes[band : band + 2], colour, opacities[band]) for band, colour in enumerate(colours)]
    unit, unit_size = units.handy_unit(levels[len(levels) // 2], units.ELECTRIC_FIELD)
    labels = [units.format_number(level / unit_size, 3) for level in levels]
    scale = ColourScale(colours, f"Ez ({unit})", labels, opacities)
    return contours._replace(shading=bands, scale=scale)


def _field_of(level: float) -> float:
    """Turns dBµV/m into V/m."""
    return 1e-6 * 10 ** (level / 20)


def _outline(region: Region) -> Patch:
    if region.level is None:
        return Patch(region.shape, line="good", width=2.0, dashed=True)
    return Patch(region.shape, line="ink", width=1.5, label=region_name(region))


def _shade_levels(area: Area, extent: float) -> list[float]:
    """The field in V/m at which each shade starts, weakest first: the contours, and round levels beyond."""
    # Levels are in dBµV/m here, and the round ones are turned into V/m below.
    known = np.where(np.isfinite(area.level), area.level, -np.inf)
    columns = np.searchsorted(area.distance, [_INNERMOST * extent, extent]).clip(max=area.distance.size - 1)
    strongest, at_frame = known[:, columns].max(axis=0)
    at_radius = known[:, -1].max()
    if not np.isfinite(strongest):
        return []
    # Whether the area ends where the model or the user ends it.
    has_edge = bool(area.limit or area.settings.radius) or not np.isfinite(at_radius)
    # An automatic radius is no edge of anything, and may lie far outside the frame. The weakest shade then
    # ends inside it, and near the frame.
    weakest = known[np.isfinite(known)].min() if has_edge else max(at_radius, at_frame - 10)
    step = 10 if strongest - weakest < 10 * _MOST_SHADES else 20
    first = math.floor(weakest / step) + (0 if has_edge else 1)
    last = max(math.floor(strongest / step), first)
    # Steps of 10 dB come out as 1, 3, 10 and so on.
    round_levels = [float(f"{_field_of(count * step):.1g}") for count in range(first, last + 1)]
    round_levels = round_levels[-_MOST_SHADES:]
    contours = area.settings.contours
    if not contours:
        return round_levels
    # Outside the last contour the map stays clear, unless the usable area may reach there.
    low = min(contours) / _LEAST_SHADE_RATIO if area.settings.usable else 0.0
    high = max(contours) * _LEAST_SHADE_RATIO
    return sorted([*contours, *(level for level in round_levels if not low < level < high)])


def _readout(area: Area, place: complex) -> list[str]:
    level = area.level_at(place)
    if not math.isfinite(level):
        return []
    line = f"Ez: {units.format_value(_field_of(level), units.ELECTRIC_FIELD, 3)}, {level:.1f} dBµV/m"
    return [f"{line} (rough)" if area.is_rough else line]
