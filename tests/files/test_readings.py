"""The importer on tables as people save them. All readings are synthetic."""

import csv
import datetime
import io
import math
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsved_gui.files.csv_export import csv_text
from qsved_gui.files.readings.site_hints import with_hints
from qsved_gui.files.tables.column_units import units_of
from qsved_gui.inputs.earth import EarthModel, PathSection
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.tables import fit_table
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings
from qsved_gui.presentation.site import CONVENTION
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from tests.files.importing import asked, load, outcome_of, sheets_of, workbook

EXAMPLE = Path(__file__).parents[2] / "resources" / "examples" / "synthetic-readings.csv"
CLEAN = "Distance (km),Field (µV/m),Notes\n0.5,1250.5,café\n1.5,300,\n12,4.25,\n"
seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)


def assert_clean(imported):
    assert imported.readings.distance.tolist() == [500, 1500, 12000]
    assert imported.readings.value.tolist() == [1250.5e-6, 300e-6, 4.25e-6]


@pytest.mark.parametrize(
    ("title", "metres"),
    [
        ("Distance (km)", 2000),
        ("dist_mi", 3218.688),
        ("DISTANCE [FT]", 0.6096),
        ("distance_m", 2),
        ("DistanceKm", 2000),
        ("Distance from transmitter in miles", 3218.688),
        ('"Range, km"', 2000),
        ("d/km", 2000),
        ("ρ (m)", 2),
        ("ρ m", 2),
        ("km", 2000),
        ("Radial distance (m)", 2),
        ("Entfernung [km]", 2000),
    ],
)
def test_distance_titles(title, metres):
    assert load(f"Elevation (m),{title},Field (V/m)\n7,2,1").readings.distance.tolist() == [metres]


@pytest.mark.parametrize(
    ("title", "value", "quantity"),
    [
        ("Field [mV/m]", 0.02, ""),
        ("FIELD (MV/M)", 0.02, ""),
        ("E dBuV/m", 1e-5, ""),
        ("E (dB(μV/m))", 1e-5, ""),
        ("E [dB µV/m]", 1e-5, ""),
        ("dBu", 1e-5, ""),
        ("field_uv_per_m", 2e-5, ""),
        ("field_mV_m", 0.02, ""),
        ("Field strength (mV m⁻¹)", 0.02, ""),
        ("Measured field (mV/m rms)", 0.02, ""),
        ("Field at 1 MHz (V/m)", 20, ""),
        ("Field (millivolts per metre)", 0.02, ""),
        ("Feldstärke in V/m", 20, ""),
        ("|Ez| (V/m)", 20, "e_z"),
        ("E_rho (V/m)", 20, "e_rho"),
        ("Loop meter (V/m)", 20, "loop"),
        ("H (A/m)", 20, "h_phi"),
        ("H dBµA/m", 1e-5, "h_phi"),
        ("Wave tilt (%)", 0.2, "wave_tilt"),
        ("wave_tilt_db", 10, "wave_tilt"),
    ],
)
def test_reading_titles(title, value, quantity):
    readings = load(
        f"d (m),Predicted (mV/m),Noise floor (dBu),Field at 1 km (V/m),{title}\n5,1,2,3,20"
    ).readings
    assert (readings.value[0], readings.quantity[0]) == (pytest.approx(value, rel=1e-12), quantity)


@pytest.mark.parametrize(
    "title",
    [
        "Field",
        "E (dB)",
        "Field (mV)",
        "Field am",
        "Field (?V/m)",
        "Field \ufffdV/m",
        "Field (10 mV/m)",
        "Field x10 (mV/m)",
        "Field 100 mV/m",
        "Wave tilt",
        "Tilt (deg)",
    ],
)
def test_unit_of_a_reading_is_never_guessed(title):
    text = f"Distance (m),{title}\n5,20"
    assert asked(text) == [("unit", "reading")]
    with pytest.raises(ValueError, match="unit of the reading"):
        load(text)
    assert load(text, units={"reading": "mV/m" if "ilt" not in title else "%"}).readings.value[0] < 1


@pytest.mark.parametrize("title", ["Distance", "Distance (nm)", "Distance (100 m)"])
def test_unit_of_a_distance_is_never_guessed(title):
    assert asked(f"{title},Field (V/m)\n5,20") == [("unit", "distance")]


