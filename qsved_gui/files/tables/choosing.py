"""Chooses the tables to import from the sheets of one or more files."""

import re
from collections.abc import Sequence
from itertools import combinations, groupby
from typing import Any, NamedTuple

from qsved_gui.files.account import Account, Items
from qsved_gui.files.tables.answers import ALL_WORKSHEETS, Answers, TableQuestion
from qsved_gui.files.tables.facts import Facts, read_facts
from qsved_gui.files.tables.grid import HEAD_ROWS, Sheet
from qsved_gui.files.tables.header import is_data, key_columns
from qsved_gui.files.tables.kinds import READINGS, TableKind
from qsved_gui.files.tables.layout import Table, find_tables
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.proposal import find_column
from qsved_gui.files.tables.titles import read_title
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# What tells one run of readings from another. Each is a role, a fact and a column of `Readings`.
MARKS = ("radial", "bearing", "frequency", "pattern", "power")


class _Promise(NamedTuple):
    """How much a table looks like the kind that is wanted."""

    has_data: bool
    key_columns: int


def choose_tables(sheets: Sequence[Sheet], answers: Answers, outcome: Outcome[Any]) -> list[Table]:
    """The tables to read. What is left out, and which sheet to read if that is open, goes into `outcome`."""
    files = [list(group) for _, group in groupby(sheets, lambda sheet: sheet.file)]
    tables = []
    for file in files:
        checkpoint()
        # The name of a file can only tell it from others, so one file alone may be called anything.
        facts = _facts_of_name(file[0].file.rpartition(".")[0]) if len(files) > 1 else Facts()
        tables += _tables_of(file, facts, answers, outcome)
    _name(tables)
    for key in answers.roles:
        if all(find_column(table.titles, key) is None for table in tables):
            titles = enumerate(tables[0].titles[:30], 1)
            there = ", ".join(f"{column} {title[:30]}".strip() for column, title in titles)
            raise InputError(f"there is no column “{key}”; the columns are {there}")
    return tables


def choose_one_table(sheets: Sequence[Sheet], answers: Answers, outcome: Outcome[Any]) -> Table:
    """Like `choose_tables`, for a kind of which only one table can be read."""
    first, *others = choose_tables(sheets, answers, outcome)
    if others and (others[-1].sheet is not first.sheet or answers.header_line is None):
        raise InputError(
            f"several tables could hold the {outcome.kind.name} ({first.name}; {others[0].name}); "
            "choose one worksheet, or the line of one header"
        )
    outcome.tell(*(f"The table on line {table.header_line} is left out." for table in others))
    first.name = ""
    return first


def _facts_of_name(name: str) -> Facts:
    name = re.sub(r"(?<=[^\W\d_]{2})(?=\d)|(?<=\d)-|-(?=\d)", " ", name.strip())
    return Facts(radial=name) if re.fullmatch(r"\d{1,3}|E", name) else read_facts(name, is_name=True)


def _tables_of(sheets: list[Sheet], facts: Facts, answers: Answers, outcome: Outcome[Any]) -> list[Table]:
    """The tables to read from one file: the most promising ones of its most promising sheets."""
    kind, are_tracks = outcome.kind, sheets[0].is_track
    names = list(filter(None, [answers.track])) if are_tracks else answers.worksheets
    wanted = _named_sheets(sheets, names)
    found: dict[Sheet, list[Table]] = {}
    for sheet in wanted or [sheet for sheet in sheets if not sheet.is_hidden] or sheets:
        mark, named = answers.decimal_mark or sheet.decimal_mark, facts | _facts_of_name(sheet.name)
        try:
            found[sheet] = find_tables(sheet, kind, answers.header_line, mark, named)
        except InputError:  # a cover sheet need not have the header's line
            if wanted or len(sheets) == 1 or answers.header_line is None:
                raise
    if not found:
        raise InputError(f"line {answers.header_line} is empty, so it cannot be the header")
    promise = {table: _promise(table, kind, answers) for tables in found.values() for table in tables}
    best = {sheet: max(promise[table] for table in tables) for sheet, tables in found.items()}
    taken = wanted or [sheet for sheet in found if best[sheet] == max(best.values())]
    candidates = [table for sheet in taken for table in found[sheet] if table.rows]
    tables = [table for table in candidates if promise[table] == best[table.sheet]]
    if not tables:
        raise InputError("there are no rows below the header")
    offered = outcome.track_names if are_tracks else outcome.worksheet_names
    offered.extend(sheet.name for sheet in sheets if sheet.name)
    can_join = kind is READINGS and _are_apart([found[sheet][0] for sheet in taken])
    if len(taken) > 1 and not names and not can_join:
        outcome.questions.append(which_sheet(kind, taken[0].noun, [sheet.name for sheet in taken]))
        return [table for table in tables if table.sheet is tables[0].sheet]

    others = [sheet for sheet in sheets if sheet not in taken]
    covers = [sheet for sheet in others if sheet in best and best[sheet].key_columns < 2]
    for table in tables:  # a cover sheet may give the frequency for all
        table.take_frequency([row for sheet in covers for row in sheet.rows[:40]])
    outcome.account += sum((sheet.account for sheet in taken), Account())
    outcome.account += _left_out(tables, [table for table in candidates if table not in tables], others, kind)
    return tables


