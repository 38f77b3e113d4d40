"""Splits a sheet into tables by their titles, and each table into blocks by the headings between its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from qsved_gui.files.account import quoted
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_number, rough_numbers, starts_as_number
from qsved_gui.files.tables.column_units import find_unit
from qsved_gui.files.tables.facts import Facts, corrections_in, is_label, mentions_in_passing, read_facts
from qsved_gui.files.tables.grid import HEAD_ROWS, Row, Sheet
from qsved_gui.files.tables.header import (
    MOST_HEADER_ROWS,
    PLACE_ROLES,
    VALUE,
    Header,
    Keys,
    find_header,
    is_data,
    is_prose,
    is_rule,
    key_columns,
)
from qsved_gui.files.tables.kinds import TableKind
from qsved_gui.files.tables.titles import read_title
from qsved_gui.physics.arrays import Index
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property, checkpoint

# The label of a row that sums up others: "Radial average:".
SUMMARY = re.compile(
    rf"(?i)(?:(?:{known.BESIDE_SUMMARIES}) ){{0,3}}(?:{known.SUMMARIES})\.?"
    rf"(?: (?:{known.BESIDE_SUMMARIES}|\(.*\))){{0,4}} ?[:=]?"
)
# Of the lines in a gap between rows, only the last so many can be headings.
_MOST_HEADINGS = 30
_MOST_TABLES = 200
# So many rows at the end of a sheet are searched for a frequency or a gain.
_FOOT_ROWS = 5
# A row that starts with such a word alone is a heading, wherever its numbers stand: "Radial, 45".
_HEADING_START = re.compile(
    rf"(?i)(?:{known.RADIAL_WORDS}|{known.BEARING_WORDS}|{known.SOURCE_WORDS})"
    r"(?: no)?\.?(?: ?[(\[].*)? ?[:=]?$"
)


class Block(NamedTuple):
    """Rows under one heading."""

    # The index of its first row in `Table.rows`.
    start: int
    # The lines above it. The last of them may name groups of columns.
    above: Sequence[Row]
    facts: Facts
    # The gains and losses that the lines above it state: a number of dB for each title.
    corrections: dict[str, str]


@dataclass(eq=False)
class Table:
    """All rows of a sheet that stand under the same titles."""

    sheet: Sheet
    header_line: int
    header_titles: tuple[str, ...]
    # For numbers such as 77.500 in its headings and titles; empty if it is not known.
    decimal_mark: str
    rows: list[Row] = field(default_factory=list, repr=False)
    blocks: list[Block] = field(default_factory=list)
    # For messages; empty if the import has no other table.
    name: str = ""
    notices: list[str] = field(default_factory=list)

    @cached_property
    def titles(self) -> tuple[str, ...]:
        """The titles of the header, and then one for each gain or loss that a heading states."""
        return (*self.header_titles, *self.blocks[-1].corrections)

    @cached_property
    def block_of_row(self) -> Index:
        """For each row, the index of its block."""
        starts = [block.start for block in self.blocks]
        return np.searchsorted(starts, np.arange(len(self.rows)), side="right") - 1

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The cells under each title."""
        width = len(self.header_titles)
        columns = list(zip_longest(*(row.cells[:width] for row in self.rows), fillvalue=""))
        columns += [tuple("" for _ in self.rows) for _ in range(len(columns), width)]
        for title in self.titles[width:]:
            columns.append(
                tuple(self.blocks[block].corrections.get(title, "") for block in self.block_of_row)
            )
        return columns

    def take_frequency(self, rows: Sequence[Row]) -> None:
        """Gives the frequency that `rows` note to the blocks whose own headings name none."""
        noted = read_facts(text_of(rows), self.decimal_mark)
        if noted.has_frequency:
            default = Facts(frequency=noted.frequency)
            self.blocks = [block._replace(facts=default | block.facts) for block in self.blocks]

    @property
    def is_ours(self) -> bool:
        """Whether QSVED wrote it: a station sheet, or the export of a fit."""
        return {"distance_m", "convention"} <= set(map(str.lower, self.titles))


