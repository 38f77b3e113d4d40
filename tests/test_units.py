import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qsved_gui import units
from qsved_gui.physics.errors import InputError
from qsved_gui.units import CONDUCTIVITY, FREQUENCY, LATITUDE, LENGTH, LONGITUDE, NUMBER

DIMENSIONS = [value for value in vars(units).values() if isinstance(value, units.Dimension)]


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("100k", FREQUENCY, 1e5),
        ("5 mHz", FREQUENCY, 5e-3),
        ("5 MHz", FREQUENCY, 5e6),
        ("5 mhz", FREQUENCY, 5e6),
        ("5MHZ", FREQUENCY, 5e6),
        ("100 khz", FREQUENCY, 1e5),
        ("１００\u00a0kHz", FREQUENCY, 1e5),
        ("1,5 mS/m", CONDUCTIVITY, 1.5e-3),
        ("1 MS/M", CONDUCTIVITY, 1e-3),
        ("0.01 mS/m", CONDUCTIVITY, 1e-5),
        ("1e-5", CONDUCTIVITY, 1e-5),
        ("2×10⁻⁵ S/m", CONDUCTIVITY, 2e-5),
        ("10 uS/m", CONDUCTIVITY, 1e-5),
        ("500 μS/cm", CONDUCTIVITY, 0.05),
        ("250 ohm-m", CONDUCTIVITY, 4e-3),
        ("2 kΩ·m", CONDUCTIVITY, 5e-4),
        ("250 mΩ·m", CONDUCTIVITY, 4),
        ("250 mohm-m", units.RESISTIVITY, 0.25),
        ("250m", units.RESISTIVITY, 0.25),
        ("250 MΩ·m", units.RESISTIVITY, 250e6),
        ("1 MV/m", units.ELECTRIC_FIELD, 1e6),
        ("1 MV/M", units.ELECTRIC_FIELD, 1e-3),
        ("2 MM", LENGTH, 2e-3),
        ("2 km", LENGTH, 2000),
        ("300 ft", LENGTH, 91.44),
        ("2 mi", LENGTH, 3218.688),
        ("5m", LENGTH, 5),
        ("−2 m", LENGTH, -2),
        ("60 dBuV/m", units.ELECTRIC_FIELD, 1e-3),
        ("30 dBm", units.POWER, 1),
        ("3 Am", units.MOMENT, 3),
        ("10³", NUMBER, 1000),
        ("0,500", NUMBER, 0.5),
        (".5", NUMBER, 0.5),
        ("1,500.5", NUMBER, 1500.5),
        ("1.500,5", NUMBER, 1500.5),
        ("1 500", NUMBER, 1500),
        ("1,000,000", NUMBER, 1e6),
        ("47°30′ N", LATITUDE, 47.5),
        ("S 12 15 36", LATITUDE, -12.26),
        ("-0°30'", LATITUDE, -0.5),
        ("8,250 W", LONGITUDE, -8.25),
    ],
)
def test_reads_what_people_type(text, dimension, value):
    assert units.parse(text, dimension) == pytest.approx(value, rel=4e-16)


@pytest.mark.parametrize(
    ("text", "dimension", "reason"),
    [
        ("1,500", NUMBER, "ambiguous: write 1500 or 1.500"),
        ("1 mw", units.POWER, "ambiguous"),
        ("1 MAM", units.MOMENT, "ambiguous"),
        ("1 MOHM-M", CONDUCTIVITY, "ambiguous"),
        ("5 kHz", LENGTH, "not a unit of length"),
        ("", LENGTH, "a number is needed"),
        ("nan", LENGTH, "not a number"),
        ("1.2.3", LENGTH, "not a number"),
        ("1 5", LENGTH, "not a number"),
        ("4k7", FREQUENCY, "not a number"),
        ("1e999", LENGTH, "too large"),
        ("0 ohm m", CONDUCTIVITY, "not a finite"),
        ("47 E", LATITUDE, "not a latitude"),
        ("-47 S", LATITUDE, "not a latitude"),
        ("47 61", LATITUDE, "not a latitude"),
        ("9" * 5000, NUMBER, "longer than"),
    ],
)
def test_refuses_with_the_cause(text, dimension, reason):
    with pytest.raises(ValueError, match=reason):
        units.parse(text, dimension)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 km; 2 km", (1000, 2000)),
        ("0,5; 1,5 km", (500, 1500)),
        ("1, 2, 3 km", (1000, 2000, 3000)),
        ("1,2,3", (1, 2, 3)),
        ("0.5,1.5", (0.5, 1.5)),
        ("500m 1km", (500, 1000)),
        ("1,5 km", (1500,)),
        ("0,25 km", (250,)),
        ("2,75; 3,25", (2.75, 3.25)),
        ("", ()),
    ],
)
def test_lists(text, values):
    assert units.parse_list(text, LENGTH) == values


