"""The geographic map that Coverage and Survey draw on: land and sea, backdrop, hills, zones and outlines.

Places are east + j·north, in m from the transmitter.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.files.backdrops import Backdrop, open_backdrop
from qsved_gui.inputs.geodesy import Plane, as_rows, bearing_of_offset
from qsved_gui.inputs.map_ground import MAP_REACH, Zone
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Complex
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Axis, Chart, Key, Markers, Panel
from qsved_gui.presentation.earth import format_position
from qsved_gui.presentation.hill_shading import MappedRasters
from qsved_gui.presentation.map_scene import Bands, Label, MapScene, Patch
from qsved_gui.presentation.request import minor
from qsved_gui.presentation.site import caption
from qsved_gui.studies.coast import coast_about, is_overview, nearest_shore
from qsved_gui.studies.coverage.settings import MapLayers, Outline
from qsved_gui.studies.elevations import raster_outline
from qsved_gui.studies.ground_map import FIRST_ZONE, LAKE, SEA, disc, kinds_at, projected_runs, zone_areas

# Within each decade, the values that half the side of the map may take.
_FRAME_STEPS = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2, 10.0)
# The map reaches at least this many times as far as what it has to show.
_FRAME_MARGIN = 1.06
# The distance from the centre of a usual window to its corner, in halves of its shorter side.
_CORNER = 1.6
# By the numbers that `kinds_at` gives. The zones follow these.
_KIND_NAMES = ("Land", "Sea", "Lake")
_ZONE_COLOUR, _OUTLINE_COLOUR = "zone", "muted"
_CREDIT = "Coast: GSHHG, to about 1 km; borders, rivers: WDBII; towns: GeoNames, CC BY 4.0"


class Overlay(NamedTuple):
    """One subject drawn on the map, such as the contours or the stations."""

    patches: Sequence[Patch] = ()
    markers: Sequence[Markers] = ()
    labels: Sequence[Label] = ()
    legend: Sequence[Key] = ()
    # They lie under all patches.
    bands: Bands | None = None
    # Gives this subject's lines of the readout for a place.
    describe: Callable[[complex], list[str]] | None = None


def map_chart(title: str, site: Site, layers: MapLayers, extent: float, overlays: Sequence[Overlay]) -> Chart:
    """Draws `overlays`, the last on top, on a map that reaches `extent` m from the transmitter."""
    plane = Plane(*site.position) if site.position else None
    backdrop = _backdrop(site, layers).picture
    edges = raster_outline(site) if site.follows_rasters else []
    if plane:
        overlays = [_terrain_edges(edges), _zones(site, plane), _outlines(plane, layers.outlines), *overlays]
    credit = _CREDIT if plane else "North is up"
    scene = MapScene(
        plane=plane,
        earth=partial(_earth, plane),
        backdrop=backdrop,
        bands=next((overlay.bands for overlay in overlays if overlay.bands), None),
        hills=MappedRasters.of(site, np.concatenate(edges)) if edges else None,
        patches=[patch for overlay in overlays for patch in overlay.patches],
        labels=[label for overlay in overlays for label in overlay.labels],
        describe=partial(_readout, site, plane, overlays),
        credit=f"{backdrop.credit}; {credit}" if backdrop and backdrop.credit else credit,
    )
    markers = [marker for overlay in overlays for marker in overlay.markers]
    markers.append(Markers(np.zeros(1), np.zeros(1), "Transmitter", "ink", "triangle"))
    half_side = _half_side(extent)
    _earth(plane, _CORNER * half_side, is_overview(half_side))  # cached, or the window would wait for it
    return Chart(
        title,
        Axis("East", (-half_side, half_side), units.LENGTH),
        [[Panel(Axis("North", (-half_side, half_side), units.LENGTH), markers=markers, map=scene)]],
        [Key("Transmitter", "ink", "triangle"), *(key for overlay in overlays for key in overlay.legend)],
        [_caption(site)],
        equal_aspect=True,
    )


def map_warnings(site: Site, layers: MapLayers, extent: float) -> list[str]:
    """Says where the map misleads: a backdrop is missing, or water within `extent` m is only drawn."""
    picture, problem = _backdrop(site, layers)
    warnings = [*map(minor, picture.warnings(_CORNER * _half_side(extent)))] if picture else [problem]
    if site.position and not site.map_ground.coastline:
        stands_in_water = kinds_at(site, np.zeros(1, complex))[0] in (SEA, LAKE)
        if stands_in_water or nearest_shore(Plane(*site.position), extent) < extent:
            warnings.append(
                "The map's seas and lakes are not in the computation, since the coastline is not used."
            )
    return warnings


def _caption(site: Site) -> str:
    inputs = caption(site, ("distance", "bearing"), with_source=True)
    # The words for the map's ground and for the rasters hold the position.
    if site.position and not (site.map_in_use or site.follows_rasters):
        return f"{inputs}; transmitter at {format_position(site.position)}"
    return inputs


def _half_side(extent: float) -> float:
    """Half the side of the map in m. It moves in steps, so that most edits leave the map where it is."""
    wanted = min(_FRAME_MARGIN * extent, MAP_REACH)
    decade = 10.0 ** math.floor(math.log10(wanted))
    return next(step * decade for step in _FRAME_STEPS if step * decade >= wanted)


def _earth(plane: Plane | None, distance: float, overview: bool) -> tuple[Sequence[Patch], Sequence[Patch]]:
    """Water and land out to `distance`, which lie under a backdrop, and the shores, which lie over it."""
    if plane is None:
        return (), ()
    coast = coast_about(plane, distance, overview=overview)
    sea = Patch(disc(coast.radius), "sea")
    layers = map(Patch, coast.layers, ("land", "sea", "land"))  # land, its lakes, and their islands
    return [sea, *layers], [Patch(coast.shores, line="shore")]


def _terrain_edges(edges: Sequence[Complex]) -> Overlay:
    """Draws the rings of places at which the rasters end, and names the shading of their hills."""
    if not edges:
        return Overlay()
    lines = [shapely.LineString(as_rows(ring)) for ring in edges]
    return Overlay(
        patches=[Patch(lines, line="border", width=1.8, style="dash-dot-dot")],
        legend=[Key("Hill shading", "muted", "tint"), Key("Level ground beyond", "border", "dash-dot-dot")],
    )


def _zones(site: Site, plane: Plane) -> Overlay:
    """Tints and names each zone of ground that lies on the map."""
    zones = site.map_ground.zones
    shapes = zone_areas(plane, tuple(zone.shape for zone in zones))
    shown = [(zone, shape) for zone, shape in zip(zones, shapes, strict=True) if not shape.is_empty]
    return Overlay(
        patches=[Patch(shape, _ZONE_COLOUR, 0.22, _ZONE_COLOUR, 1.4) for _, shape in shown],
        labels=[
            Label(complex(*shape.point_on_surface().coords[0]), _zone_label(zone), centred=True)
            for zone, shape in shown
        ],
        legend=[Key("Zone", _ZONE_COLOUR)] if shown else [],
    )


def _zone_label(zone: Zone) -> str:
    return f"{zone.name[:30] or 'Zone'}, {units.format_value(zone.conductivity, units.CONDUCTIVITY, 3)}"


@cached
def _outlines(plane: Plane, outlines: tuple[Outline, ...]) -> Overlay:
    """Draws the user's outlines as lines or points, with their names."""
    lines: list[Any] = []
    points: list[complex] = []
    labels: list[Label] = []
    for outline in outlines:
        if runs := projected_runs(plane, outline.shape):
            lines += runs
            place = complex(*runs[0].interpolate(0.5, normalized=True).coords[0])
        elif outline.shape.points:
            place = complex(*plane.project(outline.shape.runs[0])[0])
            points.append(place)
        else:
            continue
        if outline.name:
            labels.append(Label(place, outline.name[:40]))
    return Overlay(
        patches=[Patch(lines, line=_OUTLINE_COLOUR, width=1.6)],
        markers=[Markers(np.real(points), np.imag(points), "", _OUTLINE_COLOUR)],
        labels=labels,
        legend=[Key("Outline", _OUTLINE_COLOUR)] if lines else [],
    )


