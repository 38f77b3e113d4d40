"""What stands beside the readings is applied by its plain meaning, or asked about. All are synthetic."""

# Each file stays on one line, to be read as a whole.
# ruff: noqa: E501

import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.importing import asked, load, workbook
from tests.files.test_layouts import (
    DA,
    DB,
    KM,
    ORIGIN,
    A,
    B,
    H,
    assert_reads,
    beside,
    commas,
    groups,
    rows,
    titled,
)

LEVELS = "Distance (km),Level (dBµV),AF (dB/m)"


def levels(titles, cells, excess):
    """Levels that are `excess` dB above those at the antenna."""
    return titled(f"{LEVELS},{titles}", "{d},{dbu-20+" + excess + ":.3f},20," + cells)


def split(remark, titles=H, form="{d},{a}"):
    return f"{titles}\n{rows(form, only=slice(4))}{remark}\n{rows(form, only=slice(4, 9))}"


SAME_RADIAL = {
    "loss and gain": levels("Cable loss (dB),Preamp gain (dB)", "1.5,20", "18.5"),
    "a gain that changes": levels("LNA (dB)", "{20*(i>4)}", "20*(i>4)"),
    "German": commas(levels("Kabeldämpfung (dB),Vorverstärker (dB)", "2.5,10", "7.5").replace(",", ";")),
    "Spanish": levels("Pérdida del cable (dB),Ganancia (dB)", "3,12", "9"),
    "French": levels("Pertes (dB),Gain préampli (dB)", "3,12", "9"),
    "dB in the cells": levels("Feeder loss", "2 dB", "-2"),
    "above the table": "Preamp gain: 20 dB\nCable loss (dB),1.5\n" + levels("Notes", "", "18.5"),
    "below the table": levels("Notes", "", "20") + "\nPreamp gain: 20 dB",
    "an analysis below": titled("Point," + H, "{i+1},{d},{a}") + "\nTower height,0.075,90\nEo,1,300",
    "a result without a point": titled(f"Point,{H},Notes", "{i+1},{d},{a},") + "\n,1,300,inverse distance field",
    "number first": "Loop with 20 dB preamp\n" + levels("Notes", "", "20"),
    "already corrected": titled("Distance (km),Cable loss (dB),Corrected field (mV/m)", "{d},2,{a}"),
    "the level beside the field": beside("Level (dBµV),AF (dB/m),Preamp (dB)", "{dbu:.1f},20,20"),
    "gains that change nothing": beside("Preamp gain (dB),Correction factor", "0,1.0"),
    "the transmitter's gain": beside("Tx antenna gain (dB),Path loss (dB)", "3,{140-dbu:.1f}"),
    "units by row": titled("Distance (km),Value,Unit", '{d},{a if a>50 else 1e3*a},{"mV/m" if a>50 else "µV/m"}'),
    "two columns of units": titled("Dist,,E,Einheit", '{d if i>1 else 1e3*d},{"km" if i>1 else "m"},{dbu:.2f},dBµV/m'),
    "the unit first": titled("Units,Reading,Distance (km)", "mV/m,{a},{d}"),
    "a unit written once": titled("Distance (km),Field,Units", '{d},{a},{"" if i else "mV/m"}'),
    "units between blanks": titled("Distance(km) Field Units", "{d} {a} mV/m"),
    "a unit that overrules the title": titled("Distance (km),Field (V/m),Units", "{d},{a},mV/m"),
    "km from": titled("Km from tower,dBu", "{d},{dbu:.2f}"),
    "Kilometer vom": titled("Kilometer vom Sender,E (mV/m)", "{d},{a}"),
    "a segment": titled("Segment distance (km)," + H, "{0.3+i/10},{d},{a}"),
    "a ratio": beside("DA/ND", "{b/a:.3f}"),
    "other ratios": beside("Ratio DA/ND,Night/Day (dB),Field ratio", "{b/a:.3f},{i-4.5},{c/a:.3f}"),
    "results below": titled("Point," + H, "{i+1},{d},{a}") + "Unattenuated field,1,300\nConductivity (mS/m),5,",
    "results after names": titled("Site," + H, "Farm {chr(65+i)},{d},{a}") + "\nField at 1 km,1,300",
    "results in German": titled("Nr," + H, "{i+1},{d},{a}") + "\nLeitfähigkeit,5,15\nSollwert,1,300",
    "a last point with a name": titled("Point," + H, '{"Old mill" if i==8 else i},{d},{a}'),
    "a result right after names": titled("Site," + H, "Farm {chr(65+i)},{d},{a}") + "Unattenuated field,1,300",
    "a result in the notes": beside("Notes", "") + "1,300,inverse distance field",
    "another meter in a note": beside("Notes", "second meter 54 dBµV/m"),
    "a check below": titled("Point," + H, "{i+1},{d},{a}") + "Check,1,300",
    "a check below numbered sites": titled("Site," + H, "S{i+1},{d},{a}") + "Count,4,9",
    "gains in a sentence": "Measured with a 20 dB preamplifier and 2 dB of cable loss\n" + levels("Notes", "", "18"),
    "a switch": levels("20 dB preamp", '{"on" if i>4 else "off"}', "20*(i>4)"),
    "a switch that stays on": levels("Pad (10 dB)", "yes", "-10"),
    "the meter's range": beside("Range", '{"1 V/m" if a>100 else "100 mV/m"}'),
    "a lamp": split("500 W lamp nearby"),
    "a generator": split("Generator 2 kW running"),
    "another station": split("Music heard on 1010 kHz"),
    "lunch": split("Lunch break - recalibrated meter"),
    "daylight": split("Rain all day"),
    "nightfall": split("Stopped for the night"),
    "fixed, units under a gap": "Point   Distance    Date      Time     Field\n No.      (km)               (EDT)    (mV/m)\n-----   --------  --------   -----   -------\n" + rows("{i:>4}   {d:>8.2f}   06/12/25    09{i}5   {a:>7}") + "\nRead with meter 1432 as calibrated in 03/2024",
}  # fmt: skip


