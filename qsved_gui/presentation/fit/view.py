"""A fit on screen and as a report."""

import math
from functools import partial

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.fit.charts import fit_chart, quantity_of
from qsved_gui.presentation.fit.tables import fit_table
from qsved_gui.presentation.fit.words import (
    common_warnings,
    fit_sentences,
    fit_warnings,
    group_sentences,
    group_warnings,
)
from qsved_gui.presentation.imports import import_tables, import_warnings
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Call, Listing, Presentation, Request
from qsved_gui.presentation.site import earth_inputs, listed
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import FitResult, run_fit
from qsved_gui.studies.survey.settings import ReportSettings

_HEADERS = (
    "Line",
    "Radial",
    "Point",
    "Distance",
    "Frequency",
    "Pattern",
    "Reading",
    "Residual (dB)",
    "Used",
    "Notes",
)
_MOST_REPORTED_READINGS = 2000
_MOST_REPORTED_CHARTS = 25


def fit_request(site: Site, settings: FitSettings, group: str = "") -> Request:
    """`group` names the radial to show; any other name shows all readings together."""
    return Request(
        Call(run_fit, (site.ignoring("distance", "conductivity"), settings)), Call(_present, (group,))
    )


def _listing(result: FitResult, place: int, most: int | None = None) -> Listing:
    group, readings, data = result.groups[place], result.readings, result.data

    def row(index: int) -> list[str]:
        reading, residual = int(group.rows[index]), group.residual[index]
        bearing = readings.bearing[reading]
        return [
            str(readings.line[reading]),
            readings.radial[reading]
            or ("" if math.isnan(bearing) else units.format_value(bearing, units.ANGLE)),
            readings.point[reading],
            units.format_value(data.distance[reading], units.LENGTH),
            units.format_value(data.frequency[reading], units.FREQUENCY, 6),
            readings.pattern[reading],
            f"{data.level[reading]:.2f} dB"
            if readings.relative
            else units.format_value(readings.value[reading], quantity_of(result, reading).dimension),
            "–" if math.isnan(residual) else f"{residual:+.2f}",
            "yes" if data.used[reading] else "excluded",
            readings.notes[reading],
        ]

    return Listing(_HEADERS, len(group.rows[:most]), row)


def place_of(result: FitResult, name: str) -> int:
    return next((place for place, group in enumerate(result.groups) if place and group.name == name), 0)


def _present(result: FitResult, name: str) -> Presentation:
    place = place_of(result, name)
    group = result.groups[place]
    words = (fit_sentences(result), fit_warnings(result))
    if place:
        words = (
            [f"{group.name}:", *group_sentences(result, group)],
            [*common_warnings(result), *group_warnings(group)],
        )
    return Presentation(
        "fit", result, fit_chart(result, group), partial(fit_table, result), *words, _listing(result, place)
    )


def fit_report(result: FitResult, about: ReportSettings) -> Report:
    site, settings = result.site, result.settings
    readings = _listing(result, 0, _MOST_REPORTED_READINGS)
    left_out = len(settings.readings) - readings.length
    inputs = {
        "Readings and options": listed(settings),
        "Geometry": listed(site, ("source_height", "receiver_height", "latitude", "longitude"))
        + earth_inputs(site),
    }
    if settings.known_source and settings.applies("known_source"):
        inputs["Transmitter"] = listed(site.transmitter)
    tables = {
        "Readings, against the fit of all"
        + f" (the CSV export has {left_out:,} more)" * bool(left_out): readings
    }
    return Report(
        "Ground fitted to survey readings",
        about,
        fit_sentences(result),
        fit_warnings(result) + import_warnings(settings.readings),
        inputs,
        [
            *earth_assumptions(site),
            "Readings are fitted in dB. Intervals are 95 % profile-likelihood intervals and assume "
            "independent errors; an error in what was held fixed is not in them.",
        ],
        list(map(partial(fit_chart, result), result.groups[:_MOST_REPORTED_CHARTS])),
        tables | import_tables(settings.readings),
    )
