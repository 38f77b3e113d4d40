"""Decides which readings, of all tables together, share a radial and which share a source.

A fit gives each radial a ground of its own, and each pattern a source strength of its own. Most files name
both. This module names them where a file does not, but plainly holds more than one:

- Two files, or two blocks of one file, that cover the same distances are two radials.
- Readings at two powers have two sources.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.files.account import quoted
from qsved_gui.files.readings.entries import Entries
from qsved_gui.files.readings.series import name_above, series_of
from qsved_gui.files.tables.choosing import MARKS
from qsved_gui.files.tables.layout import Table
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.interrupt import checkpoint

# Logged powers within this factor, 0.2 dB, are one setting of the transmitter.
_SAME_POWER = 1.05
# So many runs of a group are compared in pairs, at most.
_MOST_COMPARED = 200
_DATE_OR_PAGE = re.compile(r"(?i)\d+[-/.]\d+[-/.]\d+|\b(19|20)\d\d\b|\b(page|p[aá]gina|seite) \d")


class _Run(NamedTuple):
    """The readings in one column under one heading. `rows` are their indices in `entries`."""

    entries: Entries
    rows: Index
    # The words above it that name no radial or source, such as "Mill road". May be empty.
    heading: str
    # Where it stands: its file, worksheet, line or column.
    place: str
    # Whether it is one of several tables side by side.
    has_own_columns: bool

    @property
    def distance(self) -> Real:
        return self.entries.distance[self.rows]


def name_radials(logs: Mapping[Proposal, Entries]) -> list[str]:
    """Makes separate radials of runs that cover the same distances and have nothing to tell them apart.

    Such a radial is named after its heading, or else its place. A heading that is not understood may as well
    mean another source, so it becomes a pattern too. This changes the entries in place, and returns notices.
    """
    tables = [proposal.table for proposal in logs]
    runs = [run for proposal, entries in logs.items() for run in _unnamed_runs(proposal, entries, tables)]
    # Runs with the same radial, bearing, frequency, pattern and power. As text, NaN equals NaN.
    alike: dict[str, list[_Run]] = {}
    for run in runs:
        marks = [getattr(run.entries, mark)[run.rows[0]] for mark in MARKS]
        alike.setdefault(str(marks), []).append(run)
    others_are_named = any((entries.radial != "").any() for entries in logs.values())
    for group in alike.values():
        are_radials = any(_repeats(one, other) for one, other in combinations(group[:_MOST_COMPARED], 2))
        for run in group:
            entries, rows = run.entries, run.rows
            lacks_name = others_are_named and run.has_own_columns and not entries.radial[rows[0]]
            if are_radials or lacks_name:
                entries.radial[rows], entries.bearing[rows] = run.heading or run.place, np.nan
            if are_radials and run.heading:
                entries.pattern[rows] = f"{entries.pattern[rows[0]]} {run.heading}".strip()
    names = list(dict.fromkeys(run.entries.radial[run.rows[0]] or "no name" for run in runs))
    return [f"Radials: {_listed(names)}."] if len(names) > 1 else []


def _repeats(one: _Run, other: _Run) -> bool:
    """Whether two runs with different names cover the same distances."""
    if (one.heading or one.place) == (other.heading or other.place):
        return False
    start, end = max(one.distance.min(), other.distance.min()), min(one.distance.max(), other.distance.max())
    if one.entries is not other.entries or one.has_own_columns:
        return bool(start < end)
    # After a remark between the rows, a crew may well repeat its last point or two.
    shared = [(start <= run.distance) & (run.distance <= end) for run in (one, other)]
    return bool(start < end and any(inside.sum() > 2 and inside.mean() >= 0.5 for inside in shared))


def _unnamed_runs(proposal: Proposal, entries: Entries, tables: Sequence[Table]) -> Iterator[_Run]:
    """The runs of one table. It has none if columns or positions give its radials."""
    if proposal.having("radial", "bearing") or np.isnan(entries.distance).any():
        return
    table, all_series = proposal.table, series_of(proposal)
    # Whether the sheet has several blocks or tables, one below the other.
    is_stacked = len(table.blocks) > 1 or sum(other.sheet is table.sheet for other in tables) > 1
    headings, source = _distinct_headings(table), _file_and_sheet(table, tables)
    for rows in entries.runs(proposal):
        block, series = table.block_of_row[entries.row[rows[0]]], all_series[entries.series[rows[0]]]
        if series.has_own_columns:
            heading, place = name_above(series, table.blocks[block]), f"in column {series.reading.index + 1}"
        elif is_stacked:
            heading, place = headings[block], f"from line {entries.line[rows[0]]}"
        else:
            heading, place = "", ""
        yield _Run(entries, rows, heading, f"{source} {place}".strip(), series.has_own_columns)


def _file_and_sheet(table: Table, tables: Sequence[Table]) -> str:
    """As much of the names of its file and its worksheet as tells `table` from the other `tables`."""
    file, files = table.sheet.file, {other.sheet.file for other in tables}
    names = []
    if len(files) > 1:
        stem, *all_stems = (name.removesuffix(PurePath(name).suffix) for name in (file, *files))
        names.append(stem if all_stems.count(stem) == 1 else file)
    if any(other.sheet.file == file and other.sheet is not table.sheet for other in tables):
        names.append(table.sheet.name)
    return " ".join(names)


def _distinct_headings(table: Table) -> list[str]:
    """For each block, the last line above it that not all blocks have, and that is no date or page number."""
    above = [[" ".join(row.filled)[:60].strip("# :") for row in block.above] for block in table.blocks]
    common = set(above[0]).intersection(*above) if len(above) > 1 else set()
    distinct = (
        [line for line in lines if line not in common and not _DATE_OR_PAGE.search(line)] for lines in above
    )
    return [lines[-1] if lines else "" for lines in distinct]


def name_sources(entries: Entries, *, has_pattern_column: bool) -> list[str]:
    """Splits each pattern that was read at several powers into one for each power.

    Only readings at one frequency are compared. This changes `entries` in place, and returns notices.
    """
    power, pattern = entries.power, entries.pattern
    power[(power < RANGES["power"][0]) | (power > RANGES["power"][1])] = np.nan
    if len(set(pattern)) == 1 and not has_pattern_column:
        pattern[:] = ""  # a heading for all readings tells none apart
    if np.isfinite(power).any():
        rows_of_source: dict[tuple[str, float], list[int]] = {}
        for row, source in enumerate(zip(pattern, np.nan_to_num(entries.frequency).tolist(), strict=True)):
            rows_of_source.setdefault(source, []).append(row)
        for (label, _), rows in rows_of_source.items():
            checkpoint()
            if len(rows) > 1 and len(set(names := _power_names(power[rows]))) > 1:
                pattern[rows] = [f"{label} {name}".strip() for name in names]
    labels = [label or "no label" for label in dict.fromkeys(pattern)]
    return [f"Each of these gets a source strength of its own: {_listed(labels)}."] if len(labels) > 1 else []


def _power_names(power: Real) -> list[str]:
    """A name such as "1 kW" for each reading, the same for those at about the same power."""
    names, unnamed = np.full(len(power), "power not given", dtype=object), np.isfinite(power)
    while unnamed.any():
        lowest = unnamed & (power <= _SAME_POWER * power[unnamed].min())
        names[lowest] = units.format_value(float(np.median(power[lowest])), units.POWER, 3)
        unnamed &= ~lowest
    return names.tolist()


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:8])) + (", …" if len(names) > 8 else "")
