"""Reads a terrain profile in the CSV format of the data bank of ITU-R Study Group 3.

Lines such as "First Point TX or RX:,T" come first. Between "{Begin of Profile}" and "{End of Profile}", each
row then has the distance from the first point in km, the height of the ground in m, a code for what covers
it, the height of that cover, and a radio-meteorological code.
"""

import re

from qsved_gui.files.account import Account
from qsved_gui.files.tables.cells import StoredNumber, is_number
from qsved_gui.files.tables.grid import Row, RowCollector, Sheet
from qsved_gui.physics.errors import InputError

_PROFILE = re.compile(r"(?is)\{Begin of Profile\}(.*?)(?:\{End of Profile\}|$)")
_TITLES = ("Distance (km)", "Elevation (m)", "Coverage code", "Ground cover height (m)", "Radio met code")
# The code for water, in either column of codes.
_WATER = "1"
_COVERAGE_COLUMN, _RADIO_MET_COLUMN = 2, 4


def read_sg3(text: str, file: str) -> Sheet | None:
    """The profile with its distances from the transmitter. None if the text is not in that format."""
    profile = _PROFILE.search(text)
    if profile is None:
        return None
    first_line = text.count("\n", 0, profile.start()) + 1
    collector = RowCollector()
    for line, content in enumerate(profile[1].split("\n"), first_line):
        cells = [cell.strip() for cell in content.split(",")[: len(_TITLES)]]
        if is_number(cells[0]):
            collector.add(Row(line, tuple(map(StoredNumber, cells))))
    rows, notices = list(collector.take()), []
    stated = re.search(r"(?i)Number of Points:?\s*,\s*(\d{1,9})", profile[1])
    if not rows or (stated and int(stated[1]) != len(rows)):
        raise InputError(f"the profile has {len(rows):,} points, not the number that it states")
    if re.search(r"(?i)First Point TX or RX:?\s*,\s*R", text):
        length = _kilometres(rows[-1])
        rows = [
            Row(row.line, (StoredNumber(f"{length - _kilometres(row):.9g}"), *row.cells[1:]))
            for row in rows[::-1]
        ]
        notices.append("The profile starts at the receiver, so it is turned round.")
    wet_rows = [row for row in rows if _WATER in (row.cell(_COVERAGE_COLUMN), row.cell(_RADIO_MET_COLUMN))]
    if wet := [_kilometres(row) for row in wet_rows]:
        notices.append(
            f"The profile marks water between {min(wet):g} and {max(wet):g} km. Only its heights are taken: "
            "give the water as a ground along the path."
        )
    return Sheet(file, (Row(first_line, _TITLES), *rows), account=Account(notices=tuple(notices)))


def _kilometres(row: Row) -> float:
    try:
        return float(row.cells[0])
    except ValueError:
        raise InputError(f"the distance on line {row.line} is not a number") from None
