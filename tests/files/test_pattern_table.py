"""Patterns as tables of field against bearing. All are synthetic."""

import pytest

from qsved_gui.files.pattern_table import import_pattern
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import PATTERN
from qsved_gui.studies.jobs import finish
from tests.files.importing import sheets_of


def outcome_of(text, **answers):
    return finish(import_pattern(sheets_of(text, kind=PATTERN), Answers(**answers)))


@pytest.mark.parametrize(
    "text",
    [
        "Bearing,Field (mV/m)\n0,1000\n120,100\n240,10",
        "Azimuth (deg),Field (mV/m at 1 km)\n240,10\n0,1000\n120,100\n360,1000",
        "bearing_deg,field_at_1km_mv_per_m\n0,1000\n120,100\n-120,10",
        "Night pattern\n\nAzimuth   Standard\n(deg)     (mV/m)\n0.0       1000\n120.0     100\n240.0     10",
        "Azimut;Feldstärke in 1 km (dBµV/m)\n0;120,0\n120;100,0\n240;80,0",
        "Radial\tUnattenuated field (V/m)\tNotes\n0°\t1\tlobe\n120°\t0.1\t\n240°\t0.01\tnull\nRMS\t0.58\t",
        "Azimuth,mV/m @ 1 mile\n0,621.3712\n120,62.13712\n240,6.213712",
        "Fields in mV/m at one mile\nAzimuth,Field (mV/m)\n0,621.3712\n120,62.13712\n240,6.213712",
        "Azimuth,Elevation,Field (mV/m)\n0,0,1000\n0,5,900\n120,0,100\n240,0,10\n240,5,12",
        "bearing_deg,field_at_1km_v_per_m,q_v_per_m,elevation_deg\n0,1,3,0.0\n120,0.1,3,0.0\n240,0.01,3,0.0",
        "0,1000 mV/m\n120,100 mV/m\n240,10 mV/m",
    ],
)
def test_a_table_gives_the_fields_at_1_km(text):
    outcome = outcome_of(text)
    assert outcome.imported, (outcome.questions, outcome.problem)
    assert outcome.imported.bearings == (0, 120, 240)
    assert outcome.imported.fields == pytest.approx((1, 0.1, 0.01))
    assert not outcome.imported.is_relative


@pytest.mark.parametrize(
    "text", ["Azimuth,Relative field\n0,1\n180,0.1", "Azimuth,Relative field (dB)\n0,0\n180,-20"]
)
def test_relative_fields_say_so(text):
    pattern = outcome_of(text).imported
    assert pattern.is_relative
    assert pattern.fields == pytest.approx((1, 0.1))


TWO_PATTERNS = "Azimuth,Theoretical (mV/m),Standard (mV/m)\n0,100,110\n180,0,25"


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        (TWO_PATTERNS, ("role", "reading")),
        ("Azimuth,Field\n0,100\n180,20", ("unit", "reading")),
        ("0,100\n180,20", ("unit", "reading")),
        ("Magnetic bearing,Field (mV/m)\n0,100\n180,20", ("role", "bearing")),
    ],
)
def test_what_is_not_plain_is_asked(text, asked):
    assert [(question.topic, question.role) for question in outcome_of(text).required_questions] == [asked]


def test_one_of_two_patterns_is_chosen():
    assert outcome_of(TWO_PATTERNS, roles={"Theoretical": "reading"}).imported.fields == (0.1, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Azimuth,Field (mV/m)\n0,100\n360,90", "lines 2, 3 give different fields for 0°"),
        ("Azimuth,Elevation (deg),Field (mV/m)\n0,10,100\n180,10,90", "its elevation is not 0°"),
        ("Azimuth,Field at 5 km (mV/m)\n0,100\n180,20", "at 5 km"),
        ("Azimuth,Level (dBm)\n0,-40\n180,-60", "must be electric"),
    ],
)
def test_what_is_no_pattern_is_refused(text, cause):
    assert cause in outcome_of(text).problem
