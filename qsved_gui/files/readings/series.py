"""A table may hold several columns of readings. Each, with the columns that go with it, is a series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qsved_gui.files.tables.facts import Facts, is_label, read_facts
from qsved_gui.files.tables.layout import Block
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.roles import PAIRED
from qsved_gui.files.tables.titles import read_title


class Series(NamedTuple):
    """One column of readings, and the columns that go with it."""

    reading: Column
    # Its other columns, by role.
    columns: Mapping[str, Sequence[Column]]
    # The indices of the columns over which its name may stand.
    span: range

    @property
    def has_own_columns(self) -> bool:
        """Whether it is one of several tables side by side."""
        return len(self.span) > 1


def series_of(proposal: Proposal) -> list[Series]:
    """The series that the present roles of the columns give."""
    last_reading = max((column.index for column in proposal.having("reading")), default=0)
    all_series = []
    for group in proposal.groups:
        columns = {}
        for role in set(proposal.kind.roles) - {"reading"}:
            with_role = proposal.having(role)
            # Columns before all groups serve them all, and so does a single one behind them.
            is_last = len(with_role) == 1 and with_role[0].index > last_reading
            is_shared = is_last and role not in ("excluded", "included", "notes")
            is_shared |= all(column.index < proposal.groups[0].start for column in with_role)
            if serving := [column for column in with_role if is_shared or column.index in group]:
                columns[role] = serving
        claimed = [column for column in proposal.claiming("reading") if column.index in group]
        readings = [column for column in claimed if column.role]
        paired_roles = [role for role in PAIRED if len(columns.get(role, ())) == len(claimed)]
        for reading in readings:
            paired = {role: [columns[role][claimed.index(reading)]] for role in paired_roles}
            is_alone = len(readings) == 1 and len(proposal.groups) > 1
            span = group if is_alone else range(reading.index, reading.index + 1)
            all_series.append(Series(reading, columns | paired, span))
    return all_series


def name_above(series: Series, block: Block) -> str:
    """The text above the titles of one series among several, such as the name of its radial."""
    names = []
    for row in block.above[-2:]:
        filled = [index for index, cell in enumerate(row.cells) if cell]
        if len(filled) > 1 and (series.has_own_columns or ":" not in row.filled[0]):
            above = [index for index in filled if index in series.span]
            # A name that was merged over several columns stands in the first.
            left = [index for index in filled if index < series.span.start and is_label(row.cells[index])]
            names += [row.cells[index] for index in above or left[-1:]]
    return " ".join(names)


def facts_of(proposal: Proposal, series: Series, block: Block) -> Facts:
    """What the title of a column of readings says of them, and among several the name above it too."""
    title, mark, readings = series.reading.title, proposal.table.decimal_mark, proposal.having("reading")
    if len(readings) == 1 or proposal.table.is_ours:
        return read_facts(title, mark)
    distances = series.columns.get("distance", ()) if series.has_own_columns else ()
    names = [name_above(series, block), *(column.title for column in distances), title]
    facts = Facts()
    for name in names:
        facts |= read_facts(name, mark, is_name=True)
    numbers = [word for name in names for word in read_title(name).words[-1:] if word.isdecimal()]
    if not facts and numbers and int(numbers[0]) <= 360:
        return Facts(radial=numbers[0])
    # E is east, and not the field, beside N, S or W.
    has_compass = any(column.meaning.words in (("n",), ("s",), ("w",)) for column in readings)
    is_east = facts.radial is None and series.reading.meaning.words == ("e",) and has_compass
    return facts | Facts(radial="E") if is_east else facts
