"""Rows that hold numbers but must not be read as they stand."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from qsved_gui.files.readings.cells import is_number, starts_as_number
from qsved_gui.files.readings.grid import SPACES, Row, Sheet
from qsved_gui.files.readings.header import is_data, is_units_row, key_columns
from qsved_gui.files.readings.limits import HEAD_ROWS
from qsved_gui.files.readings.mapping import ColumnMapping
from qsved_gui.files.readings.roles import ROLES
from qsved_gui.physics.errors import InputError

_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|min(imum)?|max(imum)?):?"
)


def heads_blocks(rows: Sequence[Row], column: int) -> bool:
    """Whether each value stands once, at the top of the rows it is meant for, as in merged cells."""
    values = set()
    for row in rows:
        if cell := row.cell(column):
            if cell in values:
                return False
            values.add(cell)
        elif not values:
            return False
    return len(values) <= len(rows) / 2


class RowChecks:
    def __init__(self, sheet: Sheet, mapping: ColumnMapping) -> None:
        self._delimiter = sheet.delimiter
        self._head = sheet.rows[: mapping.start]
        columns = mapping.columns
        sample = [row for row in sheet.rows[mapping.start : mapping.start + HEAD_ROWS] if is_data(row)]
        self._usual_width = Counter(len(row.cells) for row in sample).most_common(1)[0][0] if sample else 0
        titled = [place for place, column in enumerate(columns, 1) if column.title]
        self._width = max(titled, default=self._usual_width)
        self._ends_in_notes = bool(titled) and columns[titled[-1] - 1].role == "notes"
        self._measured = [
            place for place, column in enumerate(columns) if column.role and ROLES[column.role].units
        ]
        self._labels = [place for place, column in enumerate(columns[:2]) if column.role != "notes"]
        # Where every row starts with #, it numbers the points.
        self._has_comments = not all(row.cells[0].startswith("#") for row in sample)

    def check(self, row: Row) -> None:
        """Raises InputError with the reason to skip `row`."""
        cells = row.cells
        if self._has_comments and cells[0].startswith("#"):
            raise InputError("it is a comment")
        if any(_SUMMARY.fullmatch(row.cell(place)) for place in self._labels):
            raise InputError("it sums up other rows")
        if self._delimiter == "," and self._may_be_split(cells):
            raise InputError("it has more cells than the header; a comma in a number needs quotes here")
        if self._delimiter == SPACES and self._may_be_shifted(cells):
            raise InputError(f"it has {len(cells)} cells, but the table has {self._width} columns")

    def _may_be_split(self, cells: tuple[str, ...]) -> bool:
        too_long = any(cells[self._width :]) or len(cells) > max(self._width, self._usual_width)
        return too_long and any(
            re.fullmatch(r"-?[0-9]+", before) and re.fullmatch(r"[0-9]+|[0-9]{3}\.[0-9]+", after)
            for before, after in pairwise(cells[: max(self._measured, default=0) + 2])
        )

    def _may_be_shifted(self, cells: tuple[str, ...]) -> bool:
        """Blanks cannot show an empty cell, nor tell 1 500 from two numbers."""
        needed = self._width - self._ends_in_notes
        return len(cells) < needed or (len(cells) > needed and is_number(cells[needed]))

    def refuse_other_header(self, row: Row) -> None:
        """The rows of a second table with other columns or units cannot be read under the first header."""
        if any(map(starts_as_number, row.cells)) or sum(map(bool, row.cells)) < 2:
            return
        is_header = len(key_columns(row.cells)) == 2 or is_units_row(row)
        if is_header and _spelling(row) not in map(_spelling, self._head):
            raise InputError(
                f"line {row.line} starts a table with other columns or units; import it on its own"
            )


def _spelling(row: Row) -> str:
    return "\t".join(row.cells).rstrip().replace(" ", "").casefold()