def test_other_units_are_never_guessed():
    text = "d (m),E (V/m),Frequency,Uncertainty\n5,20,1000,10"
    assert asked(text) == [("unit", "frequency"), ("unit", "uncertainty")]
    readings = load(text, units={"frequency": "kHz", 3: "%"}).readings
    assert (readings.frequency[0], readings.uncertainty[0]) == (1e6, pytest.approx(0.8686, rel=1e-4))
    assert asked(text, roles={"frequency": "", "4": ""}) == []


def test_every_offered_unit_is_taken():
    for role in ("distance", "reading", "frequency", "uncertainty", "power", "antenna_factor", "correction"):
        for unit in units_of(role):
            assert outcome_of("1,2", roles={0: role}, units={0: unit}).proposals[0].columns[0].unit == unit


def test_a_question_offers_every_unit_that_is_taken():
    distance, reading = outcome_of("Distance,Field\n1,2").required_questions
    assert {"m", "km", "mi", "nmi", "ft", "yd"} <= set(distance.choices)
    assert {"dBmV/m", "dBV/m", "nV/m", "dBA/m", "dBm", "dBµV", "wave tilt %"} <= set(reading.choices)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(CLEAN.replace("\n", "\r\n").encode(encoding))
    imported = load(tmp_path / "a.csv")
    assert_clean(imported)
    assert (imported.readings.notes[0], imported.readings.source) == ("café", "a.csv")


def test_code_page_can_be_named(tmp_path):
    (tmp_path / "a.csv").write_bytes(CLEAN.replace("café", "мост").encode("cp1251"))
    assert [question.topic for question in outcome_of(tmp_path / "a.csv").questions][-1] == "encoding"
    assert load(sheets_of(tmp_path / "a.csv", "cp1251")).readings.notes[0] == "мост"
    for encoding in ("klingon", "utf-8", "hex"):
        with pytest.raises(ValueError, match="encoding"):
            sheets_of(tmp_path / "a.csv", encoding)


def test_stray_byte_in_utf8(tmp_path):
    (tmp_path / "a.csv").write_bytes(CLEAN.encode().replace(b"300,", b"300,\xff\x00"))
    assert_clean(load(tmp_path / "a.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "Distance (km);Field (µV/m)\n0,5;1.250,5\n1,500;300\n12;4,25",
        "sep=;\rDistance (km);Field (µV/m);\r0,5;1 250,5;\r1,5;300;\r12;4,25;\r;;\r",
        'Distance (km),Field (µV/m)\n"0,5","1250,5"\n"1,5",300\n12,"4,25"',
        'Distance (km), Field (µV/m)\n.5, "1,250.5"\n1.500, 3e2\n+12, 4.25',
        "Survey of field, by distance\nDate:,2024-05-01\nPower (W),1000,2\n\n,DISTANCE,FIELD\n,km,µV/m\n"
        ",0.5,1250.5\n,,\n,1.5,300\n,12,4.25",
        "Distance\tField\tDate\n[km]\t[uV/m]\tyyyy-mm-dd\n0.5\t1250.5\n1.5\t300\n12\t4.25",
        "# made by hand\n# dist_km field_uV/m\n0.5 1250.5\n  1.5   300\n12 4.25",
        "Distance (km) Field strength (µV/m) Notes\n0.5 1250.5 by the road\n1.5 300\n12 4.25",
        "Distance from mast (km)   Field (µV/m)\n-----   ----\n0,5   1250,5\n1,5   300\n12   4,25",
        "Distance Field\nkm µV/m\n0.5 1250.5\n1.5 300\n12 4.25",
        "Distance (km)\t\tField (µV/m)\n0.5\t\t\t1250.5\n1.5\t\t\t300\n12\t\t\t4.25",
        "| Distance (km) | Field (µV/m) |\n|---|---|\n| 0.5 | 1250.5 |\n| 1.5 | 300 |\n| 12 | 4.25 |",
        "Distance,Field\n500 m,1.2505 mV/m\n1.5km,300 uV/m\n12 km,4.25 µV/m",
        "500 m 1.2505 mV/m\n1.5 km 300 uV/m\n12 km 4.25 µV/m",
        '"Distance\n(km)","Field\n(µV/m)",Notes\n0.5,1250.5,"two\nlines"\n1.5,300,"5 ft\n12,4.25,6 ft"',
        '"Distance (km),Field (µV/m),Notes"\n"0.5,1250.5,""a, b"""\n"1.5,300,"\n"12,4.25,"',
        "Distance (km),Field (µV/m),Notes\n0.5,1250.5,wet, flat\n1.5,300,\n12,4.25,",
        "Point,Distance (km),Field (µV/m)\n#1,0.5,1250.5\n#2,1.5,300\n#3,12,4.25",
        "Point,Distance (km),Field (µV/m)\n1,0.5,1250.5\n#2,1,9\n3,1.5,300\n4,12,4.25\nMean,4.7,518",
        "d (km),E (µV/m)\n0.5,1250.5\nd (km),E (µV/m)\n1.5,300\n12,4.25",
    ],
)
def test_layouts_read_as_the_clean_file(text):
    assert asked(text) == []
    assert_clean(load(text))


