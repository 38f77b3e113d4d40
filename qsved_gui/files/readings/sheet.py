"""A file or pasted text as sheets of cells."""

import re
from dataclasses import replace
from pathlib import Path

from qsved_gui.files.readings import grid
from qsved_gui.files.readings.cells import is_number
from qsved_gui.files.readings.grid import Row, RowCollector, Sheet, XmlReader
from qsved_gui.files.readings.tables import is_data
from qsved_gui.files.readings.text import decode, split_text
from qsved_gui.files.readings.titles import find_unit, read_title, role_of_unit, words_of
from qsved_gui.files.readings.vocabulary import KEYWORDS
from qsved_gui.files.readings.workbooks import OLD_OFFICE, ZIP, read_workbook
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, finish, part_of

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".nmea", ".gpx", ".xlsx", ".xlsm", ".xls", ".ods")

_GPX = re.compile(r"\s*(?:<[?!][\s\S]{0,5000}?)?<(?:\w+:)?gpx\b")
_SENTENCE = re.compile(r"^\$G[A-Z](RMC|GGA),(.*)", re.MULTILINE)
_MEASURED = re.compile(r"(?<![\w.,])([-−]?\d+(?:[.,]\d+)*(?:[eE]-?\d+)?) ?([^\s\d,;][^\s,;]*)")


def read_sheet(path: Path) -> Sheet:
    """The cells of a text file, or of a workbook's first visible worksheet that holds a table of numbers."""
    sheets = finish(load_files([path]))
    return min(
        sheets, key=lambda sheet: (sheet.is_hidden, not any(map(is_data, sheet.rows[: grid.HEAD_ROWS])))
    )


def load_files(paths: list[Path], encoding: str | None = None) -> Job[list[Sheet]]:
    """The cells of each file. Its content decides how it is read, not its name."""
    if len(paths) > grid.MAX_SHEETS:
        raise InputError(f"there are more files than the limit of {grid.MAX_SHEETS}")
    sheets: list[Sheet] = []
    contents: dict[int, str] = {}
    for number, path in enumerate(paths):
        is_unique = [other.name for other in paths].count(path.name) == 1
        name = (
            (path.name if is_unique else f"{path.parent.name}/{path.name}").encode(errors="replace").decode()
        )
        try:
            content = _content(path)
            if hash(content) in contents:
                raise InputError(f"it is the same as {contents[hash(content)]}")
            contents[hash(content)] = name
            sheets += yield from part_of(
                _load(content, name, encoding), number / len(paths), (number + 1) / len(paths)
            )
        except InputError as error:
            raise (InputError(f"{name}: {error}") if len(paths) > 1 else error) from None
        # A log and its track may each be as long as the limit.
        if len(paths) > 1 and sum(len(sheet.rows) for sheet in sheets) > 2 * grid.MAX_ROWS:
            raise InputError(grid.TOO_MANY_ROWS)
    return sheets


def _load(content: bytes, name: str, encoding: str | None) -> Job[list[Sheet]]:
    if content.startswith((ZIP, OLD_OFFICE)):
        return (yield from read_workbook(content, name))
    decoded = decode(content, encoding)
    sheet = yield from load_text(decoded.text, name)
    return [replace(sheet, encoding=decoded.encoding, encoding_is_guess=decoded.is_guess)]


