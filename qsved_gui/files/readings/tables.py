"""The first step: the tables in a sheet, each with its titles and with what the lines above it say."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

from qsved_gui.files.readings.cells import is_number, starts_as_number
from qsved_gui.files.readings.grid import HEAD_ROWS, Row, Sheet
from qsved_gui.files.readings.titles import Facts, find_unit, read_facts, read_title, role_of_unit, unit_for
from qsved_gui.files.readings.vocabulary import (
    BEARING_WORDS,
    BESIDE_SUMMARIES,
    RADIAL_WORDS,
    SOURCE_WORDS,
    SUMMARIES,
)
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property, checkpoint

SUMMARY = re.compile(
    rf"(?i)(?:(?:{BESIDE_SUMMARIES}) ){{0,3}}(?:{SUMMARIES})\.?"
    rf"(?: (?:{BESIDE_SUMMARIES}|\(.*\))){{0,4}} ?[:=]?"
)
_PLACES = ("distance", "latitude", "position", "northing")
_DATED = re.compile(r"(?i)\d+[-/.]\d+[-/.]\d+|\b(19|20)\d\d\b|\b(page|p[aá]gina|seite) \d")
_HEADER_ROWS = 3
# So many lines, such as a rule and the name of a radial, may stand between a header and its data.
_LINES_BELOW = 3
_MOST_HEADINGS = 30
_MOST_LAYOUTS = 200
# A row that starts with such a word alone is a heading, wherever its numbers stand: "Radial, 45".
_HEADING_START = re.compile(
    rf"(?i)(?:{RADIAL_WORDS}|{BEARING_WORDS}|{SOURCE_WORDS})"
    r"(?: no)?\.?(?: ?[(\[].*)? ?[:=]?$"
)
# A coordinate may start with its hemisphere. A title may start with a digit: 45° (mV/m), 700 kHz field.
_VALUE = re.compile(
    r"(?![\d.,]+ ?(?:°|º|deg|[kM]Hz|kW)[ T]*[(\[]?[^\W\d]{2}|[\d.)]+ [^\W\d]{3}[^(\[]*[(\[])"
    r"(?:'?[+\-−–±]|[NSEW(])? ?[.,]?\d"
)


class Header(NamedTuple):
    # 0 where the table has no header.
    line: int = 0
    # Those of several rows joined, with the unit in brackets.
    titles: tuple[str, ...] = ()
    # The places among the rows of its first row, and of the first row below it.
    top: int = 0
    start: int = 0


class Block(NamedTuple):
    """Rows under one heading."""

    # The place of its first row in `Table.rows`.
    start: int
    # The lines above it. The last of them may name groups of columns.
    above: Sequence[Row]
    facts: Facts


@dataclass(eq=False)
class Table:
    """All rows of a sheet that stand under the same titles."""

    sheet: Sheet
    header_line: int
    titles: tuple[str, ...]
    rows: list[Row] = field(default_factory=list, repr=False)
    blocks: list[Block] = field(default_factory=list)
    # For messages; empty if the import has no other table.
    name: str = ""

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The cells by column."""
        width = len(self.titles)
        columns = list(zip_longest(*(row.cells[:width] for row in self.rows), fillvalue=""))
        return columns + [("",) * len(self.rows)] * (width - len(columns))

    def headings(self) -> list[str]:
        """For each block, the last line above it that not all blocks have, and that is no date."""
        texts = [
            [" ".join(filter(None, row.cells))[:60].strip("# :") for row in each.above]
            for each in self.blocks
        ]
        common = set(texts[0]).intersection(*texts) if len(texts) > 1 else set()
        own = ([line for line in lines if line not in common and not _DATED.search(line)] for lines in texts)
        return [lines[-1] if lines else "" for lines in own]

    def default(self, **facts: float) -> None:
        """For the blocks whose own headings do not say."""
        self.blocks = [block._replace(facts=facts | block.facts) for block in self.blocks]

    @property
    def is_ours(self) -> bool:
        """Whether QSVED wrote it: a station sheet, or the export of a fit."""
        return {"distance_m", "convention"} <= set(map(str.lower, self.titles))


