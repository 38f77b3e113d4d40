"""The warnings of one fit, in plain sentences."""

import math
from collections.abc import Sequence
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.variables import VARIABLES, format_distance
from qsved_gui.presentation.earth import sky_wave_warning
from qsved_gui.studies.fit.group import GroupFit, SecondMinimum
from qsved_gui.studies.fit.model import (
    LAYER_CONDUCTIVITY,
    LAYER_THICKNESS,
    SEARCH_RANGES,
)
from qsved_gui.units import counted

NAMES = {
    "conductivity": "conductivity",
    "permittivity": "relative permittivity",
    LAYER_CONDUCTIVITY: "conductivity of the cover",
    LAYER_THICKNESS: "thickness of the cover",
}


_FIXED_WARNINGS = {
    "low_loss": "The interval of the conductivity is widened. Where the ground conducts this little, the "
    "model's limits rest on a wave through the ground, which only very deep and uniform ground carries. "
    "A lower frequency would tell more.",
    "trend": "The residuals have a trend with distance. The intervals take it as scatter. If the ground "
    "changes along the path instead, the fitted ground is an average.",
    "radials_differ": "The radials differ by more than their scatter: one ground and one source do not "
    "suit all.",
    "offset": "The readings of a frequency or quantity lie to one side of their curve. Check the source "
    "strength and the meter's calibration; the ground may also be layered.",
}


def group_warnings(group: GroupFit) -> list[str]:
    return [_warning(group, kind, figures) for kind, figures in group.findings.items()]


def _warning(group: GroupFit, kind: str, figures: Any) -> str:
    match kind:
        case "second_minimum":
            return _second_minima(group.second_minima, group.rms_db)
        case "flat_earth":
            horizon, count = figures
            return (
                f"Flat earth ends at {format_distance(horizon)}, with {counted(count, 'reading')} beyond it. "
                "The curved earth weakens the field there, which biases the fit; choose round earth."
            )
        case "curvature":
            ground = ", ".join(f"{NAMES[key]} {_amount(key, value)}" for key, value in figures)
            return (
                "The earth is taken as flat, and its curvature would move the result noticeably. "
                f"Round earth gives {ground}."
            )
        case "boundary":
            return (
                f"The residuals have a trend that scatter does not explain: the ground changes near "
                f"{' and '.join(map(format_distance, figures))}. One ground is then an average, and the "
                "field at 1 km is biased. Fit sections."
            )
        case "sky_wave":
            return f"{sky_wave_warning(figures)} Readings taken by day are safer."
        case "unconverged":
            return f"The solver did not reach its usual accuracy at {counted(figures, 'reading')}."
        case "outliers":
            lines, robust = figures
            numbers = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            advice = "" if robust else " Check, exclude, or use the robust loss."
            return f"Far off the curve: line{'s' * (len(lines) > 1)} {numbers}.{advice}"
        case "poor_fit":
            return (
                f"The readings miss the curve by {group.rms_db:.2f} dB rms, so the model describes them "
                "poorly. Check the units, the frequency, the source and what the meter reads."
            )
        case "scatter":
            return (
                f"The readings scatter {figures:.1f} times as much as their stated uncertainty. "
                "The intervals follow the scatter."
            )
    return _FIXED_WARNINGS[kind]


def _second_minima(minima: Sequence[SecondMinimum], best_rms_db: float) -> str:
    sentences: list[str] = []
    for minimum in minima:
        ground = ", ".join(f"{NAMES[key]} {_amount(key, value)}" for key, value in minimum.values.items())
        verdict = (
            "The readings cannot rule it out, and the intervals span it."
            if minimum.acceptable
            else "It lies outside the 95 % limit, but a systematic error could change that."
        )
        sentences.append(
            f"The misfit has {'another' if sentences else 'a second'} minimum at {ground} "
            f"({minimum.rms_db:.2f} dB rms against {best_rms_db:.2f} dB). {verdict}"
        )
    return " ".join(sentences)


def _amount(key: str, value: float) -> str:
    text = units.format_value(value, VARIABLES[key].dimension, 2)
    at_end = any(math.isclose(value, end, rel_tol=0.05) for end in SEARCH_RANGES[key])
    return f"{text} (the end of the range searched)" if at_end else text