@pytest.mark.parametrize("name", SAME_RADIAL)
def test_read_as_the_plain_file(name):
    assert not any(assert_reads(SAME_RADIAL[name], A).pattern)


def test_a_point_that_is_repeated_after_a_remark_starts_no_radial():
    readings = load(split("Battery changed\n1.6,170")).readings
    assert len(groups(readings)) == 1 and len(readings) == 10


def test_a_pattern_between_the_rows_still_counts():
    assert set(load(split("Switched to night pattern")).readings.pattern) == {"", "Night"}


@pytest.mark.parametrize("line", ["500 W", "Power: 500 W", "Reduced to 500 W", "Mill road, 500 W"])
def test_a_power_between_the_rows_still_counts(line):
    assert load("Power: 1 kW\n" + split(line)).readings.power.tolist() == [1000] * 4 + [500] * 5


def test_any_power_counts_above_a_new_run_and_a_remark_is_told():
    assert set(load(f"WXYZ 1 kW\n{H}\n{DA}WXYZ 500 W\n{DB}").readings.power) == {1000, 500}
    assert "“500 W lamp” on line 6 is taken for a remark" in " ".join(
        load(split("500 W lamp")).readings.notices
    )


@pytest.mark.parametrize(
    "line", ["20 dB preamp off", "Without the 20 dB preamp", "Cable loss: 2 dB, included"]
)
def test_a_gain_that_may_not_apply_is_asked(line):
    text = f"{line}\n" + levels("Notes", "", "0")
    assert asked(text) == [("meaning", "")]
    assert_reads(text, A, roles={"5": ""})


@pytest.mark.parametrize("text", [split("From here in µV/m"), beside("Notes", '{"uV/m" if i>4 else "road"}')])
def test_another_unit_in_a_remark_is_asked(text):
    assert asked(text) == [("unit", "reading")]
    assert_reads(text, A, units={"reading": "mV/m"})


def test_a_gain_in_a_note_is_asked():
    text = levels("Notes", '{"20 dB preamp ready" if i>4 else ""}', "0")
    assert asked(text) == [("meaning", "")]
    assert_reads(text, A, roles={"Notes": "notes"})