def is_label(text: str) -> bool:
    """Whether a title does no more than name a radial, a pattern or a frequency: 45, NE, Night, 700 kHz."""
    if re.fullmatch(r"[0-9]{1,3}(\.[05])?|E", text):
        return True
    return len(text) < 25 and bool(read_facts(text, is_name=True))


def key_columns(titles: Sequence[str]) -> list[list[int]]:
    """The columns that may say where a reading was taken, and those that may hold it; if there are any."""
    roles = [read_title(title).role for title in titles]
    places, readings = (
        [column for column, role in enumerate(roles) if role in kinds] for kinds in (_PLACES, ("reading",))
    )
    if places and not readings:
        labelled = [column for column in range(places[0] + 1, len(titles)) if is_label(titles[column])]
        readings = labelled if len(labelled) > 1 else []
    return [columns for columns in (places, readings) if columns]


def is_data(row: Row) -> bool:
    values = [place for place, cell in enumerate(row.cells) if _VALUE.match(cell)]
    if len(values) < 2:
        return False
    # "Distance (km), 0, 45, 90" is a header.
    titles = (read_title(cell) for cell in row.cells[: values[0]] if len(cell) > 1)
    return not any(title.role == "distance" and (title.unit or len(title.words) == 1) for title in titles)


def _is_units_row(row: Row) -> bool:
    return not any(map(starts_as_number, row.cells)) and any(
        find_unit(cell) and cell.lower() != "meter" for cell in row.cells
    )


def _is_rule(row: Row) -> bool:
    return not re.search(r"[\w%°]", "".join(row.cells).replace("_", ""))


def find_header(rows: Sequence[Row], line: int | None = None) -> Header:
    """The header on `line` (0 for none), or else the first one that the rows suggest."""
    if line == 0:
        return Header()
    if line is not None:
        for place, row in enumerate(rows):
            if row.line == line:
                return _with_rows_below(rows, _header(rows, place, place + 1))
        raise InputError(f"line {line} is empty, so it cannot be the header")
    head = rows[:HEAD_ROWS]
    data = [*map(is_data, head)]
    first_data = data.index(True) if any(data) else 0
    best, best_score = Header(top=first_data, start=first_data), (0, False, 0, 0, 0)
    for end in range(1, len(head) + 1):
        if data[end - 1] or _is_rule(head[end - 1]) or not (header := _ending_at(head, data, end)):
            continue
        keys = key_columns(header.titles)
        if len(keys) == 2 or (any(data[end : end + 2]) and not any(map(is_number, head[header.top].cells))):
            score = (len(keys), any(data[end : end + 1 + _LINES_BELOW]), *_clarity(header), 1)
            # Of two that are as good, the one nearer to the data.
            nearer = score == best_score and header.top >= best.start and end <= first_data
            if (score > best_score and (keys or end <= first_data)) or nearer:
                best, best_score = header, score
        # A line of prose may hold the key words too, but has neither units nor a run of data below it.
        if best_score[:2] == (2, True) and sum(data[best.start : end + 1]) > (not best_score[2]):
            break
    return _with_rows_below(head, best) if best.line else best


def _clarity(header: Header) -> tuple[int, int]:
    """How many of the key columns have a unit, and how many a name."""
    titles = [read_title(header.titles[column]) for column in chain(*key_columns(header.titles))]
    return sum(bool(unit_for(each.role, each.unit)) for each in titles), sum(
        bool(each.words) for each in titles
    )


def _ending_at(rows: Sequence[Row], data: Sequence[bool], end: int) -> Header | None:
    """The header whose last row is the one before `end`. Rows above count if they make it clearer."""
    last = rows[end - 1]
    best = _header(rows, end - 1, end) if sum(map(bool, last.cells)) > 1 else None
    for top in range(end - 2, max(end - _HEADER_ROWS, 0) - 1, -1) if best or _is_units_row(last) else ():
        row = rows[top]
        if data[top] or sum(map(bool, row.cells)) < 2 or _is_prose(row):
            break
        taller = _header(rows, top, end)
        before, after = key_columns(best.titles) if best else [], key_columns(taller.titles)
        had, has = set(chain(*before)), set(chain(*after))
        # Units belong to the titles above them, unless those name groups of columns.
        has_titles = (
            top == end - 2 and _is_units_row(last) and not all(map(is_label, filter(None, row.cells)))
        )
        if (
            best is None
            or len(after) > len(before)
            or (has_titles and (len(after) == 2 or all(map(row.cell, had))))
        ):
            best = taller
        elif len(after) == len(before):
            # "Predicted" above "mV/m" takes a column out. A title line that happens to stand there does not.
            names_all = all(map(row.cell, had)) and has < had
            adds_labels = has > had and all(is_label(last.cell(column)) for column in has - had)
            if names_all or adds_labels or (has == had and _clarity(taller) > _clarity(best)):
                best = taller
    return best


