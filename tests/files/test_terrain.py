"""Terrain profiles as people keep them: each is read right, or asked about. All are synthetic."""

# Each file stays on one line, to be read as a whole.
# ruff: noqa: E501

import json
import operator
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.terrain.importer import import_terrain, terrain_text
from qsved_gui.inputs.earth import Terrain
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish
from tests.files.importing import sheets_of, workbook

HILL = Terrain((0.0, 1250.0, 3000.0), (10.0, 120.5, 0.0))
KM = np.arange(13) / 2
METRES = np.array([200, 212, 221, 236, 240, 233, 219, 205, 190, 184, 188, 197, 210], float)
# On the equator, a degree of longitude is 2π·6378137 m/360.
DEGREE = 111_319.49
TRACK = ((0, 9, 10), (0, 9, 11), (0, 9.01, 50), (0, 9.009, 40), (0, 9.02, 30))
RIDGE = [(0, 9 + 1e3 * km / DEGREE, z) for km, z in zip(KM, METRES, strict=True)]


def outcome_of(source, **answers):
    return finish(import_terrain(sheets_of(source, kind=TERRAIN), Answers(**answers)))


def read(source, **answers):
    outcome = outcome_of(source, **answers)
    if outcome.imported is None:
        raise InputError(outcome.problem or outcome.required_questions[0].text)
    return outcome.imported


def said(source, **answers):
    return " ".join(outcome_of(source, **answers).account.sentences())


def assert_ridge(terrain, without=()):
    assert terrain.profile == pytest.approx(np.delete([1e3 * KM, METRES], without, axis=1), abs=0.6)


def table(titles, form, changed=None):
    """A row for each point of the ridge. Braces hold expressions; `changed` has other elevations by row."""
    rows = [titles]
    for i, (km, z) in enumerate(zip(KM, METRES, strict=True)):
        values = {"i": i, "km": km, "z": (changed or {}).get(i, z), "lon": RIDGE[i][1]}
        rows.append(eval(f"f'''{form}'''", values))
    return "\n".join(rows) + "\n"


def points(track, tag="trkpt"):
    return "".join(
        f'<{tag} lat="{a}" lon="{b}">{"" if z is None else f"<ele>{z}</ele>"}</{tag}>' for a, b, z in track
    )


def gpx(*tracks):
    body = "".join(
        f"<trk><name>{name}</name><trkseg>{points(track)}</trkseg></trk>"
        for name, track in zip("AB", tracks, strict=False)
    )
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def kml(track, mode="absolute"):
    coordinates = " ".join(f"{b},{a},{z}" for a, b, z in track)
    return f"<kml><Placemark><LineString><altitudeMode>{mode}</altitudeMode><coordinates>{coordinates}</coordinates></LineString></Placemark></kml>"


def nmea(track):
    bodies = (
        f"GPGGA,1000{i:02},0000.0000,N,009{60 * (b - 9):08.5f},E,1,8,1.0,{z},M,,M,,"
        for i, (_, b, z) in enumerate(track)
    )
    return "".join(f"${body}*{reduce(operator.xor, body.encode()):02X}\n" for body in bodies)


def sg3(first, rows):
    head = f"Synthetic\nTx LAT:,50\nFirst Point TX or RX:,{first}\n#Profile\nDistance from first point,Gnd hgt a.m.s.l.,Coverage Code,Ground cover height,Radio Met Code\n[km],[m],,[m],"
    return f"{head}\n{{Begin of Profile}}\nNumber of Points:,13{rows}{{End of Profile}}\nFrequency,Tx antenna height\n[MHz],[m]\n{{Begin of Measurements}}\n95.3,60\n"


