"""The field over an area, its contours, and their files."""

import csv
import json
import tracemalloc
from pathlib import Path

import geojson
import numpy as np
import pytest
import shapely
from fastkml import KML, Placemark
from fastkml.utils import find_all
from geographiclib.geodesic import Geodesic
from scipy.optimize import brentq

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.presentation.coverage.words import area_warnings
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import find_area
from qsved_gui.studies.coverage.regions import Region
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from tests.pdf import pdf_text
from tests.studies.test_map_ground import box, north_to, site_at, zone

FCC = "coverage --frequency 1MHz --field-at-1km 282mV/m --conductivity 6mS/m --permittivity 15"
KILOWATT = Transmitter(given_as="power", power=1e3)


def area_of(site, *contours, **more):
    return finish(find_area(site, Receiver(), CoverageSettings(contours, usable=False, **more)))


def geodesic_area(polygon):
    """In m², counter-clockwise rings counting positive."""
    total = 0.0
    for ring in polygon:
        measure = Geodesic.WGS84.Polygon()
        for longitude, latitude in ring[:-1]:
            measure.AddPoint(latitude, longitude)
        total += measure.Compute(False, True)[2]
    return total


def polygons(geometry):
    return [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]


@pytest.mark.parametrize(
    ("position", "parts"),
    [
        ((41.2, -98.4), 1),
        ((-17, 179.8), 2),
        ((65, -180), 2),
        ((89.7, 20), 1),
        ((-90, 0), 1),
        ((89.2, 179), 2),
    ],
)
def test_the_contour_of_47_cfr_73_183_is_right_anywhere(qsved, position, parts):
    place = f"--latitude {position[0]} --longitude {position[1]}"
    qsved(f"{FCC} {place} --contour 0.5mV/m --geojson a.geojson --kml a.kml")
    collection = geojson.loads(Path("a.geojson").read_text())
    (feature,) = collection["features"]
    assert collection.is_valid and feature["properties"]["contour_v_per_m"] == 5e-4
    shape, found = shapely.geometry.shape(feature["geometry"]), polygons(feature["geometry"])
    assert shape.is_valid and len(found) == parts and np.abs(shape.bounds).max() <= 180
    for longitude, latitude in shapely.get_coordinates(shape):
        if abs(longitude) < 180 and abs(latitude) < 90:
            assert Geodesic.WGS84.Inverse(*position, latitude, longitude)["s12"] == pytest.approx(
                62.5e3, rel=3e-3
            )
    assert sum(map(geodesic_area, found)) == pytest.approx(np.pi * 62.5e3**2, rel=5e-3)
    assert feature["properties"]["area_km2"] == pytest.approx(np.pi * 62.5**2, rel=5e-3)
    (mark,) = find_all(KML.parse("a.kml"), of_type=Placemark)
    assert shapely.geometry.shape(mark.geometry).symmetric_difference(shape).area < 1e-4 * shape.area


def test_a_signal_that_recovers_gives_an_island_and_a_poor_patch_a_hole(qsved):
    site = site_at(0, 0, zone(5.0, box(-0.3, 0.3, 0.3, 1.0)), transmitter=KILOWATT)
    site = site.changed(conductivity=5e-4)
    at_coast = abs(Cases(site, {"distance": 33e3}).solve().e_z)
    island = Region(area_of(site, 1.2 * at_coast, bearings=72), 1.2 * at_coast)
    assert len(island.shape.geoms) == 2 and [len(island.spans[row]) for row in (0, 36)] == [2, 1]
    for end in np.ravel(island.spans[0])[1:]:
        assert abs(Cases(site, {"distance": end}).solve().e_z) == pytest.approx(1.2 * at_coast, rel=0.01)

    site = site_at(0, 0, zone(3e-4, box(-0.03, 0.1, 0.03, 0.2)), transmitter=KILOWATT).changed(
        conductivity=5.0
    )
    save_project("hole.qsved", Project(site))
    assert "1 hole" in qsved("coverage hole.qsved --contour 4mV/m --bearings 72 --geojson a.geojson")
    ((outer, hole),) = polygons(json.loads(Path("a.geojson").read_text())["features"][0]["geometry"])
    assert geodesic_area([outer]) > 0 > geodesic_area([hole])
    assert shapely.contains_xy(shapely.Polygon(hole), 0, 0.195)


@pytest.mark.parametrize("zones", [(), (zone(5.0, box(-1, 0.05, 1, 1)),)])
def test_an_array_is_the_sum_of_its_towers_near_and_far(zones):
    towers = tuple(map(Tower.parse, ("1:0:0:0:75m", "0.9:100:90deg:30:60m", "0.4:-150:200deg:40:75m")))
    site = site_at(0, 0, *zones, transmitter=KILOWATT.changed(towers=towers))
    area = area_of(site, 1e-3, bearings=12, radius=45e3)
    columns = np.searchsorted(area.distance, [250, 1e3, 8e3, 40e3])
    exact = Cases(site, {"distance": area.distance[columns]}, area.bearing[:, np.newaxis]).solve().e_z
    assert np.ptp(area.level[:, columns[-1]]) > 10
    assert area.level[:, columns] == pytest.approx(20 * np.log10(np.abs(exact) / 1e-6), abs=0.01)


