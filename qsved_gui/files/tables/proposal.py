"""What each column of a table is taken for, and the questions that are still open."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qsved_gui.files.account import quoted
from qsved_gui.files.tables.answers import Answers, Layout, Settled, TableQuestion, layout_of
from qsved_gui.files.tables.cells import UNSAVED_FORMULA, is_blank, rough_numbers, starts_as_number
from qsved_gui.files.tables.grid import HEAD_ROWS
from qsved_gui.files.tables.kinds import REPEATABLE, ROLES, TableKind
from qsved_gui.files.tables.layout import Table
from qsved_gui.files.tables.titles import Title, read_title
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property

# A column with more different values than this is a measurement, not a label of groups.
MOST_GROUPS = 12


@dataclass(eq=False)
class Column:
    """One column of a table, and what it is taken for."""

    index: int
    title: str
    cells: Sequence[str] = field(repr=False)
    # The role that its title and cells suggest, or a reason to leave it out. Several may claim one role.
    claim: str = ""
    # Whether the user has said what it holds. The claim is then that role, unless it is to be left out.
    is_chosen: bool = False
    # Empty if it is left out.
    role: str = ""
    unit: str = ""
    # For cells such as 1,500; empty where there are none, or the question is open.
    decimal_mark: str = ""

    @property
    def meaning(self) -> Title:
        return read_title(self.title)

    @property
    def label(self) -> str:
        """The name of the column in messages."""
        return f"column {quoted(self.title)}" if self.title else f"column {self.index + 1}"

    @cached_property
    def sample(self) -> list[str]:
        """Its first cells that hold anything."""
        first = [cell for cell in self.cells[:HEAD_ROWS] if not is_blank(cell)]
        return first or list(filter(None, self.cells))[:HEAD_ROWS]

    @property
    def is_numeric(self) -> bool:
        """Whether any of its first cells starts as a number, or is a formula with no saved result."""
        return UNSAVED_FORMULA in self.sample or any(map(starts_as_number, self.sample))

    @property
    def rough_numbers(self) -> Real:
        """Its first rows as numbers, to compare it with other columns."""
        return rough_numbers(self.cells[:HEAD_ROWS])

    @property
    def heads_blocks(self) -> bool:
        """Whether each value stands once, at the top of the rows it is meant for, as in merged cells."""
        values = list(filter(None, self.cells))
        return bool(values and self.cells[0]) and len(set(values)) == len(values) <= len(self.cells) / 2

    def filled_down(self) -> list[str]:
        """The cells, each empty one with the value above it."""
        above = ""
        return [above := cell or above for cell in self.cells]


class Proposal:
    """A table with a role and a unit for each column. It starts with only the user's answers."""

    def __init__(self, table: Table, kind: TableKind, answers: Answers) -> None:
        self.table, self.kind, self.answers = table, kind, answers
        self.layout: Layout = layout_of(table.titles)
        self.columns = [
            Column(index, title, table.columns[index]) for index, title in enumerate(table.titles)
        ]
        # The runs of columns that each hold a table of their own, as radials side by side do.
        self.groups = [range(len(self.columns))]
        self.questions: list[TableQuestion] = []
        self.notices = list(table.notices)
        # The roles that flags give, by column. No other column then gets such a role.
        self.flagged = _flagged(table.titles, kind, answers)
        # What was said of these titles, in the preview or for an earlier file.
        self.said = answers.for_layout(self.layout)
        if not any(self.said):  # release 1.1 made no columns of the gains in headings
            self.said = answers.for_layout(layout_of(table.header_titles))
        flagged_roles = set(self.flagged.values()) - {""}
        said_roles = {
            index: role
            for index, role in self.said.roles.items()
            if index not in self.flagged and role not in flagged_roles
        }
        # Every role that the user has given, by column.
        self.chosen = said_roles | self.flagged
        for index, role in self.chosen.items():
            self.columns[index].claim, self.columns[index].is_chosen = role, True
        # All answers that it follows, in the form in which they are remembered.
        self.settled = Settled(self.chosen, {}, answers.decimal_mark or self.said.decimal_mark)
        # Whether it follows any answer that was remembered.
        self.is_recalled = self.recalls and bool(said_roles)

    @property
    def can_remember(self) -> bool:
        """Whether its titles are the user's, and so say something of the next file that has them."""
        return any(self.layout) and not self.table.sheet.is_track

    @property
    def recalls(self) -> bool:
        """Whether `said` comes from an earlier file."""
        return self.layout not in self.answers.layouts

    def having(self, *roles: str) -> list[Column]:
        """The columns that have been given one of `roles`."""
        return [column for column in self.columns if column.role in roles]

    def claiming(self, *roles: str) -> list[Column]:
        """The columns that claim one of `roles`, whether or not they get it."""
        return [column for column in self.columns if column.claim in roles]

    @property
    def has_positions(self) -> bool:
        ways = (("latitude", "longitude"), ("position",), ("easting", "northing"))
        return any(all(map(self.having, way)) for way in ways)

    def leave_out(self, columns: Iterable[Column]) -> None:
        """Takes the roles of `columns` away, unless the user chose them."""
        for column in columns:
            if not column.is_chosen:
                column.role = column.unit = ""

    def ask(
        self,
        topic: str,
        text: str,
        role: str = "",
        columns: Iterable[Column] = (),
        choices: Iterable[str] = (),
    ) -> None:
        """Adds a question that must be answered. `TableQuestion` lists the topics."""
        indices = tuple(column.index for column in columns)
        layout = self.layout if role or indices else ()
        self.questions.append(
            TableQuestion(topic, text, tuple(choices), role=role, columns=indices, layout=layout)
        )

    def ask_which(self, role: str, rivals: Sequence[Column]) -> None:
        """Asks which of the `rivals` holds `role`."""
        names = " or ".join(column.label for column in rivals[:6])
        self.ask("role", f"The {ROLES[role].lower()} could be in {names}", role, rivals)

    def ask_origin(self, reason: str) -> None:
        self.questions.append(TableQuestion("origin", f"{reason}, so the transmitter's position is needed"))

    def asks_for(self, *roles: str) -> bool:
        """Whether it is asked already which column holds one of `roles`."""
        return any(question.topic == "role" and question.role in roles for question in self.questions)

    def require(self, role: str, advice: str = "") -> None:
        """Asks for the column of `role`, if there is none."""
        if not (self.having(role) or self.asks_for(role)):
            self.ask("role", f"It is not clear which column holds the {ROLES[role].lower()}{advice}", role)


