"""The worksheets of xlsx, xls and ods workbooks as rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qsved_gui.files.readings import grid
from qsved_gui.files.readings.grid import UNSAVED_FORMULA, RowCollector, Sheet, StoredNumber, XmlReader
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.jobs import Job, Progress

ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE_END = re.compile(rb"</(?:\w+:)?(?:v|is)>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d{1,7})""")
# A formula whose cell ends without a result. That of a text may be empty.
_UNSAVED = re.compile(
    rb"""<((?:\w+:)?)c\b(?![^<>]*\st=["']str)[^<>]*?(\sr=["']\w+["'])[^<>]*>\s*<\1f\b[^<>]*(?:/>|>[^<]*</\1f>)\s*"""
    rb"(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
# Strict OOXML differs from the usual kind in the names of its namespaces.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_TOO_MANY_SHEETS = f"there are more worksheets than the limit of {grid.MAX_SHEETS}"
_PASSWORD = "the workbook has a password; save it without one"


class _InterruptibleBytes(io.BytesIO):
    """openpyxl can take seconds to open a workbook, and all that it calls meanwhile is `read`."""

    def read(self, size: int | None = -1) -> bytes:
        checkpoint()
        return super().read(size)


def read_workbook(content: bytes, name: str) -> Job[list[Sheet]]:
    """Every worksheet that holds anything."""
    if content.startswith(OLD_OFFICE):
        sheets = yield from _read_xls(content, name)
    elif "content.xml" in (parts := _unpacked(content)):
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise InputError(_PASSWORD)
        reader = _OdsReader(name)
        reader.read(parts["content.xml"])
        sheets = reader.sheets
    else:
        sheets = yield from _read_xlsx(parts, name)
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError("the workbook is empty")
    return sheets


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser, openpyxl and xlrd each raise many kinds
        if "encrypted" in str(error):
            raise InputError(_PASSWORD) from None
        raise InputError(
            "the file is damaged or is no xlsx, xls or ods workbook; save it as xlsx or CSV"
        ) from None


def _unpacked(content: bytes) -> dict[str, bytes]:
    """The XML parts of a workbook."""
    with _failures_explained():
        archive = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never unpacks more than the stated size.
        if sum(member.file_size for member in archive.infolist()) > grid.MAX_BYTES:
            raise InputError(f"unpacked, {grid.TOO_LARGE}")
        parts = {}
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                with archive.open(member) as stream:
                    parts[member.filename] = stream.read(member.file_size)
    # Without its zeros, UTF-16 reads as ASCII.
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError(grid.HAS_ENTITIES)
    return parts


def _number(value: float, number_format: str) -> StoredNumber:
    # A cell that shows 5 % holds 0.05. A % that is quoted, escaped, a spacer or a fill scales nothing.
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format):
        return StoredNumber(f"{value * 100:.15g} %")
    return StoredNumber(repr(value).removesuffix(".0"))


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        value += datetime.timedelta(milliseconds=500)
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00").removesuffix(":00")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds").removesuffix(":00")
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")


def _read_xlsx(parts: dict[str, bytes], name: str) -> Job[list[Sheet]]:
    row_count, repacked = 1, _InterruptibleBytes()
    with zipfile.ZipFile(repacked, "w") as archive:
        for path, part in parts.items():
            yield Progress(0.0)
            rows = _ROW_END.split(part, grid.MAX_LINES)
            if len(rows) > grid.MAX_ROWS and sum(map(bool, map(_VALUE_END.search, rows))) > grid.MAX_ROWS:
                raise InputError(grid.TOO_MANY_ROWS)
            row_count += len(rows)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            if b"f>" in part:
                part = _UNSAVED.sub(rb'<\1c\2 t="str"><\1v>%s</\1v></\1c>' % UNSAVED_FORMULA.encode(), part)
            archive.writestr(path, part)
    with _failures_explained():
        import openpyxl

        book = openpyxl.load_workbook(repacked, read_only=True, data_only=True, keep_links=False)
    if len(book.worksheets) > grid.MAX_SHEETS:
        raise InputError(_TOO_MANY_SHEETS)
    collector, sheets, done = RowCollector(), [], 0
    for worksheet in book.worksheets:
        worksheet.reset_dimensions()  # some programs state a wrong size
        records = enumerate(worksheet.iter_rows(), 1)
        while True:
            with _failures_explained():
                batch = [(line, tuple(map(_xlsx_cell, cells))) for line, cells in islice(records, 25)]
            if not batch:
                break
            for line, cells in batch:
                collector.add(line, cells)
            yield Progress(min(1.0, (done := done + len(batch)) / row_count))
        # openpyxl tells of hidden rows only if it holds the whole workbook in memory.
        part = parts.get(worksheet._worksheet_path, b"")
        hidden = frozenset(map(int, _HIDDEN_ROW.findall(part) if b"hidden" in part else ()))
        is_hidden = worksheet.sheet_state != "visible"
        sheets.append(
            Sheet(name, collector.take(), worksheet=worksheet.title, is_hidden=is_hidden, hidden_lines=hidden)
        )
    return sheets