@pytest.mark.parametrize(
    ("text", "role"),
    [
        (titled(H + ",Scale", "{d},{a/10 if i else a/100},x{10 if i else 100}"), "correction"),
        (titled(H + ",Multiplier", "{d},{a/10},×10"), "correction"),
        (titled(H + ",Preamp gain (dB)", "{d},{10*a},20"), "gain"),
        (titled(H + ",Correction (dB)", "{d},{a/10},20"), "correction"),
        (titled(H + ",Preamp gain (dB)", "{d},{10*a},20"), "correction"),
        (levels("Attenuator (dB)", "10", "-10"), "loss"),
        (levels("Cable loss (dB)", "-3", "-3"), "gain"),
        (levels("Ext. att. (dB)", "10", "-10"), "loss"),
        (levels("Gain correction (dB)", "2", "-2"), "correction"),
        (levels("Antenna gain (dB)", "6", "6"), "gain"),
        (levels("Versterker (dB)", "15", "15"), "gain"),
        (levels("Level offset (dB)", "4", "-4"), "correction"),
        (levels("Preamp (dB)", '{20 if i>4 else ""}', "20*(i>4)"), "gain"),
        ("Preamp gain: 20 dB\n" + titled(H, "{d},{10*a}"), "gain"),
    ],
)
def test_a_correction_with_no_plain_meaning_is_asked(text, role):
    assert asked(text) == [("meaning", "")]
    assert_reads(text, A, roles={"4" if text.startswith(LEVELS) else "3": role})


def test_a_constant_factor_is_nothing_to_relative_levels():
    assert load(titled("Distance (km),Level (dBm),Attenuator (dB)", "{d},{dbu-130:.2f},10")).readings.relative


@pytest.mark.parametrize(
    ("heading", "mark", "hertz"),
    [
        ("77.500 kHz", ".", 77.5e3),
        ("77,500 kHz", ",", 77.5e3),
        ("1,490 kHz", ".", 1.49e6),
        ("1.490 kHz", ",", 1.49e6),
        ("77.500 Hz", ",", 77.5e3),
        ("1.490 MHz", ",", 1.49e6),
        ("1.490 kHz", ".", None),
    ],
)
def test_three_digits_in_a_heading_follow_the_decimal_mark_of_the_file(heading, mark, hertz):
    text = f"Frequency: {heading}\n" + f"{H}\n{DA}".replace(",", ";").replace(".", mark)
    if hertz:
        assert load(text, frequency=None).readings.frequency[0] == hertz
    else:
        assert asked(text, frequency=None) == [("frequency", "")]


@pytest.mark.parametrize(
    ("origin", "easting", "northing"),
    # Bergen in zone 32 and in zone 31, and an easting with its zone in front; each to 1 km.
    [
        ((60.39, 5.32), 297_000, 6_701_000),
        ((60.39, 5.32), 628_000, 6_697_000),
        ((50.0, 9.0), 32_500_000, 5_539_000),
    ],
)
def test_a_grid_without_a_zone_is_that_nearest_to_the_transmitter(origin, easting, northing):
    readings = load(f"Easting,Northing,E (mV/m)\n{easting},{northing},5", origin=origin).readings
    assert readings.located(origin).distance[0] < 2e3


@pytest.mark.parametrize(
    ("style", "stored"),
    [
        ('0.0" km"', 1.5),
        (r"0.0\ \k\m", 1.5),
        ("0.0 [$km]", 1.5),
        ('#,##0.0,"km"', 1500),
        ('[<1000]0" m";0.0," km"', 1500),
        ('General" m"', 1500),
        ('0" mi";-0" mi"', 1.5 / 1.609344),
    ],
)
def test_a_unit_in_a_number_format_counts(tmp_path, style, stored):
    book = openpyxl.Workbook()
    book.active.append(["Distance", "Field (mV/m)"])
    book.active.append([stored, 250])
    book.active["A2"].number_format, book.active["B2"].number_format = style, '0" µV/m"'
    book.save(tmp_path / "a.xlsx")
    readings = load(tmp_path / "a.xlsx").readings
    assert (readings.distance[0], readings.value[0]) == pytest.approx((1500, 250e-6))