def which_sheet(kind: TableKind, noun: str, names: Sequence[str]) -> TableQuestion:
    """The question which of several worksheets or tracks to read."""
    text = f"Several {noun}s could hold the {kind.name}: {', '.join(names[:20])}"
    return TableQuestion(noun, text, (*names, ALL_WORKSHEETS) if kind is READINGS else tuple(names))


def _left_out(read: list[Table], tables: list[Table], sheets: list[Sheet], kind: TableKind) -> Account:
    notices = [
        f"The table on line {table.header_line} holds no {kind.name}, and is left out." for table in tables
    ]
    for table in read:
        if (count := sum(map(is_data, table.blocks[0].above))) > 2:
            notices.append(f"{count} rows of numbers above line {table.header_line} are left out.")
    left_out = (Items.named(sheets[0].noun, [sheet.name for sheet in sheets]),) if sheets else ()
    return Account(left_out=left_out, notices=tuple(notices))


def _promise(table: Table, kind: TableKind, answers: Answers) -> _Promise:
    titles = [key for key, role in answers.roles.items() if role and not str(key).isdecimal()]
    named = sum(find_column(table.titles, title) is not None for title in titles)
    keys = key_columns(table.titles, kind).found + named
    return _Promise(any(map(is_data, table.rows[:HEAD_ROWS])), min(keys, 2))


def _named_sheets(sheets: Sequence[Sheet], names: Sequence[str]) -> list[Sheet]:
    """The sheets that the user names. Letter case counts only where it tells two apart."""
    if not sheets[0].name:
        return []
    chosen = []
    for name in names:
        alike = [sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()]
        chosen += [sheet for sheet in alike if sheet.name == name] or alike[:1]
        if not alike and name != ALL_WORKSHEETS:
            there = ", ".join(sheet.name for sheet in sheets)
            raise InputError(f"there is no {sheets[0].noun} “{name}” with anything in it; there is {there}")
    return list(dict.fromkeys(chosen))


def _are_apart(tables: Sequence[Table]) -> bool:
    """Whether each has a radial, a pattern or a frequency of its own, unlike a copy or a summary."""

    def marks(table: Table) -> dict[str, set[str]]:
        found = {
            key: {str(getattr(b.facts, key)) for b in table.blocks} - {"None", "nan", ""} for key in MARKS
        }
        for title, cells in zip(table.titles, table.columns, strict=True):
            if (role := read_title(title).role) in (*MARKS, "latitude", "northing", "position"):
                found[role] = set(filter(None, cells))
        return found

    return all(
        any(values and other.get(key) and values.isdisjoint(other[key]) for key, values in one.items())
        for one, other in combinations(map(marks, tables), 2)
    )


def _name(tables: Sequence[Table]) -> None:
    """Names each table by as much of its file, its sheet and its line as tells it from the others."""
    for table in tables:
        in_file = [other for other in tables if other.sheet.file == table.sheet.file]
        in_sheet = [other for other in in_file if other.sheet is table.sheet]
        parts = []
        if len(in_file) < len(tables):
            parts.append(table.sheet.file)
        if len(in_sheet) < len(in_file):
            parts.append(f"{table.sheet.noun} {table.sheet.name}")
        if len(in_sheet) > 1:
            parts.append(f"the table on line {table.header_line}")
        table.name = ", ".join(parts)
