"""Pasted towers whose numbers or titles could be read in two ways."""

import pytest

from qsved_gui.files.pasted_towers import read_towers
from qsved_gui.inputs.towers import Tower
from qsved_gui.physics.errors import InputError

TITLES = "Ratio|Phase|Spacing|Orientation|Height"
FIRST, SECOND = "1|0|0|0|90", "2|45|80|35|90"


def pasted(*lines):
    return read_towers("\n".join(lines).replace("|", "\t"))[0]


@pytest.mark.parametrize(
    ("row", "tower"),
    [
        ("1.250|45|80|35|90", "1.25:45:80deg:35:90deg"),
        ("1,250|45|80|35|90", "1.25:45:80deg:35:90deg"),
        ("2|112.500|80|35|90", "2:112.5:80deg:35:90deg"),
        ("2|45|80.125|35|90", "2:45:80.125deg:35:90deg"),
        ("1.250|45|1,200 ft|35|90", "1.25:45:1200ft:35:90deg"),
    ],
)
def test_three_decimals_are_read_after_a_first_row_of_whole_numbers(row, tower):
    assert pasted(TITLES, FIRST, row)[1] == Tower.parse(tower)


def test_a_title_may_say_that_its_values_count_from_the_reference():
    titles = "Relative field|Relative phase|Spacing from reference|Bearing from the reference tower|Height"
    assert pasted(titles, FIRST, SECOND)[1] == Tower.parse("2:45:80deg:35:90deg")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ((TITLES, FIRST, "2|45|1,200 ft|35|90"), "“1,200 ft” is ambiguous"),
        ((f"{TITLES}|Reference tower", FIRST, f"{SECOND}|1", f"{SECOND}|1"), "“Reference tower” is not"),
        ((TITLES.replace("Phase", "Phase to previous"), FIRST, SECOND), "“Phase to previous” is not"),
        ((f"{TITLES}|Top load switch", f"{FIRST}|1"), "top-loaded, but has no loading"),
        ((f"{TITLES}|Top load switch", f"{FIRST}|2"), "sectionalized, but has no whole height"),
        (("Heights and spacings in metres", TITLES, FIRST, SECOND), "names a unit"),
        ((f"{TITLES}|Unit", f"{FIRST}|ft", f"{SECOND}|ft"), "names a unit"),
    ],
)
def test_what_would_be_misread_is_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        pasted(*lines)
