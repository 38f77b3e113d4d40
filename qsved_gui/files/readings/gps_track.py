"""Gives a meter's log the positions that a GPS track has for its times."""

import datetime
import math
import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qsved_gui.files.readings.entries import Entries
from qsved_gui.files.tables.positions import read_positions
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.files.tables.rows import RowReader
from qsved_gui.physics.arrays import Mask, Real

_DAY = 86400.0  # s
# A reading takes its position from the fixes before and after it, if they are so close in time or in place.
_LONGEST_GAP_S = 60.0
_STANDSTILL_DEG = 3e-4  # about 30 m
# The hours by which a meter's clock may be ahead of the track's: the time zones, by half hours.
_CLOCK_OFFSETS_H = np.arange(-12.0, 14.5, 0.5)
# A clock offset suits a log if the track then places this share of its readings.
_PLACED = 0.8
# The offsets are tried on a sample of at most this many readings.
_MOST_SAMPLES = 500
# 2024-05-31, or a date with the year last, in which day and month may stand in either order.
_DATE = re.compile(
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)T?"
    r"|(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<last>\d{4}|\d\d)\b"
)
# 10:05:30, 100530 or 1005: its first eight groups are the hours, minutes and seconds of those three forms.
_TIME = re.compile(
    r"(?i)(?:(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d?)(\d\d)(\d\d(?:\.\d+)?)|(\d\d?)(\d\d))"
    r" ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)


class _Moments(NamedTuple):
    """Dates and times as far as their texts settle them. NaN where they do not."""

    # Seconds since midnight, less any offset from UTC that is stated.
    seconds: Real
    # Ordinal day numbers, of shape (2, moments): read with the day first, and with the month first.
    days: Real
    # Whether each is in UTC by the word of the file, and not by a clock of unknown zone.
    is_utc: Mask


class Track(NamedTuple):
    """The fixes of a GPS receiver: their times, and their positions in degrees."""

    moments: _Moments
    latitude: Real
    longitude: Real


def read_track(proposals: Sequence[Proposal]) -> Track:
    """The fixes of all these tables as one track."""
    positions, moments = [], []
    for proposal in proposals:
        reader = RowReader(proposal)
        position = np.array(read_positions(reader, needed=False))
        rows = np.isfinite(position[0]) & (reader.faults == "")
        positions.append(position[:, rows])
        moments.append(_read_moments(proposal, reader.dates()[rows].tolist()))
    seconds, days, are_utc = zip(*moments, strict=True)
    return Track(_Moments(np.hstack(seconds), np.hstack(days), np.hstack(are_utc)), *np.hstack(positions))


def join_track(proposal: Proposal, entries: Entries, track: Track) -> None:
    """Sets the positions of `entries`, or asks how far the meter's clock is ahead."""
    log, offset = _read_moments(proposal, entries.date.tolist()), proposal.answers.clock_offset
    if offset is None and log.is_utc.all() and track.moments.is_utc.all():
        offset = 0.0
    if offset is None:
        sampled = np.flatnonzero(entries.usable)[:: 1 + entries.usable.sum() // _MOST_SAMPLES]
        sample = _Moments(log.seconds[sampled], log.days[:, sampled], log.is_utc[sampled])
        latitudes = (_positions_at(track, sample, hours)[0] for hours in _CLOCK_OFFSETS_H)
        placed = np.array([np.isfinite(latitude).sum() for latitude in latitudes])
        suited = _CLOCK_OFFSETS_H[placed >= max(1, _PLACED * len(sampled))]
        if len(suited) != 1:
            listed = ", ".join(f"{hours:g}" for hours in suited[:8])
            why = f"any of {listed} hours would do" if listed else "their times do not overlap"
            text = f"It is not clear how many hours the meter's clock is ahead of the GPS track's: {why}"
            proposal.ask("clock", text)
            return
        offset = float(suited[0])
    entries.latitude, entries.longitude = _positions_at(track, log, offset)
    entries.fault[entries.usable & np.isnan(entries.latitude)] = "the GPS track has no position for its time"
    side = "ahead" if offset > 0 else "behind"
    clock = f", with the meter's clock {abs(offset):g} h {side}" if offset else ""
    proposal.notices.append(f"The positions are those of the GPS track at the time of each reading{clock}.")


def _read_moments(proposal: Proposal, texts: Sequence[str]) -> _Moments:
    """Reads a date and a time from each text. It is in UTC if a title says so or the text names its zone."""
    titles = " ".join(column.title for column in proposal.having("date", "time"))
    is_utc = np.full(len(texts), bool(re.search(r"(?i)(utc|gmt)\b(?! ?[-+−])", titles)))
    seconds, days = np.full(len(texts), np.nan), np.full((2, len(texts)), np.nan)
    for row, text in enumerate(texts):
        if date := _DATE.search(text):
            text = text.replace(date[0], " ")
            year = int(date["year"] or date["last"]) % 100 + 2000
            month, day = date["month"] or date["second"], date["day"] or date["first"]
            days[0, row] = _ordinal(year, month, day)
            days[1, row] = days[0, row] if date["year"] else _ordinal(year, day, month)
        if time := _TIME.fullmatch(text.strip(" ,")):
            # The groups of the one form that matched, with 0 for seconds that are missing.
            hours, minutes, second = [*filter(None, time.groups()[:8]), "0"][:3]
            hour = int(hours)
            if time["half"]:
                hour = hour % 12 + (12 if time["half"] in "Pp" else 0)
            seconds[row] = 3600 * hour + 60 * int(minutes) + float(second.replace(",", "."))
            if zone := time["zone"]:
                is_utc[row] = True
                if zone[0] in "+-":
                    offset = 3600 * int(zone[1:3]) + 60 * int(zone[-2:])
                    seconds[row] += offset if zone[0] == "-" else -offset
    return _Moments(seconds, days, is_utc | np.isnan(seconds))  # a row with no time raises no doubt


def _ordinal(year: int, month: str, day: str) -> float:
    try:
        return datetime.date(year, int(month), int(day)).toordinal()
    except ValueError:
        return math.nan


def _positions_at(track: Track, log: _Moments, offset: float) -> Real:
    """The latitudes and longitudes, or NaN, at the times of a log whose clock is `offset` hours ahead.

    Their shape is (2, readings). Of the two orders of day and month, the one that places more readings
    counts.
    """
    best = np.full((2, len(log.seconds)), np.nan)
    # Among times by the meter's clock, one that names its zone needs no offset.
    offsets = offset if log.is_utc.all() else np.where(log.is_utc, 0.0, offset)
    for log_days, track_days in product(log.days, track.moments.days):
        fixes, times = track.moments.seconds, log.seconds - 3600 * offsets
        if np.isnan(track.moments.days).all():
            times = times % _DAY
        elif np.isnan(log.days).all():
            fixes = fixes + _DAY * track_days
            if not np.isfinite(fixes).any() or np.nanmax(fixes) - np.nanmin(fixes) > _DAY:
                continue  # on a longer track, a time without its date has several places
            first = np.nanmin(fixes) - _LONGEST_GAP_S
            times = first + (times - first) % _DAY
        else:
            fixes, times = fixes + _DAY * track_days, times + _DAY * log_days
        positions = _between_fixes(track, fixes, times)
        if np.isfinite(positions).sum() > np.isfinite(best).sum():
            best = positions
    return best


def _between_fixes(track: Track, fixes: Real, times: Real) -> Real:
    """Interpolates the track at `times`, and gives NaN where no fix is near enough.

    `fixes` are the times of the track's fixes; both are in s. The result has a row of latitudes and one of
    longitudes.
    """
    order = np.argsort(fixes)[: np.isfinite(fixes).sum()]
    if not order.size:
        return np.full((2, len(times)), np.nan)
    fixes = fixes[order]
    position = np.array([track.latitude[order], np.unwrap(track.longitude[order], period=360)])
    after = np.clip(np.searchsorted(fixes, times), 0, len(fixes) - 1)
    before = np.clip(after - 1, 0, None)
    is_close = (fixes[after] - fixes[before] <= _LONGEST_GAP_S) | (
        np.abs(position[:, after] - position[:, before]).max(axis=0) < _STANDSTILL_DEG
    )
    is_at_fix = np.minimum(np.abs(fixes[after] - times), np.abs(fixes[before] - times)) <= 1
    is_known = is_at_fix | (is_close & (fixes[0] <= times) & (times <= fixes[-1]))
    latitude, longitude = (np.interp(times, fixes, degrees) for degrees in position)
    return np.where(is_known, [latitude, (longitude + 180) % 360 - 180], np.nan)
