"""The cells of a file, before anything is known of their meaning, and how many of them are taken."""

from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from qsved_gui.inputs.readings import MAX_READINGS
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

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
HAS_ENTITIES = "the file declares XML entities, which are not expanded"

SPACES = " "
# Stands for a formula whose result the workbook does not hold.
UNSAVED_FORMULA = "=…"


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
    """A text file or one worksheet: its rows that are not empty, with their cells trimmed."""

    file: str
    # They may differ in length.
    rows: tuple[Row, ...] = field(repr=False)
    # Of a text file. SPACES stands for any run of blanks.
    delimiter: str = ""
    encoding: str = ""
    encoding_is_guess: bool = False
    # Of a workbook.
    worksheet: str = ""
    is_hidden: bool = False
    hidden_lines: frozenset[int] = frozenset()


class RowCollector:
    """Gathers rows, and stops the reading as soon as a limit is passed."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._cells = 0

    def add(self, line: int, cells: tuple[str, ...]) -> None:
        self._cells += len(cells)
        if self._cells > MAX_CELLS or (len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:])):
            raise InputError(TOO_MANY_CELLS)
        if line > MAX_LINES:
            raise InputError(TOO_MANY_LINES)
        if any(cells):
            self.rows.append(Row(line, cells[:MAX_COLUMNS]))
            if len(self.rows) > MAX_ROWS:
                raise InputError(TOO_MANY_ROWS)

    def take(self) -> tuple[Row, ...]:
        """The rows of one worksheet. The cells count on, so that many worksheets cannot pass their limit."""
        rows, self.rows = tuple(self.rows), []
        return rows


class XmlReader:
    """Streams XML to `start`, `text` and `end`, with names that have lost their prefixes."""

    def read(self, content: bytes | str) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = self._refuse_entity
        parser.StartElementHandler = lambda name, attributes: self.start(name.rpartition(":")[2], attributes)
        parser.EndElementHandler = lambda name: self.end(name.rpartition(":")[2])
        parser.CharacterDataHandler = self.text
        try:
            for start in range(0, len(content), 2**18):
                checkpoint()
                parser.Parse(content[start : start + 2**18])
            parser.Parse(content[:0], True)
        except expat.ExpatError as error:
            raise InputError(f"the file is damaged: its XML has a fault ({error})") from None

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(HAS_ENTITIES)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def text(self, text: str) -> None:
        raise NotImplementedError

    def end(self, name: str) -> None:
        raise NotImplementedError