@pytest.mark.parametrize(
    ("rows", "distance"),
    [
        ("1,500;3,2;", 1.5),
        ("1,500;3.2;", 1500),
        ("1.500;3,2;", 1500),
        ("1.500;0.125;", 1.5),
        ("1,500;3;\n2,25;3.2;", 1.5),
        ("1,500;3;\n12,000.5;3;", 1500),
        ("1,500;3;21,5", 1.5),
        ("1,500;3;", None),
        ("1.500;3;", None),
        ("1,500;3;13.05.2024", None),
        ("1,500;3,2;\n7;3.2;", None),
    ],
)
def test_thousands_are_settled_by_the_file_or_asked(rows, distance):
    text = f"Distance (m);Field (V/m);Other\n{rows}"
    if distance:
        assert load(text).readings.distance[0] == distance
    else:
        assert asked(text) == [("decimal_mark", "distance")]
        assert {load(text, decimal_mark=mark).readings.distance[0] for mark in ".,"} == {1.5, 1500}


def test_cell_with_its_own_unit_can_have_thousands():
    assert load("d (m);E (dBu)\n2.5;1,500 µV/m").readings.value[0] == 1.5e-3
    assert asked("d (km);E (V/m)\n1,500 m;3") == [("decimal_mark", "distance")]


def test_three_decimals_throughout_need_no_question():
    assert load("d (m)\tE (dBu)\n1.500\t100.000").readings.distance[0] == 1.5
    assert load("d (km)\tE (V/m)\n1.500\t100.000").readings.value[0] == 100
    assert load("d (m),E (V/m)\n1.500,100.000").readings.distance[0] == 1.5


def test_skipped_rows_have_line_and_reason():
    imported = load(
        'Title\n\nd (km),E (mV/m),Notes\n1,5,"a\nb"\n2,,\n-3,5,'
        "\n4,0,\n5,<0.1,\n,5,\n50000,1,\n6,2 kg,\n1,5,7,2,\n7,1,"
    )
    assert imported.readings.line.tolist() == [4, 14]
    causes = [
        "no reading",
        "outside",
        "above zero",
        "not a number",
        "no distance",
        "outside",
        "unit",
        "more cells",
    ]
    assert [line for line, _ in imported.readings.skipped] == list(range(6, 14))
    assert all(cause in reason for cause, (_, reason) in zip(causes, imported.readings.skipped, strict=True))


def test_gap_in_a_table_of_blanks_does_not_shift_cells():
    imported = load("dist_km  E_mV/m  temp\n1  50  20\n2      21\n1 500  30  22")
    assert (imported.readings.value.tolist(), len(imported.readings.skipped)) == ([0.05], 2)


@pytest.mark.parametrize("second", ["d (mi),E (V/m)", "mi,V/m"])
def test_second_table_has_its_own_units(second):
    assert load(f"d (km),E (V/m)\n1,2\n{second}\n1,2").readings.distance.tolist() == [1000, 1609.344]


def test_spaces_in_unknown_titles_do_not_outvote_tabs():
    assert sheets_of("Distance\tValue 2\n1\t5.5\n2\t3.1\n")[0].rows[0].cells == ("Distance", "Value 2")