def _flagged(titles: Sequence[str], kind: TableKind, answers: Answers) -> dict[int, str]:
    """The roles that flags give, by the index of the column. Raises an InputError if they clash."""
    given = [(find_column(titles, key), role) for key, role in answers.roles.items()]
    flagged = {column: role for column, role in given if column is not None}
    if len(flagged) < sum(column is not None for column, _ in given):
        raise InputError("one column is given two roles")
    for role in filter(None, flagged.values()):
        if role not in kind.roles:
            raise InputError(f"“{role}” is not a role; use one of {', '.join(kind.roles)}")
        if role not in REPEATABLE and list(flagged.values()).count(role) > 1:
            raise InputError(f"only one column can hold the {role}")
    return flagged


def find_column(titles: Sequence[str], key: int | str) -> int | None:
    """The index of the column that `key` names: an index, a title, or a number from 1 as text."""
    if isinstance(key, int):
        return key if 0 <= key < len(titles) else None
    wanted = " ".join(key.split()).casefold()
    names = [title.casefold() for title in titles]
    matches = [column for column, name in enumerate(names) if name == wanted]
    # Without the unit, which may have come from a row of its own.
    matches = matches or [column for column, name in enumerate(names) if name.split(" (")[0] == wanted]
    if not matches and wanted.isdecimal() and len(wanted) < 9:
        return find_column(titles, int(wanted) - 1)
    if len(matches) > 1:
        raise InputError(f"several columns are called “{key}”; give the column's number")
    return matches[0] if matches else None
