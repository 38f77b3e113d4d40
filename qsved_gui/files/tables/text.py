"""Splits text into rows of cells, and finds the delimiter that parts them."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from qsved_gui.files.tables import grid
from qsved_gui.files.tables.blanks import split_at_blanks
from qsved_gui.files.tables.cells import is_number, starts_as_number
from qsved_gui.files.tables.grid import SPACES, Row, RowCollector
from qsved_gui.files.tables.header import find_header, is_data, key_columns
from qsved_gui.files.tables.kinds import TableKind
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress

# Of delimiters that fit equally well, the first wins.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_LONGEST_LINE = 100_000
# Line breaks in quoted cells may spread a row over so many lines.
_MOST_LINES_OF_ROW = 20
_SAMPLE_CHARACTERS = 200_000
# Byte order marks, spaces of no width, marks of direction, and the end-of-file mark of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
# Many of these show that a file is not text.
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def split_text(text: str, kind: TableKind) -> Job[tuple[tuple[Row, ...], str]]:
    """The rows of `text` and its delimiter."""
    lines = _lines(text)
    yield Progress(0.0)
    # Excel's first line "sep=;" declares the delimiter.
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        lines[0] = ""
        delimiter = declared[1] if declared[1] in _DELIMITERS else _choose_delimiter(lines, kind)
    else:
        delimiter = _choose_delimiter(lines, kind)
    if delimiter != SPACES and text.count(delimiter) > grid.MAX_CELLS:
        raise InputError(grid.TOO_MANY_CELLS)
    collector = RowCollector()
    for count, row in enumerate(_rows(lines, delimiter, kind)):
        collector.add(row)
        if count % 250 == 0:
            yield Progress(row.line / len(lines))
    return tuple(collector.rows), delimiter


def _lines(text: str) -> list[str]:
    """Splits text at any kind of line end. Refuses what is not text, or is beyond the limits."""
    sample = text[:_SAMPLE_CHARACTERS].rstrip("\0")
    if len(_CONTROL.findall(sample)) > 1 + len(sample) / 100:
        raise InputError("this is not a CSV, TSV, text or GPX file, nor a workbook")
    if max(text.count("\n"), text.count("\r")) > grid.MAX_LINES:
        raise InputError(grid.TOO_MANY_LINES)
    text = text.rstrip("\0\x1a")
    if not text.isascii():
        text = _INVISIBLE.sub("", text).encode(errors="replace").decode()
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
    return lines


def _rows(lines: Sequence[str], delimiter: str, kind: TableKind) -> Iterator[Row]:
    return split_at_blanks(lines, kind) if delimiter == SPACES else _delimited_rows(lines, delimiter)


def _delimited_rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    index = 0
    while index < len(lines):
        line, line_count = lines[index], 1
        if '"' not in line:
            cells = line.split(delimiter)
        else:
            cells, line_count = _quoted_cells(lines[index : index + _MOST_LINES_OF_ROW], delimiter)
            # A spreadsheet that expected another delimiter saves each line as one quoted cell.
            if line_count == 1 and not any(cells[1:]) and cells[0].count(delimiter) > 1 and line[0] == '"':
                cells, _ = _quoted_cells(cells[:1], delimiter)
        yield Row(index + 1, tuple(map(str.strip, cells)))
        index += line_count


def _quoted_cells(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The first record of `lines`, and how many of them it takes."""
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
        # A quote that is never closed must not swallow the rows below it.
        if not any(is_data(Row(0, tuple(line.split(delimiter)[:2]))) for line in lines[1 : reader.line_num]):
            return cells, reader.line_num
    except csv.Error:
        pass
    return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1


class _Fit(NamedTuple):
    """How well a delimiter suits a text. The first field weighs most."""

    has_numbers_under_keys: bool
    key_columns: int
    # Grows with the rows of data, and with the share of their cells that are numbers.
    cleanness: float


def _choose_delimiter(lines: Sequence[str], kind: TableKind) -> str:
    """Tries the delimiters on the first lines, and returns the one that fits best."""
    sample, size = [], 0
    for line in islice(filter(lambda line: line.strip(" \t,;"), lines), grid.HEAD_ROWS):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS:
            break
    best, best_fit = ",", _Fit(False, 0, 0.0)
    for delimiter in (mark for mark in _DELIMITERS if any(mark in line for line in sample)):
        if delimiter == SPACES and _is_regular(sample, best, kind):
            # The spaces may be inside the titles, but commas may as well be inside the numbers.
            has_spaced_data = any(is_data(Row(0, tuple(line.split()))) for line in sample[-3:])
            if best != "," or not has_spaced_data:
                break
        if (fit := _fit(sample, delimiter, kind)) > best_fit:
            best, best_fit = delimiter, fit
        if best_fit.has_numbers_under_keys:
            break
    return best


def _is_regular(sample: Sequence[str], delimiter: str, kind: TableKind) -> bool:
    """Whether `delimiter` cuts the header and every row of data into as many cells, two or more."""
    rows = [row for row in _rows(sample, delimiter, kind) if any(row.cells)]
    header = find_header(rows, kind)
    widths = {len(row.cells) for row in rows[header.start :] if is_data(row)}
    return len(header.titles) > 1 and widths == {len(header.titles)}


def _fit(sample: Sequence[str], delimiter: str, kind: TableKind) -> _Fit:
    """Rates the table that `delimiter` makes of the `sample` lines."""
    rows = [row for row in _rows(sample, delimiter, kind) if any(row.cells)]
    header = find_header(rows, kind)
    keys = key_columns(header.titles, kind)
    data = [row for row in rows[header.start :] if is_data(row)]
    has_numbers = any(
        all(any(starts_as_number(row.cell(column)) for column in columns) for columns in keys) for row in data
    )
    cleanness = sum(sum(map(is_number, row.cells)) / len(row.filled) + 1 for row in data)
    return _Fit(has_numbers, keys.found if data or keys.are_complete else 0, cleanness)
