"""Where the table starts: below any title rows, its header, and perhaps a row of units."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from qsved_gui.files.readings.cells import is_number, starts_as_number
from qsved_gui.files.readings.grid import Row
from qsved_gui.files.readings.limits import HEAD_ROWS
from qsved_gui.files.readings.roles import find_unit
from qsved_gui.files.readings.titles import read_title
from qsved_gui.physics.errors import InputError


class Header(NamedTuple):
    # 0 where the table has no header.
    line: int
    # With the unit of a units row added in brackets.
    titles: tuple[str, ...]
    # The place of the first row of data among the rows.
    start: int


def key_columns(titles: Sequence[str]) -> list[list[int]]:
    """The columns that may say where a reading was taken, and those that may hold it; if there are any."""
    roles = [read_title(title).role for title in titles]
    wanted = (("distance", "latitude"), ("reading",))
    found = [[column for column, role in enumerate(roles) if role in kinds] for kinds in wanted]
    return [columns for columns in found if columns]


def is_data(row: Row) -> bool:
    return sum(map(starts_as_number, row.cells)) >= 2


def is_units_row(row: Row) -> bool:
    return not any(map(starts_as_number, row.cells)) and any(map(find_unit, row.cells))


def find_header(rows: Sequence[Row], line: int | None = None) -> Header:
    """The header on `line` (0 for none), or else the one that the rows suggest."""
    if line == 0:
        return Header(0, (), 0)
    if line is not None:
        for place, row in enumerate(rows):
            if row.line == line:
                return _header_at(rows, place)
        raise InputError(f"line {line} is empty, so it cannot be the header")

    head = rows[:HEAD_ROWS]
    first_data = next((place for place, row in enumerate(head) if is_data(row)), len(head))
    best, best_score = Header(0, (), first_data if first_data < len(head) else 0), (0, False, 0)
    taken = 0
    for place, row in enumerate(head):
        if place < taken or sum(map(bool, row.cells)) < 2 or is_data(row):
            continue
        header = _header_at(head, place)
        keys = len(key_columns(header.titles))
        leads_data = any(map(is_data, head[header.start : header.start + 2]))
        if keys < 2 and (any(map(is_number, row.cells)) or not leads_data or place > first_data):
            continue
        taken = header.start
        score = (keys, leads_data, 1 + sum(bool(read_title(title).role) for title in header.titles))
        if score > best_score or (score == best_score and place < first_data):
            best, best_score = header, score
        if keys == 2 and is_data(head[min(header.start, len(head) - 1)]):
            return header
    return best


def _header_at(rows: Sequence[Row], place: int) -> Header:
    titles = [" ".join(cell.split()) for cell in rows[place].cells]
    titles[0] = re.sub(r"^[#%] *(?=\w)", "", titles[0])  # a header written as a comment
    start = place + 1
    if start < len(rows) and is_units_row(rows[start]):
        pairs = zip_longest(titles, rows[start].cells, fillvalue="")
        titles = [_with_unit(title, unit) for title, unit in pairs]
        start += 1
    return Header(rows[place].line, tuple(titles), start)


def _with_unit(title: str, cell: str) -> str:
    unit, stated = find_unit(cell), read_title(title).unit
    if not re.search(r"[\w%°]", cell) or (unit and unit == stated):
        return title
    if unit and stated:
        raise InputError(f"the column “{title}” has another unit, {cell}, in the row below its title")
    if not unit and read_title(title).role in ("point", "radial", "date", "time", "notes"):
        return title  # a hint such as yyyy-mm-dd
    return f"{title} {cell}".strip() if cell[0] in "([" else f"{title} ({cell})".strip()
