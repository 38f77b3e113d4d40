"""Finds the titles of a table among its first rows. They may take several rows, with the units in one."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_number, starts_as_number
from qsved_gui.files.tables.column_units import find_unit, role_of_unit, unit_for
from qsved_gui.files.tables.facts import is_label
from qsved_gui.files.tables.grid import HEAD_ROWS, Row
from qsved_gui.files.tables.kinds import PATTERN, STATIONS, TERRAIN, TableKind
from qsved_gui.files.tables.titles import read_title
from qsved_gui.physics.errors import InputError

# The roles that say where a row is.
PLACE_ROLES = ("distance", "latitude", "position", "northing")
MOST_HEADER_ROWS = 3
# So many lines, such as a rule and the name of a radial, may stand between a header and its data.
_LINES_BELOW = 3
# A cell of data. A coordinate may start with its hemisphere. A title may start with a digit: 45° (mV/m).
VALUE = re.compile(
    r"(?![\d.,]+ ?(?:°|º|deg|[kM]Hz|kW)[ T]*[(\[]?[^\W\d]{2}|[\d.)]+ [^\W\d]{3}[^(\[]*[(\[])"
    r"(?:'?[+\-−–±]|[NSEW(])? ?[.,]?\d"
)


class Header(NamedTuple):
    """The titles of a table, and where they stand."""

    # Its first line in the file; 0 where the table has no header.
    line: int = 0
    # Titles that take several rows are joined, with the unit in brackets.
    titles: tuple[str, ...] = ()
    # The indices among the rows of its first row, and of the first row below it.
    top: int = 0
    start: int = 0


class Keys(NamedTuple):
    """The columns by which a table of some kind is known."""

    # Those that may say where a row is.
    places: list[int]
    # Those that may say what is there: the reading, the elevation, or the rest of a station.
    values: list[int]

    @property
    def found(self) -> int:
        """How many of the two a table has."""
        return bool(self.places) + bool(self.values)

    @property
    def are_complete(self) -> bool:
        return self.found == 2

    @property
    def columns(self) -> set[int]:
        return {*self.places, *self.values}


def key_columns(titles: Sequence[str], kind: TableKind) -> Keys:
    """Finds the columns whose titles mark a table as one of this kind."""
    meanings = list(enumerate(map(read_title, titles)))
    if kind is PATTERN:
        bearings = [column for column, title in meanings if title.role in ("bearing", "radial")]
        return Keys(bearings, [column for column, title in meanings if title.role in ("reading", "derived")])
    places = [column for column, title in meanings if title.role in PLACE_ROLES]
    if kind is TERRAIN:
        places += [
            column
            for column, title in meanings
            if column not in places
            and (title.has(known.ALONG_A_PROFILE | known.STEPS) or title.words == ("x",))
        ]
        return Keys(places, [column for column, title in meanings if title.is_elevation])
    roles = ("longitude", "easting", "bearing", "point") if kind is STATIONS else ("reading",)
    values = [column for column, title in meanings if title.role in roles]
    if kind is STATIONS:
        return Keys(places, values or [column for column, title in meanings if title.has(known.NAMES)])
    if places and not values:  # columns that are titled by their radials alone
        labelled = [column for column in range(places[0] + 1, len(titles)) if is_label(titles[column])]
        values = labelled if len(labelled) > 1 else []
    return Keys(places, values)


def is_data(row: Row) -> bool:
    """Whether a row holds at least two values."""
    values = [column for column, cell in enumerate(row.cells) if VALUE.match(cell)]
    if len(values) < 2:
        return False
    # "Distance (km), 0, 45, 90" is a header.
    titles = (read_title(cell) for cell in row.cells[: values[0]] if len(cell) > 1)
    return not any(title.role == "distance" and (title.unit or len(title.words) == 1) for title in titles)


def is_rule(row: Row) -> bool:
    """Whether a row is only a line of dashes or the like."""
    return not re.search(r"[\w%°]", "".join(row.cells).replace("_", ""))


def is_prose(row: Row) -> bool:
    """Whether a row has a colon, an equals sign or a bare number, as a note does and titles seldom do."""
    return any(":" in cell or "=" in cell or is_number(cell) for cell in row.cells)


def _is_units_row(row: Row) -> bool:
    has_unit = any(find_unit(cell) and cell.lower() != "meter" for cell in row.cells)
    return has_unit and not any(map(starts_as_number, row.cells))


class _Score(NamedTuple):
    """How likely some rows are to be the header. The first field weighs most."""

    # As `Keys.found` counts them.
    keys: int
    # Whether data follows within a few lines.
    leads_data: bool
    keys_with_unit: int
    keys_with_name: int


def find_header(rows: Sequence[Row], kind: TableKind, line: int | None = None) -> Header:
    """The header on `line` (0 for none), or else the first one that the rows suggest."""
    if line == 0:
        return Header()
    if line is not None:
        for index, row in enumerate(rows):
            if row.line == line:
                return _with_rows_below(rows, _header(rows, index, index + 1), kind)
        raise InputError(f"line {line} is empty, so it cannot be the header")
    head = rows[:HEAD_ROWS]
    holds_data = [*map(is_data, head)]
    first_data = holds_data.index(True) if any(holds_data) else 0
    best, best_score = Header(top=first_data, start=first_data), None
    # Try each row as the header's last. `end` is the index of the row below it.
    for end, row in enumerate(head, 1):
        if holds_data[end - 1] or is_rule(row) or not (header := _ending_at(head, holds_data, end, kind)):
            continue
        keys = key_columns(header.titles, kind)
        is_above_data = any(holds_data[end : end + 2]) and not any(map(is_number, head[header.top].cells))
        if keys.are_complete or is_above_data:
            leads_data = any(holds_data[end : end + 1 + _LINES_BELOW])
            score = _Score(keys.found, leads_data, *_clarity(header, keys))
            is_better = (best_score is None or score > best_score) and (keys.found or end <= first_data)
            is_nearer = score == best_score and header.top >= best.start and end <= first_data
            if is_better or is_nearer:
                best, best_score = header, score
        # A line of prose may hold the key words too, but has neither units nor a run of data below it.
        if best_score and best_score.keys == 2 and best_score.leads_data:
            rows_needed = 1 if best_score.keys_with_unit else 2
            if sum(holds_data[best.start : end + 1]) >= rows_needed:
                break
    return _with_rows_below(head, best, kind) if best.line else best


def _clarity(header: Header, keys: Keys) -> tuple[int, int]:
    """How many of the key columns have a unit, and how many a name."""
    titles = [read_title(header.titles[column]) for column in keys.columns]
    with_unit = sum(
        bool(unit_for("elevation" if title.is_elevation else title.role, title.unit)) for title in titles
    )
    return with_unit, sum(bool(title.words) for title in titles)


def _ending_at(rows: Sequence[Row], holds_data: Sequence[bool], end: int, kind: TableKind) -> Header | None:
    """The header whose last row is the one before `end`. Rows above count if they make it clearer."""
    last = rows[end - 1]
    best = _header(rows, end - 1, end) if len(last.filled) > 1 else None
    if best is None and not _is_units_row(last):
        return None
    for top in reversed(range(max(end - MOST_HEADER_ROWS, 0), end - 1)):
        if holds_data[top] or len(rows[top].filled) < 2 or is_prose(rows[top]):
            break
        taller = _header(rows, top, end)
        if best is None or _is_clearer(taller, best, rows[top:end], kind):
            best = taller
    return best


def _is_clearer(taller: Header, shorter: Header, rows: Sequence[Row], kind: TableKind) -> bool:
    """Whether the first of `rows`, which only the `taller` header has, belongs to the titles."""
    first, last = rows[0], rows[-1]
    before, after = key_columns(shorter.titles, kind), key_columns(taller.titles, kind)
    covers_keys = all(map(first.cell, before.columns))
    # Units belong to the titles above them, unless those name groups of columns.
    heads_units = len(rows) == 2 and _is_units_row(last) and not all(map(is_label, first.filled))
    if heads_units and (after.are_complete or covers_keys):
        return True
    if after.found != before.found:
        return after.found > before.found
    if after.columns == before.columns:
        return _clarity(taller, after) > _clarity(shorter, before)
    # "Predicted" above "mV/m" takes a column out. A title line that happens to stand there does not.
    if after.columns < before.columns:
        return covers_keys
    added = after.columns - before.columns
    return after.columns > before.columns and all(is_label(last.cell(column)) for column in added)


def _header(rows: Sequence[Row], top: int, end: int) -> Header:
    """Makes a header of rows[top:end]."""
    titles = [" ".join(cell.split()) for cell in rows[top].cells]
    titles[0] = re.sub(r"^[#%] *(?=\w)", "", titles[0])  # a header written as a comment
    for row in rows[top + 1 : end]:
        titles = _joined(titles, row.cells)
    return Header(rows[top].line, tuple(titles), top, end)


def _joined(titles: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Joins titles with the row of cells below them.

    A title that is merged over several columns goes with each label below it.
    """
    joined, title = [], ""
    for above, cell in zip_longest(titles, cells, fillvalue=""):
        is_merged = not above and cell and (is_label(cell) or is_label(title))
        title = title if is_merged else above
        unit, stated = find_unit(cell), read_title(title)
        is_hint = not unit and stated.role in ("date", "time") and not read_title(cell).role  # yyyy-mm-dd
        if not re.search(r"[\w%°]", cell) or (unit and unit == stated.unit) or is_hint or cell == title:
            joined.append(title)
        elif title and unit and cell[0] not in "([":
            joined.append(f"{title} ({cell})")
        else:
            joined.append(" ".join(f"{title} {cell}".split()))
    return joined


def _with_rows_below(rows: Sequence[Row], header: Header, kind: TableKind) -> Header:
    """Extends a header by the rows below it that give units, label the readings, or are a rule."""
    for row in rows[header.start : header.start + MOST_HEADER_ROWS]:
        keys, titles = key_columns(header.titles, kind), Row(0, header.titles)
        filled = [column for column, cell in enumerate(row.cells) if cell]
        names_readings = (
            keys.are_complete
            and len(filled) > 1
            and all(column in keys.values or not titles.cell(column) for column in filled)
            and all(map(is_label, row.filled))
        )
        unit_count = sum(bool(find_unit(cell)) for cell in row.cells)
        if _is_units_row(row) and key_columns(row.cells, kind).found <= unit_count:
            for title, cell in zip(header.titles, row.cells, strict=False):
                unit, stated = find_unit(cell), read_title(title).unit
                if unit and stated and unit != stated and role_of_unit(stated) == role_of_unit(unit):
                    raise InputError(f"the column “{title}” has another unit, {cell}, in the row below")
        elif not (names_readings or is_rule(row)):
            break
        header = header._replace(titles=tuple(_joined(header.titles, row.cells)), start=header.start + 1)
    return header
