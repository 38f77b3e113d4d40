"""The ground under a bearing or a place, from the zones, the coast and the site's own sections."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import shapely

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.geodesy import Plane, as_places, as_rows, offset
from qsved_gui.inputs.map_ground import MAP_REACH, WIDEST_ZONE, MapGround, Zone
from qsved_gui.inputs.shapes import Shape, the_short_way
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Complex, Index, Mask, Real
from qsved_gui.physics.cache import cached
from qsved_gui.studies.coast import LONGEST_STEP, coast_about, window_for

# The kinds of ground. The zones follow, in their order, and after them the site's own sections.
LAND, SEA, LAKE, FIRST_ZONE = range(4)
# What lies under all, and then in each layer of the coast.
_COAST_KINDS = (SEA, LAND, LAKE, LAND)
# In m. Anything shorter is the seam between two polygons that touch.
_SHORTEST = 1.0
_LONGEST_SIDE = 20e3


class Radial(NamedTuple):
    """The sections on one bearing. The first starts at 0."""

    starts: tuple[float, ...]
    kinds: tuple[int, ...]
    # Where the map ends, or the most sections that a path may have.
    end: float


def projected_runs(plane: Plane, shape: Shape) -> list[Any]:
    """As lines in m east and north. A step is straight in longitude and latitude, as in GeoJSON."""
    lines = [shapely.LineString(the_short_way(run)) for run in shape.runs if len(run) > 1]
    return list(shapely.transform(shapely.segmentize(lines, LONGEST_STEP), plane.project))


def _zone_area(plane: Plane, shape: Shape) -> Any:
    """Polygons in m east and north; empty for a zone that is far off the map."""
    closed = Shape.of(np.vstack([run, run[:1]]) for run in shape.runs)
    lines = projected_runs(plane, closed)
    if np.abs(as_places(shapely.get_coordinates(lines))).min() > MAP_REACH + WIDEST_ZONE:
        return shapely.MultiPolygon()
    parts = [polygons_of(shapely.make_valid(shapely.Polygon(line.coords))) for line in lines]
    while len(parts) > 1:  # in pairs, or many rings would take the square of the time
        half = len(parts) // 2
        parts = [*shapely.symmetric_difference(parts[:half], parts[half : 2 * half]), *parts[2 * half :]]
    return polygons_of(parts[0])


@cached
def zone_areas(plane: Plane, shapes: tuple[Shape, ...]) -> list[Any]:
    return [_zone_area(plane, shape) for shape in shapes]


def polygons_of(geometry: Any) -> Any:
    """A MultiPolygon, without the lines and points that cutting may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon" and not part.is_empty])


def disc(radius: float) -> Any:
    """About the transmitter."""
    return shapely.Polygon(as_rows(offset(np.arange(0.0, 360.0, 0.5), radius)))


class _Layers(NamedTuple):
    """Closed rings, one after the other. Of the layers that hold a place, the last counts."""

    points: Complex
    # For each step from a point to the next: its layer from 1 up, or 0 between two rings.
    layer: Index
    # The kind of ground under all, and then in each layer.
    kinds: Index
    polygons: list[Any]


@cached
def _layers(plane: Plane, zones: tuple[Shape, ...], coast_radius: float) -> _Layers:
    polygons = list(coast_about(plane, coast_radius).layers) if coast_radius else []
    polygons += map(shapely.get_parts, zone_areas(plane, zones))
    kinds = [*(_COAST_KINDS if coast_radius else (LAND,)), *range(FIRST_ZONE, FIRST_ZONE + len(zones))]
    rings = [shapely.get_rings(each) for each in polygons]
    points, ring = shapely.get_coordinates(np.concatenate([*rings, []]), return_index=True)
    layer = np.repeat(np.arange(1, len(rings) + 1), [len(each) for each in rings])[ring[:-1]]
    return _Layers(as_places(points), np.where(np.diff(ring), 0, layer), np.array(kinds), polygons)


def _layers_of(site: Site, distance: float, *, coast: bool) -> _Layers:
    assert site.position is not None
    zones = tuple(zone.shape for zone in site.map_ground.zones)
    return _layers(Plane(*site.position), zones, window_for(distance) if coast else 0.0)


