"""Lays out a table of a report: the widths of its columns, and the lines of each cell."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtGui import QFontMetricsF

from qsved_gui.drawing.report_text import report_font, wrapped
from qsved_gui.presentation.request import Listing

# In 1/96 inch.
FONT_SIZE, LINE_HEIGHT, PADDING = 10, 13.0, 4.0
# In characters. The rest of a cell is cut off.
_LONGEST_CELL = 400

# For each column, the lines of its cell.
Row = list[list[str]]


def row_height(row: Row) -> float:
    return LINE_HEIGHT * max(map(len, row)) + PADDING


class TableLayout(NamedTuple):
    """A table that is ready to print, with the widths of its columns in 1/96 inch."""

    widths: list[float]
    header: Row
    rows: list[Row]
    # Whether the second half of the columns repeats the first, with the later rows.
    is_in_halves: bool

    @property
    def height(self) -> float:
        return sum(map(row_height, (self.header, *self.rows)))


def lay_out_table(listing: Listing, width: float, *, in_halves: bool = False) -> TableLayout:
    """Fits the listing's columns into `width`, and drops the empty ones.

    With `in_halves`, the second half of the rows stands beside the first, if there is room for both.
    """
    rows = [[cell[:_LONGEST_CELL] for cell in listing.row(index)] for index in range(listing.length)]
    filled = [column for column in range(len(listing.headers)) if any(row[column] for row in rows)]
    headers, *rows = ([row[column] for column in filled] for row in (listing.headers, *rows))
    needed = _needed_widths(headers, rows)
    in_halves = in_halves and len(rows) > 1 and 2 * sum(needed) <= 1.15 * width  # a long note may wrap
    if in_halves:
        half = (len(rows) + 1) // 2
        later = [*rows[half:], ["" for _ in headers]]  # the blank row evens out an odd number
        rows = [first + second for first, second in zip(rows[:half], later, strict=False)]
        headers, needed = headers + headers, needed + needed
    widths = _shared_out(needed, width - PADDING)

    def lines_of(cells: Sequence[str], *, bold: bool = False) -> Row:
        font = report_font(FONT_SIZE, bold=bold)
        return [wrapped(cell, font, room - PADDING) for cell, room in zip(cells, widths, strict=True)]

    return TableLayout(widths, lines_of(headers, bold=True), [lines_of(row) for row in rows], in_halves)


def _needed_widths(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
    """The width that each column needs for its longest line, and for the longest word of its header."""
    plain_width, bold_width = (
        QFontMetricsF(report_font(FONT_SIZE, bold=bold)).horizontalAdvance for bold in (False, True)
    )
    return [
        max(*map(bold_width, header.split()), *map(plain_width, set("\n".join(cells).splitlines())))
        + 2 * PADDING
        for header, *cells in zip(headers, *rows, strict=True)
    ]


def _shared_out(needed: Sequence[float], room: float) -> list[float]:
    """Widths that fill `room`. If it is too little, the widest columns give way and wrap."""
    if not needed:
        return []
    cap = max(needed)
    while sum(min(width, cap) for width in needed) > room:
        cap *= 0.97
    spare = (room - sum(min(width, cap) for width in needed)) / len(needed)
    return [min(width, cap) + spare for width in needed]
