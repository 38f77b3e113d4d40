"""The ground under a bearing or a place, from the zones, the coast and the site's own sections."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import shapely

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.geodesy import Plane, as_places, as_rows, offset
from qsved_gui.inputs.map_ground import MAP_REACH, WIDEST_ZONE, Zone
from qsved_gui.inputs.shapes import Shape, the_short_way
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Complex, Index, Mask, Real
from qsved_gui.physics.cache import cached
from qsved_gui.studies.coast import LONGEST_STEP, coast_about, shapes_size, window_for

# The kinds of ground. The zones follow, in their order, and after them the site's own sections.
LAND, SEA, LAKE, FIRST_ZONE = range(4)
# What lies under all, and then in each layer of the coast.
_COAST_KINDS = (SEA, LAND, LAKE, LAND)
# In m. Anything shorter is the seam between two polygons that touch.
_SHORTEST = 1.0
# In m, between the points of a drawn zone.
LONGEST_SIDE = 20e3


class Crossings(NamedTuple):
    """The sections that one bearing crosses on the map."""

    # Where each section starts, in m; the first at 0.
    starts: tuple[float, ...]
    # The kind of ground of each section, for `medium_of`.
    kinds: tuple[int, ...]
    # In m: where the map ends, or where the path would have more sections than it may.
    end: float


def projected_runs(plane: Plane, shape: Shape) -> list[Any]:
    """A shape as lines in m east and north. A step is straight in longitude and latitude, as in GeoJSON."""
    lines = [shapely.LineString(the_short_way(run)) for run in shape.runs if len(run) > 1]
    return list(shapely.transform(shapely.segmentize(lines, LONGEST_STEP), plane.project))


def _zone_area(plane: Plane, shape: Shape) -> Any:
    """What a zone covers, as polygons in m east and north. It is empty for a zone far off the map."""
    closed = Shape.of(np.vstack([run, run[:1]]) for run in shape.runs)
    lines = projected_runs(plane, closed)
    if np.abs(as_places(shapely.get_coordinates(lines))).min() > MAP_REACH + WIDEST_ZONE:
        return shapely.MultiPolygon()
    parts = [polygons_of(shapely.make_valid(shapely.Polygon(line.coords))) for line in lines]
    # A ring inside another is a hole. They are merged in pairs, since one by one takes quadratic time.
    while len(parts) > 1:
        half = len(parts) // 2
        parts = [*shapely.symmetric_difference(parts[:half], parts[half : 2 * half]), *parts[2 * half :]]
    return polygons_of(parts[0])


@cached
def zone_areas(plane: Plane, shapes: tuple[Shape, ...]) -> list[Any]:
    """What each zone covers, as a MultiPolygon in m east and north."""
    return [_zone_area(plane, shape) for shape in shapes]


def polygons_of(geometry: Any) -> Any:
    """The polygons of a geometry as one MultiPolygon, without the lines and points that cutting may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon" and not part.is_empty])


def disc(radius: float) -> Any:
    """A polygon that stands for the circle of `radius`, in m, about the transmitter."""
    return shapely.Polygon(as_rows(offset(np.arange(0.0, 360.0, 0.5), radius)))


class _Layers(NamedTuple):
    """The coast's land, lakes and islands, then each zone. Where they overlap, the last counts."""

    # The points of all closed rings, one after the other, in m east + j·north.
    points: Complex
    # For each step from a point to the next: its layer from 1 up, or 0 between two rings.
    layer: Index
    # The kind of ground under all, and then in each layer.
    kinds: Index
    # An array of polygons for each layer.
    polygons: list[Any]

    @property
    def nbytes(self) -> int:
        """Its size for the cache, where it keeps the polygons alive even after the coast has gone."""
        return self.points.nbytes + self.layer.nbytes + shapes_size(*self.polygons)


@cached
def _layers(plane: Plane, zones: tuple[Shape, ...], coast_radius: float) -> _Layers:
    """The coast out to `coast_radius`, in m, and the zones over it. A radius of 0 leaves the coast out."""
    polygons = list(coast_about(plane, coast_radius).layers) if coast_radius else []
    polygons += map(shapely.get_parts, zone_areas(plane, zones))
    kinds = [*(_COAST_KINDS if coast_radius else (LAND,)), *range(FIRST_ZONE, FIRST_ZONE + len(zones))]
    rings = [shapely.get_rings(layer) for layer in polygons]
    points, ring_of_point = shapely.get_coordinates(np.concatenate([*rings, []]), return_index=True)
    layer_of_ring = np.repeat(np.arange(1, len(rings) + 1), [len(layer) for layer in rings])
    layer_of_step = np.where(np.diff(ring_of_point), 0, layer_of_ring[ring_of_point[:-1]])
    return _Layers(as_places(points), layer_of_step, np.array(kinds), polygons)


def _layers_of(site: Site, distance: float, *, coast: bool) -> _Layers:
    assert site.position is not None
    zones = tuple(zone.shape for zone in site.map_ground.zones)
    return _layers(Plane(*site.position), zones, window_for(distance) if coast else 0.0)


