"""What each column means, what the user has said about that, and what is still open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Overrides:
    """The user's answers. They win over what the file suggests."""

    # A key of ROLES, or "" to ignore the column. A column is given by its index from 0, or as a user
    # names it: by its title, or by its number from 1 as text.
    roles: Mapping[int | str, str] = field(default_factory=dict)
    # By column index, or by role.
    units: Mapping[int | str, str] = field(default_factory=dict)
    decimal_mark: str | None = None
    # 0 says that there is no header.
    header_line: int | None = None
    # These two only settle their questions: the fit takes the frequency from the site, and
    # `import_readings` takes the origin as an argument.
    frequency: float | None = None
    origin: tuple[float, float] | None = None


@dataclass(frozen=True)
class Question:
    topic: Literal["role", "unit", "decimal_mark", "encoding", "worksheet", "origin", "frequency"]
    # One sentence without a full stop, naming neither a flag nor a widget.
    text: str
    role: str = ""
    column: int | None = None
    # Possible answers: column titles, units, marks, encodings or worksheets.
    choices: tuple[str, ...] = ()
    # An encoding is worth a look, but changes no number.
    required: bool = True


@dataclass(frozen=True)
class Column:
    title: str
    role: str = ""
    unit: str = ""
    # A key of QUANTITIES, where the title of a reading names one.
    quantity: str = ""
    # For cells such as 1,500; empty where there are none, or the question is open.
    decimal_mark: str = ""


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[Column, ...]
    # 0 where there is no header.
    header_line: int
    # The place of the first row of data in `Sheet.rows`.
    start: int
    questions: tuple[Question, ...] = ()
    # How the file was understood, where the user should know.
    notices: tuple[str, ...] = ()

    @property
    def required_questions(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.required)

    def having(self, role: str) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.role == role]


def is_own_table(columns: Sequence[Column]) -> bool:
    """Whether QSVED wrote the table: a station sheet, or the export of a fit."""
    return {"distance_m", "convention"} <= {column.title.lower() for column in columns}


def column_label(title: str, index: int) -> str:
    """How messages name a column."""
    return f"column “{title[:60]}”" if title else f"column {index + 1}"
