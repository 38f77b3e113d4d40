"""The worksheets of xlsx, xls and ods workbooks as rows of cells."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from qsved_gui.files.tables import grid
from qsved_gui.files.tables.cells import UNSAVED_FORMULA
from qsved_gui.files.tables.grid import Row, RowCollector, Sheet
from qsved_gui.files.tables.ods import read_ods
from qsved_gui.files.tables.stored_values import formatted_cell, text_cell
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.jobs import Job, Progress

# The first bytes of an xls file, or of an xlsx file with a password.
OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE_END = re.compile(rb"</(?:\w+:)?(?:v|is)>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d{1,7})""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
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
_PASSWORD = "the workbook has a password; save it without one"


class _Merged(NamedTuple):
    """A rectangle of cells that are merged into one."""

    lines: range  # from 1
    columns: range  # from 0


class _InterruptibleBytes(io.BytesIO):
    """Bytes whose reading a worker can stop. openpyxl may take seconds, and calls only `read`."""

    def read(self, size: int | None = -1) -> bytes:
        checkpoint()
        return super().read(size)


def read_workbook(content: bytes, file: str) -> Job[list[Sheet]]:
    """Every worksheet that holds anything."""
    if content.startswith(OLD_OFFICE):
        sheets = yield from _read_xls(content, file)
    elif "content.xml" in (parts := _unpacked(content)):
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise InputError(_PASSWORD)
        with _failures_explained():
            sheets = read_ods(parts["content.xml"], file)
    else:
        sheets = yield from _read_xlsx(parts, file)
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError("the workbook is empty")
    return sheets


@contextmanager
def _failures_explained() -> Iterator[None]:
    """Turns whatever a library raises for a damaged workbook into an InputError."""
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
    """The XML files in the zip archive of a workbook, by their paths."""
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
    if any(b"<!ENTITY" in xml.replace(b"\0", b"") for xml in parts.values()):
        raise InputError(grid.HAS_ENTITIES)
    return parts


def _without_covered(rows: tuple[Row, ...], merged: Sequence[_Merged]) -> tuple[Row, ...]:
    """Empties the cells under merged ones, in which some programs keep old values that nobody sees."""
    lines, cleared = [row.line for row in rows], list(rows)
    for area in merged:
        checkpoint()
        for index in range(bisect_left(lines, area.lines.start), bisect_left(lines, area.lines.stop)):
            line, cells = cleared[index]
            # The top left cell holds the value that is shown.
            first = area.columns.start + 1 if line == area.lines.start else area.columns.start
            if any(cells[first : area.columns.stop]):
                kept = (
                    "" if first <= column < area.columns.stop else cell for column, cell in enumerate(cells)
                )
                cleared[index] = Row(line, tuple(kept))
    return tuple(row for row in cleared if any(row.cells))


def _read_xlsx(parts: dict[str, bytes], file: str) -> Job[list[Sheet]]:
    """Reads the parts with openpyxl, once they are within the limits and in a form that it understands."""
    row_count, repacked = 1, _InterruptibleBytes()
    with zipfile.ZipFile(repacked, "w") as archive:
        for path, xml in parts.items():
            yield Progress(0.0)
            rows = _ROW_END.split(xml, grid.MAX_LINES)
            if len(rows) > grid.MAX_ROWS and sum(map(bool, map(_VALUE_END.search, rows))) > grid.MAX_ROWS:
                raise InputError(grid.TOO_MANY_ROWS)
            row_count += len(rows)
            for strict, usual in _STRICT.items():
                xml = xml.replace(strict, usual)
            # openpyxl would give a formula with no saved result as an empty cell, so it gets a mark.
            if b"f>" in xml:
                xml = _UNSAVED.sub(rb'<\1c\2 t="str"><\1v>%s</\1v></\1c>' % UNSAVED_FORMULA.encode(), xml)
            archive.writestr(path, xml)
    with _failures_explained():
        import openpyxl

        book = openpyxl.load_workbook(repacked, read_only=True, data_only=True, keep_links=False)
    if len(book.worksheets) > grid.MAX_SHEETS:
        raise InputError(grid.TOO_MANY_SHEETS)
    collector, sheets, rows_read = RowCollector(), [], 0
    for worksheet in book.worksheets:
        worksheet.reset_dimensions()  # some programs state a wrong size
        records = enumerate(worksheet.iter_rows(), 1)
        while True:
            with _failures_explained():
                batch = [Row(line, tuple(map(_xlsx_cell, cells))) for line, cells in islice(records, 25)]
            if not batch:
                break
            for row in batch:
                collector.add(row)
            rows_read += len(batch)
            yield Progress(min(1.0, rows_read / row_count))
        # openpyxl tells of hidden rows and merged cells only if it holds the whole workbook in memory.
        xml = parts.get(worksheet._worksheet_path, b"")
        hidden = frozenset(map(int, _HIDDEN_ROW.findall(xml) if b"hidden" in xml else ()))
        is_hidden = worksheet.sheet_state != "visible"
        with _failures_explained():
            corners = [openpyxl.utils.range_boundaries(cells.decode()) for cells in _MERGED.findall(xml)]
        merged = [
            _Merged(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners
        ]
        cleared = _without_covered(collector.take(), merged)
        sheets.append(Sheet(file, cleared, name=worksheet.title, is_hidden=is_hidden, hidden_lines=hidden))
    return sheets


def _xlsx_cell(cell: Any) -> str:
    value = cell.value
    return (
        formatted_cell(value, cell.number_format or "") if type(value) in (int, float) else text_cell(value)
    )


def _read_xls(content: bytes, file: str) -> Job[list[Sheet]]:
    """Reads a workbook in Excel's old binary format, with xlrd."""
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
        raise InputError(grid.TOO_MANY_SHEETS)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return formatted_cell(cell.value, style.format_str if style else "")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return text_cell(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return text_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    collector, sheets = RowCollector(), []
    for number in range(book.nsheets):
        yield Progress(number / book.nsheets)
        with _failures_explained():
            worksheet = book.sheet_by_index(number)
            for row in range(worksheet.nrows):
                checkpoint()
                collector.add(Row(row + 1, tuple(map(text, worksheet.row(row)))))
            book.unload_sheet(number)
        hidden = frozenset(row + 1 for row, layout in worksheet.rowinfo_map.items() if layout.hidden)
        is_hidden = bool(worksheet.visibility)
        corners = worksheet.merged_cells
        merged = [
            _Merged(range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in corners
        ]
        cleared = _without_covered(collector.take(), merged)
        sheets.append(Sheet(file, cleared, name=worksheet.name, is_hidden=is_hidden, hidden_lines=hidden))
    return sheets