def test_unclear_columns_are_asked():
    twice = "d (km),Old (mV/m),New (mV/m)\n1,2,3"
    assert asked(twice) == [("role", "reading")]
    assert load(twice, roles={"new (mv/m)": "reading"}).readings.value.tolist() == [0.003]
    assert load(twice, roles={1: "reading", 2: "reading"}).readings.value.tolist() == [0.002, 0.003]
    assert asked("d (km),Predicted (mV/m)\n1,2") == [("role", "reading")]
    for text in ("1,2\n3,4", "foo,bar\n1,2\n3,4"):
        assert asked(text) == [("role", "distance"), ("role", "reading")]
        imported = load(
            text, roles={"2": "distance", "1": "reading"}, units={"distance": "km", "reading": "V/m"}
        )
        assert (imported.readings.distance.tolist(), imported.readings.skipped) == ([2000, 4000], ())
    with pytest.raises(ValueError, match="no column “x”; the columns are 1 d"):
        load(twice, roles={"x": "reading"})


def test_positions():
    text = "Lat,Lon,E (V/m)\n0.1,0,1\n0,0°6′ W,1\n95,0,1"
    assert asked(text) == [("origin", "")]
    imported = load(text, origin=(0.0, 0.0))
    # A tenth of a degree on WGS84: along the meridian a(1 − e²), along the equator a.
    expected = np.radians(0.1) * 6378137 * np.array([1 - 0.00669438, 1])
    located = imported.readings.located((0.0, 0.0))
    assert located.distance == pytest.approx(expected, rel=1e-7)
    assert located.bearing == pytest.approx([0, 270])
    assert "beyond 90°" in imported.readings.skipped[0].reason
    assert load("Lat (°N),Lon (°W),E (V/m)\n0,0.1,1", origin=(0.0, 0.0)).readings.longitude[0] == -0.1


@pytest.mark.parametrize(
    ("title", "cell", "hertz"),
    [
        ("f (mHz)", "50", 0.05),
        ("f", "50 mHz", 0.05),
        ("Frequency (millihertz)", "50", 0.05),
        ("f (MHz)", "50 mHz", 0.05),
        ("f (mhz)", "50", 50e6),
        ("FREQUENCY (MHZ)", "50", 50e6),
        ("Frequency (megahertz)", "50", 50e6),
    ],
)
def test_millihertz_and_megahertz_are_kept_apart(title, cell, hertz):
    assert load(f"d (m),E (MV/M),{title}\n10,2,{cell}").readings.frequency[0] == hertz


def test_millimetres_and_megametres_are_kept_apart():
    assert load("d (m),E (mV/m)\n500 mm,2\n0.05 Mm,1\n600 MM,1").readings.distance.tolist() == [0.5, 5e4, 0.6]


@pytest.mark.parametrize(
    ("style", "value", "decibels"),
    [
        ("0.0_%", 5, 5),
        ("0.0*%", 5, 5),
        ('0.0"%"', 5, 0.4343),
        ("[$%-409]0.0", 5, 0.4343),
        ("0.0%_)", 0.05, 0.4343),
    ],
)
def test_only_a_real_percent_format_scales_a_cell(tmp_path, style, value, decibels):
    book = openpyxl.Workbook()
    book.active.append(["d (m)", "E (V/m)", "Uncertainty (dB)"])
    book.active.append([10, 1, value])
    book.active["C2"].number_format = style
    book.save(tmp_path / "a.xlsx")
    assert load(tmp_path / "a.xlsx").readings.uncertainty[0] == pytest.approx(decibels, rel=1e-4)


def test_optional_columns():
    imported = load(
        "No.,Azimuth,Date,Time,f (MHz),d (m),E (mV/m),± (mV/m),Remarks,GPS accuracy (m),Rx height (ft)\n"
        "7,-90,2024-05-01,10:30,1.5,10,200,20,'=A1,3,5\n8,NE,,,1500 kHz,20,100,2 dB,,3,5"
    )
    readings = imported.readings
    assert (readings.point, readings.radial, readings.bearing[0]) == (("7", "8"), ("", "NE"), 270)
    assert (readings.date[0], readings.notes[0]) == ("2024-05-01 10:30", "=A1")
    assert readings.uncertainty == pytest.approx([0.8686, 2], rel=1e-4)
    assert imported.site_hints == {"frequency": 1.5e6, "receiver_height": 1.524}


