"""The map's projection, its coast, and the path that each bearing gets."""

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qsved_gui.files.project_file import project_from_bytes, project_to_bytes
from qsved_gui.inputs.earth import EarthModel, GroundPath, PathSection
from qsved_gui.inputs.geodesy import Plane, offset
from qsved_gui.inputs.map_ground import MapGround, Zone
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.shapes import Shape
from qsved_gui.inputs.site import POSITION_NAMES, Site
from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.physics.earth import STANDARD_RADIUS
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.earth import boundary_rules, earth_assumptions, earth_columns
from qsved_gui.presentation.fit.view import fit_request
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.boundaries import starting_boundaries
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.ground_map import LAKE, LAND, SEA, crossings_on, kinds_at
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.routes import route_of


def site_at(latitude, longitude, *zones, coastline=False, **more):
    ground = MapGround(coastline=coastline, zones=zones)
    place = {"latitude": latitude, "longitude": longitude, "map_ground": ground}
    return Site(1e6, conductivity=3e-3, permittivity=15.0, earth=EarthModel("round"), **place, **more)


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def zone(conductivity, *rings):
    return Zone("", conductivity, 20.0, Shape.of(rings))


def north_to(latitude):
    return Geodesic.WGS84.Inverse(0, 0, latitude, 0)["s12"]


@pytest.mark.parametrize("origin", [(0, 0), (-17, 179.9), (78.2, 15.6), (89.9, -40), (-90, 0)])
def test_the_plane_has_true_distances_and_bearings(origin):
    generator, plane = np.random.default_rng(1), Plane(*origin)
    bearing, distance = generator.uniform(0, 360, 40), 10 ** generator.uniform(0, 6.5, 40)
    latitude, longitude = plane.position(offset(bearing, distance))
    for *start, ours_north, ours_east in zip(bearing, distance, latitude, longitude, strict=True):
        end = Geodesic.WGS84.Direct(*origin, *start)
        assert Geodesic.WGS84.Inverse(end["lat2"], end["lon2"], ours_north, ours_east)["s12"] < 0.1
    assert np.abs(plane.place(latitude, longitude) - offset(bearing, distance)).max() < 0.1


@pytest.mark.parametrize(
    ("origin", "places"),
    [
        ((50.5, -3.8), {(51.5, -1): LAND, (49.9, -4): SEA, (48.2, -3): LAND, (54.6, -6.4): LAKE}),
        ((44, -85), {(44, -87): LAKE, (45.75, -82.3): LAND, (41, -90): LAND}),  # Lake Michigan, Manitoulin
        ((-17, 179.9), {(-16.55, 179.4): LAND, (-16.85, -179.97): LAND, (-18, -179.6): SEA}),
        ((67, -179), {(67, 178): LAND, (71.2, 179.9): LAND, (71.2, -179.5): LAND, (70, 180): SEA}),
        ((89, 30), {(90, 0): SEA, (79.7, 24): LAND, (80, -40): LAND, (80, 180): SEA}),
        ((-89, 100), {(-90, 0): LAND, (-80, 0.01): LAND, (-80, -179.9): LAND, (-74, -175): SEA}),
        ((-40, -130), {(-40, -130): SEA, (-41, -131): SEA}),
    ],
)
def test_known_places_and_the_paths_to_them_agree_with_the_atlas(origin, places):
    site = site_at(*origin, coastline=True)
    for position, kind in places.items():
        line = Geodesic.WGS84.Inverse(*origin, *position)
        assert kinds_at(site, np.array([offset(line["azi1"], line["s12"])]))[0] == kind, position
        assert crossings_on(site, line["azi1"] % 360, line["s12"]).kinds[-1] == kind, position


def test_the_strait_of_dover_has_its_width():
    """From inland of South Foreland to Cap Gris-Nez, 33 km of water."""
    line = Geodesic.WGS84.Inverse(51.14, 1.37, 50.87, 1.585)
    start = Geodesic.WGS84.Direct(51.14, 1.37, line["azi1"], -8e3)
    starts, kinds, _ = crossings_on(site_at(start["lat2"], start["lon2"], coastline=True), line["azi1"], 44e3)
    assert kinds == (LAND, SEA, LAND) and starts[2] - starts[1] == pytest.approx(33.3e3, abs=2e3)


def test_the_cuts_of_the_data_are_no_boundaries():
    assert crossings_on(site_at(67, 179, coastline=True), 90, 100e3).kinds == (LAND,)
    assert {
        crossings_on(site_at(-89, 100, coastline=True), each, 400e3).kinds for each in range(0, 360, 30)
    } == {(LAND,)}


def test_zones_lie_over_the_water_which_lies_over_the_typed_sections():
    zones = zone(0.1, box(-1, 1, 1, 4), box(-0.5, 2, 0.5, 3)), zone(0.2, box(-1, 3.5, 1, 6))
    typed = GroundPath((PathSection(north_to(6.05), 0.3, 9.0),))
    route = route_of(site_at(0, 0, *zones, coastline=True, path=typed), 0, north_to(9))
    assert [medium and medium.conductivity for medium in route.media[:6]] == [5, 0.1, 5, 0.1, 0.2, None]
    assert route.starts[1:6] == pytest.approx([north_to(each) for each in (1, 2, 3, 3.5, 6)], abs=1)
    assert (route.starts[6], route.media[6].conductivity) == (north_to(6.05), 0.3)
    assert [medium.conductivity for medium in route.media[7:9]] == [3e-3, 0.3]  # Lake Volta