class _OpenedBackdrop(NamedTuple):
    picture: Backdrop | None = None
    # Why the project's backdrop is not shown.
    problem: str = ""


def _backdrop(site: Site, layers: MapLayers) -> _OpenedBackdrop:
    """Opens the picture that lies under the map, if there is one and the transmitter has a position."""
    if not (layers.backdrop and site.position):
        return _OpenedBackdrop()
    try:
        return _OpenedBackdrop(open_backdrop(Path(layers.backdrop), Plane(*site.position)))
    except InputError as error:
        return _OpenedBackdrop(problem=minor(f"The backdrop {layers.backdrop} is not shown: {error}."))


def _readout(site: Site, plane: Plane | None, overlays: Sequence[Overlay], place: complex) -> list[str]:
    """The lines of the readout for a place: where it is, what the overlays say, and its ground."""
    if abs(place) > MAP_REACH:
        return []
    lines = [format_position(plane.position(place))] if plane else []
    lines.append(f"{units.format_value(abs(place), units.LENGTH)} at {bearing_of_offset(place):.1f}°")
    for overlay in overlays:
        if overlay.describe:
            lines += overlay.describe(place)
    if plane:
        kind = int(kinds_at(site, np.array([place]))[0])
        lines.append(
            _KIND_NAMES[kind] if kind < FIRST_ZONE else str(site.map_ground.zones[kind - FIRST_ZONE])
        )
    return lines