def test_extra_columns_are_left_alone():
    titles = "Tx frequency (kHz),Tx latitude,Wind direction,GPS error,Bandwidth (Hz),Field crew,d (m),E (V/m)"
    columns = load(f"{titles}\n1,2,3,4,5,6,7,8").readings.columns
    assert [column.role for column in columns] == ["frequency", *[""] * 5, "distance", "reading"]


def test_varying_height_is_reported():
    imported = load("d (m),E (V/m),receiver_height_m\n1,1,1\n2,1,2")
    assert imported.site_hints == {}
    assert "varies" in imported.readings.notices[0]


def test_frequency_question_and_merged_cells():
    assert asked(CLEAN, frequency=None) == [("frequency", "")]
    gap = "f (kHz),d (m),E (V/m)\n100,1,1\n100,2,1\n,3,1"
    assert asked(gap, frequency=None) == [("frequency", "")]
    assert math.isnan(load(gap).readings.frequency[2])
    merged = "Radial,f (kHz),d (m),E (V/m)\nA,100,1,1\n,,2,1\nB,200,1,1\n,,2,1"
    assert asked(merged, frequency=None) == []
    imported = load(merged)
    assert (imported.readings.radial, len(imported.readings.notices)) == (tuple("AABB"), 2)
    assert imported.readings.frequency.tolist() == [1e5, 1e5, 2e5, 2e5]


def station_sheet(quantity, suffix, readings):
    return csv_text(
        {"radial": [1, 1, 2], "bearing_deg": [0.0, 0.0, 22.5], "point": [1, 2, 1]}
        | {"distance_m": [464.159, 1000.0, 464.159], "latitude_deg": 47.123, "longitude_deg": None}
        | {"frequency_hz": 1e6, "quantity": quantity}
        | {f"predicted_{end}{suffix}": 77.125 for end in ("", "min_", "max_")}
        | {"margin_db": -3.5, "warnings": "near field; overload", f"reading_{suffix}": readings}
        | {"date": None, "time": None, "notes": None, "conductivity_s_per_m": 1e-5, "permittivity": 12.125}
        | {"source_height_m": 0.0, "receiver_height_m": 1.125, "layer1_conductivity_s_per_m": 0.01}
        | {"layer1_permittivity": 25.0, "layer1_thickness_m": 2.0, "moment_a_m": 238.0}
        | {f"noise_floor_{suffix}": 20.0, "converged": True, "convention": CONVENTION}
    )


def through_german_excel(text):
    def shown(cell):
        try:
            return f"{float(cell):.10G}".replace(".", ",")
        except ValueError:
            return {"True": "WAHR"}.get(cell, cell)

    stream = io.StringIO()
    csv.writer(stream, delimiter=";").writerows(map(shown, row) for row in csv.reader(io.StringIO(text)))
    return stream.getvalue()


@pytest.mark.parametrize("trip", [str, through_german_excel])
@pytest.mark.parametrize(
    ("quantity", "suffix", "typed", "values"),
    [
        ("e_z", "dbuv_per_m", [-20.0, None, "3.2 mV/m"], [1e-7, 3.2e-3]),
        ("loop", "dbuv_per_m", [None, 60, "40,000"], [1e-3, 1e-4]),
        ("h_phi", "dbua_per_m", [40.0, "20 dB", None], [1e-4, 1e-5]),
        ("wave_tilt", "wave_tilt", [0.125, None, "5 %"], [0.125, 0.05]),
    ],
)
def test_own_station_sheet(trip, quantity, suffix, typed, values):
    text = trip(station_sheet(quantity, suffix, typed))
    assert outcome_of(text, frequency=None).questions == []
    imported = load(text)
    assert imported.readings.value == pytest.approx(values)
    assert imported.readings.quantity == (quantity,) * 2
    expected = [distance for distance, cell in zip([464.159, 1000, 464.159], typed, strict=True) if cell]
    assert imported.readings.distance.tolist() == expected
    assert [reason for _, reason in imported.readings.skipped] == ["it has no reading"]
    assert imported.site_hints == {
        "frequency": 1e6,
        "permittivity": 12.125,
        "source_height": 0.0,
        "receiver_height": 1.125,
        "cover": (CoverLayer(0.01, 25.0, 2.0),),
    }


