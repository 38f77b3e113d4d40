"""The field on the map, by day and by night: shaded by level, with its contours."""

import math
from functools import partial

from qsved_gui import units
from qsved_gui.presentation.chart import Key
from qsved_gui.presentation.coverage.words import field_of, level_words
from qsved_gui.presentation.map_chart import Overlay
from qsved_gui.presentation.map_scene import Patch
from qsved_gui.presentation.map_shading import field_bands
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.night import Night
from qsved_gui.studies.coverage.regions import Region, chosen_regions, doubtful_shape


def field_overlay(area: Area, extent: float, *, shaded: bool) -> Overlay:
    """Draws the contours of `area`, and if `shaded` its field, for a map that is framed to `extent` m.

    The area is the ground wave's, or that of a night's sky wave.
    """
    settings, patches, legend = area.settings, [_outline(region) for region in chosen_regions(area)], []
    if settings.contours:
        label = f"Sky wave, {settings.time_percent} % of the time" if settings.night else "Contour"
        legend.append(Key(label, "ink"))
    if settings.usable:
        legend.append(Key("Usable area", "good", "long-dash"))
    if area.in_doubt.any():
        patches.insert(0, Patch(doubtful_shape(area), line="ink", width=0.0, hatch="cross-hatch"))
        legend.append(Key("In doubt: steep terrain", "ink", "cross-hatch"))
    bands = field_bands(area, extent) if shaded else None
    return Overlay(patches=patches, legend=legend, bands=bands, describe=partial(_readout, area))


def night_overlays(night: Night, extent: float, *, shaded: bool) -> list[Overlay]:
    """Draws the sky wave with its contours, the fading zone, and what is outlined of the ground wave."""
    fading = Overlay(
        patches=[Patch(night.fading_zone.shape, line="ink", width=0.8, hatch="hatch")],
        legend=[Key(f"Fading zone, within {night.settings.fading_margin:g} dB", "ink", "hatch")],
    )
    return [
        field_overlay(night.sky, extent, shaded=shaded),
        fading,
        field_overlay(night.ground, extent, shaded=False),
    ]


def _outline(region: Region) -> Patch:
    if region.level is None:
        return Patch(region.shape, line="good", width=2.0, style="long-dash")
    return Patch(region.shape, line="ink", width=1.5, label=level_words(region))


def _readout(area: Area, place: complex) -> list[str]:
    level = area.level_at(place)
    if not math.isfinite(level):
        return []
    name = f"Sky wave, {area.settings.time_percent} %" if area.settings.night else "Ez"
    line = f"{name}: {units.format_value(field_of(level), units.ELECTRIC_FIELD, 3)}, {level:.1f} dBµV/m"
    return [f"{line} (rough)" if area.is_rough else line]
