"""The grounds and the terrain on each bearing."""

import numpy as np
import pytest

from qsved_gui.inputs.earth import GroundPath, PathSection, Terrain
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.site import Site
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.routes import group_by_route, route_of
from tests.studies.test_map_ground import box, north_to, site_at, zone

SEA, LAKE, LAND = (5.0, 70.0), (3e-3, 80.0), (3e-3, 15.0)


def profile(*heights):
    """One height each kilometre."""
    return Terrain(tuple(1e3 * np.arange(len(heights))), heights)


def on_path(terrain, *sections):
    path = GroundPath(tuple(PathSection(1e3 * km, *medium) for km, medium in sections), terrain=terrain)
    return Site(1e6, path=path)


def heights(site, bearing=0.0, distance=1e5):
    terrain = route_of(site, bearing, distance).terrain
    return np.interp(site.path.terrain.distance, *terrain.profile).tolist()


@pytest.mark.parametrize(
    ("given", "sections", "levelled"),
    [
        ((40, 20, 0, -300, -900), [(2, SEA)], [40, 20, 0, 0, 0]),
        ((40, 20, -30, -300, 10, 50), [(2, SEA), (4, LAND)], [40, 20, 0, 0, 0, 50]),
        ((-4, -6, 0, -20, -30), [(2, SEA)], [-4, -6, 0, 0, 0]),
        ((500, 456, -1100, 460, 700), [(1, LAKE), (3, LAND)], [500, 456, 456, 456, 700]),
        ((-300, -430, -700, -430, 0), [(1, SEA), (3, LAND)], [-300, -430, -430, -430, 0]),
        ((1400, 1280, 1270, 1280, 1500), [(1, SEA), (3, LAND)], [1400, 1280, 1280, 1280, 1500]),
        ((10, 0, -50, -80, -90), [(1, LAKE), (2.5, SEA)], [10, 0, 0, 0, 0]),
        ((0, -80, -60, 20, 30), [(2, LAND)], [0, -80, -60, 20, 30]),
        ((40, 20, 0, -5, -9), [(9, SEA)], [40, 20, 0, -5, -9]),
    ],
    ids=[
        "sea",
        "shores beside the profile's",
        "polder",
        "deep lake",
        "Dead Sea",
        "salt lake",
        "lagoon",
        "dry basin",
        "water beyond the profile",
    ],
)
def test_terrain_is_level_over_water_and_land_keeps_its_heights(given, sections, levelled):
    assert heights(on_path(profile(*given), *sections)) == levelled


def test_the_sea_is_level_under_ice_and_under_the_transmitter():
    ice = PathSection(2e3, *SEA, cover=(CoverLayer(1e-2, 5, 2.0),))
    bed = profile(40, 20, 0, -300, -900)
    assert heights(Site(path=GroundPath((ice,), terrain=bed))) == [40, 20, 0, 0, 0]
    at_sea = on_path(profile(-900, -300, 0, 20), (2, LAND)).changed(conductivity=5.0, permittivity=70.0)
    assert heights(at_sea) == [0, 0, 0, 20]


def test_levelling_makes_no_cliff_where_the_shore_misses_the_profile():
    posts = Terrain(tuple(np.arange(0.0, 4e3, 10)), (60.0,) * 400)
    distance, elevation = route_of(on_path(posts, (2.001, SEA)), 0, 4e3).terrain.profile
    assert np.abs(np.diff(elevation) / np.diff(distance)).max() <= 0.2
    assert np.interp([1.6e3, 2.001e3], distance, elevation).tolist() == [60, 0]


def test_a_zone_or_the_coast_levels_only_the_bearings_that_cross_it():
    bed = profile(*range(30, -300, -10))
    water = zone(5.0, box(-0.1, 0.03, 0.1, 1)).changed(permittivity=70.0)
    site = site_at(0, 0, water, path=GroundPath(terrain=bed))
    assert north_to(0.03) < 4e3 and set(heights(site)[4:]) == {0}
    assert heights(site, bearing=180) == list(bed.elevation)
    devon = site_at(50.3, -3.8, coastline=True, path=GroundPath(terrain=bed))
    assert heights(devon, bearing=180)[-1] == 0 and heights(devon)[-1] == bed.elevation[-1]
    clean = site.changed(path=GroundPath(terrain=route_of(site, 0, 3e4).terrain))
    fields = [Cases(there, {"distance": 2e4}, np.array([0, 180])).solve().e_z for there in (site, clean)]
    assert fields[0][0] == fields[1][0] and fields[0][1] != fields[1][1]


def test_a_lake_has_one_level_however_far_one_asks():
    lake = zone(3e-3, box(-0.1, 0.01, 0.1, 0.035)).changed(permittivity=80.0)
    site = site_at(0, 0, lake, path=GroundPath(terrain=profile(320, 310, 250, 290, 290, 400)))
    assert heights(site, distance=2e3)[2] == heights(site)[2] == 290


def test_bearings_with_the_same_grounds_share_a_route():
    site = site_at(0, 0, zone(0.1, box(-1, 0.1, 1, 1)))
    bearing = np.array([[0.0, 120.0, 180.0], [0.0, 120.0, 180.0]])
    groups = group_by_route(site, bearing, np.full(bearing.shape, 5e4))
    assert {len(route.starts): on_route[0].tolist() for route, on_route in groups.items()} == {
        2: [True, False, False],
        1: [False, True, True],
    }
