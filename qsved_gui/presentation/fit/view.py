"""A fit on screen."""

from functools import partial

from qsved_gui.inputs.site import Site
from qsved_gui.presentation.fit.charts import fit_chart
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.radials import pattern_chart, radial_listing
from qsved_gui.presentation.fit.tables import fit_table, pattern_table, reading_listing
from qsved_gui.presentation.fit.words import (
    common_warnings,
    fit_headlines,
    fit_sentences,
    fit_warnings,
    group_sentences,
    pattern_headlines,
    pattern_sentences,
)
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import FitResult, run_fit

__all__ = ["PATTERN", "fit_report", "fit_request", "place_of"]

# Stands for the polar plot among the names of the radials, all of which hold the word "radial".
PATTERN = "Pattern"


def fit_request(site: Site, settings: FitSettings, group: str = "") -> Request:
    """`group` names the radial to show, or is `PATTERN`; any other name shows all readings together."""
    return Request(
        Call(run_fit, (site.ignoring("distance", "conductivity", "bearing"), settings)),
        Call(_present, (group,)),
    )


def place_of(result: FitResult, name: str) -> int:
    return next((place for place, group in enumerate(result.groups) if place and group.name == name), 0)


def _present(result: FitResult, name: str) -> Presentation:
    if name == PATTERN and result.patterns:
        words = list(pattern_sentences(result)), list(common_warnings(result))
        table = partial(pattern_table, result)
        return Presentation(
            "fitted-pattern",
            result,
            pattern_chart(result),
            table,
            *words,
            radial_listing(result),
            pattern_headlines(result),
        )
    place = place_of(result, name)
    group = result.groups[place]
    words = (fit_sentences(result), fit_warnings(result))
    if place:
        words = (
            [f"{group.name}:", *group_sentences(result, group)],
            [*common_warnings(result), *group_warnings(group)],
        )
    listing = reading_listing(result, group, group.rows)
    return Presentation(
        "fit",
        result,
        fit_chart(result, group),
        partial(fit_table, result),
        *words,
        listing,
        fit_headlines(result, group),
    )
