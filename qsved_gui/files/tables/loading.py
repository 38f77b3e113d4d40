"""Turns files or pasted text into sheets of cells. The content decides how a file is read, not its name."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qsved_gui.files.encodings import decode
from qsved_gui.files.geo.archives import ZIP
from qsved_gui.files.geo.reading import GeoFile, file_content, is_geo, parse_geo
from qsved_gui.files.tables import grid
from qsved_gui.files.tables.geo_points import point_sheet, profile_sheets
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import TERRAIN, TableKind
from qsved_gui.files.tables.nmea import read_nmea
from qsved_gui.files.tables.sg3 import read_sg3
from qsved_gui.files.tables.text import split_text
from qsved_gui.files.tables.workbooks import OLD_OFFICE, read_workbook
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, part_of

# For the filter of a file dialog.
PATTERNS = (
    "*.csv *.tsv *.txt *.dat *.log *.nmea *.gpx *.kml *.kmz *.geojson *.shp *.zip *.xlsx *.xlsm *.xls *.ods"
)


def load_files(paths: Sequence[Path], kind: TableKind, encoding: str | None = None) -> Job[list[Sheet]]:
    """The sheets of all files, in order. `kind` helps to find the header, and so the delimiter."""
    if len(paths) > grid.MAX_SHEETS:
        raise InputError(f"there are more files than the limit of {grid.MAX_SHEETS}")
    sheets: list[Sheet] = []
    names_by_content: dict[int, str] = {}
    for number, path in enumerate(paths):
        is_unique = [other.name for other in paths].count(path.name) == 1
        name = path.name if is_unique else f"{path.parent.name}/{path.name}"
        name = name.encode(errors="replace").decode()  # a file's name need not be valid text
        try:
            content = file_content(path)
            if hash(content) in names_by_content:
                raise InputError(f"it is the same as {names_by_content[hash(content)]}")
            names_by_content[hash(content)] = name
            loading = _load(content, path, name, kind, encoding)
            sheets += yield from part_of(loading, number / len(paths), (number + 1) / len(paths))
        except InputError as error:
            raise (InputError(f"{name}: {error}") if len(paths) > 1 else error) from None
        # A log and its track may each be as long as the limit.
        if len(paths) > 1 and sum(len(sheet.rows) for sheet in sheets) > 2 * grid.MAX_ROWS:
            raise InputError(grid.TOO_MANY_ROWS)
    return sheets


def load_text(text: str, kind: TableKind, name: str = "pasted text") -> Job[list[Sheet]]:
    """The sheets of typed or pasted text."""
    if len(text) > grid.MAX_BYTES:
        raise InputError(grid.TOO_LARGE)
    text = text.removeprefix("\ufeff")
    if is_geo(text):
        return _geo_sheets(parse_geo(text), name, kind)
    sheet = read_nmea(text, name) or (read_sg3(text, name) if kind is TERRAIN else None)
    if sheet is None:
        rows, delimiter = yield from split_text(text, kind)
        sheet = Sheet(name, rows, delimiter)
    if not sheet.rows:
        raise InputError("there is nothing to import: all rows are empty")
    return [sheet]


def _load(content: bytes, path: Path, name: str, kind: TableKind, encoding: str | None) -> Job[list[Sheet]]:
    """The sheets of one file, whichever its format."""
    if encoding is None and is_geo(content):
        return _geo_sheets(parse_geo(content, path), name, kind)
    if content.startswith((ZIP, OLD_OFFICE)):
        return (yield from read_workbook(content, name))
    decoded = decode(content, encoding)
    sheets = yield from load_text(decoded.text, kind, name)
    return [replace(sheet, encoding=decoded.encoding, encoding_is_guess=decoded.is_guess) for sheet in sheets]


def _geo_sheets(geo: GeoFile, name: str, kind: TableKind) -> list[Sheet]:
    return profile_sheets(geo, name) if kind is TERRAIN else [point_sheet(geo, name)]
