"""The cells of a file, before anything is known of their meaning, and how many of them are taken."""

from dataclasses import dataclass, field
from typing import NamedTuple

from qsved_gui.files.account import Account
from qsved_gui.files.tables.cells import proven_marks, typed_text
from qsved_gui.inputs.readings import MAX_READINGS
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property, checkpoint

MAX_BYTES = 50 * 2**20
# The header is looked for among this many rows that are not empty.
HEAD_ROWS = 200
MAX_ROWS = MAX_READINGS + HEAD_ROWS
# The next three count empty lines and cells too, since they take as long to read as full ones.
MAX_LINES = 2**20
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000
MAX_SHEETS = 100

TOO_LARGE = "the file is larger than the limit of 50 MB"
TOO_MANY_ROWS = f"there are more rows than the limit of {MAX_READINGS:,}"
TOO_MANY_LINES = f"there are more lines than the limit of {MAX_LINES:,}, empty ones included"
TOO_MANY_CELLS = f"there are more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells, which is the limit"
TOO_MANY_SHEETS = f"there are more worksheets than the limit of {MAX_SHEETS}"
HAS_ENTITIES = "the file declares XML entities, which are not expanded"

# The delimiter that stands for any run of blanks.
SPACES = " "


class Row(NamedTuple):
    """The cells of one row, with its line in the file or the worksheet, counted from 1."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """The cell in a column, counted from 0. It is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file, a worksheet or a track: its rows that are not empty, with their cells trimmed."""

    file: str
    # The rows may differ in length.
    rows: tuple[Row, ...] = field(repr=False)
    # Only a text file has a delimiter and an encoding.
    delimiter: str = ""
    encoding: str = ""
    encoding_is_guess: bool = False
    # The name of a worksheet or a track; empty where a file can hold only one sheet.
    name: str = ""
    is_track: bool = False
    is_hidden: bool = False
    hidden_lines: frozenset[int] = frozenset()
    # What in the file did not become cells.
    account: Account = field(default_factory=Account)

    @property
    def noun(self) -> str:
        return "track" if self.is_track else "worksheet"

    @cached_property
    def decimal_mark(self) -> str:
        """The mark that the first rows show, or an empty text."""
        marks = proven_marks(typed_text(cell for row in self.rows[:HEAD_ROWS] for cell in row.cells))
        return marks.pop() if len(marks) == 1 else ""


class RowCollector:
    """Gathers rows, and stops the reading as soon as a limit is passed."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._cell_count = 0

    def add(self, row: Row) -> None:
        """Keeps a row unless it is empty. Raises an InputError beyond a limit."""
        line, cells = row
        if line % 1000 == 0:
            checkpoint()
        self._cell_count += len(cells)
        if self._cell_count > MAX_CELLS or (len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:])):
            raise InputError(TOO_MANY_CELLS)
        if line > MAX_LINES:
            raise InputError(TOO_MANY_LINES)
        if any(cells):
            self.rows.append(row if len(cells) <= MAX_COLUMNS else Row(line, cells[:MAX_COLUMNS]))
            if len(self.rows) > MAX_ROWS:
                raise InputError(TOO_MANY_ROWS)

    def take(self) -> tuple[Row, ...]:
        """Hands over the rows so far, and starts a new sheet. The limit of cells is for all sheets."""
        rows, self.rows = tuple(self.rows), []
        return rows
