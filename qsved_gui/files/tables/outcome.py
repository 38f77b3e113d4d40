"""The outcome of an import: the result and its account, or the questions that are left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeAlias, TypeVar

from qsved_gui.files.account import Account, Items
from qsved_gui.files.encodings import ENCODINGS
from qsved_gui.files.tables.accounts import account_of
from qsved_gui.files.tables.answers import Answers, TableQuestion
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import TableKind
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.inputs.readings import ColumnUse, Skipped
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job

T = TypeVar("T")

# Of the skipped rows of a profile or a list of stations, so many are told one by one.
_MOST_LINES = 10


@dataclass
class Outcome(Generic[T]):
    """How the sheets are understood. Answer the required questions and import again, until none is left."""

    kind: TableKind
    proposals: list[Proposal] = field(default_factory=list)
    questions: list[TableQuestion] = field(default_factory=list)
    # What the user could choose from.
    worksheet_names: list[str] = field(default_factory=list)
    track_names: list[str] = field(default_factory=list)
    # Whether a GPS track gives the positions for a log with times.
    joins_track: bool = False
    # None while a required question is open, or if there is a `problem`.
    imported: T | None = None
    # The size of the result, such as "18 readings".
    size: str = ""
    # Complete only once there is a result.
    account: Account = field(default_factory=Account)
    # Why the tables, understood in this way, give no result.
    problem: str = ""

    @property
    def required_questions(self) -> list[TableQuestion]:
        return [question for question in self.questions if question.required]

    @property
    def is_recalled(self) -> bool:
        """Whether any answer that was remembered from an earlier file is used."""
        return any(proposal.is_recalled for proposal in self.proposals)

    def tell(self, *notices: str) -> None:
        """Adds sentences to the account."""
        self.account += Account(notices=notices)

    def conclude(self, result: Callable[[], T]) -> "Outcome[T]":
        """Gathers the questions of all tables. If none must be answered, calls `result` for `imported`."""
        self._refuse_void_units()
        asked: dict[TableQuestion, TableQuestion] = {}
        for proposal in self.proposals:
            for question in proposal.questions:
                # Tables with the same titles ask the same; the first speaks for all.
                asked.setdefault(replace(question, text=""), _located(question, proposal.table.name))
        self.questions += asked.values()
        sheets = [proposal.table.sheet for proposal in self.proposals]
        guessed = [sheet.encoding for sheet in sheets if sheet.encoding_is_guess]
        if guessed:
            text = f"The file does not state its encoding, and is read as {ENCODINGS[guessed[0]]}"
            self.questions.append(TableQuestion("encoding", text, tuple(ENCODINGS), required=False))
        if not self.required_questions:
            try:
                self.imported = result()
            except InputError as error:
                self.problem = str(error)
        return self

    def _refuse_void_units(self) -> None:
        """Raises an InputError if a unit is given for a role that no column has and no question is about."""
        held = {column.role for proposal in self.proposals for column in proposal.columns}
        held |= {question.role for proposal in self.proposals for question in proposal.questions}
        for role in self.proposals[0].answers.units:
            if isinstance(role, str) and role not in held:
                raise InputError(f"a unit is given for the {role}, but no column holds that")

    def account_for_table(self, skipped: Sequence[Skipped]) -> None:
        """Completes the account with the columns, the `skipped` rows and the notices of the only table."""
        sheet = self.proposals[0].table.sheet
        if sheet.is_track:  # its columns are none of the user's
            self.account = Account(taken=(Items.named("track", [sheet.name]),)) + self.account
        uses = [] if sheet.is_track else self.column_uses()
        self.account += account_of(uses, skipped, self.notices(), _MOST_LINES)

    def notices(self) -> list[str]:
        """What the tables have to say of how they were read."""
        notices = [notice for proposal in self.proposals for notice in proposal.notices]
        if self.is_recalled:
            notices.append("Answers that were remembered for this layout are used.")
        return list(dict.fromkeys([*notices, *(f"{question.text}." for question in self.questions)]))

    def column_uses(self) -> list[ColumnUse]:
        """What became of each column that has a title or any content."""
        return [
            ColumnUse(
                proposal.table.name,
                str(column.title) or f"column {column.index + 1}",
                column.role,
                column.unit,
            )
            for proposal in self.proposals
            for column in proposal.columns
            if column.title or column.role or column.sample
        ]


# Reads sheets as one kind of table: `import_readings`, `import_terrain` or `import_stations`.
Importer: TypeAlias = Callable[[Sequence[Sheet], Answers], Job[Outcome[T]]]


def _located(question: TableQuestion, table_name: str) -> TableQuestion:
    """The question, with the name of its table in front where that matters."""
    if not table_name or question.topic == "origin":
        return question
    return replace(question, text=f"In {table_name}, {question.text[0].lower()}{question.text[1:]}")
