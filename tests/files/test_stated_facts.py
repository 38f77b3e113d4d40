"""What a synthetic file states beside its numbers counts: a datum, a factor, a point's properties."""

import numpy as np
import pytest

from qsved_gui.files.geo.features import Feature
from qsved_gui.files.map_imports import with_stations
from qsved_gui.files.stations import import_stations
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import STATIONS, TERRAIN
from qsved_gui.files.terrain.importer import import_terrain
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish
from tests.files.importing import asked, load, outcome_of, sheets_of
from tests.files.map_samples import box, collection, feature
from tests.files.test_zones import imported

ORIGIN = (50.0, 10.0)
ROWS = [(1, 280), (2, 130), (3, 82), (5, 43), (8, 22), (12, 11), (16, 6.5)]
NUMBERED = "Point,Distance (km),Field (mV/m)\n" + "".join(f"P{d},{d},{e}\n" for d, e in ROWS)


def stations(text, origin=None):
    return finish(import_stations(sheets_of(text, kind=STATIONS), Answers(origin=origin)))


def terrain(text):
    return finish(import_terrain(sheets_of(text, kind=TERRAIN), Answers(origin=ORIGIN)))


# The origin of the Tokyo datum is at 35°39′17.5148″, 139°44′40.5020″, and now at 29.1572″ and 28.8869″.
TOKYO, TOKYO_TODAY = "35.654865,139.744584", (35.658099, 139.741357)
# The transit circle at Greenwich.
AIRY = (51.477811, -0.001475)


@pytest.mark.parametrize(
    ("text", "position"),
    [
        (f"Datum: Tokyo\nName,Lat,Lon\nA,{TOKYO}", TOKYO_TODAY),
        (f"Name,Lat (Tokyo),Lon (Tokyo)\nA,{TOKYO}", TOKYO_TODAY),
        (f"Name,Lat,Lon,Map datum\nA,{TOKYO},Tokyo", TOKYO_TODAY),
        (f"CRS: EPSG:4301\nName,Lat,Lon\nA,{TOKYO}", TOKYO_TODAY),
        ("Grid: British National Grid (OSGB36)\nName,Easting,Northing\nA,538885,177321", AIRY),
        ("Name,X (EPSG:27700),Y (EPSG:27700)\nA,538885,177321", AIRY),
        (f"Positions round Tokyo Bay\nName,Lat,Lon\nA,{TOKYO}", (35.654865, 139.744584)),
        ("Tower position 40°01′ N 100°02′ W (NAD27)\nName,Lat,Lon\nA,40.1,-100.1", (40.1, -100.1)),
    ],
)
def test_positions_are_in_the_system_that_the_table_names(text, position):
    (point,) = stations(text).imported
    assert (point.latitude[0], point.longitude[0]) == pytest.approx(position, abs=1e-4)


def test_utm_on_an_old_datum_is_the_same_by_name_and_by_code():
    rows = "\nName,Easting,Northing,Zone\nA,578000,5550000,32U"
    by_name, by_code, plain = (stations(top + rows).imported[0] for top in ("Datum: ED50", "EPSG:23032", ""))
    assert by_name.runs[0][0, :2] == pytest.approx(by_code.runs[0][0, :2], abs=1e-7)
    assert 190 < (plain.latitude[0] - by_name.latitude[0]) * 111e3 < 210


def test_two_datums_are_refused():
    assert (
        "several reference systems" in stations("Name,Lat,Lon,Datum\nA,40,-99,NAD27\nB,41,-99,NAD83").problem
    )


@pytest.mark.parametrize(
    ("last_row", "count"), [(",1,300", 7), (",47,574.5", 7), (",20,4", 8), ("P1,1,300", 8)]
)
def test_a_last_row_without_its_point_is_a_reading_only_in_its_place(last_row, count):
    assert len(load(NUMBERED + last_row).readings) == count


@pytest.mark.parametrize(
    ("line", "title", "factor"),
    [
        ("Multiply all readings by 10", "Factor", 10),
        ("Scale factor: 0.1", "Factor", 0.1),
        ("Correction: +20 dB", "Correction", 10),
        ("Subtract 20 dB from the readings", "Correction", 0.1),
    ],
)
def test_a_factor_above_the_table_is_asked_about_and_then_applied(line, title, factor):
    text = f"{line}\n{NUMBERED}"
    assert asked(text) == [("meaning", "")]
    assert load(text, roles={title: "correction"}).readings.value[0] == pytest.approx(0.28 * factor)