def _xlsx_cell(cell: Any) -> str:
    value = cell.value
    return _number(value, cell.number_format or "") if type(value) in (int, float) else _text(value)


def _read_xls(content: bytes, name: str) -> Job[list[Sheet]]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(_PASSWORD)
    with _failures_explained():
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    if book.nsheets > grid.MAX_SHEETS:
        raise InputError(_TOO_MANY_SHEETS)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _number(cell.value, style.format_str if style else "")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    collector, sheets = RowCollector(), []
    for number in range(book.nsheets):
        yield Progress(number / book.nsheets)
        with _failures_explained():
            worksheet = book.sheet_by_index(number)
            for row in range(worksheet.nrows):
                checkpoint()
                collector.add(row + 1, tuple(map(text, worksheet.row(row))))
            book.unload_sheet(number)
        hidden = frozenset(row + 1 for row, about in worksheet.rowinfo_map.items() if about.hidden)
        is_hidden = bool(worksheet.visibility)
        sheets.append(
            Sheet(name, collector.take(), worksheet=worksheet.name, is_hidden=is_hidden, hidden_lines=hidden)
        )
    return sheets


class _OdsReader(XmlReader):
    """OpenDocument repeats rows and cells by a count, so the limits are applied before any is spelled out."""

    def __init__(self, name: str) -> None:
        self.sheets: list[Sheet] = []
        self._name, self._collector = name, RowCollector()
        self._open: dict[str, dict[str, str]] = {}
        self._hidden_styles: set[str] = set()
        self._hidden: set[int] = set()
        self._cells: list[str] = []
        self._text: list[str] = []
        self._line = self._blanks = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open[name] = about = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name == "table":
            self._line, self._hidden = 0, set()
        elif name in ("table-cell", "covered-table-cell"):
            self._text = []
        elif name in ("p", "s", "tab", "line-break"):
            self.text(" ")
        elif name == "table-properties" and about.get("display") == "false":
            self._hidden_styles.add(self._open.get("style", {}).get("name", ""))

    def text(self, text: str) -> None:
        if "p" in self._open and "annotation" not in self._open:
            self._text.append(text)

    def end(self, name: str) -> None:
        about = self._open.pop(name, {})
        if name in ("table-cell", "covered-table-cell"):
            cell, count = self._cell(about), _count(about, "number-columns-repeated")
            if not cell:
                self._blanks += count
            elif len(self._cells) + self._blanks + count > grid.MAX_COLUMNS:
                raise InputError(grid.TOO_MANY_CELLS)
            else:
                self._cells += [""] * self._blanks + [cell] * count
                self._blanks = 0
        elif name == "table-row":
            lines = range(self._line + 1, self._line + 1 + _count(about, "number-rows-repeated"))
            for line in lines if self._cells else ():
                self._collector.add(line, tuple(self._cells))
                if about.get("visibility", "visible") != "visible":
                    self._hidden.add(line)
            self._line, self._cells, self._blanks = lines.stop - 1, [], 0
        elif name == "table":
            if len(self.sheets) == grid.MAX_SHEETS:
                raise InputError(_TOO_MANY_SHEETS)
            self.sheets.append(
                Sheet(
                    self._name,
                    self._collector.take(),
                    worksheet=about.get("name") or f"Sheet{len(self.sheets) + 1}",
                    is_hidden=about.get("style-name") in self._hidden_styles,
                    hidden_lines=frozenset(self._hidden),
                )
            )

    def _cell(self, about: dict[str, str]) -> str:
        kind, shown = about.get("value-type"), _text("".join(self._text))
        with _failures_explained():
            if kind in ("float", "percentage", "currency") and "value" in about:
                return _number(float(about["value"]), "%" * (kind == "percentage"))
            if kind == "date":
                return _text(datetime.datetime.fromisoformat(about["date-value"]))
        if kind == "time" and (
            time := re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[.\d]*S", about.get("time-value", ""))
        ):
            return ":".join(part.zfill(2) for part in time.groups()).removesuffix(":00")
        if kind == "boolean":
            return about.get("boolean-value", shown)
        return shown or (UNSAVED_FORMULA if "formula" in about and not kind and not self._text else "")


def _count(about: dict[str, str], key: str) -> int:
    text = about.get(key, "1")
    return int(text) if text.isdecimal() and len(text) < 10 else 1