def load_text(text: str, name: str = "pasted text") -> Job[Sheet]:
    """The cells of pasted text."""
    if len(text) > grid.MAX_BYTES:
        raise InputError(grid.TOO_LARGE)
    if _GPX.match(text := text.removeprefix("\ufeff")):
        rows, delimiter = _GpxReader().rows(text), ""
    elif _SENTENCE.search(text[:2000]) and (rows := _nmea_rows(text)):
        delimiter = ""
    else:
        rows, delimiter = yield from split_text(text)
    if not rows:
        raise InputError("there is nothing to import: all rows are empty")
    return Sheet(name, rows, delimiter)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            # A pipe has no size to ask for.
            too_large = path.stat().st_size > grid.MAX_BYTES
            content = b"" if too_large else stream.read(grid.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None
    if too_large or len(content) > grid.MAX_BYTES:
        raise InputError(grid.TOO_LARGE)
    return content


def _nmea_rows(text: str) -> tuple[Row, ...]:
    """The valid fixes of a receiver's raw log. Only its RMC sentences have a date, so they come first."""
    wanted = "RMC" if "RMC," in text else "GGA"
    collector = RowCollector()
    collector.add(1, ("Date", "UTC", "Latitude", "Longitude"))
    for line, match in enumerate(_SENTENCE.finditer(text), 2):
        fields = [*match[2].split(",", 10), *[""] * 9]
        if match[1] == wanted == "RMC" and fields.pop(1) == "A":
            date = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"20\3-\2-\1", fields[7])
        elif match[1] == wanted == "GGA" and fields[5] != "0":
            date = ""
        else:
            continue
        collector.add(line, (date, fields[0], fields[1] + fields[2], fields[3] + fields[4]))
    return collector.take() if len(collector.rows) > 1 else ()


class _GpxReader(XmlReader):
    """A row for each point, with the reading that its name, its comment or its description gives."""

    _NOTES = ("cmt", "desc")

    def __init__(self) -> None:
        self._points: list[dict[str, str]] = []
        self._point: dict[str, str] | None = None
        self._text: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._text = []
        if name in ("wpt", "trkpt", "rtept"):
            self._point = {"Latitude": attributes.get("lat", ""), "Longitude": attributes.get("lon", "")}

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, name: str) -> None:
        text, self._text = " ".join("".join(self._text).split()), []
        if self._point is None:
            return
        if name in ("wpt", "trkpt", "rtept"):
            self._points.append(self._point)
            self._point = None
            if len(self._points) > grid.MAX_ROWS:
                raise InputError(grid.TOO_MANY_ROWS)
        elif text and (
            name in ("name", "time", *self._NOTES) or read_title(name).role in ("reading", "frequency")
        ):
            self._point[name] = text

    def rows(self, text: str) -> tuple[Row, ...]:
        """Points count as lines, since a GPX file may be written on one. The titles take line 1."""
        self.read(text.lstrip())
        if not self._points:
            raise InputError("the GPX file has no points")
        for point in self._points:
            notes = list(dict.fromkeys(filter(None, (point.pop(key, "") for key in self._NOTES))))
            point |= {
                "Point": point.pop("name", ""),
                "Time (UTC)": point.pop("time", ""),
                "Notes": "; ".join(notes),
            }
            found = dict.fromkeys(
                reading for text in (*notes, point["Point"]) for reading in _readings_in(text)
            )
            point["Reading"] = "; ".join(found or filter(is_number, notes))
        titles = list(dict.fromkeys(key for point in self._points for key, cell in point.items() if cell))
        # Beside waypoints with readings, the track between them is no table of readings.
        read = [key for key in titles if read_title(key).role == "reading"]
        collector = RowCollector()
        collector.add(1, tuple(titles))
        for line, point in enumerate(self._points, 2):
            if not read or point["Point"] or point["Notes"] or any(map(point.get, read)):
                collector.add(line, tuple(point.get(title, "") for title in titles))
        return collector.take()


def _readings_in(text: str) -> list[str]:
    """Such as "59 mV/m", but not "predicted 59 mV/m" nor "<0.1 mV/m"."""
    found, start = [], 0
    for match in _MEASURED.finditer(text := text[:500]):
        before, start = re.split("[;,]", text[start : match.start()])[-1], match.end()
        unit = match[2].rstrip(".") if "(" in match[2] else match[2].rstrip(".)")
        if role_of_unit(find_unit(unit)) == "reading" and KEYWORDS["derived"].isdisjoint(words_of(before)):
            found.append(
                f"{before.strip()[-1:] if before.strip()[-1:] in ('<', '>') else ''}{match[1]} {unit}"
            )
    return found