@pytest.mark.parametrize("trip", [str, through_german_excel])
def test_own_sheet_gives_its_earth_and_unknown_columns_of_ours_ask_nothing(trip):
    table = {"distance_m": [1e3, 2e3, 3e3, 4e3], "frequency_hz": 1e6, "reading_dbuv_per_m": [90, 83, 79, 76]}
    later = {
        "section": [1, 1, 2, 2],
        "section_distance_m": 5.0,
        "mast_dbuv_per_m": 3.0,
        "valid": [1, 1, 0, 0],
    }
    table |= {
        "notes": None,
        **later,
        "path": "5 km:4:70",
        "earth": "round",
        "k_factor": 1.125,
        "convention": CONVENTION,
    }
    imported = load(trip(csv_text(table)), frequency=None)
    assert imported.site_hints["earth"] == EarthModel("round", 1.125)
    assert (len(imported.readings), imported.excluded) == (4, ())
    assert imported.site_hints["path.sections"] == (PathSection(5e3, 4, 70),)


def test_station_sheet_without_readings_is_refused():
    with pytest.raises(ValueError, match=r"no row can be used.*no reading"):
        load(station_sheet("e_z", "dbuv_per_m", None))


def test_export_of_a_fit_imports_again():
    readings = Readings(
        [1e3, 2e3, 3e3, 4e3, 5e3],
        [0.25, 3e-4, 0.1, 0.05, 0.03],
        ("", "h_phi", "wave_tilt", "loop", ""),
        uncertainty=[1, 2, math.nan, 1, 1],
        radial=("-1", "-1", "B", "B", "B"),
        notes=("=x", "", "a,b", "", ""),
    )
    site = Site(frequency=1e6, receiver_height=1.5)
    result = finish(run_fit(site, FitSettings(readings, (3,))))
    imported = load(csv_text(fit_table(result)))
    again = finish(
        run_fit(with_hints(Site(), imported.site_hints), FitSettings(imported.readings, imported.excluded))
    )
    assert imported.readings.value == pytest.approx(readings.value, rel=1e-12)
    assert (imported.readings.radial, imported.readings.notes) == (readings.radial, readings.notes)
    assert fit_sentences(again) == fit_sentences(result)


def test_example_file():
    imported = load(EXAMPLE)
    site = Site(permittivity=15).changed(**imported.site_hints)
    result = finish(run_fit(site, FitSettings(imported.readings, robust=True)))
    assert result.overall.conductivity.low < 5e-3 < result.overall.conductivity.high
    line = imported.readings.line[imported.readings.notes.index("synthetic outlier")]
    assert fit_warnings(result) == [f"Far off the curve: line {line}."]


def test_workbook(tmp_path):
    rows = [
        ["Survey"],
        [],
        ["Distance (m)", "Field (V/m)", "Uncertainty (%)", "Date"],
        [1.125, "2,5", 0.05, datetime.datetime(2024, 5, 1)],
        [2000, 1e-7, 5, datetime.datetime(2024, 5, 1, 10, 30)],
    ]
    path = workbook(tmp_path / "a.xlsx", Cover=[["Client", "X"], [1, 2]], Data=rows)
    book = openpyxl.load_workbook(path)
    book["Data"]["C4"].number_format = "0%"
    book.save(path)
    readings = load(path).readings
    assert (readings.distance.tolist(), readings.value.tolist()) == ([1.125, 2000], [2.5, 1e-7])
    assert readings.uncertainty == pytest.approx([0.4343] * 2, rel=1e-4)
    assert (readings.line.tolist(), readings.date) == ([4, 5], ("2024-05-01", "2024-05-01 10:30"))


def test_two_likely_worksheets_are_asked(tmp_path):
    header = ["d (m)", "E (V/m)"]
    path = workbook(tmp_path / "a.xlsx", Raw=[header, [1, 2]], Final=[header, [3, 4]])
    assert asked(path) == [("worksheet", "")]
    assert load(path, worksheets=("final",)).readings.distance[0] == 3
    with pytest.raises(ValueError, match="Raw, Final"):
        load(path, worksheets=("East",))


