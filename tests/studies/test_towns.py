"""Towns by name and by position, and the lines that a map is steered by."""

import gzip
import json
import subprocess
import sys

import numpy as np
import pytest
import shapely

from qsved_gui.inputs.geodesy import Plane, distance_and_bearing, position_at
from qsved_gui.physics.cache import size_of
from qsved_gui.studies import towns
from qsved_gui.studies.landmarks import landmarks_about
from qsved_gui.studies.town_search import towns_named
from qsved_gui.studies.towns import gazetteer, nearest_towns


def test_the_columns_hold_what_a_json_parser_reads_in_little_room():
    with gzip.open(towns.data_folder() / towns.DATA_FILES[0]) as file:
        records = json.load(file)
    read = gazetteer()
    for column, key in ((read.names, "city"), (read.states, "state"), (read.country_codes, "country_code")):
        assert column.text.decode().split("\n")[1:-1] == [record.get(key, "") for record in records]
    for key in ("latitude", "longitude", "population"):
        assert getattr(read, key).tolist() == [record[key] for record in records]
    assert {record["country_code"] for record in records} <= read.countries.keys()
    assert len(records) > 150_000 and size_of(read) < 10e6


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("Springfield", "Springfield, Missouri, United States"),
        ("springfield,illinois", "Springfield, Illinois, United States"),
        ("  SPRINGFIELD   Illinois ", "Springfield, Illinois, United States"),
        ("Springfield, Ill.", "Springfield, Illinois, United States"),
        ("Springfield, MI", "Springfield, Michigan, United States"),
        ("London, Ontario, Canada", "London, Ontario, Canada"),
        ("london uk", "London, England, United Kingdom"),
        ("Washington, D.C.", "Washington, District of Columbia, United States"),
        ("New York", "New York City, New York, United States"),
        ("Knoxv", "Knoxville, Tennessee, United States"),
        ("KOLN", "Köln, North Rhine-Westphalia, Germany"),
        ("lodz", "Łódź, Łódź Voivodeship, Poland"),
        ("Tromso", "Tromsø, Troms, Norway"),
        ("Sa\u0303o Paulo", "São Paulo, São Paulo, Brazil"),
        ("Saint Louis", "St. Louis, Missouri, United States"),
        ("st johns, canada", "St. John's, Newfoundland and Labrador, Canada"),
        ("Hague, Netherlands", "The Hague, South Holland, Netherlands"),
        ("York", "York, England, United Kingdom"),
    ],
)
def test_a_town_is_found_however_it_is_typed(typed, first):
    assert towns_named(typed)[0].full_name == first


def test_namesakes_come_largest_first_and_a_region_narrows_them():
    populations = [town.population for town in towns_named("Springfield") if town.name == "Springfield"]
    assert len(populations) > 15 and populations == sorted(populations, reverse=True)
    (capital,) = towns_named("Springfield, Illinois")
    assert (capital.latitude, capital.longitude) == pytest.approx((39.80, -89.65), abs=0.02)
    assert not any(map(towns_named, ("Springfield, Peru", "Qqqq", "", ", Texas", "(.*", "東京")))


def test_the_nearest_town_is_that_of_a_search_through_all():
    random, all_towns = np.random.default_rng(1), gazetteer()
    # Many in Europe, then the date line, a pole and mid-ocean.
    latitude = np.append(random.uniform(44, 54, 600), [-16.8, -16.8, 90.0, -40.0])
    longitude = np.append(random.uniform(0, 20, 600), [179.99, -179.99, 0.0, -130.0])
    nearest = nearest_towns(latitude, longitude)
    for index in (0, 299, 599, 600, 601, 602, 603):
        position = latitude[index], longitude[index]
        distance, _ = distance_and_bearing(position, all_towns.latitude, all_towns.longitude)
        assert nearest[index].distance == pytest.approx(distance.min(), abs=0.01)


def test_a_position_is_worded_from_its_town():
    kearney = towns_named("Kearney, NE")[0]
    positions = [
        position_at(kearney.latitude, kearney.longitude, *way) for way in ((40, 3200), (350, 900), (0, 0))
    ]
    words = [near.words for near in nearest_towns(*np.transpose(positions))]
    assert words == ["3.2 km NE of Kearney", "0.9 km N of Kearney", "in Kearney"]
    assert nearest_towns([], []) == []


@pytest.mark.parametrize(
    ("kind", "position"),
    [("borders", (49.0, -105.0)), ("states", (40.0, -99.0)), ("rivers", (50.364, 7.606))],
    ids=["the 49th parallel", "Kansas and Nebraska", "the Rhine at Koblenz"],
)
def test_lines_lie_where_an_atlas_has_them(kind, position):
    plane = Plane(position[0] + 0.2, position[1] + 0.3)
    place = complex(plane.place(*position))
    lines = getattr(landmarks_about(plane, 50e3), kind)
    assert shapely.distance(lines, shapely.Point(place.real, place.imag)).min() < 1500


def test_a_border_between_two_states_is_there_once():
    states = landmarks_about(Plane(35.7, -83.5), 50e3).states
    assert shapely.length(states).sum() == pytest.approx(shapely.union_all(states).length)


def test_towns_on_both_sides_of_the_date_line_are_on_one_map():
    mapped = landmarks_about(Plane(-17.0, -179.9), 1000e3).towns
    places = {mapped.name(index): place for index, place in enumerate(mapped.places)}
    assert places["Suva"].real == pytest.approx(-177e3, abs=5e3)
    assert places["Nuku‘alofa"].real == pytest.approx(490e3, abs=10e3)
    assert not landmarks_about(Plane(-40.0, -130.0), 1e3).towns.places.size


def test_a_command_without_a_picture_reads_no_town(tmp_path):
    script = """
import sys
from qsved_gui import cli
from qsved_gui.studies import towns
towns.data_folder = None
assert not cli.main(sys.argv[1:]) and "reverse_geocode" not in sys.modules
"""
    flags = "--frequency 1MHz --power 1kW --ground land --latitude 36 --longitude -84 --contour 5mV/m"
    command = [sys.executable, "-c", script, "coverage", *flags.split(), "--kml", str(tmp_path / "a.kml")]
    assert "5 mV/m" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
