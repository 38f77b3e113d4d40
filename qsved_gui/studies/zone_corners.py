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


class _Ring(NamedTuple):
    """One ring of a zone, with each point once."""

    # Rows of longitude and latitude in degrees, and the same points in m east + j·north.
    points: Real
    places: Complex
    # The indices of the points that are corners.
    corners: Index


@cached
def _rings(plane: Plane, shape: Shape) -> list[_Ring]:
    rings = []
    for run in shape.runs:
        points = run[(run != np.roll(run, -1, axis=0)).any(axis=1)]
        places = plane.place(points[:, 1], points[:, 0])
        step_after = np.roll(places, -1) - places
        length = np.abs(step_after)
        goes_straight_on = np.abs(step_after - np.roll(step_after, 1)) < _SAME_STEP * length
        is_along_side = goes_straight_on & (length > 0.49 * LONGEST_SIDE) & (length < 1.01 * LONGEST_SIDE)
        rings.append(_Ring(points, places, np.flatnonzero(~is_along_side)))
    return rings


class Corners(NamedTuple):
    """The corners of all zones, ring after ring. Each array has one element for each corner."""

    # In m east + j·north: the corner, and those before and after it in its ring.
    place: Complex
    before: Complex
    after: Complex
    # The index of its zone, of its ring in that zone, and its own among the corners of that ring.
    zone: Index
    ring: Index
    number: Index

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
    of_each_ring = []
    for zone, shape in enumerate(shapes):
        for ring_index, ring in enumerate(_rings(plane, shape)):
            place = ring.places[ring.corners]
            of_each_ring.append(
                Corners(
                    place,
                    before=np.roll(place, 1),
                    after=np.roll(place, -1),
                    zone=np.full(place.size, zone),
                    ring=np.full(place.size, ring_index),
                    number=np.arange(place.size),
                )
            )
    return Corners(*map(np.concatenate, zip(*of_each_ring, strict=True)))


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
    index, ring_index, number = corners.zone[corner], corners.ring[corner], corners.number[corner]
    rings = _rings(plane, zones[index].shape)
    ring = rings[ring_index]
    if not by_way_of and ring.corners.size <= 3:
        raise InputError("a zone needs three corners or more, and so does a hole in it")
    start = ring.corners[number if keeps_corner else number - 1]
    end = ring.corners[(number + 1) % ring.corners.size]
    # The points that stay, from `end` round to `start`.
    kept = (end + np.arange((start - end) % ring.places.size + 1)) % ring.places.size
    new_way = shapely.LineString(as_rows(np.array([ring.places[start], *by_way_of, ring.places[end]])))
    _check_way(new_way, ring, kept, [other for other in rings if other is not ring])
    new_points = plane.unproject(shapely.get_coordinates(shapely.segmentize(new_way, LONGEST_SIDE))[1:-1])
    runs = zones[index].shape.runs
    runs[ring_index] = np.vstack([ring.points[kept], new_points, ring.points[end]])
    return (*zones[:index], replace(zones[index], shape=Shape.of(runs)), *zones[index + 1 :])


def _check_way(new_way: shapely.LineString, ring: _Ring, kept: Index, other_rings: Sequence[_Ring]) -> None:
    """Raises InputError if `new_way`, with the `kept` points of `ring`, would turn ground inside out."""
    kept_way = as_rows(ring.places[kept])
    if new_way.crosses(shapely.LineString(kept_way)):
        raise InputError("the zone's sides would cross each other")
    old = shapely.Polygon(as_rows(ring.places))
    new = shapely.Polygon(np.vstack([kept_way, shapely.get_coordinates(new_way)]))
    others = [shapely.LinearRing(as_rows(other.places)) for other in other_rings]
    # The middle of a side, since rings may touch at a corner.
    marks = as_rows(np.array([other.places[:2].mean() for other in other_rings], complex))
    changes_side = shapely.contains_xy(old, marks) != shapely.contains_xy(new, marks)
    if changes_side.any() or any(map(new_way.crosses, others)):
        raise InputError("the side would run into or past a hole or another part of the zone")
