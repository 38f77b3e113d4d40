"""Rows of cells from an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qsved_gui.files.readings import limits
from qsved_gui.files.readings.grid import Row, RowCollector, Sheet, StoredNumber
from qsved_gui.files.readings.header import find_header, is_data, key_columns
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.jobs import Job, Progress

_MOST_WORKSHEETS = 100
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE_END = re.compile(rb"</(?:\w+:)?(?:v|is)>")


class _InterruptibleBytes(io.BytesIO):
    """openpyxl can take seconds to open a workbook, and all that it calls meanwhile is `read`."""

    def read(self, size: int | None = -1) -> bytes:
        checkpoint()
        return super().read(size)


def read_workbook(content: bytes, name: str, wanted: str | None) -> Job[Sheet]:
    """Reads worksheet `wanted`, or else the one that looks most like a table of readings."""
    row_count = _check_size(content)
    yield Progress(0.0)
    with _failures_explained():
        import openpyxl

        book = openpyxl.load_workbook(
            _InterruptibleBytes(content), read_only=True, data_only=True, keep_links=False
        )
    try:
        promise = {}
        for worksheet in book.worksheets[:_MOST_WORKSHEETS]:
            if worksheet.sheet_state == "visible" or worksheet.title == wanted:
                head = yield from _rows(worksheet, limits.HEAD_ROWS, row_count)
                if head:
                    promise[worksheet.title] = _promise(head)
        title = _choose(promise, wanted)
        rows = yield from _rows(book[title], None, row_count)
    finally:
        book.close()
    is_guess = wanted is None and list(promise.values()).count(promise[title]) > 1
    return Sheet(name, rows, worksheet=title, worksheets=tuple(promise), worksheet_is_guess=is_guess)


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            yield
    except Exception:  # zipfile, the XML parser and openpyxl each raise many kinds for a damaged file
        raise InputError("the file is damaged or is not an xlsx workbook; save it as xlsx or CSV") from None


def _check_size(content: bytes) -> int:
    """Refuses a workbook past the limits without parsing it. Returns the rows of its longest worksheet."""
    with _failures_explained():
        archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never unpacks more than the stated size.
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_BYTES:
        raise InputError(f"unpacked, {limits.TOO_LARGE}")
    longest = 1
    for member in archive.infolist():
        if member.filename.endswith(".xml"):
            with _failures_explained(), archive.open(member) as stream:
                rows = _ROW_END.split(stream.read(member.file_size), limits.MAX_LINES)
            if len(rows) > limits.MAX_ROWS and sum(map(bool, map(_VALUE_END.search, rows))) > limits.MAX_ROWS:
                raise InputError(limits.TOO_MANY_ROWS)
            longest = max(longest, len(rows))
    return longest


def _promise(head: tuple[Row, ...]) -> tuple[bool, int]:
    has_data = any(map(is_data, head))
    return has_data, len(key_columns(find_header(head).titles))


def _choose(promise: dict[str, tuple[bool, int]], wanted: str | None) -> str:
    if not promise:
        raise InputError("the workbook is empty")
    if wanted is None:
        return max(promise, key=promise.__getitem__)
    for title in (wanted, *promise):
        if title in promise and title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"there is no worksheet “{wanted}” with anything in it; there is {', '.join(promise)}")


def _rows(worksheet: Any, most: int | None, expected: int) -> Job[tuple[Row, ...]]:
    worksheet.reset_dimensions()  # some programs state a wrong size
    records = enumerate(worksheet.iter_rows(), 1)
    collector = RowCollector()
    while most is None or len(collector.rows) < most:
        with _failures_explained():
            batch = [(line, tuple(map(_text, cells))) for line, cells in islice(records, 25)]
        if not batch:
            break
        for line, cells in batch:
            collector.add(line, cells)
        yield Progress(0.0 if most else min(1.0, batch[-1][0] / expected))
    return tuple(collector.rows)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        # A cell that shows 5 % holds 0.05. A % that is quoted, escaped, a spacer or a fill scales nothing.
        is_percent = "%" in re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", cell.number_format or "")
        return StoredNumber(f"{value * 100:.15g} %" if is_percent else repr(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00").removesuffix(":00")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds").removesuffix(":00")
    return str(value).strip().strip("\ufeff\u200b")
