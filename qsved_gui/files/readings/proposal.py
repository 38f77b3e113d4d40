"""What each column of a table is taken for, and the questions that are still open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qsved_gui.files.readings.answers import Layout, Question, Settled, column_label, layout_of
from qsved_gui.files.readings.tables import Block, Table, is_label
from qsved_gui.files.readings.titles import Facts, read_facts, read_title
from qsved_gui.physics.errors import InputError


@dataclass
class Column:
    title: str
    role: str = ""
    unit: str = ""
    # A key of QUANTITIES, where the title of a reading names one.
    quantity: str = ""
    # For cells such as 1,500; empty where there are none, or the question is open.
    decimal_mark: str = ""


class Series(NamedTuple):
    """One column of readings, and the columns that go with it."""

    reading: int
    places: Mapping[str, Sequence[int]]
    # The columns over which its name may stand.
    span: range


@dataclass(eq=False)
class Proposal:
    table: Table
    columns: list[Column]
    # The user's answers that it follows.
    settled: Settled
    series: list[Series] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    # Whether any of the answers is one that was remembered.
    is_recalled: bool = False

    @property
    def layout(self) -> Layout:
        return layout_of(self.table.titles)

    def having(self, *roles: str) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.role in roles]

    @property
    def has_positions(self) -> bool:
        ways = (("latitude", "longitude"), ("position",), ("easting", "northing"))
        return any(all(map(self.having, way)) for way in ways)

    def label(self, index: int) -> str:
        return column_label(self.columns[index].title, index)

    def ask(
        self, topic: Any, text: str, role: str, columns: Sequence[int], choices: Sequence[str] = ()
    ) -> None:
        self.questions.append(Question(topic, text, role, self.layout, tuple(columns), tuple(choices)))

    def name_of(self, series: Series, block: Block) -> str:
        """What stands above the columns of one series among several."""
        names = []
        for row in block.above[-2:]:
            filled = [index for index, cell in enumerate(row.cells) if cell]
            if len(filled) > 1 and not any(
                ":" in row.cells[index] for index in filled[:1] if len(series.span) == 1
            ):
                own = [index for index in filled if index in series.span]
                # A name that was merged over several columns stands in the first.
                left = [index for index in filled if index < series.span.start and is_label(row.cells[index])]
                names += [row.cells[index] for index in own or left[-1:]]
        return " ".join(names)

    def facts_of(self, series: Series, block: Block) -> Facts:
        """What the names of a column of readings say of it."""
        title = self.columns[series.reading].title
        if len(self.series) == 1 or self.table.is_ours:
            return read_facts(title)
        names = [self.name_of(series, block), title]
        if len(series.span) > 1:
            names[1:1] = [self.columns[index].title for index in series.places.get("distance", ())]
        facts: Facts = {}
        for name in names:
            facts |= read_facts(name, is_name=True)
        numbers = [word for name in names for word in read_title(name).words[-1:] if word.isdecimal()]
        if not facts and numbers and int(numbers[0]) <= 360:
            return {"radial": numbers[0]}
        if "radial" not in facts and read_title(title).words == ("e",):
            titles = [self.columns[other.reading].title for other in self.series]
            if any(read_title(other).words in (("n",), ("s",), ("w",)) for other in titles):
                return facts | {"radial": "E"}
        return facts


def find_column(titles: Sequence[str], key: int | str) -> int | None:
    if isinstance(key, int):
        return key if 0 <= key < len(titles) else None
    wanted = " ".join(key.split()).casefold()
    names = [title.casefold() for title in titles]
    found = [column for column, name in enumerate(names) if name == wanted]
    # Without the unit, which may have come from a row of its own.
    found = found or [column for column, name in enumerate(names) if name.split(" (")[0] == wanted]
    if not found and wanted.isdecimal() and len(wanted) < 9:
        return find_column(titles, int(wanted) - 1)
    if len(found) > 1:
        raise InputError(f"several columns are called “{key}”; give the column's number")
    return found[0] if found else None


def heads_blocks(cells: Sequence[str]) -> bool:
    """Whether each value stands once, at the top of the rows it is meant for, as in merged cells."""
    values = list(filter(None, cells))
    return bool(values and cells[0]) and len(set(values)) == len(values) <= len(cells) / 2


def filled_down(cells: Sequence[str]) -> list[str]:
    above = ""
    return [above := cell or above for cell in cells]
