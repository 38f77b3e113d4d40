"""Error curves as headlines, warnings and a listing."""

import itertools

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES, format_variable
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.request import Headline, Listing, gravest_first, minor
from qsved_gui.presentation.sweep import comparison_warnings, member_labels
from qsved_gui.studies.accuracy.comparison import MODEL_LABELS, Comparison
from qsved_gui.studies.accuracy.errors import QUASI_STATIC_LIMIT, Accuracy, departure, largest

# The real earth and path get a warning if they change Ez by more than this share of the tolerance.
_SHARE_THAT_MATTERS = 0.2
# A larger error tells only how near a point of the sweep fell to a dip of the exact field, or where it ends.
_HOPELESS_PERCENT = 1000.0
_MOST_SPANS = 2


def format_percent(error: float) -> str:
    if np.isnan(error):
        return "–"
    return "< 1e-9 %" if error < 1e-9 else units.format_value(error, units.PERCENT, 3)


def _at(accuracy: Accuracy, x: float) -> str:
    """Words a value of the swept variable."""
    return format_variable(accuracy.sweep.settings.variable, x, 3)


def _within(accuracy: Accuracy, errors: Real) -> str:
    """Where along the sweep `errors` are within the tolerance, such as `up to 12 kHz`."""
    spans = accuracy.spans_within(errors)
    if not spans:
        return "nowhere"
    # Where an error only passes through zero, the ends of its span may be too close to tell apart.
    wide = [(start, stop) for start, stop in spans if _at(accuracy, start) != _at(accuracy, stop)]
    first, last = accuracy.sweep.x[[0, -1]]
    if spans == [(first, last)]:
        return "throughout"
    if not wide:
        return f"only near {_at(accuracy, spans[0][0])}"

    def words(start: float, stop: float) -> str:
        if start == first:
            return f"up to {_at(accuracy, stop)}"
        return f"from {_at(accuracy, start)} " + ("on" if stop == last else f"to {_at(accuracy, stop)}")

    named = " and ".join(words(*span) for span in wide[:_MOST_SPANS])
    return f"{named} (and in {len(wide) - _MOST_SPANS} more)" if len(wide) > _MOST_SPANS else named


def accuracy_headlines(accuracy: Accuracy) -> list[Headline]:
    """For each formula its largest error, and where all its curves are within the tolerance."""
    tolerance = units.format_value(accuracy.settings.tolerance, units.PERCENT)
    headlines = []
    for model, errors in accuracy.errors.items():
        envelope = np.fmax.reduce(errors, axis=(0, 1))  # over the components and the family
        within, worst = _within(accuracy, envelope), largest(errors)
        if np.isnan(worst):
            detail = "no error can be given at these points"
        else:
            detail = f"nowhere within {tolerance}" if within == "nowhere" else f"within {tolerance} {within}"
        figure = (
            f"> {format_percent(_HOPELESS_PERCENT)}" if worst > _HOPELESS_PERCENT else format_percent(worst)
        )
        headlines.append(Headline(f"{MODEL_LABELS[model]}, largest error", figure, detail))
    return headlines


def verdicts(accuracy: Accuracy) -> Listing:
    """A table with a row for each curve: its largest error, and where it is within the tolerance."""
    settings, family = accuracy.settings, accuracy.sweep.settings.family
    members = member_labels(accuracy.sweep)
    headers = [
        "Formula",
        *([] if family == "none" else [VARIABLES[family].label]),
        "Component",
        "Largest error",
        "At",
        f"Largest for k0·ρ ≤ {QUASI_STATIC_LIMIT}",
        f"Within {units.format_value(settings.tolerance, units.PERCENT)}",
    ]
    curves = list(itertools.product(range(len(members)), accuracy.errors, range(len(settings.components))))

    def row(curve: int) -> list[str]:
        member, model, component = curves[curve]
        errors = accuracy.errors[model][component, member]
        return [
            MODEL_LABELS[model],
            *filter(None, [members[member]]),
            QUANTITIES[settings.components[component]].label,
            format_percent(largest(errors)),
            "–" if np.isnan(errors).all() else _at(accuracy, accuracy.sweep.x[np.nanargmax(errors)]),
            format_percent(accuracy.largest_quasi_static(member, errors)),
            "–" if np.isnan(errors).all() else _within(accuracy, errors),
        ]

    return Listing(headers, len(curves), row)


def accuracy_warnings(comparison: Comparison, tolerance: float, site: Site) -> list[str]:
    """The comparison's warnings, and one if the earth or path of `site`, which it ignores, would matter."""
    warnings = comparison_warnings(comparison)
    try:
        change = departure(comparison, site)
    except InputError as error:  # a raster that cannot be used, which these errors do not need
        if not site.follows_rasters:
            raise
        change = 0.0
        warnings.append(
            minor(f"These errors are for flat ground. What terrain would change is not known: {error}.")
        )
    if change > _SHARE_THAT_MATTERS * tolerance:
        causes = {"round earth": site.earth.is_round, "path": site.has_path}
        ignored = " and ".join(cause for cause, applies in causes.items() if applies)
        warnings.append(
            f"These errors are for flat, uniform ground. The site's {ignored} would change Ez by up to "
            f"{format_percent(change)} here; the Fields tab shows that."
        )
    return gravest_first(warnings)