def test_the_usable_area_runs_from_overload_to_the_noise():
    site, receiver = site_at(0, 0, transmitter=KILOWATT), Receiver(noise_floor=1e-5, overload=1.0)
    area = finish(find_area(site, receiver, CoverageSettings()))
    ends = [
        brentq(lambda d, e=e: abs(Cases(site, {"distance": d}).solve().e_z) - e, 10, 1e6) for e in (1, 1e-4)
    ]
    usable = Region(area, None)
    assert usable.spans[7][0] == pytest.approx(ends, rel=1e-3)
    assert shapely.contains_xy(usable.shape, [0, 1e4], 0).tolist() == [False, True]
    assert area.level_at(complex(offset(359.5, ends[1]))) == pytest.approx(40, abs=0.01)


def test_a_real_coast_comes_as_rough_pictures_first_and_carries_farther_over_the_sea(qsved):
    site = site_at(50.45, -3.85, coastline=True, transmitter=KILOWATT)
    job = find_area(site, Receiver(), CoverageSettings((5e-4,), usable=False, bearings=24))
    assert next(progress.preview for progress in job if progress.preview).bearing.size == 6
    save_project("a.qsved", Project(site))
    qsved("coverage a.qsved --contour 0.5mV/m --bearings 24 --csv a.csv --pdf a.pdf")
    with Path("a.csv").open(encoding="utf-8-sig") as stream:
        rows = {float(row["bearing_deg"]): row for row in csv.DictReader(stream)}
    assert float(rows[180]["farthest_distance_m"]) > 2 * float(rows[45]["farthest_distance_m"])
    for bearing, row in rows.items():
        there = Cases(site, {"distance": float(row["farthest_distance_m"])}, bearing).solve().e_z
        assert abs(there) == pytest.approx(5e-4, rel=0.03)
    assert all(
        words in pdf_text(Path("a.pdf"))
        for words in ("Contour distances", "Coast: GSHHG", "0.5 mV/m", "4° W")
    )


def test_a_contour_that_is_cut_short_or_empty_says_so(qsved):
    said = qsved(
        f"{FCC} --latitude 41 --longitude -98 --contour 0.5mV/m;900V/m --radius 40km --geojson a.json"
    )
    assert "at least 40 km" in said and "the radius ends there" in said
    assert not json.loads(Path("a.json").read_text())["features"][0]["properties"]["complete"]
    assert "flat earth holds to" in qsved(f"{FCC} --contour 10uV/m --earth flat")
    assert "is empty" in qsved(f"{FCC.replace('282mV', '1uV')} --contour 100V/m")


def test_the_transmitter_in_the_water_and_unused_water_are_warned_of(qsved):
    at_sea = f"{FCC} --latitude 50 --longitude -4 --contour 20mV/m"
    assert "stands in the water" in qsved(f"{at_sea} --coastline")
    assert "coastline is not used" in qsved(at_sea)


