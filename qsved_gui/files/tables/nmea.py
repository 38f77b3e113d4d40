"""Reads the raw log of a GPS receiver, in NMEA 0183 sentences, as a table of its fixes."""

import operator
import re
from collections import Counter
from functools import reduce
from typing import NamedTuple

from qsved_gui.files.account import Account, Items
from qsved_gui.files.tables.grid import Row, RowCollector, Sheet

_SENTENCE = re.compile(
    r"^\$(?P<body>G[A-Z](?P<type>RMC|GGA),[^*\r\n]*)(?:\*(?P<checksum>\w*))?", re.MULTILINE
)
_TITLES = ("Date", "UTC", "Latitude", "Longitude", "Elevation (m)")


class _Fix(NamedTuple):
    """The cells of a row. Only an RMC sentence has the date, and only a GGA sentence the elevation."""

    date: str
    time: str
    latitude: str
    longitude: str
    elevation: str


def read_nmea(text: str, file: str) -> Sheet | None:
    """A row for each fix, counted from line 2. None if the text is no such log."""
    if not _SENTENCE.search(text[:2000]):
        return None
    fixes: list[_Fix] = []
    skipped: Counter[str] = Counter()
    for sentence in _SENTENCE.finditer(text):
        if not _passes_checksum(sentence):
            skipped["with a wrong checksum"] += 1
        elif (fix := _fix_of(sentence)) is None:
            skipped["with no fix"] += 1
        elif fixes and fixes[-1].time == fix.time:  # two sentences of one fix complete each other
            fixes[-1] = _Fix._make(first or second for first, second in zip(fixes[-1], fix, strict=True))
        else:
            fixes.append(fix)
    has_elevations = any(fix.elevation for fix in fixes)
    collector = RowCollector()
    for line, cells in enumerate([_TITLES, *fixes], 1):
        collector.add(Row(line, tuple(cells if has_elevations else cells[:-1])))
    account = Account(skipped=tuple(Items("NMEA sentence", count, why) for why, count in skipped.items()))
    return Sheet(file, collector.take(), is_track=True, account=account)


def _passes_checksum(sentence: re.Match[str]) -> bool:
    """Whether the checksum is right or absent. It is the exclusive or of the bytes between $ and *."""
    stated = sentence["checksum"]
    return stated is None or stated.upper() == f"{reduce(operator.xor, sentence['body'].encode()):02X}"


def _fix_of(sentence: re.Match[str]) -> _Fix | None:
    """The cells that a sentence gives, or None if it is cut short or the receiver had no fix."""
    fields = sentence["body"].split(",")[1:10]
    if len(fields) < 9:
        return None
    if sentence["type"] == "RMC":
        time, status, latitude, north_south, longitude, east_west, _, _, date = fields
        date = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"20\3-\2-\1", date)  # from ddmmyy
        return _Fix(date, time, latitude + north_south, longitude + east_west, "") if status == "A" else None
    time, latitude, north_south, longitude, east_west, quality, _, _, elevation = fields
    if quality in ("", "0"):
        return None
    return _Fix("", time, latitude + north_south, longitude + east_west, elevation)
