"""Positions as loggers and people write them, and as a GPS track gives them for a time."""

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from geographiclib.geodesic import Geodesic

from qsved_gui import units
from qsved_gui.files.readings.cells import is_number, plain_text
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

_PLAIN_LATITUDE = re.compile(r"[+-]?[0-8]?[0-9](?:\.[0-9]+)?")
_PLAIN_LONGITUDE = re.compile(r"[+-]?[0-9]{1,2}(?:\.[0-9]+)?|[+-]?1[0-7][0-9]\.[0-9]+")
_PACKED = re.compile(r"([NSEW+-]?) ?([0-9]{1,7})(\.[0-9]*)? ?([NSEW]?)")
_LETTERS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "L": "E"}
_DAY = 86400.0
# A reading takes its position from the fixes before and after it, if they are so close in time or in place.
_LONGEST_GAP_S = 60.0
_STANDSTILL_DEG = 3e-4  # about 30 m


def _tidy(cell: str, o_means: str) -> str:
    """With a decimal point, blanks for hyphens and English letters. O is Oeste and Ouest, but also Ost."""
    cell = re.sub(r"(?<![0-9])([0-9]{1,2})[.,\xa0\u202f]([0-9]{3}[.,][0-9])", r"\1\2", cell)  # 4,112.19
    cell = re.sub(
        r"(?<=[0-9])-(?=[0-9.])|(?<=[0-9])-(?=[A-Z]$)", " ", plain_text(cell).upper().replace(",", ".")
    )
    cell = re.sub(
        r"(?<=[0-9])D ?(?=[0-9]+M)|(?<=[0-9])M ?(?=[0-9.]+S ?[NSEWO]$)|(?<=[0-9])S(?= ?[NSEWO]$)", " ", cell
    )
    return re.sub("[A-Z]+", lambda word: (_LETTERS | {"O": o_means}).get(word[0], word[0]), cell)


def read_position(
    latitude: str, longitude: str, signs: tuple[int, int] = (1, 1), o_means: str = "W"
) -> tuple[float, float]:
    """Degrees north and east. A sign of −1 says that a number without a letter counts south, or west."""
    if _PLAIN_LATITUDE.fullmatch(latitude) and _PLAIN_LONGITUDE.fullmatch(longitude) and signs == (1, 1):
        return float(latitude), float(longitude)
    cells = [_tidy(cell, o_means) for cell in (latitude, longitude)]
    packed = [match for cell in cells if (match := _PACKED.fullmatch(cell))]
    # NMEA runs degrees and minutes together, as ddmm.mmm; some loggers add the seconds. A spreadsheet drops
    # the zeros in front, so it takes both coordinates to tell.
    if len(packed) == 2 and (digits := max(len(packed[0][2]), len(packed[1][2]) - 1)) > 2:
        parts = 3 if digits > 4 else 2
        cells = [_unpacked(match, parts) for match in packed]
    position = []
    for cell, typed, sign, dimension, limit in zip(
        cells, (latitude, longitude), signs, (units.LATITUDE, units.LONGITUDE), (90, 360), strict=True
    ):
        # Programs write a coordinate near zero with an exponent.
        is_tiny = is_number(cell) and "E" in cell
        try:
            degrees = units.parse(cell, units.ANGLE if is_tiny else dimension)
        except InputError:
            raise InputError(f"“{typed[:40]}” is not a {dimension.name}") from None
        if abs(degrees) > limit:
            raise InputError(f"the {dimension.name} “{typed}” is beyond {limit}°")
        position.append(-abs(degrees) if sign < 0 and (is_tiny or not re.search("[NSEW]", cell)) else degrees)
    return position[0], position[1]


def _unpacked(match: re.Match[str], parts: int) -> str:
    digits = match[2].zfill(2 * parts + 1)
    return f"{match[1]}{' '.join([digits[:3], *re.findall('..', digits[3:])])}{match[3] or ''}{match[4]}"