def test_the_method_is_obeyed_on_the_map(qsved):
    line = f"{FCC} --latitude 50.45 --longitude -3.85 --coastline --contour 0.5mV/m --bearings 8"
    assert qsved(line).splitlines()[1] != qsved(f"{line} --path-method equivalent-distance").splitlines()[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (FCC, "--contour"),
        (f"{FCC} --contour 1mV/m --coastline", "no position"),
        (f"{FCC} --contour 1mV/m --geojson a.json", "position"),
        (f"{FCC} --contour 1mV/m --sea-conductivity 1", "--coastline"),
        (f"{FCC} --contour 1mV/m --path-method millington", "does not change"),
        (f"{FCC} --contour 1mV/m --required-snr 10", "--noise-floor"),
        (f"{FCC} --contour 0", "--contour"),
        (f"{FCC} --contour 1mV/m --radius 4000km", "--radius"),
        ("coverage --frequency 1MHz --ground land --contour 1mV/m", "source"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(qsved, line, cause):
    assert cause in qsved(line, status=2)


def test_a_contour_does_not_depend_on_the_others():
    """On 295° from here the wave crosses fjords, and the contour lies in the dips between them."""
    site = site_at(55.68, 12.3, coastline=True, transmitter=KILOWATT).changed(
        conductivity=3e-3, permittivity=22
    )
    alone = Region(area_of(site, 5e-4, bearings=72), 5e-4)
    for settings in (
        CoverageSettings((5e-4, 5e-6), False, bearings=72),
        CoverageSettings((5e-4,), bearings=72),
    ):
        beside = Region(finish(find_area(site, Receiver(), settings)), 5e-4)
        assert np.concatenate(beside.spans) == pytest.approx(np.concatenate(alone.spans), rel=2e-3)
    distance = np.arange(20e3, 150e3, 20.0)
    inside = np.abs(Cases(site, {"distance": distance}, 295.0).solve().e_z) >= 5e-4
    assert alone.reach[59] == pytest.approx(distance[inside][-1], rel=2e-3)
    assert len(alone.spans[59]) == np.count_nonzero(np.diff(inside.astype(int)) < 0)


def test_an_island_between_two_distances_of_the_grid_is_found_and_drawn():
    strip = zone(1e-5, box(-0.1, 0.3, 0.1, 0.3005))
    site = site_at(0, 0, strip, transmitter=KILOWATT).changed(conductivity=0.1, receiver_depth=0.5)
    middle = north_to(0.30025)
    level = abs(Cases(site, {"distance": middle}).solve().e_z) / 2
    region = Region(area_of(site, level, bearings=72), level)
    assert region.spans[0][-1] == pytest.approx((north_to(0.3), north_to(0.3005)), abs=1)
    assert shapely.contains_xy(region.shape, 0.1, [middle - 50, middle, middle + 50]).tolist() == [0, 1, 0]


def test_the_radius_holds_a_buried_receiver_in_poor_ground_beyond_good():
    site = site_at(0, 0, zone(1e-4, box(-1, 1.0, 1, 2)), transmitter=KILOWATT)
    site = site.changed(conductivity=5.0, receiver_depth=1.0)
    level = abs(Cases(site, {"distance": north_to(1.02)}).solve().e_z)
    region = Region(area_of(site, level, bearings=8), level)
    assert region.reach[0] == pytest.approx(north_to(1.02), rel=5e-3) and not region.cut_short.any()


def test_the_size_of_a_wide_contour_is_that_on_the_earth():
    site = site_at(0, 0, transmitter=KILOWATT).changed(frequency=20e3, conductivity=5.0)
    region = Region(area_of(site, 1e-9, radius=3e6), 1e-9)
    cap = 2 * np.pi * 6371e3**2 * (1 - np.cos(3e6 / 6371e3))
    assert region.square_metres == pytest.approx(cap, rel=2e-4)


def test_a_buried_receiver_is_warned_of_the_sky_wave_where_one_on_the_surface_is():
    site = site_at(0, 0, transmitter=KILOWATT)
    distance = {"distance": np.geomspace(1e3, 3e5, 30)}
    above, below = site, site.changed(receiver_depth=0.01)
    expected = Cases(above, distance).sky_wave_may_matter()
    assert 0 < expected.sum() < 10
    buried = Cases(below, distance)
    assert (buried.sky_wave_may_matter(buried.solve().e_z) == expected).all()
    areas = [area_of(there, 1e-6, radius=3e5, bearings=8) for there in (above, below)]
    warnings = [[text for text in area_warnings(area) if "sky wave" in text] for area in areas]
    assert warnings[0] == warnings[1] != []


def test_the_field_around_an_array_is_within_its_stated_error_where_waves_beat():
    towers = tuple(map(Tower.parse, ("1:0:0:0:7m", "0.9:100:90deg:30:7m")))
    site = Site(10e6, conductivity=1e-6, permittivity=3.2, transmitter=KILOWATT.changed(towers=towers))
    cases = Cases(site, {"distance": np.geomspace(20, 3e3, 300)}, np.arange(0.0, 360, 10)[:, np.newaxis])
    around = gateway.fields_around(cases.source, cases.earth, cases.receivers)
    exact = cases.part((slice(None, None, 6), slice(None))).solve()
    missed = np.abs(around.e_z[::6] / exact.e_z - 1)
    assert (missed <= around.error[::6] + exact.error).all() and 0 < np.median(around.error) < 1e-4
    assert missed.max() < 1e-3


def test_a_map_of_many_towers_is_solved_in_rings_that_join_up_and_take_little_memory():
    towers = tuple(Tower.parse(f"1:{-30 * number}:{90 * number}deg:30:90deg") for number in range(6))
    site = Site(1e6, conductivity=8e-3, transmitter=KILOWATT.changed(towers=towers))
    cases = Cases(site, {"distance": np.geomspace(1e3, 9e4, 120)}, np.arange(360.0)[:, np.newaxis])
    exact = cases.part((slice(None, None, 90), slice(None))).solve()
    tracemalloc.start()
    around = gateway.fields_around(cases.source, cases.earth, cases.receivers)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert around.e_z[::90] == pytest.approx(exact.e_z, rel=1e-3)
    assert peak < 40e6  # all at once they would take 100 MB


@pytest.mark.parametrize("seed", range(6))
def test_one_more_contour_or_the_usable_area_moves_no_contour(seed):
    random = np.random.default_rng(seed)
    edges = np.sort(random.uniform(0.01, 0.8, 12)).reshape(-1, 2)
    strips = [zone(10 ** random.uniform(-4, 0.7), box(-1, south, 1, north)) for south, north in edges]
    site = site_at(0, 0, *strips, transmitter=KILOWATT, receiver_depth=random.choice([0.0, 0.5]))
    level = abs(Cases(site, {"distance": random.uniform(20e3, 60e3)}).solve().e_z)
    alone = Region(area_of(site, level, bearings=8), level)
    more = CoverageSettings((level, 10 ** random.uniform(-8, -2)), usable=seed % 2 == 1, bearings=8)
    beside = Region(finish(find_area(site, Receiver(), more)), level)
    assert np.concatenate(beside.spans) == pytest.approx(np.concatenate(alone.spans), rel=1e-3)
