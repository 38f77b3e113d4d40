"""Error curves in sentences and as a listing."""

import itertools

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES, format_variable
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.request import Headline, Listing
from qsved_gui.presentation.sweep import comparison_warnings, member_labels
from qsved_gui.studies.accuracy.comparison import MODEL_LABELS, Comparison
from qsved_gui.studies.accuracy.errors import QUASI_STATIC_LIMIT, Accuracy, departure, largest

# Of the tolerance.
_SHARE_THAT_MATTERS = 0.2


def format_percent(error: float) -> str:
    if np.isnan(error):
        return "–"
    return "< 1e-9 %" if error < 1e-9 else units.format_value(error, units.PERCENT, 3)


def _at(accuracy: Accuracy, x: float) -> str:
    return format_variable(accuracy.sweep.settings.variable, x, 3)


def _within(accuracy: Accuracy, errors: Real) -> str:
    x, spans, words = accuracy.sweep.x, accuracy.spans_within(errors), []
    for start, stop in spans[:2]:
        opening = "" if start == x[0] else f"from {_at(accuracy, start)} "
        closing = "" if stop == x[-1] else f"{'to' if opening else 'up to'} {_at(accuracy, stop)}"
        words.append(opening + (closing or ("on" if opening else "throughout")))
    more = f" (and in {len(spans) - 2} more)" if len(spans) > 2 else ""
    return " and ".join(words) + more if spans else "nowhere"


def _sentence(accuracy: Accuracy, model: str, errors: Real) -> str:
    if np.isnan(errors).all():
        return f"{MODEL_LABELS[model]}: no error can be given at these points."
    sweep, settings = accuracy.sweep, accuracy.settings
    component, member, column = np.unravel_index(np.nanargmax(errors), errors.shape)
    place = [QUANTITIES[settings.components[component]].label, _at(accuracy, sweep.x[column])]
    place += filter(None, [member_labels(sweep)[member]])
    tolerance = units.format_value(settings.tolerance, units.PERCENT)
    within = _within(accuracy, np.fmax.reduce(errors, axis=(0, 1)))
    verdict = (
        f"Nowhere are all its curves within {tolerance}"
        if within == "nowhere"
        else f"All its curves are within {tolerance} {within}"
    )
    worst = format_percent(largest(errors))
    return f"{MODEL_LABELS[model]}: largest error {worst} ({', '.join(place)}). {verdict}."


def accuracy_headlines(accuracy: Accuracy) -> list[Headline]:
    tolerance, found = units.format_value(accuracy.settings.tolerance, units.PERCENT), []
    for model, errors in accuracy.errors.items():
        within = _within(accuracy, np.fmax.reduce(errors, axis=(0, 1)))
        detail = f"nowhere within {tolerance}" if within == "nowhere" else f"within {tolerance} {within}"
        found.append((f"{MODEL_LABELS[model]}, largest error", format_percent(largest(errors)), detail))
    return found


def accuracy_sentences(accuracy: Accuracy) -> list[str]:
    sentences = [_sentence(accuracy, model, errors) for model, errors in accuracy.errors.items()]
    return sentences or ["No formula is selected."]


def verdicts(accuracy: Accuracy) -> Listing:
    """One row for each curve."""
    family, settings, members = (
        accuracy.sweep.settings.family,
        accuracy.settings,
        member_labels(accuracy.sweep),
    )
    headers = [
        "Formula",
        *([] if family == "none" else [VARIABLES[family].label]),
        "Component",
        "Largest error",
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
            format_percent(accuracy.largest_quasi_static(member, errors)),
            "–" if np.isnan(errors).all() else _within(accuracy, errors),
        ]

    return Listing(headers, len(curves), row)


def accuracy_warnings(comparison: Comparison, tolerance: float, site: Site) -> list[str]:
    """`site` has the earth and the path, which the comparison leaves out."""
    found = comparison_warnings(comparison)
    if (change := departure(comparison, site)) > _SHARE_THAT_MATTERS * tolerance:
        real = " and ".join(["round earth"] * site.earth.is_round + ["path"] * site.has_path)
        found.append(
            f"These errors are for flat, uniform ground. The site's {real} would change Ez by up to "
            f"{format_percent(change)} here; the Fields tab shows that."
        )
    return found