def text_of(rows: Sequence[Row]) -> str:
    """Rows as lines of prose. A row of labels above a row of values gives a line for each pair."""
    lines = [" ".join(row.filled) for row in rows]
    for labels, values in pairwise(rows):
        if not any(map(starts_as_number, labels.cells)) and len(labels.cells) > 1:
            pairs = zip(labels.cells, values.cells, strict=False)
            lines += [f"{label} {value}" for label, value in pairs if label and is_number(value)]
    return "\n".join(lines)


def find_tables(
    sheet: Sheet, kind: TableKind, header_line: int | None, decimal_mark: str, facts: Facts
) -> list[Table]:
    """The tables of `sheet`, one for each set of titles. `facts` hold until a heading gives others."""
    tables: dict[tuple[str, ...], Table] = {}
    corrections: dict[str, str] = {}
    for header, above, rows in _blocks(sheet.rows, find_header(sheet.rows, kind, header_line), kind):
        titles = header.titles
        while titles and not titles[-1]:
            titles = titles[:-1]
        key = tuple(title.replace(" ", "").casefold() for title in titles)
        if key not in tables:
            if len(tables) == _MOST_TABLES:
                raise InputError(f"there are more tables than the limit of {_MOST_TABLES}")
            # Cells beyond the last title get columns too, with empty titles.
            widths = (
                max(number for number, cell in enumerate(row.cells, 1) if cell) for row in rows[:HEAD_ROWS]
            )
            titles += tuple("" for _ in range(len(titles), max(widths, default=0)))
            tables[key] = Table(sheet, header.line, titles, decimal_mark)
        table = tables[key]
        facts |= _stated_between(table, above, rows, facts, kind)
        corrections = corrections | corrections_in(text_of(above))
        table.blocks.append(Block(len(table.rows), above, facts, corrections))
        table.rows += rows
    # A frequency or a gain may be noted only below the table.
    foot = rows[-_FOOT_ROWS:]  # of the last block
    frequency_rows = [row for row in foot if read_title(row.cells[0].partition(":")[0]).role == "frequency"]
    noted = corrections_in(text_of([row for row in foot if len(row.filled) < 3 and not is_data(row)]))
    for table in tables.values():
        table.take_frequency(frequency_rows)
        table.blocks = [block._replace(corrections=noted | block.corrections) for block in table.blocks]
    return list(tables.values())


def _stated_between(
    table: Table, lines: Sequence[Row], below: Sequence[Row], earlier: Facts, kind: TableKind
) -> Facts:
    """What `lines` say of the rows `below`, which follow those that `table` has so far.

    A remark in the middle of a radial starts no new source, although it may mention a power or the night.
    """
    text = text_of(lines)
    stated = meant = read_facts(text, table.decimal_mark)
    if not (table.rows and mentions_in_passing([cell for row in lines for cell in row.filled])):
        return stated
    places = key_columns(table.header_titles, kind).places
    is_within_radial = bool(places) and _carries_on(table.rows[table.blocks[-1].start :], below, places[0])
    if is_within_radial:
        meant = meant._replace(power=None, frequency=None)
    if stated.pattern in ("Day", "Night") and (is_within_radial or earlier.pattern is None):
        meant = meant._replace(pattern=None)
    if meant != stated:
        table.notices.append(
            f"{quoted(text)} on line {lines[0].line} is taken for a remark. "
            "A line such as “Power: 500 W” would start a new source."
        )
    return meant


def _carries_on(before: Sequence[Row], after: Sequence[Row], column: int) -> bool:
    """Whether the numbers in `column` go on in the same direction from one run of rows to the next."""
    old, new = (rough_numbers(row.cell(column) for row in rows) for rows in (before, after))
    old, new = old[np.isfinite(old)], new[np.isfinite(new)]
    if old.size < 2 or not new.size:
        return False
    direction = old[-1] - old[0]
    return bool(direction * (new[0] - old[-1]) >= 0 and direction * (new[-1] - new[0]) >= 0)