@pytest.mark.parametrize(
    "text",
    [
        "Distance (km),Elevation (m)\n0,10\n1.250,120.5\n3,0\n",
        "Profil Nord\n\nEntfernung [km];Höhe [m]\n0;10\n1,250;120,5\n3;0\n",
        "no,elevation_m,distance_m\n1,10,0\n2,120.5,1250\n3,120.5,1250\n4,0,3000\n",
        "Distance\tHeight\nm\tm\n0\t10\n1,250\t120.5\n3,000\t0\n",
        "0, 10 m\n1.25 km, 120.5 m\n3 km, 0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_tables(tmp_path, text, encoding):
    (tmp_path / "a").write_text(text, encoding=encoding)
    assert read(tmp_path / "a") == HILL


PLAIN = "Distance (km),Elevation (m)"
SAME_RIDGE = {
    "thousands": table("d (m);h (m)", "{1e3*km:,.0f};{z:.0f}"),
    "a total ascent": table("Distance (km),Total ascent (m),Altitude (m)", "{km},{20*i},{z}"),
    "fasl": table("Range km,Height (fasl)", "{km},{z/0.3048:.1f}"),
    "from both ends": table("Distance to RX (km),Distance from TX (km),Elevation (m)", "{6-km},{km},{z}"),
    "a summit below": table("Point," + PLAIN, "{i},{km},{z}") + "Highest point,2,240",
    "the bearing of each step": table("Lat,Lon,Bearing,Elevation (m)", "0,{lon},{89+i%2},{z}"),
    **{
        title: table(f"Distance (km),{title}", "{km},{z}")
        for title in ("Elevation (masl)", "masl", "elev_masl", "Height (m a.s.l.)", "Altitude [m AMSL]", "Höhe (m ü. NN)", "Höhe m ü.M.", "Cota (msnm)", "Altitud (m s. n. m.)", "Ground level (m AOD)", "Metres above sea level", "Geländehöhe (m)", "z (m)", "DEM (m)", "Hoogte (m)", "Terrain height above sea level (m)")
    },
    **{title: table(f"Distance (km),{title}", "{km},{z/0.3048:.1f}") for title in ("Elev (ft MSL)", "Elevation (ft NAVD88)", "Feet AMSL", "GroundElevation_ft")},
    **{title: table(f"{title},Elevation (m),Notes", "{km},{z},") for title in ("x (km)", "Chainage (km)", "Km from TX", "Cumulative distance (km)", "Distancia acumulada (km)", "Afstand (km)", "km")},
    "miles": table("Miles from tower,Elevation (m)", "{km/1.609344:.5f},{z}"),
    "only units": table("km,m", "{km},{z}"),
    "clutter": table("Distance (km),Ground (m),Clutter height (m)", "{km},{z},{2+13*(i%3)}"),
    "trees and masts": table("Distance (km),Tree height (m),Terrain (m),Antenna height (m),Height AGL (m),Earth bulge (m)", "{km},{i%4},{z},30,2,{i*(12-i)/10}"),
    "Bewuchshöhe": table("Entfernung (km);Bewuchshöhe (m);Höhe (m)", "{km};{i%5};{z}").replace(".", ","),
    "codes and slopes": table(PLAIN + ",Terrain type,Slope (%),Elevation gain (m),Ground conductivity (mS/m)", "{km},{z},{i%2},{i%7},{i*3},5"),
    "metres and feet": table(PLAIN + ",Elevation (ft)", "{km},{z},{z/0.3048:.0f}").replace(".0,", ".00,"),
    "legs and totals": table("Leg (km),Total (km),Elevation (m)", "{0.5*(i>0)},{km},{z}"),
    "two distances, one rising": table("Distance A (m),Distance B (km),Elevation (m)", "{500*(i>0)},{km},{z}"),
    "only steps": table("Distancia parcial (m),Cota (m)", '{500 if i else ""},{z}'),
    "units by row": table("Distance,Unit,Elevation,Unit", '{km if i>1 else 1e3*km},{"km" if i>1 else "m"},{z},m'),
    "a footer": table(PLAIN, "{km},{z}") + "\nMax elevation,240\nTotal,6\nSource: synthetic",
    "a remark": table(PLAIN, '{km},{z}{chr(10)+"river crossing" if i==4 else ""}'),
    "stretches with names": table("Path," + PLAIN, '{"land" if i<7 else "marsh"},{km},{z}'),
    "under the receiver": table("Distance (km),Rx ground elevation (m),Rx height (m)", "{km},{z},2"),
    "fixed width": table("PT   DIST (KM)   ELEV (M)   REMARKS", '{i:<5}{km:>8}   {z:>8}   {"old mill" if i==3 else ""}'),
    "positions": table("lat,lon,altitude (m),Speed", "0,{lon:.8f},{z},40"),
    "distances beside positions": table("Lat,Lon,Distance (km),Elevation (m)", "0,{lon:.2f},{km},{z}"),
    "UTM": table("Zone,X (m),Y (m),Z (m)", "32N,{500000+999.6*km:.2f},5000000,{z}"),
    "GPX": gpx(RIDGE),
    "GPX route": f"<gpx><rte>{points(RIDGE, 'rtept')}</rte>{points(RIDGE[:1], 'wpt')}</gpx>",
    "GPX waypoints": f"<gpx>{points(RIDGE, 'wpt')}</gpx>",
    "KML": kml(RIDGE),
    "GeoJSON": json.dumps({"type": "LineString", "coordinates": [(b, a, z) for a, b, z in RIDGE]}),
    "NMEA": nmea(RIDGE),
    "SG3": sg3("T", table("", "{km},{z},2,10,4")),
    "SG3 from the receiver": sg3("R", "\n" + "\n".join(table("", "{6-km},{z},2,10,4").split()[::-1]) + "\n"),
}  # fmt: skip


@pytest.mark.parametrize("name", SAME_RIDGE)
def test_layouts_read_as_the_plain_one(name):
    assert_ridge(read(SAME_RIDGE[name]))


@pytest.mark.parametrize(
    "mark",
    [
        "",
        "n/a",
        "NoData",
        "-32768",
        "-9999",
        "-999",
        "-999.9",
        "9999",
        "65535",
        "-3.4028235e+38",
        "0",
        "-500",
    ],
)
def test_a_void_is_bridged_and_counted(mark):
    text = table(PLAIN, "{km},{z}", {4: mark, 5: mark})
    assert_ridge(read(text), without=[4, 5])
    assert "Skipped: 2 " in said(text) and "bridged by straight lines, at most 1.5 km from 1.5 km on" in said(
        text
    )


def test_a_sheer_spike_is_a_void_and_a_lone_hill_is_not():
    assert_ridge(read(table(PLAIN, "{km},{z}", {4: 2400})), without=[4])
    assert read(table(PLAIN, "{km},{z}", {4: 500})).elevation[4] == 500


def test_a_void_in_feet_or_at_an_end_is_one_too():
    assert_ridge(read(table("d (km),h (ft)", "{km},{z/0.3048 if z>0 else z}", {12: -999})), without=[12])
    assert read(table(PLAIN, "{km},{z}", {0: -9999})).elevation[:3] == (212, 212, 221)


@pytest.mark.parametrize(
    "heights",
    [
        [40, 25, 12, 0, 0, 0, 9, 20],
        [60, 62, 61, 63, 0, 0, 0, 0],
        [10, -5, -40, -70, -99, -130, -170],
        [-300, -390, -500, -620, -800, -999, -1100],
    ],
    ids=["a bay", "a cliff", "a depression", "a sea bed"],
)
def test_true_heights_that_look_like_marks_stay(heights):
    assert read(
        PLAIN + "".join(f"\n{km},{z}" for km, z in zip(KM, heights, strict=False))
    ).elevation == tuple(heights)


def test_a_profile_may_start_beside_the_mast():
    text = "d (m),h (m)\n30,10\n900,20\n"
    assert read(text) == Terrain((0, 30, 900), (10, 10, 20)) and "level for the first 30 m" in said(text)


@pytest.mark.parametrize(
    ("text", "topic", "answers"),
    [
        (table("Distance,Elevation (m)", "{km},{z}"), "unit", {"units": {"distance": "km"}}),
        (table("Distance (km),Elevation", "{km},{z}"), "unit", {"units": {"elevation": "m"}}),
        (
            table("Distance (km),Surface (m),Ground (m)", "{km},{z+i%9},{z}"),
            "role",
            {"roles": {"ground": "elevation"}},
        ),
        (
            table("Distance (km),Height (m),Maaiveld (m)", "{km},{i%3},{z}"),
            "role",
            {"roles": {"3": "elevation"}},
        ),
        (
            table("Distance (km),Road distance (km),Odometer (km),h (m)", "{km},1,{1.3*km},{z}"),
            "role",
            {"roles": {"1": "distance"}},
        ),
        (
            table("Distance (km),Clutter height (m),B (m),C", "{km},{i%3},{z},").replace("B (m)", "B"),
            "role",
            {"roles": {"B": "elevation"}, "units": {"elevation": "m"}},
        ),
        (
            table("d (m);h (m)", "{1e3*km:,.0f};{z:.0f}").replace("\n500", "\n0500"),
            "decimal_mark",
            {"decimal_mark": "."},
        ),
        (table("Distance (km),0° (m),90° (m)", "{km},7,{z}"), "role", {"roles": {"3": "elevation"}}),
        (
            table("Azimuth (deg)," + PLAIN, "45,{km},{z-50}") + table("", "90,{km},{z}"),
            "track",
            {"track": "90"},
        ),
        (
            table("Radial 45°\n" + PLAIN, "{km},{z-50}") + table("Radial 90°", "{km},{z}"),
            "track",
            {"track": "90"},
        ),
        (table("Distance (km),Land (m),Height (m)", "{km},{z},10"), "role", {"roles": {"land": "elevation"}}),
        (
            table("Distance (km),GL,Hedge height (m)", "{km},{z},{i%3}"),
            "role",
            {"roles": {"GL": "elevation"}, "units": {"elevation": "m"}},
        ),
        (gpx(TRACK, RIDGE), "track", {"track": "B"}),
        (table("Radial," + PLAIN, "45,{km},{z-50}") + table("", "90,{km},{z}"), "track", {"track": "90"}),
    ],
)
def test_what_could_change_the_profile_is_asked(text, topic, answers):
    assert [question.topic for question in outcome_of(text).required_questions] == [topic]
    assert_ridge(read(text, **answers))


def test_of_several_worksheets_the_one_with_elevations_is_read(tmp_path):
    profile = [PLAIN.split(","), *zip(KM, METRES, strict=True)]
    path = workbook(tmp_path / "a.xlsx", Readings=[["d (km)", "E (mV/m)"], [1, 2]], North=profile)
    assert_ridge(read(path))
    assert outcome_of(workbook(path, North=profile, South=profile)).questions[0].topic == "worksheet"


def test_positions_give_straight_distances_from_the_transmitter():
    assert read(gpx(TRACK), origin=(0.001, 9.0)) == Terrain((0, 1113.19, 2226.39), (10, 50, 30))
    assert read(gpx(TRACK), origin=(0.0, 9.02)).elevation == (30, 40, 11)
    with pytest.raises(InputError, match="must start at the transmitter"):
        read(gpx(TRACK), origin=(1.0, 9.0))


@pytest.mark.parametrize(
    ("strays", "jump"),
    [
        ([3], (0.04, 0.07)),
        ([6, 7], (0.0, 0.08)),
        ([5], (0.0, -0.5)),
        ([1], (0.1, 0)),
        ([11], (0.02, 0.02)),
        ([12], (0.3, 0)),
    ],
)
def test_only_the_stray_fixes_go(strays, jump):
    text = gpx(
        [(a + jump[0], b + jump[1], z) if i in strays else (a, b, z) for i, (a, b, z) in enumerate(RIDGE)]
    )
    assert_ridge(read(text), without=strays)
    assert "far off the track" in said(text)


def test_a_stray_first_fix_does_not_move_the_start():
    assert_ridge(read(gpx([(0.2, 9.1, 150), *RIDGE]), origin=(0.0, 9.0)))


def test_two_radials_in_one_track_are_not_joined():
    north = [(0.02 * i, 9, 50) for i in range(6)]
    segments = gpx(north, RIDGE).replace("</trk><trk><name>B</name>", "")
    assert outcome_of(segments).questions[0].choices == ("A 1", "A 2")
    assert_ridge(read(segments, track="A 2"))
    assert_ridge(read(gpx(RIDGE[:5], RIDGE[5:]).replace("</trk><trk><name>B</name>", "")))
    with pytest.raises(InputError, match="goes out on 90° and again on 0°"):
        read(gpx([*RIDGE, *RIDGE[::-1], *((0.005 * i, 9, 50) for i in range(20))]))


def test_a_long_way_without_a_fix_is_no_sea():
    assert (
        read(
            gpx([(a, b, z + 400 if i > 3 else 0) for i, (a, b, z) in enumerate(RIDGE)] + [(0, 9.06, 612)])
        ).elevation[0]
        == 640
    )


def test_uneven_steps_are_no_strays():
    km = [0, 0.2, 0.4, 0.6, 0.8, 1.0, 9.0, 9.2, 9.4, 9.6, 30.0]
    assert read(gpx([(0, 9 + 1e3 * x / DEGREE, 5) for x in km])).distance == pytest.approx(
        1e3 * np.array(km), abs=0.1
    )


def test_a_track_without_a_fix_or_an_elevation_goes_on():
    track = [(0, 0, 0), (0, 9, 0), (0, 9, 0), *RIDGE[:5], (*RIDGE[5][:2], None), *RIDGE[6:]]
    assert_ridge(read(gpx(track)), without=[5])
    assert "3 points with no elevation" in said(gpx(track))


def test_a_sentence_with_a_wrong_checksum_is_skipped():
    text = nmea(RIDGE).replace("240.0", "940.0")
    assert_ridge(read(text), without=[4])
    assert "1 NMEA sentence with a wrong checksum" in said(text)


def test_what_is_not_taken_is_said():
    assert "“Clutter height (m)” is not added" in said(SAME_RIDGE["clutter"])
    assert "water between 2 and 3 km" in said(sg3("T", table("", "{km},{z},2,0,{1 if 2<=km<=3 else 4}")))
    assert "Left out: track “A”" in said(gpx(TRACK, RIDGE), track="B")
    assert "from a straight line" in said(
        gpx([*RIDGE, *((0.005 * i, RIDGE[-1][1], 200) for i in range(1, 12))])
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("d (km),h (m)\n1,10\n5,20\n", "must start at the source"),
        ("d (km),h (m)\n0,10\n5,20\n4,20\n", "line 4: the distances must increase"),
        (table(PLAIN, "{0.5*(i>0)},{z}"), "distances must increase"),
        (table("Distance to Rx (km),h (m)", "{6-km},{z}"), "distances must increase"),
        ("d (km),h (m)\n0,10\n5,\n", "2 to 100,000 points"),
        ("d (km),h (m)\n0,10\n", "2 to 100,000 points"),
        (table(PLAIN, "{km},{z}", dict.fromkeys(range(2, 10), -32768)), "too long to bridge"),
        (table(PLAIN, "{km},-9999"), "2 to 100,000 points"),
        (table("Leg (km),h (m)", '{"?" if i==5 else 0.5},{z}'), "a step between two points"),
        (table(PLAIN, "{km},{z}") + table("Distance (m),Height (ft)", "{km},{z}"), "several tables"),
        (kml(RIDGE, "relativeToGround"), "no track, line or points with heights"),
        (kml([(a, b, 0) for a, b, _ in RIDGE], "clampToGround"), "no track, line or points with heights"),
        (sg3("T", "\n0,5\n1,6\n"), "not the number that it states"),
        (gpx(TRACK)[:-9], "damaged"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "entities"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_profile_is_refused_with_the_cause(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


@pytest.mark.parametrize("terrain", [HILL, Terrain((0.0, 1.125), (-3.0, 2.0))])
def test_the_text_of_the_editor_reads_back(terrain):
    assert read(terrain_text(terrain)) == terrain


def test_the_jitter_of_a_dense_track_is_smoothed_and_its_hill_kept():
    longitude = np.arange(0, 0.05, 0.0002)
    hill = 100 * np.sin(longitude / 0.05 * np.pi)
    noisy = hill + np.random.default_rng(1).normal(0, 3, hill.size)
    terrain = read(gpx(zip(0 * hill, 9 + longitude, noisy, strict=True)))
    assert np.std(terrain.elevation - hill) < 1.2 and np.abs(np.diff(terrain.elevation)).max() < 2.2


FIELD = "field --frequency 1MHz --conductivity 3mS/m --permittivity 15 --distance 5km --json --terrain"


def test_a_command_names_the_flag_for_each_question_and_gives_the_account(qsved):
    Path("plain.csv").write_text(table(PLAIN, "{km},{z}"))
    Path("bare.csv").write_text(table("Distance,Surface,Ground,Battery", "{km},{z+i%9},{z},80"))
    Path("two.gpx").write_text(gpx(TRACK, RIDGE))
    plain = qsved(FIELD, "plain.csv")
    complaint = qsved(FIELD, "bare.csv", status=2)
    assert "--elevation-column" in complaint and "--distance-unit" in complaint
    answers = "--elevation-column Ground --elevation-unit m --distance-unit km"
    assert qsved(f"{FIELD} bare.csv {answers} --remember-answers") == plain
    assert (
        "“Ground” as elevation in m" in qsved.remarks
        and "Left out: columns “Surface”, “Battery”" in qsved.remarks
    )
    assert qsved(FIELD, "bare.csv") == plain and "remembered" in qsved.remarks
    assert "--track (A | B)" in qsved(FIELD, "two.gpx", status=2)
    assert json.loads(qsved(f"{FIELD} two.gpx --track B"))["e_z"] == pytest.approx(
        json.loads(plain)["e_z"], rel=1e-4
    )
    assert "--track would have no effect" in qsved(f"{FIELD} plain.csv --track B", status=2)
    assert "--terrain is not given" in qsved(FIELD.replace("--terrain", "--elevation-unit ft"), status=2)


def test_a_fit_keeps_the_flags_of_its_terrain_apart_from_those_of_its_readings(qsved):
    Path("bare.csv").write_text(table("Distance,Elevation (m)", "{km},{z}"))
    Path("a.csv").write_text("Distance,Field (mV/m)\n0.5,360\n1,170\n2,75\n3,45\n")
    line = "fit a.csv --frequency 1MHz --permittivity 15 --distance-unit mi --terrain bare.csv"
    assert "--terrain-distance-unit" in qsved(line, status=2)
    qsved(f"{line} --terrain-distance-unit km")
    assert qsved.remarks.count("as distance in km") == qsved.remarks.count("as distance in mi") == 1
