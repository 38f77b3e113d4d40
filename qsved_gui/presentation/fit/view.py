"""A fit on screen: all readings together, one radial, or the pattern of the radials."""

from functools import partial

from qsved_gui.inputs.site import Site
from qsved_gui.presentation.fit.charts import fit_chart, preview_chart
from qsved_gui.presentation.fit.findings import warnings_of
from qsved_gui.presentation.fit.listings import radial_footnotes, radial_listing, reading_listing
from qsved_gui.presentation.fit.pattern import pattern_chart
from qsved_gui.presentation.fit.tables import fit_table, pattern_table
from qsved_gui.presentation.fit.words import group_wording, pattern_wording
from qsved_gui.presentation.request import Call, Headline, Presentation, Request, headline_text
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import FitPreview, FitResult, run_fit

# Names the polar plot where a radial's name may stand. No radial has it: their names hold the word "radial".
PATTERN = "Pattern"
_MOST_WARNINGS_IN_CAPTION = 3


def fit_request(site: Site, settings: FitSettings, shown: str = "") -> Request:
    """The request for a fit of the readings in `settings`.

    `shown` names the radial to show, or is `PATTERN`; any other name shows all readings together.
    """
    study = Call(
        _run_with_previews, (site.physical().ignoring("distance", "conductivity", "bearing"), settings)
    )
    return Request(study, Call(_present, (shown,)))


# Made once, since two partials never compare equal and requests must.
_run_with_previews = partial(run_fit, previews=True)


def group_named(result: FitResult, name: str) -> GroupFit:
    """The radial of that name, or else the fit of all readings together."""
    return next((group for group in result.groups[1:] if group.name == name), result.overall)


def lists_radials(result: FitResult, group: GroupFit) -> bool:
    """Whether the table of the group's view has a row for each radial, and not for each reading."""
    return group is result.overall and len(result.groups) > 1


def _present(result: FitResult | FitPreview, shown: str) -> Presentation:
    if isinstance(result, FitPreview):
        return _present_preview(result, shown)
    if shown == PATTERN and result.patterns:
        return _present_pattern(result)
    group = group_named(result, shown)
    headlines, sentences = group_wording(result, group)
    warnings = warnings_of(result, group)
    # The last sentence says what was held fixed, if anything was.
    caption = ["; ".join(map(headline_text, headlines)), sentences[-1], *warnings[:_MOST_WARNINGS_IN_CAPTION]]
    if lists_radials(result, group):
        listing, sentences = radial_listing(result), sentences + radial_footnotes(result)
    else:
        listing = reading_listing(result, group, group.rows)
    chart = fit_chart(result, group, caption)
    return Presentation(
        "fit", result, chart, partial(fit_table, result), sentences, warnings, listing, headlines
    )


def _present_pattern(result: FitResult) -> Presentation:
    headlines, sentences = pattern_wording(result)
    warnings = warnings_of(result, result.overall)
    caption = ["; ".join(map(headline_text, headlines)), *warnings[:_MOST_WARNINGS_IN_CAPTION]]
    return Presentation(
        "fitted-pattern",
        result,
        pattern_chart(result, caption),
        partial(pattern_table, result),
        sentences + radial_footnotes(result),
        warnings,
        radial_listing(result),
        headlines,
    )


def _present_preview(preview: FitPreview, shown: str) -> Presentation:
    radials = len(preview.readings.radials.names)
    progress = f"{len(preview.radials)} of {radials} radials done" if preview.radials else ""
    if len(preview.radials) == radials:
        progress = "the radials together"
    return Presentation(
        "fit",
        preview,
        None if shown == PATTERN else preview_chart(preview, shown),
        table=dict,  # a preview is never exported
        summary=[],
        warnings=[],
        headlines=[Headline("Conductivity", "Fitting…", progress)],
    )