def split_position(cell: str, *, longitude_first: bool = False) -> tuple[str, str]:
    """The latitude and the longitude in one cell."""
    if point := re.fullmatch(r"(?i)point ?z? ?\((\S+) (\S+)(?: \S+)?\)", cell):
        return point[2], point[1]
    cell = plain_text(cell)[:80].strip("()[] ")
    if lettered := (
        re.fullmatch(r"([NSEWO] ?\d[^A-Z]*?)[ ,;/]*([NSEWO] ?\d[^A-Z]*)", cell)
        or re.fullmatch(r"(\d[^A-Z]*[NSEWO])[ ,;/]*(\d[^A-Z]*[NSEWO])", cell)
    ):
        first, second = (part.replace(",N", "N").replace(",S", "S") for part in lettered.groups())
        first, second = (re.sub(",(?=[EWO]$)", "", part) for part in (first, second))
        return (first, second) if re.search("[NS]", first) else (second, first)
    for separator in (" ?[;/|] ?", ", ", ",", " +"):
        if len(parts := re.split(separator, cell)) == 2 and all(re.search("[.,°]", part) for part in parts):
            return (parts[1], parts[0]) if longitude_first else (parts[0], parts[1])
    raise InputError(f"“{cell[:40]}” is not a position")


def split_grid_position(cell: str) -> tuple[str, str, str] | None:
    """The zone, easting and northing of a cell such as 14T 550354 4561354."""
    metres = r"(\d{6,7}(?:\.\d+)?) ?m? ?[EN]?"
    match = re.fullmatch(rf"(?:UTM )?(\d{{1,2}} ?[C-X])[ ,;]+{metres}[ ,;]+{metres}", cell)
    return (match[1], match[2], match[3]) if match else None


def holds_position(cell: str) -> bool:
    if split_grid_position(cell):
        return True
    for longitude_first in (False, True):
        with suppress(InputError):
            latitude, longitude = split_position(cell, longitude_first=longitude_first)
            return bool(read_position(latitude, longitude))
    return False


def read_zone(text: str, northing: float, origin: tuple[float, float] | None) -> tuple[int, bool]:
    """The number of a UTM zone and whether it is southern. Without a text, that of the transmitter."""
    if not text and origin:
        return int((origin[1] + 180) % 360 // 6) + 1, origin[0] < 0
    match = re.fullmatch(r"(\d{1,2})(?:\.0)? ?(NORTH|SOUTH|[C-HJ-NP-X]?)", text.upper())
    if not match or not 1 <= int(match[1]) <= 60:
        raise InputError(f"“{text[:40]}” is not a UTM zone" if text else "it has no UTM zone")
    # S is the southern hemisphere to some, and to others the band from 32° to 40° north.
    if not match[2] or (match[2] == "S" and 3.5e6 < northing < 4.5e6):
        if origin is None:
            raise InputError(f"the UTM zone “{text}” leaves the hemisphere open")
        return int(match[1]), origin[0] < 0
    return int(match[1]), match[2] in ("S", "SOUTH") or match[2] < "N"


def from_utm(easting: Real, northing: Real, zone: Any, is_south: Any) -> tuple[Real, Real]:
    """Latitude and longitude in degrees, from metres on the WGS84 grid. Krüger's series, good to 1 mm:

    With the third flattening n, the rectifying radius A and ζ = (northing + j·easting)/(0.9996·A) from the
    zone's origin, ξ + jη = ζ − Σ βₖ·sin 2kζ. The conformal latitude is χ = asin(sin ξ/cosh η), and then
    φ = χ + Σ δₖ·sin 2kχ and λ = λ0 + atan(sinh η/cos ξ).
    """
    n = Geodesic.WGS84.f / (2 - Geodesic.WGS84.f)
    radius = 0.9996 * Geodesic.WGS84.a / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    beta = (n / 2 - 2 * n**2 / 3 + 37 * n**3 / 96, n**2 / 48 + n**3 / 15, 17 * n**3 / 480)
    delta = (2 * n - 2 * n**2 / 3 - 2 * n**3, 7 * n**2 / 3 - 8 * n**3 / 5, 56 * n**3 / 15)
    zeta = (northing - 1e7 * is_south + 1j * (easting - 5e5)) / radius
    zeta = zeta - sum(term * np.sin(2 * k * zeta) for k, term in enumerate(beta, 1))
    chi = np.arcsin(np.sin(zeta.real) / np.cosh(zeta.imag))
    latitude = chi + sum(term * np.sin(2 * k * chi) for k, term in enumerate(delta, 1))
    return np.degrees(latitude), 6.0 * zone - 183 + np.degrees(
        np.arctan2(np.sinh(zeta.imag), np.cos(zeta.real))
    )


class Moments(NamedTuple):
    """Dates and times as far as their texts settle them. NaN where they do not."""

    # Since midnight, less any offset from UTC that is stated.
    seconds: Real
    # Days since 1 January 1 with the day written first, and with the month written first.
    days: tuple[Real, Real]
    is_utc: bool


_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)T?|(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b")
_TIME = re.compile(
    r"(?i)(?:(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d?)(\d\d)(\d\d(?:\.\d+)?)|(\d\d?)(\d\d))"
    r" ?(?:([AP])\.?M\.?)? ?(Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)


def read_moments(texts: Sequence[str], *, is_utc: bool = False) -> Moments:
    found = np.full((len(texts), 3), np.nan)
    for row, text in enumerate(texts):
        if date := _DATE.search(text):
            text = text.replace(date[0], " ")
            year = int(date[1] or date[6]) % 100 + 2000
            orders = [(date[2], date[3])] * 2 if date[1] else [(date[5], date[4]), (date[4], date[5])]
            found[row, 1:] = [_ordinal(year, int(month), int(day)) for month, day in orders]
        if time := _TIME.fullmatch(text.strip(" ,")):
            hours, minutes, seconds = [*filter(None, time.groups()[:8]), "0"][:3]
            hour = int(hours) % 12 + 12 * (time[9].upper() == "P") if time[9] else int(hours)
            found[row, 0] = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))
            if zone := time[10]:
                is_utc = True
                if zone[0] in "+-":
                    found[row, 0] -= int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
    return Moments(found[:, 0], (found[:, 1], found[:, 2]), is_utc)