def test_row_limit():
    assert len(load("d (m),E (V/m)\n" + "1,2\n" * 100_000).readings) == 100_000
    for rows in (100_001, 500_000):
        with pytest.raises(ValueError, match="limit of 100,000"):
            load("d (m),E (V/m)\n" + "1,2\n" * rows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b" " * (50 * 2**20 + 1), "50 MB"), (b"<row><c><v>1</v></c></row>" * 101_000, "100,000")],
    ids=["size", "rows"],
)
def test_workbook_past_a_limit_is_refused_before_it_is_parsed(content, cause, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    with pytest.raises(ValueError, match=cause):
        sheets_of(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"\n \n", "empty"),
        (b"d (m)\tE (V/m)\n", "no rows below the header"),
        (bytes(range(256)), "not a CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged"),
        (b"\n" * 2_000_000, "more lines"),
        (b"1," * 2000, "1,000 columns"),
        (b"1" * 200_000, "longer than"),
        (b"1" * (50 * 2**20 + 1), "50 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        load(tmp_path / "a.csv")


@seeded
@given(
    rows=st.lists(st.tuples(st.integers(100, 10**8), st.integers(1, 10**9)), min_size=1, max_size=5),
    delimiter=st.sampled_from(",;\t "),
    mark=st.sampled_from(".,"),
    grouped=st.booleans(),
    trimmed=st.booleans(),
    title=st.sampled_from(["", "Site A, 2024\n\n"]),
)
def test_numbers_come_back_exactly_or_the_mark_is_asked(rows, delimiter, mark, grouped, trimmed, title):
    def typed(thousandths):
        text = f"{thousandths / 1000:{',' if grouped else ''}.3f}"
        text = text.rstrip("0").rstrip(".") if trimmed else text
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(
        [["dist_m", "E_V/m"], *([*map(typed, row)] for row in rows)]
    )
    text = title + stream.getvalue()
    questions = asked(text)
    assert [topic for topic, _ in questions] in ([], ["decimal_mark"])
    # Commas between cells with nothing but 1.500 in them are taken as English.
    certain = not questions and (delimiter, mark, grouped) != (",", ",", True)
    readings = load(text, decimal_mark=None if certain else mark).readings
    assert list(zip(readings.distance, readings.value, strict=True)) == [
        (a / 1000, b / 1000) for a, b in rows
    ]


TITLES = ["d (km)", "E (dBu)", "Field", "Wave tilt", "lat", "lon", "f (MHz)", "bearing", "radial", "± (%)"]
TITLES += ["quantity", "excluded", "notes", "permittivity", "layer1_thickness_m", "receiver_height_m", ""]
CELLS = [
    "1",
    "0",
    "-1",
    "1,500",
    "2.5",
    "1e999",
    "1e-999",
    "nan",
    "3 mV/m",
    "km",
    '"',
    "",
    "47°30′",
    "e_z",
    "#",
]


def assert_value_or_clear_error(read):
    try:
        imported = load(read(), origin=(1.0, 1.0))
    except ValueError as error:
        assert type(error) is InputError
        assert len(str(error)) > 15
    else:
        plain = FitSettings(imported.readings, imported.excluded).to_plain()
        assert FitSettings.from_plain(plain).readings == imported.readings
        with_hints(Site(), imported.site_hints)


@seeded
@given(
    st.lists(st.sampled_from(TITLES), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=6), max_size=5),
    st.sampled_from(",;\t |"),
)
def test_any_table_gives_readings_or_a_clear_error(titles, rows, delimiter):
    lines = [["d (m)", "E (V/m)", *titles], *(["5", "2", *row] for row in rows), *rows]
    assert_value_or_clear_error(lambda: "\n".join(map(delimiter.join, lines)))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    path = workbook(tmp_path_factory.mktemp("samples") / "a.xlsx", Data=[["d (m)", "E (V/m)"], [1, 2]])
    return path, [path.read_bytes(), CLEAN.encode(), CLEAN.encode("utf-16"), b""]


@seeded
@given(st.integers(0, 3), st.floats(0, 1), st.binary(max_size=12))
def test_any_damage_to_a_file_gives_readings_or_a_clear_error(samples, which, where, damage):
    path, contents = samples
    place = int(where * len(contents[which]))
    path.write_bytes(contents[which][:place] + damage + contents[which][place + len(damage) :])
    assert_value_or_clear_error(lambda: path)
