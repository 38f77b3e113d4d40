"""A fit as a report, laid out for a broadcast station's proof of performance.

Each radial has a sheet of its own, with its readings on log-log axes.
"""

from collections.abc import Iterator

import numpy as np

from qsved_gui.physics.arrays import Index
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.fit.charts import fit_chart, proof_chart
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.listings import (
    radial_footnotes,
    radial_listing,
    ratio_listing,
    reading_listing,
    result_listing,
    stacked,
)
from qsved_gui.presentation.fit.pattern import pattern_chart
from qsved_gui.presentation.fit.words import fit_warnings, group_wording, reading_sentences
from qsved_gui.presentation.imports import import_tables, import_warnings
from qsved_gui.presentation.report import Chapter, Report
from qsved_gui.presentation.request import Listing, listing_of
from qsved_gui.presentation.site import depth_input, earth_inputs, listed, source_inputs
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.studies.survey.settings import ReportSettings

# The most readings that the whole report lists, and the most radials that get a sheet each.
_MOST_READINGS, _MOST_SHEETS = 2000, 72
# Columns that a sheet leaves out if they are the same in every row: its heading and sentences say them.
_SAID_ELSEWHERE = ("Radial", "Frequency", "Used")
# Columns that it leaves out likewise, but whose one value it says above the table.
_SAID_ONCE = ("Date", "Pattern", "Notes")


def fit_report(result: FitResult, about: ReportSettings) -> Report:
    """The report on a finished fit: the joint result, an overview of the radials, and their sheets."""
    site, settings = result.site, result.settings
    geometry = listed(site, ("source_height", "receiver_height", "latitude", "longitude"))
    inputs = {
        "Readings and options": listed(settings),
        "Geometry": geometry + depth_input(site) + earth_inputs(result.model.site),
    }
    if settings.known_source and settings.applies("known_source"):
        inputs["Transmitter"] = source_inputs(site.transmitter)
    wording = group_wording(result, result.overall)
    return Report(
        kind="Ground fitted to survey readings",
        about=about,
        headlines=wording.headlines,
        summary=wording.sentences,
        warnings=fit_warnings(result) + import_warnings(settings.readings),
        inputs=inputs,
        assumptions=list(_assumptions(result)),
        charts=[fit_chart(result, result.overall)],
        sheets=[*_overview(result), *_radial_sheets(result)],
        tables=import_tables(settings.readings),
    )


def _assumptions(result: FitResult) -> Iterator[str]:
    yield from earth_assumptions(result.model.site)
    scatter = (
        "allow for scatter that is correlated along and between the radials, as estimated from the residuals"
        if result.settings.correlated
        else "assume independent errors"
    )
    yield (
        f"Readings are fitted in dB. Intervals are 95 % profile-likelihood intervals and {scatter}. An error "
        "in what was held fixed, or in the meter's calibration, is not in them."
    )
    if result.settings.has_sections:
        yield "The intervals of the sections take their number as known. The last section has no end."


def _overview(result: FitResult) -> Iterator[Chapter]:
    """The page with the radials side by side, if there is anything to compare."""
    listings = {
        "Fits of the radials, with 95 % intervals": stacked(radial_listing(result)),
        "Ratios at the same points": ratio_listing(result),
    }
    if tables := {heading: listing for heading, listing in listings.items() if listing.length}:
        charts = [pattern_chart(result)] if result.patterns else []
        yield Chapter("The radials", radial_footnotes(result), [], charts, tables)


def _radial_sheets(result: FitResult) -> Iterator[Chapter]:
    """A sheet for each radial, or one for all readings where there is one radial or there are too many."""
    names, overall = result.readings.radials.names, result.overall
    if not 1 < len(names) <= _MOST_SHEETS:
        name = names[0] if len(names) == 1 and names[0] != "No radial" else overall.name
        yield _sheet(result, name, overall, overall.rows, _MOST_READINGS)
        return
    fitted = {group.name: group for group in result.groups[1:]}
    for radial, name in enumerate(names):
        rows = np.flatnonzero(result.data.radial == radial)
        most = len(rows) if len(result.data) <= _MOST_READINGS else _MOST_READINGS // len(names)
        yield _sheet(result, name, fitted.get(name, overall), rows, most)


def _sheet(result: FitResult, name: str, group: GroupFit, rows: Index, most_listed: int) -> Chapter:
    """The sheet for the readings `rows` of `group`, with its results if these are all its readings."""
    is_whole_group, is_radial = len(rows) == len(group.rows), group is not result.overall
    tables = {"Results": result_listing(result, group)} if is_whole_group else {}
    in_order = rows[np.lexsort((result.data.distance[rows], result.data.emission[rows]))]
    readings, said_once = _without_constant_columns(reading_listing(result, group, in_order[:most_listed]))
    left_out = len(rows) - readings.length
    tables[f"Readings (the CSV export has {left_out:,} more)" if left_out else "Readings"] = readings
    sentences = reading_sentences(result, group) if is_radial else []
    if not is_whole_group:
        sentences.append("The curve is that of all readings together.")
    warnings = group_warnings(result, group) if is_radial else []
    return Chapter(name, sentences + said_once, warnings, [proof_chart(result, group, name, rows)], tables)


def _without_constant_columns(listing: Listing) -> tuple[Listing, list[str]]:
    """Narrows a table of readings. Also returns sentences such as `Date of all readings: 3 May.`"""
    rows = [listing.row(index) for index in range(listing.length)]
    kept, sentences = [], []
    for column, header in enumerate(listing.headers):
        cells = {row[column] for row in rows}
        is_constant, may_go = len(cells) == 1, header in (*_SAID_ELSEWHERE, *_SAID_ONCE)
        if not (is_constant and may_go) or cells == {"excluded"}:
            kept.append(column)
        elif header in _SAID_ONCE and (cell := cells.pop()):
            sentences.append(f"{header} of all readings: {cell[:400].rstrip('.')}.")
    headers = [listing.headers[column] for column in kept]
    return listing_of(headers, [[row[column] for column in kept] for row in rows]), sentences
