"""A fit as a report, laid out for a proof: a page for each radial, with its readings on log-log axes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qsved_gui.physics.arrays import Index
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.fit.charts import fit_chart, proof_chart
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.radials import pattern_chart, radial_listing, ratio_listing, result_listing
from qsved_gui.presentation.fit.tables import reading_listing
from qsved_gui.presentation.fit.words import fit_headlines, fit_warnings, group_sentences, scatter_sentences
from qsved_gui.presentation.imports import import_tables, import_warnings
from qsved_gui.presentation.report import Chapter, Report
from qsved_gui.presentation.request import Listing
from qsved_gui.presentation.site import depth_input, earth_inputs, listed, source_inputs
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.studies.survey.settings import ReportSettings

_MOST_READINGS, _MOST_SHEETS = 2000, 72


def _radial_sheet(result: FitResult, name: str, group: GroupFit, rows: Index, most: int) -> Chapter:
    is_own = group is not result.overall
    left_out = max(len(rows) - most, 0)
    tables = {"Results": result_listing(result, group)} if is_own or len(rows) == len(group.rows) else {}
    heading = "Readings" + f" (the CSV export has {left_out:,} more)" * bool(left_out)
    in_order = rows[np.lexsort((result.data.distance[rows], result.data.emission[rows]))]
    tables[heading] = reading_listing(result, group, in_order[:most])
    shared = ["The curve is that of all readings together."] * (len(rows) < len(group.rows))
    return Chapter(
        name,
        list(scatter_sentences(result, group)) if is_own else shared,
        group_warnings(group) if is_own else [],
        [proof_chart(result, group, name, rows)],
        tables,
    )


def _stacked(listing: Listing) -> Listing:
    """With each interval and each section on a line of its own, for narrow columns."""
    return listing._replace(
        row=lambda index: [re.sub(r" (?=\()|(?<=,) ", "\n", cell) for cell in listing.row(index)]
    )


def _sheets(result: FitResult) -> Iterator[Chapter]:
    tables = {
        "Fits of the radials, with 95 % intervals": _stacked(radial_listing(result)),
        "Ratios at the same points": ratio_listing(result),
    }
    if tables := {heading: listing for heading, listing in tables.items() if listing.length}:
        beyond = any(contour.extrapolated for group in result.groups[1:] for contour in group.contours)
        note = ["A contour marked * lies beyond the last reading of its radial."] * beyond
        yield Chapter("The radials", note, [], [pattern_chart(result)] if result.patterns else [], tables)
    names, own = result.readings.radials.names, {group.name: group for group in result.groups[1:]}
    if not 1 < len(names) <= _MOST_SHEETS:
        name = names[0] if len(names) == 1 and names[0] != "No radial" else result.overall.name
        yield _radial_sheet(result, name, result.overall, result.overall.rows, _MOST_READINGS)
        return
    for place, name in enumerate(names):
        rows = np.flatnonzero(result.data.radial == place)
        most = len(rows) if len(result.data) <= _MOST_READINGS else _MOST_READINGS // len(names)
        yield _radial_sheet(result, name, own.get(name, result.overall), rows, most)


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


def fit_report(result: FitResult, about: ReportSettings) -> Report:
    site, settings = result.site, result.settings
    geometry = listed(site, ("source_height", "receiver_height", "latitude", "longitude"))
    inputs = {
        "Readings and options": listed(settings),
        "Geometry": geometry + depth_input(site) + earth_inputs(result.model.site),
    }
    if settings.known_source and settings.applies("known_source"):
        inputs["Transmitter"] = source_inputs(site.transmitter)
    return Report(
        "Ground fitted to survey readings",
        about,
        group_sentences(result, result.overall),
        fit_warnings(result) + import_warnings(settings.readings),
        inputs,
        list(_assumptions(result)),
        [replace(fit_chart(result, result.overall), caption=())],
        import_tables(settings.readings),
        list(_sheets(result)),
        fit_headlines(result, result.overall),
    )
