"""The cells of a file, before anything is known of their meaning."""

from dataclasses import dataclass, field
from typing import NamedTuple

from qsved_gui.files.readings import limits
from qsved_gui.physics.errors import InputError

SPACES = " "


class StoredNumber(str):
    """A workbook's number, in Python's notation. Its point is never a thousands mark."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that are not empty, with their cells trimmed. Rows may differ in length."""

    name: str
    rows: tuple[Row, ...] = field(repr=False)
    # Of a text file. SPACES stands for any run of blanks.
    delimiter: str = ""
    encoding: str = ""
    encoding_is_guess: bool = False
    # Of a workbook: the one that was read, and all that hold anything.
    worksheet: str = ""
    worksheets: tuple[str, ...] = ()
    worksheet_is_guess: bool = False


class RowCollector:
    """Gathers rows, and stops the reading as soon as a limit is passed."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._cells = 0

    def add(self, line: int, cells: tuple[str, ...]) -> None:
        self._cells += len(cells)
        if self._cells > limits.MAX_CELLS or any(cells[limits.MAX_COLUMNS :]):
            raise InputError(limits.TOO_MANY_CELLS)
        if line > limits.MAX_LINES:
            raise InputError(limits.TOO_MANY_LINES)
        if any(cells):
            self.rows.append(Row(line, cells[: limits.MAX_COLUMNS]))
            if len(self.rows) > limits.MAX_ROWS:
                raise InputError(limits.TOO_MANY_ROWS)
