"""The corners of the zones as the map shows them, and the edits that move, add and remove one.

A drawn zone has points along its long sides, which keep those straight on the map. They are no corners: an
edit replaces the whole side. All other points keep their stored degrees.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from qsved_gui.inputs.geodesy import Plane, as_rows
from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.shapes import Shape
from qsved_gui.physics.arrays import Complex, Index, Real
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.ground_map import LONGEST_SIDE

# Two steps along one straight side differ by less than this share, in length and direction together.
_SAME_STEP = 1e-3


class _Points(NamedTuple):
    """The points of one zone, ring after ring, with each point once."""

    # Rows of longitude and latitude in degrees, and the same points in m east + j·north.
    degrees: Real
    place: Complex
    # The index of the ring of each.
    ring: Index
    # The indices of the points that are corners.
    corners: Index


def _neighbours(ring: Index) -> tuple[Index, Index]:
    """The indices of the point before and the point after each, given the `ring` that each belongs to."""
    index = np.arange(ring.size)
    first, last = np.searchsorted(ring, ring), np.searchsorted(ring, ring, "right") - 1
    return np.where(index == first, last, index - 1), np.where(index == last, first, index + 1)


@cached
def _points(plane: Plane, shape: Shape) -> _Points:
    runs = shape.runs
    degrees, ring = np.concatenate(runs), np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    is_new = (degrees != degrees[_neighbours(ring)[1]]).any(axis=1)
    degrees, ring = degrees[is_new], ring[is_new]
    place, (before, after) = plane.place(degrees[:, 1], degrees[:, 0]), _neighbours(ring)
    step = place[after] - place
    length = np.abs(step)
    goes_straight_on = np.abs(step - step[before]) < _SAME_STEP * length
    is_along_side = goes_straight_on & (length > 0.49 * LONGEST_SIDE) & (length < 1.01 * LONGEST_SIDE)
    return _Points(degrees, place, ring, np.flatnonzero(~is_along_side))


class Corners(NamedTuple):
    """The corners of all zones, ring after ring. Each array has one element for each corner."""

    # In m east + j·north: the corner, and those before and after it in its ring.
    place: Complex
    before: Complex
    after: Complex
    # The index of its zone, and its own among the points of that zone.
    zone: Index
    point: Index

    def nearest(self, place: complex, reach: float) -> int | None:
        """The index of the nearest corner within `reach` m. Of several at one place, the later zone's."""
        return _last_least(np.abs(self.place - place), reach)

    def nearest_side(self, place: complex, reach: float) -> int | None:
        """The index of the corner from which the nearest side within `reach` m starts."""
        side = self.after - self.place
        share = np.clip(((place - self.place) * side.conj()).real / np.maximum(np.abs(side) ** 2, 1e-9), 0, 1)
        return _last_least(np.abs(self.place + share * side - place), reach)

    def zone_at(self, place: complex) -> int | None:
        """The index of the last zone that holds `place`: a ray east crosses it an odd number of times."""
        spans = (self.place.imag > place.imag) != (self.after.imag > place.imag)
        start, end = self.place[spans] - place, self.after[spans] - place
        crosses = start.real - start.imag * (end - start).real / (end - start).imag > 0
        holding = np.flatnonzero(np.bincount(self.zone[spans][crosses]) % 2)
        return int(holding[-1]) if holding.size else None


def _last_least(distance: Real, reach: float) -> int | None:
    index = distance.size - 1 - int(distance[::-1].argmin())
    return index if distance[index] <= reach else None


@cached
def corners_of(plane: Plane, shapes: tuple[Shape, ...]) -> Corners:
    """The corners of the zones with these `shapes`, of which there must be at least one."""
    of_each_zone = []
    for zone, shape in enumerate(shapes):
        points = _points(plane, shape)
        place, (before, after) = points.place[points.corners], _neighbours(points.ring[points.corners])
        of_each_zone.append(
            Corners(place, place[before], place[after], np.full(place.size, zone), points.corners)
        )
    return Corners(*map(np.concatenate, zip(*of_each_zone, strict=True)))


def with_corner_moved(plane: Plane, zones: Sequence[Zone], corner: int, place: complex) -> tuple[Zone, ...]:
    """`zones`, with the corner of this index in `corners_of` at `place`."""
    return _rerouted(plane, zones, corner, [place], keeps_corner=False)


def with_corner_removed(plane: Plane, zones: Sequence[Zone], corner: int) -> tuple[Zone, ...]:
    return _rerouted(plane, zones, corner, [], keeps_corner=False)


def with_corner_added(plane: Plane, zones: Sequence[Zone], corner: int, place: complex) -> tuple[Zone, ...]:
    """`zones`, with a new corner at `place` after the one of this index."""
    return _rerouted(plane, zones, corner, [place], keeps_corner=True)


def _rerouted(
    plane: Plane, zones: Sequence[Zone], corner: int, by_way_of: list[complex], *, keeps_corner: bool
) -> tuple[Zone, ...]:
    """Leads a ring to the corner after `corner` by other places: from `corner`, or from the one before it.

    Raises InputError if the ring would then cross itself or another of its zone.
    """
    corners = corners_of(plane, tuple(zone.shape for zone in zones))
    index, point = corners.zone[corner], corners.point[corner]
    points = _points(plane, zones[index].shape)
    ring = points.ring[point]
    ring_corners = points.corners[points.ring[points.corners] == ring]
    if not by_way_of and ring_corners.size <= 3:
        raise InputError("a zone needs three corners or more, and so does a hole in it")
    number = int(np.searchsorted(ring_corners, point))
    start, end = point if keeps_corner else ring_corners[number - 1], np.roll(ring_corners, -1)[number]
    # The ring's points from `end` on. Those up to `start` stay.
    in_ring = np.flatnonzero(points.ring == ring)
    in_ring = np.roll(in_ring, in_ring[0] - end)
    kept = in_ring[: (start - end) % in_ring.size + 1]
    new_way = shapely.LineString(as_rows(np.array([points.place[start], *by_way_of, points.place[end]])))
    _check_way(new_way, points, kept)
    new_degrees = plane.unproject(shapely.get_coordinates(shapely.segmentize(new_way, LONGEST_SIDE))[1:-1])
    new_ring = Shape.of([np.vstack([points.degrees[kept], new_degrees, points.degrees[end]])])
    packed = zones[index].shape.packed
    shape = Shape((*packed[:ring], *new_ring.packed, *packed[ring + 1 :]))
    return (*zones[:index], replace(zones[index], shape=shape), *zones[index + 1 :])


def _check_way(new_way: shapely.LineString, points: _Points, kept: Index) -> None:
    """Raises InputError if `new_way`, with the `kept` points of its ring, would turn ground inside out."""
    ring, kept_way = points.ring[kept[0]], as_rows(points.place[kept])
    if new_way.crosses(shapely.LineString(kept_way)):
        raise InputError("the zone's sides would cross each other")
    rings = shapely.linearrings(as_rows(points.place), indices=points.ring)
    old = shapely.Polygon(rings[ring])
    new = shapely.Polygon(np.vstack([kept_way, shapely.get_coordinates(new_way)]))
    others = np.delete(rings, ring)
    # A point along each, since rings may touch at a corner.
    marks = shapely.line_interpolate_point(others, 1e-3, normalized=True)
    if (old.contains(marks) != new.contains(marks)).any() or new_way.crosses(others).any():
        raise InputError("the side would run into or past a hole or another part of the zone")
