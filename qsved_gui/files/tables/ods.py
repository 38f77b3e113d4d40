"""Reads the worksheets of an OpenDocument workbook."""

import datetime
import re
from itertools import repeat

from qsved_gui.files.tables import grid
from qsved_gui.files.tables.cells import UNSAVED_FORMULA
from qsved_gui.files.tables.grid import Row, RowCollector, Sheet
from qsved_gui.files.tables.stored_values import formatted_cell, number_cell, text_cell
from qsved_gui.files.xml_reader import XmlReader
from qsved_gui.physics.errors import InputError


def read_ods(content: bytes, file: str) -> list[Sheet]:
    """The worksheets in `content`, which is the workbook's content.xml."""
    # A style that shows numbers in thousands would give them the wrong unit.
    reader = _OdsReader(file, takes_shown_units=b"display-factor" not in content)
    reader.read(content)
    return reader.sheets


class _OdsReader(XmlReader):
    """Builds sheets from a stream of XML elements.

    OpenDocument repeats rows and cells by a count, so the limits are applied before any is spelled out.
    """

    def __init__(self, file: str, *, takes_shown_units: bool) -> None:
        self.sheets: list[Sheet] = []
        self._file, self._takes_shown_units, self._collector = file, takes_shown_units, RowCollector()
        # The attributes of each element that has started and not yet ended.
        self._open: dict[str, dict[str, str]] = {}
        self._hidden_styles: set[str] = set()
        self._hidden_lines: set[int] = set()
        self._cells: list[str] = []
        self._text: list[str] = []
        # The last line that has ended.
        self._line = 0
        # The empty cells since the last full one. They are spelled out only if another full one follows.
        self._blanks = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open[name] = stated = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name == "table":
            self._line, self._hidden_lines = 0, set()
        elif name in ("table-cell", "covered-table-cell"):
            self._text = []
        elif name in ("p", "s", "tab", "line-break"):
            self.text(" ")
        elif name == "table-properties" and stated.get("display") == "false":
            self._hidden_styles.add(self._open.get("style", {}).get("name", ""))

    def text(self, text: str) -> None:
        if "p" in self._open and "annotation" not in self._open:
            self._text.append(text)

    def end(self, name: str) -> None:
        stated = self._open.pop(name, {})
        if name in ("table-cell", "covered-table-cell"):
            # A merged cell covers others, whose old values nobody sees.
            cell = self._cell(stated) if name == "table-cell" else ""
            count = _count(stated, "number-columns-repeated")
            if not cell:
                self._blanks += count
            elif len(self._cells) + self._blanks + count > grid.MAX_COLUMNS:
                raise InputError(grid.TOO_MANY_CELLS)
            else:
                self._cells += [*repeat("", self._blanks), *repeat(cell, count)]
                self._blanks = 0
        elif name == "table-row":
            lines = range(self._line + 1, self._line + 1 + _count(stated, "number-rows-repeated"))
            if self._cells:
                for line in lines:
                    self._collector.add(Row(line, tuple(self._cells)))
                    if stated.get("visibility", "visible") != "visible":
                        self._hidden_lines.add(line)
            self._line, self._cells, self._blanks = lines.stop - 1, [], 0
        elif name == "table":
            if len(self.sheets) == grid.MAX_SHEETS:
                raise InputError(grid.TOO_MANY_SHEETS)
            self.sheets.append(
                Sheet(
                    self._file,
                    self._collector.take(),
                    name=stated.get("name") or f"Sheet{len(self.sheets) + 1}",
                    is_hidden=stated.get("style-name") in self._hidden_styles,
                    hidden_lines=frozenset(self._hidden_lines),
                )
            )

    def _cell(self, stated: dict[str, str]) -> str:
        """The text of the cell that has just ended, whose attributes are `stated`."""
        kind, shown = stated.get("value-type"), text_cell("".join(self._text))
        if kind == "percentage" and "value" in stated:
            return formatted_cell(float(stated["value"]), "0%")
        if kind in ("float", "currency") and "value" in stated:
            shown_unit = re.sub(r".*\d[.,]?", "", shown[:80]).strip() if self._takes_shown_units else ""
            return number_cell(float(stated["value"]), shown_unit)
        if kind == "date":
            return text_cell(datetime.datetime.fromisoformat(stated["date-value"]))
        time = re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[.\d]*S", stated.get("time-value", ""))
        if kind == "time" and time:
            return ":".join(digits.zfill(2) for digits in time.groups()).removesuffix(":00")
        if kind == "boolean":
            return stated.get("boolean-value", shown)
        return shown or (UNSAVED_FORMULA if "formula" in stated and not kind and not self._text else "")


def _count(stated: dict[str, str], key: str) -> int:
    """How often an element with the attributes `stated` is repeated."""
    text = stated.get(key, "1")
    return int(text) if text.isdecimal() and len(text) < 10 else 1