def _is_prose(row: Row) -> bool:
    return any(":" in cell or "=" in cell or is_number(cell) for cell in row.cells)


def _header(rows: Sequence[Row], top: int, end: int) -> Header:
    titles = [" ".join(cell.split()) for cell in rows[top].cells]
    titles[0] = re.sub(r"^[#%] *(?=\w)", "", titles[0])  # a header written as a comment
    for row in rows[top + 1 : end]:
        titles = _joined(titles, row.cells)
    return Header(rows[top].line, tuple(titles), top, end)


def _joined(titles: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Titles with the row below them. One that is merged over several columns reaches each label below."""
    joined, spanning = [], ""
    for title, cell in zip_longest(titles, cells, fillvalue=""):
        spanning = title or (spanning if cell and (is_label(cell) or is_label(spanning)) else "")
        title, unit, stated = spanning, find_unit(cell), read_title(spanning)
        is_hint = not unit and stated.role in ("date", "time") and not read_title(cell).role  # yyyy-mm-dd
        if not re.search(r"[\w%°]", cell) or (unit and unit == stated.unit) or is_hint or cell == title:
            joined.append(title)
        elif not title:
            joined.append(" ".join(cell.split()))
        else:
            joined.append(
                f"{title} ({cell})" if unit and cell[0] not in "([" else f"{title} {' '.join(cell.split())}"
            )
    return joined


def _with_rows_below(rows: Sequence[Row], header: Header) -> Header:
    """Takes in a row of units, a row that names the columns of readings, and a rule."""
    for row in rows[header.start : header.start + _HEADER_ROWS]:
        keys, titles = key_columns(header.titles), Row(0, header.titles)
        filled = [column for column, cell in enumerate(row.cells) if cell]
        names_readings = (
            len(keys) == 2
            and len(filled) > 1
            and all(column in keys[1] or not titles.cell(column) for column in filled)
            and all(is_label(row.cells[column]) for column in filled)
        )
        if _is_units_row(row) and len(key_columns(row.cells)) <= sum(map(bool, map(find_unit, row.cells))):
            for title, cell in zip(header.titles, row.cells, strict=False):
                unit, stated = find_unit(cell), read_title(title).unit
                if unit and stated and unit != stated and role_of_unit(stated) == role_of_unit(unit):
                    raise InputError(f"the column “{title}” has another unit, {cell}, in the row below")
        elif not (names_readings or _is_rule(row)):
            break
        header = header._replace(titles=tuple(_joined(header.titles, row.cells)), start=header.start + 1)
    return header


def text_of(rows: Sequence[Row]) -> str:
    """Lines of prose. A row of labels above a row of values gives a line for each pair."""
    lines = [" ".join(filter(None, row.cells)) for row in rows]
    for labels, values in pairwise(rows):
        if not any(map(starts_as_number, labels.cells)) and len(labels.cells) > 1:
            pairs = zip(labels.cells, values.cells, strict=False)
            lines += [f"{label} {value}" for label, value in pairs if label and is_number(value)]
    return "\n".join(lines)


def find_tables(sheet: Sheet, header_line: int | None, facts: Facts) -> list[Table]:
    """The tables of `sheet`, by their titles. `facts` hold until the lines above a block give others."""
    header = find_header(sheet.rows, header_line)
    tables: dict[tuple[str, ...], Table] = {}
    for head, above, rows in _blocks(sheet.rows, header):
        titles = head.titles
        while titles and not titles[-1]:
            titles = titles[:-1]
        key = tuple(title.replace(" ", "").casefold() for title in titles)
        if key not in tables:
            if len(tables) == _MOST_LAYOUTS:
                raise InputError(f"there are more tables than the limit of {_MOST_LAYOUTS}")
            used = (max(at for at, cell in enumerate(row.cells, 1) if cell) for row in rows[:HEAD_ROWS])
            titles += ("",) * (max(used, default=0) - len(titles))
            tables[key] = Table(sheet, head.line, titles)
        table = tables[key]
        facts = facts | read_facts(text_of(above))
        table.blocks.append(Block(len(table.rows), above, facts))
        table.rows += rows
    # A frequency may be noted only below the table.
    below = [row for row in rows[-5:] if read_title(row.cells[0].partition(":")[0]).role == "frequency"]
    if frequency := read_facts(text_of(below)).get("frequency"):
        for table in tables.values():
            table.default(frequency=frequency)
    return list(tables.values())


def _blocks(rows: Sequence[Row], header: Header) -> Iterator[tuple[Header, list[Row], list[Row]]]:
    """Each run of rows, with its header and the lines above it."""
    above, body, place = list(rows[: header.top]), list[Row](), header.start
    keys, has_data = key_columns(header.titles), False
    while place < len(rows):
        if _is_body(rows[place], keys):
            body.append(rows[place])
            place, has_data = place + 1, True
            if place % 2000 == 0:
                checkpoint()
            continue
        # The gap may hold headings and another header, whose table may have its numbers in other columns.
        checkpoint()
        end = place + 1
        while end < min(len(rows), place + HEAD_ROWS - _HEADER_ROWS) and not _is_body(rows[end], keys):
            end += 1
        new = _next_header(rows[place : end + _HEADER_ROWS], header, end - place) if has_data else None
        gap, place = (rows[place : place + new.top], place + new.start) if new else (rows[place:end], end)
        leads_rows = new or (place < len(rows) and _is_body(rows[place], keys))
        headings = list(filter(_is_heading, gap[-_MOST_HEADINGS:])) if leads_rows else []
        body += [row for row in gap if row not in headings]
        if new or (headings and has_data):
            yield header, above, body
            header, above, body = new or header, [], []
            keys, has_data = key_columns(header.titles), False
        above += headings
    yield header, above, body


def _is_body(row: Row, keys: list[list[int]]) -> bool:
    first = row.cells[0] or next(filter(None, row.cells))
    if first[0].isalpha() and _HEADING_START.match(first):
        return False
    if len(keys) < 2:
        return is_data(row) and not any(cell.endswith(":") for cell in row.cells)
    place = row.cell(keys[0][0])
    if is_number(place):
        return not first.endswith(":")
    if _VALUE.match(place) and _VALUE.match(row.cell(keys[1][0])):
        return not is_label(place)
    return is_number(first) and any(is_number(row.cell(column)) for column in keys[0])


def _is_heading(row: Row) -> bool:
    cells = list(filter(None, row.cells))
    if cells[0][0] in "*†‡(" or is_number(cells[0]) or _is_rule(row) or SUMMARY.fullmatch(cells[0][:50]):
        return False
    if len(cells) == 1 and not starts_as_number(cells[0]) and cells[0][0] != "#":
        return True
    return bool(read_facts(text_of([row])))


def _next_header(window: Sequence[Row], current: Header, gap: int) -> Header | None:
    """The header among the first `gap` rows of `window`, if there is one."""
    rows = (row for row in window[:gap] if sum(map(bool, row.cells)) > 1 and not is_data(row))
    titles = (read_title(cell) for row in rows for cell in row.cells if not _VALUE.match(cell))
    if not any(title.unit or title.role in (*_PLACES, "reading", "bearing") for title in titles):
        return None
    found = find_header(window)
    if not found.line or found.top >= gap:
        return None
    if all(find_unit(title) or not title for title in found.titles):  # new units under the old titles
        pairs = zip_longest(current.titles, found.titles, fillvalue="")
        renewed = (f"{' '.join(read_title(old).words)} ({new})".strip() if new else old for old, new in pairs)
        return found._replace(titles=tuple(renewed))
    meanings = [read_title(title) for title in found.titles]
    is_titled = sum(bool(title.unit) or title.role in (*_PLACES, "bearing", "derived") for title in meanings)
    if len(key_columns(found.titles)) == 2 or (
        is_titled and not _is_prose(window[found.top]) and not any(map(is_label, found.titles))
    ):
        return found
    return None