def _blocks(
    rows: Sequence[Row], header: Header, kind: TableKind
) -> Iterator[tuple[Header, list[Row], list[Row]]]:
    """Splits rows at each heading or new header. Yields the header, lines above and rows of each run."""
    above, body, index = list(rows[: header.top]), list[Row](), header.start
    keys, has_data = key_columns(header.titles, kind), False
    while index < len(rows):
        if _is_body(rows[index], keys):
            body.append(rows[index])
            index, has_data = index + 1, True
            if index % 2000 == 0:
                checkpoint()
            continue
        # A gap in the data may hold headings, and another header with its numbers in other columns.
        checkpoint()
        end, limit = index + 1, min(len(rows), index + HEAD_ROWS - MOST_HEADER_ROWS)
        while end < limit and not _is_body(rows[end], keys):
            end += 1
        window = rows[index : end + MOST_HEADER_ROWS]
        new_header = _next_header(window, header, end - index, kind) if has_data else None
        if new_header:
            gap, index = window[: new_header.top], index + new_header.start
        else:
            gap, index = rows[index:end], end
        leads_rows = new_header or (index < len(rows) and _is_body(rows[index], keys))
        # What is no heading stays among the rows, where it is skipped with a reason if it cannot be read.
        headings = list(filter(_is_heading, gap[-_MOST_HEADINGS:])) if leads_rows else []
        body += [row for row in gap if row not in headings]
        if new_header or (headings and has_data):
            yield header, above, body
            header, above, body = new_header or header, [], []
            keys, has_data = key_columns(header.titles, kind), False
        above += headings
    yield header, above, body


def _is_body(row: Row, keys: Keys) -> bool:
    """Whether a row is data of the table with these key columns."""
    first = row.cells[0] or next(filter(None, row.cells))
    if first[0].isalpha() and _HEADING_START.match(first):
        return False
    if not (keys.places and keys.values):
        return is_data(row) and not any(cell.endswith(":") for cell in row.cells)
    place = row.cell(keys.places[0])
    if is_number(place):
        return not first.endswith(":")
    if VALUE.match(place) and VALUE.match(row.cell(keys.values[0])):
        return not is_label(place)
    return is_number(first) and any(is_number(row.cell(column)) for column in keys.places)


def _is_heading(row: Row) -> bool:
    """Whether a row between the data heads the rows below it, unlike a footnote, a rule or a sum."""
    first, *others = row.filled
    if first[0] in "*†‡(" or is_number(first) or is_rule(row) or SUMMARY.fullmatch(first[:50]):
        return False
    if not others and not starts_as_number(first) and first[0] != "#":
        return True
    return bool(read_facts(text_of([row])) or corrections_in(text_of([row])))


def _next_header(window: Sequence[Row], current: Header, gap: int, kind: TableKind) -> Header | None:
    """The header among the first `gap` rows of `window`, if there is one."""
    rows = (row for row in window[:gap] if len(row.filled) > 1 and not is_data(row))
    titles = (read_title(cell) for row in rows for cell in row.cells if not VALUE.match(cell))
    if not any(title.unit or title.role in (*PLACE_ROLES, "reading", "bearing") for title in titles):
        return None
    header = find_header(window, kind)
    if not header.line or header.top >= gap:
        return None
    if all(find_unit(title) or not title for title in header.titles):  # new units under the old titles
        pairs = zip_longest(current.titles, header.titles, fillvalue="")
        renewed = (f"{' '.join(read_title(old).words)} ({new})".strip() if new else old for old, new in pairs)
        return header._replace(titles=tuple(renewed))
    if key_columns(header.titles, kind).are_complete:
        return header
    meanings = map(read_title, header.titles)
    is_titled = any(title.unit or title.role in (*PLACE_ROLES, "bearing", "derived") for title in meanings)
    is_other_table = is_titled and not is_prose(window[header.top]) and not any(map(is_label, header.titles))
    return header if is_other_table else None