def test_what_a_merged_cell_covers_is_not_read(tmp_path):
    def number(value, tag="table-cell"):
        return f'<t:{tag} o:value-type="float" o:value="{value}"><p>{value} </p></t:{tag}>'

    titles = "<t:table-cell><p>d (km)</p></t:table-cell><t:table-cell><p>E (mV/m)</p></t:table-cell>"
    lines = (
        titles,
        number(1) + number(250),
        number(2) + number(999, "covered-table-cell"),
        number(3) + number(70).replace("70 </p>", "70 µV/m</p>"),
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f"<t:table>{''.join(f'<t:table-row>{line}</t:table-row>' for line in lines)}</t:table>",
        )
    assert load(tmp_path / "a.ods").readings.value.tolist() == [0.25, 70e-6]

    path = workbook(tmp_path / "plain.xlsx", Data=[["d (km)", "E (mV/m)"], [1, 250], [2, 130], [3, 70]])
    with zipfile.ZipFile(path) as plain, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as merged:
        for name in plain.namelist():
            merged.writestr(
                name,
                plain.read(name).replace(
                    b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="B2:B3"/></mergeCells>'
                ),
            )
    assert load(tmp_path / "a.xlsx").readings.value.tolist() == [0.25, 0.07]


def by_source(readings):
    """The readings of each radial and source, in an order of their own."""
    return sorted(sorted(group) for group in groups(readings))


SHUFFLED = [
    f"Radial,Pattern,{H}\n" + rows("N,Day,{d},{a}") + rows("N,Night,{d},{b}") + rows("S,Day,{d},{c}"),
    f"Power (kW),{H}\n" + rows("{1+0.02*(i%3)},{d},{a}") + rows("2.5,{d},{b}"),
    titled("Lat,Lon,Course (deg),E (dBu)", "{lat:.6f},{lon:.6f},{45+i*i*5},{dbu:.2f}")
    + "41.25,-98.35,10,-99.9\n",
    titled("No.," + H + ",Foo", "{i},{d},{a},{20-i}") + "9,12,9999,11\n10,13,,10\n",
    SAME_RADIAL["a gain that changes"],
    SAME_RADIAL["units by row"],
]


@settings(max_examples=40)
@given(st.sampled_from(SHUFFLED), st.randoms(use_true_random=False))
def test_the_order_of_the_rows_changes_no_reading(text, random):
    header, *lines = text.splitlines()
    random.shuffle(lines)
    assert by_source(load("\n".join([header, *lines]), origin=ORIGIN).readings) == by_source(
        load(text, origin=ORIGIN).readings
    )


# Words that the program's own messages use, or that would say something in a heading.
NEUTRAL = ["worksheet", "the table on line 3", "in column", "track", "alpha", "beta", "copy", "a.b"]
names = st.lists(st.sampled_from(NEUTRAL), min_size=1, max_size=3).map(" ".join)
suffixes = st.sampled_from([".csv", ".txt", ".xlsx", ".gpx", ""])


@settings(max_examples=40)
@given(st.lists(st.tuples(names, suffixes).map("".join), min_size=2, max_size=2, unique=True), st.booleans())
def test_two_files_are_two_radials_whatever_their_names_and_their_order(tmp_path_factory, files, is_reversed):
    paths = [tmp_path_factory.getbasetemp() / name for name in files]
    for path, data in zip(paths, (DA, DB), strict=True):
        path.write_text(f"{H}\n{data}")
    readings = load(paths[::-1] if is_reversed else paths).readings
    assert np.array(by_source(readings)) == pytest.approx(
        np.array([np.array([KM, values]).T for values in (B, A)])
    )
    assert not any(readings.pattern)


@pytest.mark.parametrize("name", ["night 700 kHz", "radial 45", "5 kW DA", "worksheet"])
def test_the_name_of_a_single_file_changes_nothing(tmp_path, name):
    (tmp_path / f"{name}.csv").write_text(f"{H}\n{DA}")
    readings = assert_reads(tmp_path / f"{name}.csv", A)
    assert np.isnan([readings.frequency, readings.power, readings.bearing]).all() and not any(readings.radial)


@pytest.mark.parametrize(
    ("heading", "hertz"),
    [("Radial,45,700 kHz", 7e5), ("Bearing 45 700 kHz", 7e5), ("Frequency,1 230 kHz", 1.23e6)],
)
def test_the_number_of_a_radial_is_no_part_of_the_frequency_beside_it(qsved, tmp_path, heading, hertz):
    (tmp_path / "a.csv").write_text(f"{heading}\nDistance (km),Field (mV/m)\n1,280\n2,130\n4,55\n8,21\n")
    assert f"at {hertz / 1e3:g} kHz" in qsved("fit a.csv --permittivity 15")