def test_a_zone_may_cross_180_degrees_or_go_round_the_pole():
    across = route_of(site_at(0, 179, zone(0.1, box(179.5, -1, -179.5, 1))), 90, 1e6)
    assert across.starts == pytest.approx([0, 0.5 * 111319.5, 1.5 * 111319.5], abs=1)
    cap = route_of(site_at(87, 10, zone(0.1, [(0, 89), (120, 89), (-120, 89)])), 0, 1e6)
    assert cap.starts == pytest.approx([0, 2 * 111.69e3, 4 * 111.69e3], rel=1e-3)


def test_a_zone_at_the_antipode_is_not_here():
    assert route_of(site_at(0, 0, zone(0.1, box(170, -10, -170, 10))), 0, 1e6).media == (None,)


def test_each_case_gets_the_path_of_its_own_bearing():
    site = site_at(0, 0, zone(5.0, box(-0.1, 0.2, 0.1, 0.5)))
    distance, land = np.array([10e3, 40e3, 80e3]), np.array([[[1e-3]], [[1e-2]]])
    found = Cases(site, {"distance": distance, "conductivity": land}, np.array([[0.0], [90.0]])).solve().e_z
    ground = Ground(land[:, 0], 15.0)
    path = MixedPath([ground, Ground(5.0, 20.0), ground], [north_to(0.2), north_to(0.5)])
    for row, earth in enumerate((path, ground)):
        assert found[:, row] == pytest.approx(
            fields(1e6, distance, earth, earth_radius=STANDARD_RADIUS).e_z, rel=1e-5
        )


def test_the_model_ends_with_the_map_and_at_a_zone_like_air():
    air = Zone("", 0.0, 1.0, Shape.of([box(-1, 0.5, 1, 1)]))
    cases = Cases(site_at(0, 0, air), {"distance": np.array([[80e3], [3100e3]])}, np.array([0.0, 180.0]))
    assert np.isnan(cases.solve().e_z).tolist() == [[True, False], [True, True]]
    assert "like air" in cases.why_no_farther
    assert "3,000 km" in Cases(site_at(0, 0, air), {"distance": 3100e3}, 180.0).why_no_farther


def test_the_other_tabs_know_of_the_map():
    site = site_at(0, 0, zone(5.0, box(-0.1, 0.2, 0.1, 0.5)))
    assert site.ignoring(*POSITION_NAMES).position == (0, 0) and site.plain().is_plain
    assert site.unmapped().ignoring(*POSITION_NAMES).position is None
    assert [rule.value for rule in boundary_rules(site, (1, 50e3))] == pytest.approx([north_to(0.2)], abs=1)
    assert not boundary_rules(site.changed(bearing=90.0), (1, 50e3))
    assert "5 S/m" in earth_columns(site)["map_ground"]
    assert "Each bearing has its own ground" in " ".join(earth_assumptions(site))


def test_zones_are_saved_and_checked():
    project = Project(site_at(0, 0, zone(0.1, box(-1, 1, 1, 4), box(-0.5, 2, 0.5, 3))))
    assert project_from_bytes(project_to_bytes(project)) == project
    for ring, cause in (
        ([(0, 0), (1, 1), (0, 0)], "three corners"),
        (box(0, 0, 90, 1), "across"),
        (box(0, 0, 1, 91), "no position"),
    ):
        with pytest.raises(InputError, match=cause):
            zone(0.1, ring)


def test_a_path_that_meets_no_land_is_the_same_for_every_land():
    varied = {"conductivity": np.array([[1e-3], [1e-2]]), "distance": np.array([1e3, 5e3, 9e3])}
    found = Cases(site_at(-40, -130, coastline=True), varied).solve().e_z
    sea = fields(1e6, varied["distance"], Ground(5.0, 70.0), earth_radius=STANDARD_RADIUS).e_z
    assert found == pytest.approx(np.array([sea, sea]))


def test_the_fit_starts_from_the_boundaries_of_the_map_or_holds_its_ground():
    site = site_at(0, 0, zone(5.0, box(-0.1, 0.2, 0.1, 0.5)))
    assert starting_boundaries(site, 0.0, 40e3) == pytest.approx([north_to(0.2)], abs=1)
    assert starting_boundaries(site, 90.0, 40e3) == starting_boundaries(site, np.nan, 40e3) == []
    distance = np.geomspace(1e3, 40e3, 12)
    value = np.abs(Cases(site, {"distance": distance}).solve().e_z)
    on_map, nowhere = (
        finish(fit_request(site, FitSettings(Readings(distance, value, bearing=bearing))).job())
        for bearing in (0 * distance, [])
    )
    assert on_map.result.overall.estimates["conductivity"].value == pytest.approx(3e-3, rel=1e-3)
    assert "The fit leaves out the map's ground" in " ".join(nowhere.warnings)
