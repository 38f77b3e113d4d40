"""Lists of stations in tables. All are synthetic."""

import numpy as np
import pytest

from qsved_gui.files.stations import import_stations
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import STATIONS
from qsved_gui.studies.jobs import finish
from tests.files.importing import sheets_of

# A tenth of a degree east along the equator is 11.131949 km, and north along the meridian 11.057428 km.
ORIGIN = (0.0, 9.0)


def outcome_of(text, **answers):
    return finish(import_stations(sheets_of(text, kind=STATIONS), Answers(**{"origin": ORIGIN} | answers)))


@pytest.mark.parametrize(
    "text",
    [
        "Name,Latitude,Longitude\nMill,0,9.1\nFord,0.1,9",
        "Survey plan\n\nNr;Länge;Breite;Ort\n1;9,1;0,0;Mill\n2;9,0;0,1;Ford",
        "Site\tLat\tLon\tElevation (m)\nMill\t0°0′ N\t9°6′ E\t5\nFord\t0°6′ N\t9°0′ E\t7",
        'Name,Position\nMill,"0.0, 9.1"\nFord,"0.1, 9.0"',
        "WKT,name\nPOINT (9.1 0.0),Mill\nPOINT (9.0 0.1),Ford",
        'Estación,Coordenadas\nMill,"0.0,N,9.1,E"\nFord,lon=9.0 lat=0.1',
        "X,Y,Name\n9.1,0.0,Mill\n9.0,0.1,Ford",
        "Station,Distance (km),Bearing\nMill,11.131949,90\nFord,11.057428,0",
        "Station,Radial,Distance (km)\nMill,90°,11.131949\nFord,0°,11.057428",
        "Point,Lat,Lon,Distance (km),Azimuth\nMill,0,9.1,11,90\nFord,0.1,9,11,0",
        "Point,Lat,Lon,Distance (m),Azimuth\nMill,,,11131.949,90\nFord,,,11057.428,0",
    ],
)
def test_a_table_gives_named_points(text):
    outcome = outcome_of(text)
    assert [point.name for point in outcome.imported or ()] == ["Mill", "Ford"], outcome.questions
    found = [(point.latitude[0], point.longitude[0]) for point in outcome.imported]
    assert np.array(found) == pytest.approx(np.array([(0, 9.1), (0.1, 9)]), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("Name,Distance,Bearing\nMill,5,90", [("unit", "distance")]),
        ("Name,Distance (km),Height\nMill,5,2", [("role", "bearing")]),
        ("Name,Distance (km),Bearing (mils)\nMill,5,200", [("role", "bearing")]),
        ("Name,Distance (km),Magnetic azimuth\nMill,5,90", [("role", "bearing")]),
        ("Name,A,B\nMill,0.5,9.1", [("role", "latitude"), ("role", "longitude")]),
        (
            "Planned lat,Planned lon,Actual lat,Actual lon\n0.1,9.1,0.2,9.2",
            [("role", "latitude"), ("role", "longitude")],
        ),
    ],
)
def test_what_is_not_plain_is_asked(text, asked):
    assert [(question.topic, question.role) for question in outcome_of(text).required_questions] == asked


def test_rows_and_columns_that_give_no_station_are_in_the_account():
    outcome = outcome_of("Name,Lat,Lon,Access\nMill,0,9.1,gate\nFord,,,road\nWood,95,9,path")
    assert len(outcome.imported) == 1
    assert outcome.account.sentences()[1:4] == [
        "Left out: column “Access”.",
        "Skipped: 2 rows.",
        "Line 3 is skipped: it has no position.",
    ]
