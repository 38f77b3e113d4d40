"""Moving, adding and removing the corners of zones. Places are in km here."""

import numpy as np
import pytest

from qsved_gui.inputs.geodesy import Plane, as_rows
from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.shapes import Shape
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.ground_map import drawn_zone, zone_areas
from qsved_gui.studies.zone_corners import (
    corners_of,
    with_corner_added,
    with_corner_moved,
    with_corner_removed,
)

PLANE = Plane(50.0, 179.99)
SQUARE, HOLE = [0, 10, 10 + 10j, 10j], [7 + 7j, 8 + 7j, 8 + 8j]


def zone(*rings):
    return Zone(
        "A", shape=Shape.of(PLANE.unproject(as_rows(1e3 * np.array(ring, complex))) for ring in rings)
    )


def corners(zones):
    return corners_of(PLANE, tuple(zone.shape for zone in zones))


def square_km(zones):
    return [area.area / 1e6 for area in zone_areas(PLANE, tuple(zone.shape for zone in zones))]


@pytest.mark.parametrize("ring", [SQUARE, [*SQUARE, 0], [0, 0, 10, 10, 10 + 10j, 10j, 0]])
def test_the_first_corner_moves_whole_and_the_others_keep_their_degrees(ring):
    before = zone(ring, HOLE)
    (after,) = with_corner_moved(PLANE, [before], 0, -5e3 + 0j)
    assert square_km([after]) == pytest.approx([124.5], rel=1e-3)
    assert after.shape.packed[1] == before.shape.packed[1]
    assert len({*map(tuple, before.shape.runs[0])} & {*map(tuple, after.shape.runs[0])}) == 3


def test_a_large_drawn_zone_has_only_the_corners_that_were_clicked():
    zones = [zone(HOLE), drawn_zone(PLANE, 1e4 * np.array(SQUARE), [])]
    assert zones[1].shape.points > 20 and corners(zones).zone.tolist() == [0, 0, 0, 1, 1, 1, 1]
    moved = with_corner_moved(PLANE, zones, corners(zones).nearest(1e5 + 1e5j, 10), 1.5e5 + 1e5j)
    assert square_km(moved) == pytest.approx([0.5, 12500], rel=1e-3) and corners(moved).place.size == 7


def test_corners_are_added_and_removed_down_to_three():
    zones = [zone(SQUARE)]
    zones = with_corner_added(PLANE, zones, corners(zones).nearest_side(-100 + 5e3j, 200), -2e3 + 5e3j)
    assert square_km(zones) == pytest.approx([110], rel=1e-3)
    for place in (-2e3 + 5e3j, 0):
        zones = with_corner_removed(PLANE, zones, corners(zones).nearest(place, 1))
    assert square_km(zones) == pytest.approx([50], rel=1e-3)
    with pytest.raises(InputError, match="three corners"):
        with_corner_removed(PLANE, zones, 0)


@pytest.mark.parametrize(
    ("corner", "place", "cause"),
    [
        (0, 15 + 5j, "cross each other"),
        (2, 7.8 + 7.4j, "a hole"),
        (2, 3 + 3j, "a hole"),
        (6, 12 + 8j, "a hole"),
    ],
)
def test_a_shape_that_would_turn_ground_inside_out_is_refused(corner, place, cause):
    with pytest.raises(InputError, match=cause):
        with_corner_moved(PLANE, [zone(SQUARE, HOLE)], corner, 1e3 * place)


def test_the_last_zone_at_a_place_is_found_and_a_hole_is_in_none():
    found = corners([zone(SQUARE, HOLE), zone([0, 3, 3j])])
    assert [found.zone_at(1e3 * place) for place in (1 + 1j, 5 + 5j, 7.8 + 7.2j, -1 + 1j)] == [
        1,
        0,
        None,
        None,
    ]
    assert found.zone[found.nearest(0, 1)] == 1