def _crossed(layers: _Layers, bearing: float) -> tuple[Real, Index]:
    """Where each stretch of a bearing starts, and its kind.

    A stretch is inside a layer if the ray crosses an odd number of that layer's edges beyond it.
    """
    turned = layers.points * np.conj(offset(bearing, 1.0))  # the ray is now the positive real axis
    left = turned.imag > 0
    steps = np.flatnonzero((left[1:] != left[:-1]) & (layers.layer > 0))
    a, b = turned[steps], turned[steps + 1]
    at = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
    order = np.argsort(at)[np.count_nonzero(at <= 0) :]
    met, which = np.unique(layers.layer[steps[order]], return_inverse=True)
    beyond = np.cumsum(which[::-1, np.newaxis] == np.arange(met.size), axis=0)[::-1]
    top = np.append((beyond % 2 * met).max(axis=1, initial=0), 0)
    return np.append(0.0, at[order]), layers.kinds[top]


def radial_of(site: Site, bearing: float, distance: float) -> Radial:
    """The sections of a mapped site that start before `distance`."""
    starts, kinds = _crossed(_layers_of(site, distance, coast=site.map_ground.coastline), bearing)
    if typed := [section.start for section in site.path.sections]:
        merged = np.union1d(starts, typed)
        kinds, section = (
            kinds[np.searchsorted(starts, merged, "right") - 1],
            np.searchsorted(typed, merged, "right"),
        )
        before_sections = FIRST_ZONE + len(site.map_ground.zones) - 1
        starts, kinds = merged, np.where((kinds == LAND) & (section > 0), before_sections + section, kinds)
    long = np.diff(starts, append=np.inf) >= _SHORTEST
    starts, kinds = np.append(0.0, starts[long][1:]), kinds[long]
    kept = (np.diff(kinds, prepend=-1) != 0) & ((starts < min(distance, MAP_REACH)) | (starts == 0))
    starts, kinds, most = starts[kept], kinds[kept], limits.MAX_SECTIONS
    end = float(starts[most]) if starts.size > most else MAP_REACH
    return Radial(tuple(starts[:most].tolist()), tuple(kinds[:most].tolist()), end)


def medium_of(site: Site, kind: int) -> PathSection | None:
    """The ground of a kind, whose `start` means nothing; None for the site's own."""
    ground = site.map_ground
    if kind == LAND:
        return None
    if kind >= FIRST_ZONE + len(ground.zones):
        return site.path.sections[kind - FIRST_ZONE - len(ground.zones)]
    return _medium(*_values(ground, kind))


def _values(ground: MapGround, kind: int) -> tuple[float, float]:
    if kind >= FIRST_ZONE:
        return ground.zones[kind - FIRST_ZONE].conductivity, ground.zones[kind - FIRST_ZONE].permittivity
    if kind == SEA:
        return ground.sea_conductivity, ground.sea_permittivity
    return ground.lake_conductivity, ground.lake_permittivity


def _medium(conductivity: float, permittivity: float) -> PathSection:
    return PathSection(conductivity=conductivity, permittivity=permittivity)


def kinds_at(site: Site, places: Complex) -> Index:
    """What the map shows at each place, whether or not the coastline is used: LAND, SEA, LAKE or a zone."""
    distance = np.abs(places)
    layers = _layers_of(site, float(distance.max(initial=0.0)), coast=True)
    kinds = np.full(places.shape, layers.kinds[0])
    tree = shapely.STRtree(shapely.points(places.real, places.imag))
    for kind, polygons in zip(layers.kinds[1:], layers.polygons, strict=True):
        kinds[tree.query(polygons, "intersects")[1]] = kind
    return np.where(distance > MAP_REACH, LAND, kinds)


def in_water(site: Site, places: Complex) -> Mask:
    wet = np.array([False, True, True, *(zone.is_water for zone in site.map_ground.zones)])
    return wet[kinds_at(site, places)]


def drawn_zone(plane: Plane, corners: Sequence[complex], others: Sequence[Zone]) -> Zone:
    """With enough points along its sides that they stay straight on the map."""
    ring = shapely.segmentize(shapely.LineString(as_rows(np.array([*corners, corners[0]]))), _LONGEST_SIDE)
    taken = {zone.name for zone in others}
    name = next(name for number in count(1) if (name := f"Zone {number}") not in taken)
    return Zone(name, shape=Shape.of([plane.unproject(shapely.get_coordinates(ring))]))