@pytest.mark.parametrize("dimension", [each for each in DIMENSIONS if f"m{each.symbol}" in each.units])
def test_milli_and_mega_are_never_taken_for_each_other(dimension):
    assert [units.parse(f"2 {prefix}{dimension.symbol}", dimension) for prefix in "mM"] == [2e-3, 2e6]


@pytest.mark.parametrize(
    ("text", "bearings"),
    [("0,180", (0, 180)), ("90,270", (90, 270)), ("0,90, 180", (0, 90, 180)), ("22,5", (22.5,))],
)
def test_two_bearings_with_a_bare_comma_are_two(text, bearings):
    assert units.parse_list(text, units.ANGLE) == bearings


@pytest.mark.parametrize(
    ("text", "dimension"), [("0,45", units.ANGLE), ("5,20", NUMBER), ("100,200", LENGTH)]
)
def test_a_comma_that_could_part_two_values_is_refused(text, dimension):
    with pytest.raises(InputError, match=text.replace(",", "; ")):
        units.parse_list(text, dimension)


def test_a_list_with_some_units_missing_is_refused():
    with pytest.raises(ValueError, match="with every value"):
        units.parse_list("1 km; 2; 3 km", LENGTH)


@given(
    st.text(max_size=30) | st.text("0123456789.,eE+- kMmHzS/µΩ°'dB^×³", max_size=14),
    st.sampled_from(DIMENSIONS),
)
def test_any_text_gives_a_value_or_a_clear_error(text, dimension):
    for read in (lambda: [units.parse(text, dimension)], lambda: units.parse_list(text, dimension)):
        try:
            assert all(math.isfinite(value) for value in read())
        except InputError as error:
            assert "float" not in str(error) and len(str(error)) > 10


@given(
    st.floats(1e-15, 1e15),
    st.sampled_from([each for each in DIMENSIONS if each not in (LATITUDE, LONGITUDE)]),
)
def test_what_is_shown_reads_back(value, dimension):
    assert units.parse(units.format_value(value, dimension, 6), dimension) == pytest.approx(value, rel=6e-6)


@pytest.mark.parametrize(
    "text",
    [
        "46.17, -123.83",
        "46.17,-123.83",
        "46.17 -123.83",
        "46.17\t-123.83\n",
        "46,17; -123,83",
        "46,17 −123,83",
        "46,17, -123,83",
        "(46.17, -123.83)",
        "46.17/-123.83",
        "geo:46.17,-123.83",
        "46.17° N, 123.83° W",
        "46.17N123.83W",
        "N46.17 W123.83",
        "123.83 W 46.17 N",
        "46°10'12\"N 123°49'48\"W",
        "46° 10′ 12″ N, 123° 49′ 48″ W",
        "46-10-12.0 N 123-49-48.0 W",
        "N 46 10.2 W 123 49.8",
        "46 10 12 -123 49 48",
        "Lat: 46.17, Long: -123.83",
        "lng=-123.83 lat=46.17",
    ],
)
def test_a_position_in_one_text(text):
    assert units.parse_position(text) == pytest.approx((46.17, -123.83), abs=1e-12)


@pytest.mark.parametrize(("text", "position"), [("46, 10", (46, 10)), ("46.0 10.5", (46, 10.5))])
def test_a_pair_is_not_taken_for_degrees_and_minutes(text, position):
    assert units.parse_position(text) == position


@pytest.mark.parametrize(
    "text",
    ["", "46,17", "46 10", "46 10.2 N", "41-12-30.0 N", "47 30 75", "41-12", "1e5", "46 N 47 N", "1;2;3"],
)
def test_what_is_no_pair(text):
    assert units.parse_position(text) is None


def test_hyphens_between_degrees_minutes_and_seconds_need_a_hemisphere():
    assert units.parse("41-12-30.0 N", LATITUDE) == pytest.approx(41.2083333333)
    assert units.parse("W096-30-00", LONGITUDE) == -96.5
    with pytest.raises(InputError, match="not a latitude"):
        units.parse("12-05-21", LATITUDE)


@pytest.mark.parametrize(
    ("field", "text"),
    [(25e-6, "0.025 mV/m"), (5e-4, "0.5 mV/m"), (1.3, "1300 mV/m"), (3e-6, "3 µV/m"), (20, "20 V/m")],
)
def test_broadcast_levels_stay_in_millivolts(field, text):
    assert units.format_value(field, units.ELECTRIC_FIELD) == text


def test_bare_numbers_in_a_list_beside_another_unit_are_refused():
    with pytest.raises(InputError, match="unit with every value"):
        units.parse_list("1 MHz; 2", FREQUENCY, "kHz")


def test_am_channels_stay_in_kilohertz():
    texts = [units.format_value(frequency, FREQUENCY) for frequency in (1230e3, 1705e3, 1.8e6)]
    assert texts == ["1230 kHz", "1705 kHz", "1.8 MHz"]
