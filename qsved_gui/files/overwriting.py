"""Tells whether replacing a file would lose readings. In doubt, it says that it would."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from qsved_gui.files.geo.archives import ZIP
from qsved_gui.files.geo.reading import format_of
from qsved_gui.files.project_file import FORMAT_NAME, load_project
from qsved_gui.files.tables.grid import Row
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.loading import load_files
from qsved_gui.files.tables.titles import read_title
from qsved_gui.files.tables.workbooks import OLD_OFFICE
from qsved_gui.inputs.readings import Readings
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish

_HEAD_BYTES = 2**16
_PICTURES = (b"\x89PNG", b"%PDF")
# A number that is no part of a word, and what the unit of a field or a level contains.
_NUMBER = r"(?<![\w.])[0-9]+(?:\.[0-9]+)?"
_FIELD_UNIT = r"(?i)[VA]/m|_per_m|dB"
# What the user fills in on a station sheet.
_FILLED_IN = ("reading_", "date", "time", "notes")


def holds_readings(path: Path, kept: Readings | None = None) -> bool:
    """Whether the file at `path` holds readings.

    Readings that are the same as `kept` do not count, since the new file will hold them too. So a fit can
    replace its own last export.
    """
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
        if not _text(head).strip() or head.startswith(_PICTURES):
            return False
        if head.startswith((ZIP, OLD_OFFICE)):  # perhaps a workbook
            return True
        return _text_holds_readings(path, _text(head), kept)
    except (OSError, InputError):
        return True


def _text(head: bytes) -> str:
    """Decodes roughly. Only ASCII is looked for, so it is enough to drop the zeros of UTF-16."""
    return head.replace(b"\0", b"").decode("utf-8", "replace").lstrip("\ufeff\ufffd")


def _text_holds_readings(path: Path, text: str, kept: Readings | None) -> bool:
    """Decides by `text`, the start of the file, whether it is a project, a map file or a table."""
    if FORMAT_NAME in text[:1000]:
        readings = load_project(path).fit.readings
        return bool(readings) and readings != kept
    if text.startswith('{"type": "FeatureCollection", "generator": "QSVED'):
        return False
    if text.lstrip().startswith("<"):
        return format_of(text) == "GPX" and ('creator="QSVED' not in text or _was_filled_in(path))
    return _table_holds_readings(path, text, kept)


def _table_holds_readings(path: Path, text: str, kept: Readings | None) -> bool:
    """Whether a table holds readings. QSVED's own tables are known by their column `convention`."""
    lines = text.splitlines()
    titles = re.findall(r"\w+", lines[0])
    if "convention" not in titles:  # not one of ours
        numeric_rows = sum(len(re.findall(_NUMBER, line)) >= 2 for line in lines)
        return numeric_rows >= 3 or (numeric_rows > 0 and re.search(_FIELD_UNIT, text) is not None)
    if not any(title.startswith("reading_") for title in titles):
        # A station sheet whose reading column was renamed, or any table with the user's own columns.
        return "margin_db" in titles or (titles[-1] != "convention" and "pinned" not in titles)
    header, *rows_of_cells = _rows(path)
    if "residual_db" in titles:  # the export of a fit
        return kept is None or not _is_export_of(header, rows_of_cells, kept)
    # A station sheet counts once the user has filled in a cell, or added a column behind ours.
    last_of_ours = header.cells.index("convention") if "convention" in header.cells else -1
    return any(
        cell and (column > last_of_ours or header.cells[column].startswith(_FILLED_IN))
        for row in rows_of_cells
        for column, cell in enumerate(row.cells)
    )


def _rows(path: Path) -> Sequence[Row]:
    return finish(load_files([path], READINGS))[0].rows


def _was_filled_in(path: Path) -> bool:
    """Whether a point of QSVED's own GPX file has been given a reading."""
    return any(read_title(title).role == "reading" for title in _rows(path)[0].cells)


def _is_export_of(header: Row, rows: Sequence[Row], readings: Readings) -> bool:
    """Whether the rows hold `readings` and their notes, and nothing else that was measured."""
    if len(rows) != len(readings) or "notes" not in header.cells:
        return False
    reading_columns = [column for column, title in enumerate(header.cells) if title.startswith("reading_")]
    notes_column = header.cells.index("notes")
    for row, value, note in zip(rows, readings.value.tolist(), readings.notes, strict=True):
        cells = [row.cell(column) for column in reading_columns if row.cell(column)]
        if len(cells) != 1 or row.cell(notes_column).lstrip("'") != note.strip().lstrip("'"):
            return False
        try:
            written = float(cells[0])
        except ValueError:
            return False
        # A ratio, a relative level, or a level in dB over 1 µV/m or 1 µA/m.
        forms = (value, 20 * math.log10(value), 20 * math.log10(value / 1e-6))
        if not any(math.isclose(written, form, abs_tol=1e-9) for form in forms):
            return False
    return True
