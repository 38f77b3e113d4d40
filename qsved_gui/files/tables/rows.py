"""Reads the cells of a table as values in SI units, and keeps the reason for each row that gives none."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.files.tables.cells import (
    PLAIN,
    UNSAVED_FORMULA,
    is_blank,
    is_number,
    number_and_unit,
    plain_text,
    rough_numbers,
)
from qsved_gui.files.tables.claims import UNITS
from qsved_gui.files.tables.column_units import NamedUnit, find_unit, needs_unit, unit_for
from qsved_gui.files.tables.grid import HEAD_ROWS, SPACES, Row
from qsved_gui.files.tables.header import is_data
from qsved_gui.files.tables.kinds import ROLES
from qsved_gui.files.tables.layout import SUMMARY
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.titles import read_title
from qsved_gui.files.tables.vocabulary import AT_1_KM, RESULTS, UNIT_TITLES
from qsved_gui.inputs.readings import Skipped
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# An array of Python strings.
Texts: TypeAlias = NDArray[Any]

# Two of the reasons to skip a row.
HIDDEN = "it is hidden"
SUMS_UP = "it sums up other rows"
_DIMENSIONS = {"frequency": units.FREQUENCY, "power": units.POWER}
# A value of these roles may stand once, at the top of the rows that it holds for.
_FILLED_DOWN = ("radial", "bearing", "frequency", "pattern", "power", "antenna_factor", "zone")
# The lines of results and signatures below a table are no more than these.
_LONGEST_FOOTER = 20
# So many rows with rising distances are in order on purpose.
_ORDERED_ROWS = 6
# The name of a point in a series: 7, S7, P-07a.
_NUMBERED = re.compile(r"\D{0,8}\d+(?:[.,]\d+)?[a-zA-Z]?")


def texts(values: Iterable[str]) -> Texts:
    return np.array(list(values), dtype=object)


def out_of_range(value: float, role: str, limits: tuple[float, float]) -> str:
    """The reason to skip a row whose length, frequency or power is `value` in SI units."""
    dimension = _DIMENSIONS.get(role, units.LENGTH)
    ends = " to ".join(units.format_value(end, dimension) for end in limits)
    return f"the {role} of {value:.7g} {dimension.symbol} is outside {ends}"


def length_text(metres: float) -> str:
    """A length as messages give it."""
    return units.format_value(float(metres), units.LENGTH, 3)


def no_usable_row(first: Skipped) -> InputError:
    """The error for a table whose rows are all skipped. It gives the reason for the `first`."""
    return InputError(f"no row can be used; line {first.line} is skipped because {first.reason}")


def named_lines(lines: Index) -> str:
    """Names lines for a message: "line 4", or "lines 4, 7, 9"."""
    named = [str(line) for line in dict.fromkeys(lines[:1000].tolist())]
    if len(named) == 1:
        return f"line {named[0]}"
    return f"lines {', '.join(named[:5])}{', …' if len(named) > 5 else ''}"


class RowReader:
    """Reads a table column by column, and keeps for each row its first fault: the reason to skip it.

    `columns` has the columns for each role, if not all of the proposal are meant. `faults` are those of
    `unusable_rows`, if they are known already.
    """

    def __init__(
        self,
        proposal: Proposal,
        columns: Mapping[str, Sequence[Column]] | None = None,
        faults: Texts | None = None,
    ) -> None:
        self.proposal, self.count = proposal, len(proposal.table.rows)
        if columns is None:
            columns = {role: holders for role in ROLES if (holders := proposal.having(role))}
        self.columns = columns
        # For each row, the reason to skip it, or an empty text.
        self.faults = unusable_rows(proposal) if faults is None else faults.copy()

    @property
    def lines(self) -> Index:
        """The line of each row in its file or worksheet."""
        return np.array([row.line for row in self.proposal.table.rows])

    def skipped(self, among: Mask | bool = True) -> list[Skipped]:
        """The rows that have a fault."""
        rows = among & (self.faults != "")
        return list(map(Skipped, self.lines[rows].tolist(), self.faults[rows]))

    def refuse(self, rows: Mask | bool, reason: str) -> None:
        """Gives `reason` as their fault to those of `rows` that have none yet."""
        self.faults[rows & (self.faults == "")] = reason

    def cells(self, role: str) -> Sequence[str]:
        """The cells of the first column for `role`; empty ones if there is none."""
        if role not in self.columns:
            return ["" for _ in range(self.count)]
        column = self.columns[role][0]
        if role in _FILLED_DOWN and column.heads_blocks:
            self.proposal.notices.append(
                f"Each {ROLES[role].lower()} is taken to hold for the empty cells below it."
            )
            return column.filled_down()
        return column.cells

    def text(self, role: str, read: Callable[[str], str] = plain_text, joint: str = "; ") -> Texts:
        """The cells of all columns for `role`, joined row by row."""
        if role not in self.columns:
            return np.full(self.count, "", dtype=object)
        columns = [self.cells(role), *(column.cells for column in self.columns[role][1:])]
        return texts(joint.join(filter(None, map(read, cells))) for cells in zip(*columns, strict=True))

    def dates(self) -> Texts:
        """The date and the time of each row, as one text."""
        dates, times = self.text("date"), self.text("time")
        return dates + np.where((dates != "") & (times != ""), " ", "").astype(object) + times

    def convert(
        self, read: Callable[..., Any], blank: Any, *columns: Sequence[Any], needed: Mask | bool = True
    ) -> list[Any]:
        """Calls `read` with each row's cells of `columns`, once for rows that are alike.

        Where it raises an InputError, the result is `blank`, and the row gets that fault if it is `needed`.
        """
        # A typed 1.500 is not the workbook's number 1.500, so there the type belongs to the key.
        cell_is_key = len(columns) == 1 and not any(column.decimal_mark for column in self.proposal.columns)
        keys = columns[0] if cell_is_key else list(zip(*columns, map(type, columns[0]), strict=True))
        results, reasons = dict.fromkeys(keys, blank), {}
        for count, key in enumerate(results):
            if count % 1000 == 0:
                checkpoint()
            try:
                results[key] = read(key) if cell_is_key else read(*key[:-1])
            except InputError as error:
                reasons[key] = str(error)
        if reasons:
            rows = needed & (self.faults == "")
            self.faults[rows] = texts(reasons.get(key, "") for key in keys)[rows]
        return list(map(results.__getitem__, keys))

    def measure(self, role: str, limits: tuple[float, float] | None = None) -> Real:
        """The values of `role` in SI units, one for each row.

        NaN stands for a cell that is blank, cannot be read, or is outside `limits`, which are in SI units
        too. The last two give the row a fault.
        """
        if role not in self.columns:
            return np.full(self.count, np.nan)
        return self.values(self.columns[role][0], self.cells(role), limits)

    def values(self, column: Column, cells: Sequence[str], limits: tuple[float, float] | None = None) -> Real:
        """Like `measure`, for these cells of one column."""
        read_number = number_reader(column)

        def read(cell: str) -> float:
            if is_blank(cell):
                return math.nan
            number, unit = read_number(cell)
            value = unit.unit.to_si(number)
            if limits and not limits[0] <= value <= limits[1]:
                raise InputError(out_of_range(value, column.role, limits))
            return value

        return np.array(self.convert(read, math.nan, cells))


def number_reader(column: Column) -> Callable[..., tuple[float, NamedUnit]]:
    """Makes a function that reads a cell of `column` as a number and its unit.

    A unit that is typed in the cell wins over the column's.
    """
    column_unit, name = unit_for(column.role, find_unit(column.unit)), column.role.replace("_", " ")

    def read(cell: str, *, tilt: bool = False) -> tuple[float, NamedUnit]:
        if column_unit and PLAIN.fullmatch(cell):
            return float(cell.replace(",", ".")), column_unit
        if cell == UNSAVED_FORMULA:
            raise InputError(
                f"the {name} is a formula with no saved result; save the workbook in a spreadsheet first"
            )
        try:
            number, typed_unit = number_and_unit(cell, column.decimal_mark)
        except InputError:
            raise InputError(f"the {name} “{cell[:40]}” is not a number") from None
        # "54 dB" under dBµV/m is short for the column's unit.
        if typed_unit and not (column_unit and column_unit.is_level and typed_unit.lower() == "db"):
            unit = unit_for(column.role, find_unit(typed_unit), tilt=tilt)
        else:
            # A length of 0 needs no unit.
            unit = column_unit or (unit_for(column.role, find_unit("m")) if number == 0 else None)
        if unit is None:
            raise InputError(f"the {name} “{cell[:40]}” is in no unit of the {name}")
        return number, unit

    return read


def read_bearing(cell: str) -> float:
    """Reads a cell as degrees from north, or NaN. A comma in it is always the decimal mark."""
    match = re.fullmatch(
        r"(?i)([+-]?[0-9]{1,3}(?:\.[0-9]*)?) ?(?:°|º|deg|degrees)? ?T?", cell.replace(",", ".")
    )
    return float(match[1]) % 360 if match and abs(float(match[1])) <= 360 else math.nan


def unusable_rows(proposal: Proposal) -> Texts:
    """For each row, the reason not to read it although it may hold numbers, or an empty text."""
    table = proposal.table
    sample = [row for row in table.rows[:HEAD_ROWS] if is_data(row)]
    # Where every row starts with #, it numbers the points.
    has_comments = not all(row.cells[0].startswith("#") for row in sample)
    faults = texts(_misaligned_rows(proposal, sample))
    for index, row in enumerate(table.rows):
        if row.line in table.sheet.hidden_lines:
            faults[index] = HIDDEN
        elif has_comments and row.cells[0].startswith("#"):
            faults[index] = "it is a comment"
    if not table.is_ours:
        faults[_footer_start(proposal) :] = "it is a note below the table"
        faults[_summary_rows(proposal)] = SUMS_UP
    return faults


def _misaligned_rows(proposal: Proposal, sample: Sequence[Row]) -> list[str]:
    """For each row, why its cells do not line up with the titles, or an empty text."""
    table = proposal.table
    usual = Counter(len(row.cells) for row in sample).most_common(1)[0][0] if sample else 0
    titled = [column for column in proposal.columns[: len(table.header_titles)] if column.title]
    width = titled[-1].index + 1 if titled else usual
    if table.sheet.delimiter == ",":
        measured = max(
            (column.index + 1 for column in proposal.columns if needs_unit(column.role)), default=1
        )
        return [_split_number(row, width, usual, measured) for row in table.rows]
    if table.sheet.delimiter == SPACES:
        last = titled[-1] if titled else None
        return [_miscounted_cells(row, width, last) for row in table.rows]
    return ["" for _ in table.rows]


def _split_number(row: Row, width: int, usual: int, measured: int) -> str:
    """The fault of a row in which a comma has split a number among the first `measured` columns.

    The titles take `width` cells, and most rows have `usual`.
    """
    is_wide = len(row.cells) > width and (any(row.cells[width:]) or len(row.cells) > usual)
    is_split = is_wide and any(
        re.fullmatch(r"-?[0-9]+", before) and re.fullmatch(r"[0-9]+|[0-9]{3}\.[0-9]+", after)
        for before, after in pairwise(row.cells[: measured + 1])
    )
    return "it has more cells than the header; a comma in a number needs quotes here" if is_split else ""


def _miscounted_cells(row: Row, width: int, last: Column | None) -> str:
    """The fault of a row that is parted by blanks and has too few or too many cells, or an empty text.

    Such a row cannot show an empty cell, nor tell 1 500 from two numbers. The titles take `width` cells, and
    `last` is the last column that has one.
    """
    count = len(row.cells)
    expected = width - 1 if last and last.role == "notes" else width
    # A unit in the last column has joined its number.
    fewest = expected - 1 if last and last.meaning.has(UNIT_TITLES) and last.role != UNITS else expected
    if count < fewest or (count > expected and is_number(row.cells[expected])):
        return f"it has {count} cells, but the table has {width} columns"
    return ""


def _summary_rows(proposal: Proposal) -> list[int]:
    """The rows with a label such as "Mean" or "Total"."""
    summaries = []
    for column in proposal.columns:
        checkpoint()
        worded = {cell for cell in column.cells if cell[:1].isalpha()}
        labels = {cell for cell in worded if len(cell) < 50 and SUMMARY.fullmatch(cell)}
        if column.role == "notes":  # "Average of three" is a note on a reading
            labels = {label for label in labels if " " not in label} & {column.cells[-1]}
        rows = [index for index, cell in enumerate(column.cells) if cell in labels] if labels else []
        # A column that says "Average" throughout names the meter's detector.
        if 2 * len(rows) <= len(column.cells) or column.role == "point":
            summaries += rows
    return summaries


def _footer_start(proposal: Proposal) -> int:
    """The index of the first of the last rows that give results, such as "Inverse distance field, 1, 300".

    Such a row has words where the rows above have numbers. A last point may well be called "Old mill", so the
    row must also follow an empty line, break the order of the distances, or name a quantity.
    """
    rows = proposal.table.rows
    start, note_columns = len(rows), [column.index for column in proposal.having("notes")]
    for index in reversed(range(max(len(rows) - _LONGEST_FOOTER, 1), len(rows))):
        row = rows[index]
        if not is_data(row):
            continue
        is_out_of_order = _breaks_the_order(proposal, index)
        if is_out_of_order and any(read_title(row.cell(column)).has(AT_1_KM) for column in note_columns):
            start = index
            continue
        is_last = not any(map(is_data, rows[index + 1 : start]))
        if is_last and _stands_apart(proposal, index):
            start = index
            continue
        # A row that lacks its point's number may have its label further right.
        label = row.filled[0] if row.cells[0] or not rows[0].cells[0] else row.filled[-1]
        column = row.cells.index(label)
        # What the first rows of the table have where this one has its label.
        top_cells = [above.cell(column) for above in rows[: min(index, 3)]]
        if not label[0].isalpha() or _names_a_result(top_cells[0]):
            break
        follows_gap = row.line > rows[index - 1].line + 1
        if _names_a_result(label):
            is_among_words = column in note_columns or re.search(r"[^\W\d]{3}", " ".join(top_cells))
            is_footer = follows_gap or not is_among_words or (is_out_of_order and column not in note_columns)
        elif all(map(_NUMBERED.fullmatch, top_cells)) and not re.search(r"\d", label):
            is_footer = (follows_gap and all(map(is_number, top_cells))) or is_out_of_order
        else:
            break
        if is_footer:
            start = index
    return start


def _stands_apart(proposal: Proposal, index: int) -> bool:
    """Whether the row at `index` is out of order, and lacks its point or else follows an empty line."""
    if points := proposal.having("point"):
        is_nameless = not points[0].cells[index] and all(points[0].cells[:index][-_ORDERED_ROWS:])
        return is_nameless and _breaks_the_order(proposal, index, _ORDERED_ROWS // 2)
    rows = proposal.table.rows  # which may be double-spaced throughout
    follows_gap = rows[index].line - rows[index - 1].line > rows[1].line - rows[0].line
    return follows_gap and _breaks_the_order(proposal, index)


def _breaks_the_order(proposal: Proposal, index: int, rising_rows: int = _ORDERED_ROWS) -> bool:
    """Whether the distances rise through so many rows above the one at `index`, and fall back there."""
    columns = proposal.having("distance")
    if not columns or index < rising_rows:
        return False
    steps = np.diff(rough_numbers(columns[0].cells[index - rising_rows : index + 1]))
    return bool(np.all(steps[:-1] > 0) and steps[-1] < 0)


def _names_a_result(label: str) -> bool:
    """Whether a label names a quantity or a result, or ends in a colon or an equals sign."""
    title = read_title(label)
    is_quantity = title.role in ("derived", "reading", "power", "frequency", "uncertainty", "source")
    return is_quantity or title.has(RESULTS) or label.endswith((":", "="))
