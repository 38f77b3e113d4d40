"""Which readings, of all tables together, share a radial and a source. Each function yields its notices."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.files.readings.proposal import Proposal
from qsved_gui.files.readings.rows import Entries
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# What tells one run of readings from another.
MARKS = ("radial", "bearing", "frequency", "pattern", "power")
# Logged powers within this factor, 0.2 dB, are one setting of the transmitter.
_SAME_POWER = 1.05


class _Run(NamedTuple):
    """The readings of one column under one heading."""

    entries: Entries
    rows: Index
    # Words above it that are not understood.
    heading: str
    # Where it stands: its file, worksheet, line or column.
    place: str


def _runs(proposal: Proposal, entries: Entries) -> Iterator[_Run]:
    table = proposal.table
    is_stacked = len(table.blocks) > 1 or "the table on line" in table.name
    headings = table.headings() if is_stacked else [""]
    sheet = table.sheet.worksheet if "worksheet" in table.name else re.sub(r"\.\w+$", "", table.name)
    run = entries["block"] * len(proposal.series) + entries["series"]
    order = np.argsort(run, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(run[order])) + 1) if len(run) else ():
        block, series = entries["block"][rows[0]], proposal.series[entries["series"][rows[0]]]
        if len(series.span) > 1:
            name = proposal.name_of(series, table.blocks[block])
            yield _Run(entries, rows, name, f"in column {series.reading + 1}")
        else:
            place = f"{sheet} from line {entries['line'][rows[0]]}".strip() if is_stacked else sheet
            yield _Run(entries, rows, headings[block], place)


def name_lookalikes(proposals: Sequence[Proposal], parts: Sequence[Entries]) -> Iterator[str]:
    """Runs that cover the same distances, with nothing known to tell them apart, become radials.

    Under a heading that is not understood, a run may as well have another source, so it gets one too.
    """
    alike: dict[str, list[_Run]] = {}
    for proposal, entries in zip(proposals, parts, strict=True):
        if not (proposal.having("radial", "bearing") or np.isnan(entries["distance"]).any()):
            for run in _runs(proposal, entries):
                alike.setdefault(str([entries[key][run.rows[0]] for key in MARKS]), []).append(run)
    has_radials = any((entries["radial"] != "").any() for entries in parts)
    for runs in alike.values():
        spans = sorted(
            (each.min(), each.max()) for each in (run.entries["distance"][run.rows] for run in runs)
        )
        names = list(dict.fromkeys(run.heading or run.place for run in runs))
        overlap = len(names) > 1 and any(later[0] < earlier[1] for earlier, later in pairwise(spans))
        for entries, rows, heading, place in runs:
            if overlap or (has_radials and not entries["radial"][rows[0]] and place.startswith("in column")):
                entries["radial"][rows], entries["bearing"][rows] = heading or place, np.nan
            if overlap and heading:
                entries["pattern"][rows] = f"{entries['pattern'][rows[0]]} {heading}".strip()
    radials = dict.fromkeys(run.entries["radial"][run.rows[0]] for runs in alike.values() for run in runs)
    if len(radials) > 1:
        yield f"Radials: {_listed([name or 'no name' for name in radials])}."


def name_sources(entries: Entries, *, has_column: bool) -> Iterator[str]:
    """Gives each power a pattern of its own. A pattern that a heading names for all readings says nothing."""
    if entries["relative"].any():
        if not entries["relative"].all():
            raise InputError(
                "some readings are field strengths and others relative levels; import them apart"
            )
        yield "The levels are relative, so they give the conductivity but no field at 1 km."
    power, pattern, frequency = entries["power"], entries["pattern"], np.nan_to_num(entries["frequency"])
    power[(power < RANGES["power"][0]) | (power > RANGES["power"][1])] = np.nan
    if len(set(pattern)) == 1 and not has_column:
        pattern[:] = ""
    if np.isfinite(power).any():
        sources: dict[tuple[str, float], list[int]] = {}
        for row, source in enumerate(zip(pattern, frequency.tolist(), strict=True)):
            sources.setdefault(source, []).append(row)
        for (label, _), rows in sources.items():
            checkpoint()
            if len(rows) > 1 and len(set(names := _power_names(power[rows]))) > 1:
                pattern[rows] = [f"{label} {name}".strip() for name in names]
    if len(labels := [label or "no label" for label in dict.fromkeys(pattern)]) > 1:
        yield f"Each of these gets a source strength of its own: {_listed(labels)}."


def _power_names(power: Real) -> list[str]:
    """A name for each reading that is the same for those at about the same power."""
    names, rest = np.full(len(power), "power not given", dtype=object), np.isfinite(power)
    while rest.any():
        rows = rest & (power <= _SAME_POWER * power[rest].min())
        names[rows] = units.format_value(float(np.median(power[rows])), units.POWER, 3)
        rest &= ~rows
    return names.tolist()


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"“{name}”" for name in names[:8]) + ", …" * (len(names) > 8)
