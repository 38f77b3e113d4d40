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
# So many rows of a cover sheet are searched for a frequency.
_COVER_ROWS = 40


class _Promise(NamedTuple):
    """How much a table looks like the kind that is wanted."""

    has_data: bool
    # 0, 1 or 2: of a column that says where a row is, and one that says what is there.
    key_columns: int


def choose_tables(sheets: Sequence[Sheet], answers: Answers, outcome: Outcome[Any]) -> list[Table]:
    """The tables to read. What is left out, and which sheet to read if that is open, goes into `outcome`."""
    files = [list(group) for _, group in groupby(sheets, lambda sheet: sheet.file)]
    tables = []
    for file_sheets in files:
        checkpoint()
        # The name of a file can only tell it from others, so one file alone may be called anything.
        facts = _facts_of_name(file_sheets[0].file.rpartition(".")[0]) if len(files) > 1 else Facts()
        tables += _tables_of(file_sheets, facts, answers, outcome)
    _name(tables)
    for key in answers.roles:
        if all(find_column(table.titles, key) is None for table in tables):
            titles = enumerate(tables[0].titles[:30], 1)
            listing = ", ".join(f"{column} {title[:30]}".strip() for column, title in titles)
            raise InputError(f"there is no column “{key}”; the columns are {listing}")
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
    """What the name of a file or a worksheet says of its rows, as "Radial45-night" does."""
    name = re.sub(r"(?<=[^\W\d_]{2})(?=\d)|(?<=\d)-|-(?=\d)", " ", name.strip())
    return Facts(radial=name) if re.fullmatch(r"\d{1,3}|E", name) else read_facts(name, is_name=True)


def _tables_of(sheets: list[Sheet], facts: Facts, answers: Answers, outcome: Outcome[Any]) -> list[Table]:
    """The tables to read from one file: the most promising ones of its most promising sheets."""
    kind, are_tracks = outcome.kind, sheets[0].is_track
    names = list(filter(None, [answers.track])) if are_tracks else answers.worksheets
    wanted = _named_sheets(sheets, names)
    tables_in: dict[Sheet, list[Table]] = {}
    visible = [sheet for sheet in sheets if not sheet.is_hidden]
    for sheet in wanted or visible or sheets:
        decimal_mark = answers.decimal_mark or sheet.decimal_mark
        sheet_facts = facts | _facts_of_name(sheet.name)
        try:
            tables_in[sheet] = find_tables(sheet, kind, answers.header_line, decimal_mark, sheet_facts)
        except InputError:  # a cover sheet need not have the header's line
            if wanted or len(sheets) == 1 or answers.header_line is None:
                raise
    if not tables_in:
        raise InputError(f"line {answers.header_line} is empty, so it cannot be the header")

    promise = {table: _promise(table, kind, answers) for tables in tables_in.values() for table in tables}
    best_promise = {sheet: max(promise[table] for table in tables) for sheet, tables in tables_in.items()}
    taken_sheets = wanted or [
        sheet for sheet in tables_in if best_promise[sheet] == max(best_promise.values())
    ]
    candidates = [table for sheet in taken_sheets for table in tables_in[sheet] if table.rows]
    tables = [table for table in candidates if promise[table] == best_promise[table.sheet]]
    if not tables:
        raise InputError("there are no rows below the header")

    offered = outcome.track_names if are_tracks else outcome.worksheet_names
    offered.extend(sheet.name for sheet in sheets if sheet.name)
    can_join = kind is READINGS and _are_apart([tables_in[sheet][0] for sheet in taken_sheets])
    if len(taken_sheets) > 1 and not names and not can_join:
        outcome.questions.append(
            which_sheet(kind, taken_sheets[0].noun, [sheet.name for sheet in taken_sheets])
        )
        return [table for table in tables if table.sheet is tables[0].sheet]

    other_sheets = [sheet for sheet in sheets if sheet not in taken_sheets]
    covers = [
        sheet for sheet in other_sheets if sheet in best_promise and best_promise[sheet].key_columns < 2
    ]
    for table in tables:  # a cover sheet may give the frequency for all
        table.take_frequency([row for sheet in covers for row in sheet.rows[:_COVER_ROWS]])
    outcome.account += sum((sheet.account for sheet in taken_sheets), Account())
    other_tables = [table for table in candidates if table not in tables]
    outcome.account += _left_out(tables, other_tables, other_sheets, kind)
    return tables


def which_sheet(kind: TableKind, noun: str, names: Sequence[str]) -> TableQuestion:
    """The question which of several worksheets or tracks to read."""
    text = f"Several {noun}s could hold the {kind.name}: {', '.join(names[:20])}"
    return TableQuestion(noun, text, (*names, ALL_WORKSHEETS) if kind is READINGS else tuple(names))


def _left_out(read: list[Table], tables: list[Table], sheets: list[Sheet], kind: TableKind) -> Account:
    """The account of the `tables` and `sheets` that are not read, and of numbers above those that are."""
    notices = [
        f"The table on line {table.header_line} holds no {kind.name}, and is left out." for table in tables
    ]
    for table in read:
        if (count := sum(map(is_data, table.blocks[0].above))) > 2:
            notices.append(f"{count} rows of numbers above line {table.header_line} are left out.")
    left_out = (Items.named(sheets[0].noun, [sheet.name for sheet in sheets]),) if sheets else ()
    return Account(left_out=left_out, notices=tuple(notices))


def _promise(table: Table, kind: TableKind, answers: Answers) -> _Promise:
    """Rates a table. A column that a flag names by its title counts as a key column."""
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
            listing = ", ".join(sheet.name for sheet in sheets)
            raise InputError(f"there is no {sheets[0].noun} “{name}” with anything in it; there is {listing}")
    return list(dict.fromkeys(chosen))


def _are_apart(tables: Sequence[Table]) -> bool:
    """Whether all tables differ in radial, source or positions, as a copy or a summary would not."""

    def marks(table: Table) -> dict[str, set[str]]:
        """The values that the headings or the columns of a table give for each mark."""
        values_of = {
            key: {str(getattr(block.facts, key)) for block in table.blocks} - {"None", "nan", ""}
            for key in MARKS
        }
        for title, cells in zip(table.titles, table.columns, strict=True):
            if (role := read_title(title).role) in (*MARKS, "latitude", "northing", "position"):
                values_of[role] = set(filter(None, cells))
        return values_of

    return all(
        any(values and other.get(key) and values.isdisjoint(other[key]) for key, values in one.items())
        for one, other in combinations(map(marks, tables), 2)
    )


def _name(tables: Sequence[Table]) -> None:
    """Names each table by as much of its file, its sheet and its line as tells it from the others."""
    for table in tables:
        in_file = [other for other in tables if other.sheet.file == table.sheet.file]
        in_sheet = [other for other in in_file if other.sheet is table.sheet]
        places = []
        if len(in_file) < len(tables):
            places.append(table.sheet.file)
        if len(in_sheet) < len(in_file):
            places.append(f"{table.sheet.noun} {table.sheet.name}")
        if len(in_sheet) > 1:
            places.append(f"the table on line {table.header_line}")
        table.name = ", ".join(places)