def test_a_lone_row_out_of_order_below_an_empty_line_is_no_reading():
    text = "Distance (km),Field (mV/m)\n" + "".join(f"{d},{e}\n" for d, e in ROWS)
    assert [len(load(text + last).readings) for last in ("\n1,300", "1,300")] == [7, 8]


@pytest.mark.parametrize("line", ["Antenna correction factor: 20", "Antenna correction factor 20 dB"])
def test_an_antenna_factor_is_not_also_a_correction(line):
    assert load(f"{line}\nDistance (km),Level (dBµV)\n1,80\n2,73").readings.value[0] == pytest.approx(0.1)


def test_a_gain_under_any_title_is_asked_about():
    rows = "".join(f"{d},{e},0,preamp 20 dB\n" for d, e in ROWS)
    assert asked(f"Distance (km),Level (dBµV),AF (dB/m),Setup\n{rows}") == [("meaning", "")]


def point(km, *height, **properties):
    return feature("Point", [10, 50 + km / 111.229, *height], **properties)


def test_the_properties_of_a_layer_of_points_are_its_columns():
    points = [
        point(d, field=e, unit="mV/m", exclude=d == 5, pattern="Night" if d > 3 else "Day", lat=0, fid=d)
        for d, e in ROWS
    ]
    result = load(collection(*points), origin=ORIGIN)
    assert result.excluded == (3,) and set(result.readings.pattern) == {"Day", "Night"}
    assert result.readings.value[0] == 0.28 and result.readings.latitude[0] > 50


def test_what_a_gps_notes_of_its_fixes_raises_no_question():
    waypoints = (
        f'<wpt lat="{50 + d / 111}" lon="10"><cmt>{e} mV/m</cmt><geoidheight>{d // 6}</geoidheight></wpt>'
        for d, e in ROWS
    )
    assert len(load(f"<gpx>{''.join(waypoints)}</gpx>", origin=ORIGIN).readings) == 7


def test_points_with_sampled_heights_are_terrain():
    profile = terrain(collection(*(point(km, elevation_m=100 + km) for km in range(4)))).imported
    assert profile.elevation == (100, 101, 102, 103)
    both = terrain(collection(*(point(km, 2, elevation_m=100 + km) for km in range(4))))
    assert [question.role for question in both.questions] == ["elevation"]


@pytest.mark.parametrize(
    ("order", "stretch", "is_overruled"),
    [(range(6), 1, False), (range(5, -1, -1), 1, True), (range(6), 1.5, True)],
)
def test_positions_overrule_distances_from_the_far_end_or_along_a_road(order, stretch, is_overruled):
    rows = (f"{50 + km / 111.229:.6f},10,{100 + km},{stretch * row}" for row, km in enumerate(order))
    outcome = terrain("Latitude,Longitude,Elevation (m),Distance (km)\n" + "\n".join(rows))
    assert outcome.imported.elevation == (100, 101, 102, 103, 104, 105)
    assert outcome.imported.distance == pytest.approx(1e3 * np.arange(6), abs=1)
    assert any("the positions are used" in notice for notice in outcome.account.notices) == is_overruled


def test_one_time_with_a_zone_says_nothing_of_the_meters_clock(tmp_path):
    fixes = (f"{10 + minute // 60}:{minute % 60:02}:00,{50 + minute / 1e3},10" for minute in range(200))
    (tmp_path / "track.csv").write_text("Time (UTC),Latitude,Longitude\n" + "\n".join(fixes))
    (tmp_path / "log.csv").write_text("Time,Field (mV/m)\n10:10:00Z,50\n12:20:00,20\n12:30:00,10\n")
    files = [tmp_path / "log.csv", tmp_path / "track.csv"]
    assert [question.topic for question in outcome_of(files, origin=ORIGIN).questions] == ["clock"]
    assert load(files, origin=ORIGIN, clock_offset=2).readings.latitude == pytest.approx(
        [50.01, 50.02, 50.03]
    )


def test_nested_properties_and_brackets_in_a_text_are_read():
    ground = {"conductivity": {"value": 5, "unit": "mS/m"}, "permittivity": 4}
    result = imported(collection(feature("Polygon", [box(10, 50, 11, 51)], ground=ground, note="[" * 300)))
    assert (result.zones[0].conductivity, result.zones[0].permittivity) == (0.005, 4)
    assert "Left out: property “note”." in result.account.sentences()


def test_stations_with_a_slip_in_their_coordinates_say_so():
    site = Site(latitude=50.3, longitude=-3.85)
    _, account = with_stations([Feature.point("A", 50.4, 3.9)], site, ())
    assert "only with the sign of the longitude flipped" in account.notices[0]
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        with_stations([Feature.point("A", -3.9, 50.4)], site, ())