def _stretches(layers: _Layers, bearing: float) -> tuple[Real, Index]:
    """Where each stretch of a bearing starts, in m, and its kind.

    A stretch is inside a layer if the ray crosses an odd number of that layer's edges beyond it.
    """
    turned = layers.points * np.conj(offset(bearing, 1.0))  # the ray is now the positive real axis
    is_left = turned.imag > 0
    steps = np.flatnonzero((is_left[1:] != is_left[:-1]) & (layers.layer > 0))
    before, after = turned[steps], turned[steps + 1]
    # The distance along the ray at which each of those steps crosses it; negative behind the transmitter.
    crossing = before.real + (after.real - before.real) * before.imag / (before.imag - after.imag)
    ahead = np.argsort(crossing)[np.count_nonzero(crossing <= 0) :]
    # A row for each crossing, nearest first, and a column for each layer that the ray meets.
    layers_met, column = np.unique(layers.layer[steps[ahead]], return_inverse=True)
    crosses = column[:, np.newaxis] == np.arange(layers_met.size)
    is_inside = np.cumsum(crosses[::-1], axis=0)[::-1] % 2 == 1
    top_layer = np.where(is_inside, layers_met, 0).max(axis=1, initial=0)
    return np.append(0.0, crossing[ahead]), layers.kinds[np.append(top_layer, 0)]


def _with_typed_sections(site: Site, starts: Real, kinds: Index) -> tuple[Real, Index]:
    """Lays the site's typed sections, as rings about the transmitter, over the stretches of land."""
    typed_starts = [section.start for section in site.path.sections]
    merged = np.union1d(starts, typed_starts)
    mapped = kinds[np.searchsorted(starts, merged, "right") - 1]
    typed = np.searchsorted(typed_starts, merged, "right") - 1  # −1 before the first
    first_typed = FIRST_ZONE + len(site.map_ground.zones)
    return merged, np.where((mapped == LAND) & (typed >= 0), first_typed + typed, mapped)


def crossings_on(site: Site, bearing: float, distance: float) -> Crossings:
    """The sections on `bearing`, in degrees, that start before `distance`, in m."""
    starts, kinds = _stretches(_layers_of(site, distance, coast=site.map_ground.coastline), bearing)
    if site.path.sections:
        starts, kinds = _with_typed_sections(site, starts, kinds)
    is_long = np.diff(starts, append=np.inf) >= _SHORTEST
    starts, kinds = np.append(0.0, starts[is_long][1:]), kinds[is_long]
    is_change = np.diff(kinds, prepend=-1) != 0
    kept = is_change & ((starts < min(distance, MAP_REACH)) | (starts == 0))
    starts, kinds = starts[kept], kinds[kept]
    most = limits.MAX_SECTIONS
    end = float(starts[most]) if starts.size > most else MAP_REACH
    return Crossings(tuple(starts[:most].tolist()), tuple(kinds[:most].tolist()), end)


def medium_of(site: Site, kind: int) -> PathSection | None:
    """The ground of a kind, as a section whose `start` means nothing. None stands for the site's ground."""
    ground = site.map_ground
    if kind == LAND:
        return None
    if kind == SEA:
        return ground.sea
    if kind == LAKE:
        return ground.lake
    if kind < FIRST_ZONE + len(ground.zones):
        return ground.zones[kind - FIRST_ZONE].ground
    return site.path.sections[kind - FIRST_ZONE - len(ground.zones)]


def kinds_at(site: Site, places: Complex) -> Index:
    """The kind of ground at each place, in m east + j·north: LAND, SEA, LAKE or a zone.

    It is what the map shows, whether or not the site uses the coastline.
    """
    distance = np.abs(places)
    layers = _layers_of(site, float(distance.max(initial=0.0)), coast=True)
    kinds = np.full(places.shape, layers.kinds[0])
    tree = shapely.STRtree(shapely.points(places.real, places.imag))
    for kind, polygons in zip(layers.kinds[1:], layers.polygons, strict=True):
        kinds[tree.query(polygons, "intersects")[1]] = kind
    return np.where(distance > MAP_REACH, LAND, kinds)


def in_water(site: Site, places: Complex) -> Mask:
    """Whether each place, in m east + j·north, lies in the sea, a lake or a zone of water."""
    # For LAND, SEA, LAKE and each zone.
    kind_is_water = np.array([False, True, True, *(zone.is_water for zone in site.map_ground.zones)])
    return kind_is_water[kinds_at(site, places)]


def drawn_zone(plane: Plane, corners: Sequence[complex], others: Sequence[Zone]) -> Zone:
    """A new zone with these corners, and enough points along its sides that they stay straight on the map."""
    ring = shapely.segmentize(shapely.LineString(as_rows(np.array([*corners, corners[0]]))), LONGEST_SIDE)
    taken = {zone.name for zone in others}
    name = next(name for number in count(1) if (name := f"Zone {number}") not in taken)
    return Zone(name, shape=Shape.of([plane.unproject(shapely.get_coordinates(ring))]))
