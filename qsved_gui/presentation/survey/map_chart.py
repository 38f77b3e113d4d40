"""The map: land and sea, the field, its contours, zones, outlines, stations and readings."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.files.backdrops import Backdrop, open_backdrop
from qsved_gui.inputs.geodesy import Plane, bearing_of_offset
from qsved_gui.inputs.map_ground import MAP_REACH, Zone
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation import heatmaps
from qsved_gui.presentation.chart import Axis, Chart, Key, Markers, Panel
from qsved_gui.presentation.earth import format_position
from qsved_gui.presentation.map_scene import ColourScale, Label, MapScene, Patch
from qsved_gui.presentation.site import caption
from qsved_gui.presentation.survey.coverage import farthest_inside, region_name
from qsved_gui.presentation.survey.map_marks import reading_marks, station_labels, station_marks
from qsved_gui.studies.coast import coast_about
from qsved_gui.studies.coverage.area import Area, level_of
from qsved_gui.studies.coverage.regions import chosen_regions, region_of
from qsved_gui.studies.coverage.settings import MapLayers, Outline
from qsved_gui.studies.ground_map import FIRST_ZONE, disc, kinds_at, projected_runs, zone_areas
from qsved_gui.studies.survey.plan import Plan

# From weak to strong. It is pink on land and violet on water, where a warmer colour would turn grey.
_RAMP = np.array([(255, 150, 190), (250, 95, 170), (220, 50, 170), (160, 30, 190)])
# Of the weakest shade and the strongest. Land and sea must show through all.
_OPACITIES = (0.14, 0.5)
_MOST_SHADES = 9
# The strongest shade starts at this share of the distance that the map is framed for.
_INNERMOST = 0.05
_FRAME_STEPS = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2, 10.0)
# How far the corner of a usual window is, in halves of its shorter side.
_CORNER = 1.6
_KIND_NAMES = ("Land", "Sea", "Lake")
_ZONE, _OUTLINE = 4, "muted"


def stations_extent(plan: Plan) -> float:
    """In m from the transmitter, of the stations and readings."""
    places = np.append(plan.stations.offsets, plan.readings.offsets if plan.readings else ())
    return float(np.nanmax(np.abs(places)))


def _frame(extent: float) -> float:
    """Half the side of the map. It moves in steps, so that most edits leave the map where it is."""
    wanted = min(1.06 * extent, MAP_REACH)
    decade = 10.0 ** math.floor(math.log10(wanted))
    return next(step * decade for step in _FRAME_STEPS if step * decade >= wanted)


def _earth(plane: Plane | None, distance: float) -> tuple[Sequence[Patch], Sequence[Patch]]:
    if plane is None:
        return (), ()
    coast = coast_about(plane, distance)
    sea = Patch(disc(coast.radius), "sea")
    layers = map(Patch, coast.layers, ("land", "sea", "land"))
    return [sea, *layers], [Patch(coast.shores, line="shore")]


def _shade_levels(area: Area, extent: float) -> list[int]:
    """In dBµV/m. An automatic radius is no edge of anything, so the weakest shade then ends inside it."""
    known = np.where(np.isfinite(area.level), area.level, -np.inf)
    strongest = known[
        :, min(int(np.searchsorted(area.distance, _INNERMOST * extent)), area.distance.size - 1)
    ].max()
    if not np.isfinite(strongest):
        return []
    has_edge = bool(area.limit or area.settings.radius) or not np.isfinite(known[:, -1].max())
    weakest = known[np.isfinite(known)].min() if has_edge else known[:, -1].max()
    step = 10 if strongest - weakest < 10 * _MOST_SHADES else 20
    first = math.floor(weakest / step) + (not has_edge)
    return [step * each for each in range(first, max(math.floor(strongest / step), first) + 1)][
        -_MOST_SHADES:
    ]


def _shading(area: Area, extent: float) -> tuple[list[Patch], ColourScale | None]:
    if not (levels := _shade_levels(area, extent)):
        return [], None
    colours, opacities = heatmaps.ramp(len(levels), _RAMP), np.linspace(*_OPACITIES, len(levels)).tolist()
    shapes = [region_of(area, 1e-6 * 10 ** (level / 20)).shape for level in levels]
    # A patch fills what an odd number of its shapes cover, so each band ends where the next begins.
    patches = [
        Patch(shapes[number : number + 2], colour, opacities[number]) for number, colour in enumerate(colours)
    ]
    return patches, ColourScale(colours, "Ez (dBµV/m)", list(map(str, levels)), opacities)


def _contours(area: Area) -> tuple[list[Patch], list[Key]]:
    patches = [
        Patch(region.shape, line="good", width=2.0, dashed=True)
        if region.level is None
        else Patch(region.shape, line="ink", width=1.5, label=region_name(region))
        for region in chosen_regions(area)
    ]
    keys = [Key("Contour", "ink")] * bool(area.settings.contours)
    return patches, keys + [Key("Usable area", "good", "long-dash")] * area.settings.usable


def _zones(site: Site, plane: Plane) -> tuple[list[Patch], list[Label]]:
    zones = site.map_ground.zones
    areas = zip(zones, zone_areas(plane, tuple(zone.shape for zone in zones)), strict=True)
    shown = [(zone, shape) for zone, shape in areas if not shape.is_empty]
    return (
        [Patch(shape, _ZONE, 0.22, _ZONE, 1.4) for _, shape in shown],
        [
            Label(complex(*shape.point_on_surface().coords[0]), _zone_label(zone), centred=True)
            for zone, shape in shown
        ],
    )


def _zone_label(zone: Zone) -> str:
    return f"{zone.name[:30] or 'Zone'}, {units.format_value(zone.conductivity, units.CONDUCTIVITY, 3)}"


@lru_cache(maxsize=1)
def _outlines(plane: Plane, outlines: tuple[Outline, ...]) -> tuple[list[Any], list[complex], list[Label]]:
    lines, points, labels = [], [], []
    for outline in outlines:
        if runs := projected_runs(plane, outline.shape):
            lines += runs
            place = complex(*runs[0].interpolate(0.5, normalized=True).coords[0])
        elif outline.shape.points:
            points.append(place := complex(*plane.project(outline.shape.runs[0])[0]))
        else:
            continue
        labels += [Label(place, outline.name[:40])] * bool(outline.name)
    return lines, points, labels


def backdrop_of(site: Site, layers: MapLayers) -> tuple[Backdrop | None, str]:
    """With a warning, where it cannot be shown."""
    if not (layers.backdrop and site.position):
        return None, ""
    try:
        return open_backdrop(Path(layers.backdrop)), ""
    except InputError as error:
        return None, f"The backdrop {layers.backdrop} is not shown: {error}."


def _readout(area: Area, plane: Plane | None, place: complex) -> list[str]:
    if abs(place) > MAP_REACH:
        return []
    lines = [format_position(plane.position(place))] if plane else []
    lines.append(f"{units.format_value(abs(place), units.LENGTH)} at {bearing_of_offset(place):.1f}°")
    if math.isfinite(level := area.level_at(place)):
        field = units.format_value(10 ** ((level - float(level_of(1.0))) / 20), units.ELECTRIC_FIELD, 3)
        lines.append(f"Ez: {level:.1f} dBµV/m, {field}" + " (rough)" * area.is_rough)
    if plane:
        kind = int(kinds_at(area.site, np.array([place]))[0])
        lines.append(
            _KIND_NAMES[kind] if kind < FIRST_ZONE else str(area.site.map_ground.zones[kind - FIRST_ZONE])
        )
    return lines


def map_chart(area: Area, plan: Plan | None, layers: MapLayers, *, whole: bool) -> Chart:
    """It frames the stations and readings, and with `whole` the contours too."""
    site = area.site
    plane, backdrop = Plane(*site.position) if site.position else None, backdrop_of(site, layers)[0]
    near = stations_extent(plan) if plan else 0.0
    far = max(near, farthest_inside(area)) or area.radius
    shading, scale = _shading(area, near or far) if layers.shading else ([], None)
    patches, keys = _contours(area)
    markers: list[Markers] = []
    labels: list[Label] = []
    legend = [Key("Transmitter", "ink", "triangle")]
    if plan:
        for marks in (station_marks(plan.stations), *map(reading_marks, filter(None, [plan.readings]))):
            markers, legend = markers + marks.markers, legend + marks.legend
        labels += station_labels(plan.stations)
        radius = plan.coverage.worst_range
        if radius and not site.is_directional and radius < plan.coverage.horizon:
            patches.append(Patch(disc(radius), line="good"))
            keys.append(Key(f"Worst-case range, {format_distance(radius)}", "good"))
    if plane:
        zones, zone_labels = _zones(site, plane)
        lines, points, outline_labels = _outlines(plane, layers.outlines)
        patches[:0], labels = (
            [*zones, Patch(lines, line=_OUTLINE, width=1.6)],
            zone_labels + outline_labels + labels,
        )
        markers.insert(0, Markers(np.real(points), np.imag(points), "", _OUTLINE))
        keys += [Key("Zone", _ZONE, "tint")] * bool(zones) + [Key("Outline", _OUTLINE)] * bool(lines)
    markers.append(Markers(np.zeros(1), np.zeros(1), "Transmitter", "ink", "triangle"))
    credit = "; ".join(
        filter(
            None,
            (backdrop.credit if backdrop else "", "Coast: GSHHG, to about 1 km" if plane else "North is up"),
        )
    )
    scene = MapScene(
        plane,
        partial(_earth, plane),
        backdrop,
        shading,
        patches,
        labels,
        scale,
        partial(_readout, area, plane),
        credit,
    )
    half = _frame(far if whole or not near else near)
    _earth(plane, _CORNER * half)  # cut out here, or the window would wait for it
    about = caption(site, ("distance", "bearing"), with_source=True)
    where = f"; transmitter at {format_position(plane)}" if plane and not site.is_mapped else ""
    return Chart(
        "Plan view of the stations" if plan and not whole else "Coverage",
        Axis("East", (-half, half), units.LENGTH),
        [[Panel(Axis("North", (-half, half), units.LENGTH), markers=markers, map=scene)]],
        legend + keys,
        [about + where],
        equal_aspect=True,
    )