def _ordinal(year: int, month: int, day: int) -> float:
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return math.nan


class Track(NamedTuple):
    moments: Moments
    latitude: Real
    longitude: Real

    @classmethod
    def joined(cls, tracks: Sequence["Track"]) -> "Track":
        seconds, first, second, latitude, longitude = np.concatenate(
            [
                [track.moments.seconds, *track.moments.days, track.latitude, track.longitude]
                for track in tracks
            ],
            axis=1,
        )
        is_utc = all(track.moments.is_utc for track in tracks)
        return cls(Moments(seconds, (first, second), is_utc), latitude, longitude)

    def positions_at(self, log: Moments, offset: float) -> tuple[Real, Real]:
        """Where the track was at the times of a log whose clock is `offset` hours ahead, or NaN.

        Of the two orders of day and month, the one that places more readings counts.
        """
        best = np.full((2, len(log.seconds)), np.nan)
        for own_days, log_days in zip(self.moments.days * 2, np.repeat(log.days, 2, axis=0), strict=True):
            fixes, times = self.moments.seconds, log.seconds - 3600 * offset
            if np.isnan(own_days).all() and np.isnan(self.moments.days).all():
                times = times % _DAY
            elif np.isnan(log.days).all():
                fixes = fixes + _DAY * own_days
                if not np.isfinite(fixes).any() or np.nanmax(fixes) - np.nanmin(fixes) > _DAY:
                    continue  # on a longer track, a time without its date has several places
                first = np.nanmin(fixes) - _LONGEST_GAP_S
                times = first + (times - first) % _DAY
            else:
                fixes, times = fixes + _DAY * own_days, times + _DAY * log_days
            found = self._between_fixes(fixes, times)
            best = found if np.isfinite(found).sum() > np.isfinite(best).sum() else best
        return best[0], best[1]

    def _between_fixes(self, fixes: Real, times: Real) -> Real:
        order = np.argsort(fixes)[: np.isfinite(fixes).sum()]
        if not order.size:
            return np.full((2, len(times)), np.nan)
        fixes, place = (
            fixes[order],
            np.array([self.latitude[order], np.unwrap(self.longitude[order], period=360)]),
        )
        after = np.clip(np.searchsorted(fixes, times), 0, len(fixes) - 1)
        before = np.clip(after - 1, 0, None)
        is_close = (fixes[after] - fixes[before] <= _LONGEST_GAP_S) | (
            np.abs(place[:, after] - place[:, before]).max(axis=0) < _STANDSTILL_DEG
        )
        is_at_fix = np.minimum(np.abs(fixes[after] - times), np.abs(fixes[before] - times)) <= 1
        is_known = is_at_fix | (is_close & (fixes[0] <= times) & (times <= fixes[-1]))
        latitude, longitude = (np.interp(times, fixes, each) for each in place)
        return np.where(is_known, [latitude, (longitude + 180) % 360 - 180], np.nan)
