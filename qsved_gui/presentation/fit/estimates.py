"""Fitted values, and what they belong to, as short texts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from qsved_gui import units
from qsved_gui.presentation.spans import from_to
from qsved_gui.studies.fit.contours import ContourReach
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import Emission, GroundModel

# Significant digits. An interval gets more where its ends would otherwise read alike.
_USUAL_DIGITS, _MOST_DIGITS = 3, 5


class _Texts(NamedTuple):
    """An estimate's value and the ends of its interval as texts with units. An open end is empty."""

    value: str
    low: str
    high: str


def _texts(estimate: Estimate) -> _Texts:
    """Words an estimate with the fewest digits that tell the ends of its interval apart."""

    def with_digits(digits: int) -> _Texts:
        value, low, high = (
            "" if number is None else units.format_value(number, estimate.dimension, digits)
            for number in estimate.triple
        )
        return _Texts(value, low, high)

    attempts = map(with_digits, range(_USUAL_DIGITS, _MOST_DIGITS + 1))
    return next((texts for texts in attempts if texts.low != texts.high), with_digits(_USUAL_DIGITS))


def is_exact(estimate: Estimate) -> bool:
    """Whether the value was given, and not fitted."""
    return estimate.low == estimate.value == estimate.high


def estimate_text(estimate: Estimate) -> str:
    """Words an estimate in full, for a sentence.

    For example `5.1 mS/m (95 % interval 4.2 to 6.3 mS/m)` or `at least 80 mS/m (95 % bound)`.
    """
    value, low, high = _texts(estimate)
    if estimate.determined:
        return f"{value} (95 % interval {span(estimate)})" if span(estimate) else value
    if low and high:
        return f"somewhere from {low} to {high} (95 % interval)"
    if low or high:
        return f"at least {low} (95 % bound)" if low else f"at most {high} (95 % bound)"
    return "not determined"


def figure(estimate: Estimate) -> str:
    """The value alone, or its bounds where the readings support no single number."""
    value, low, high = _texts(estimate)
    if estimate.determined:
        return value
    if low and high:
        return from_to(low, high)
    if low or high:
        return f"≥ {low}" if low else f"≤ {high}"
    return "unknown"


def span(estimate: Estimate) -> str:
    """The interval that goes with a `figure`, such as `4.2 to 6.3 mS/m`; empty if it says nothing more."""
    _, low, high = _texts(estimate)
    return from_to(low, high) if estimate.determined and low != high else ""


def with_span(estimate: Estimate) -> str:
    """Words an estimate for a table, such as `5.1 mS/m (4.2 to 6.3 mS/m)`."""
    return f"{figure(estimate)} ({span(estimate)})" if span(estimate) else figure(estimate)


def _figure_value(estimate: Estimate) -> float:
    """The number that `figure` gives first."""
    return estimate.value if estimate.determined else estimate.low or estimate.high or estimate.value


def spread(estimates: Sequence[Estimate]) -> str:
    """Words the range of several estimates, such as `2 to 9.5 mS/m`.

    It is empty if the least or the greatest has neither a best value nor a one-sided bound.
    """
    by_value = sorted(estimates, key=_figure_value)
    least, greatest = by_value[0], by_value[-1]
    if any(not end.determined and (end.low is None) == (end.high is None) for end in (least, greatest)):
        return ""
    return from_to(figure(least), figure(greatest))


def hertz(frequency: float) -> str:
    """Words a frequency in Hz, with enough digits to tell channels apart."""
    return units.format_value(float(frequency), units.FREQUENCY, 6)


def emission_name(model: GroundModel, emission: Emission) -> str:
    """What tells an emission from the others, such as `DA at 1 MHz`; empty if there are none."""
    words = []
    if any(other.pattern for other in model.emissions):
        words.append(emission.pattern[:40] or "no pattern")
    if any(other.frequency != emission.frequency for other in model.emissions):
        words.append(hertz(emission.frequency))
    return " at ".join(words)


def for_emission(model: GroundModel, emission: Emission) -> str:
    """The words that name an emission after a noun, such as ` for DA`; empty if it needs no name."""
    name = emission_name(model, emission)
    return f" for {name}" if name else ""


def on_bearing(bearing: float) -> str:
    """Words a bearing after a noun, such as ` on 90°`; empty for NaN, which stands for every bearing."""
    return "" if math.isnan(bearing) else f" on {bearing:g}°"


def contour_name(model: GroundModel, contour: ContourReach) -> str:
    """Names a contour without its bearing, such as `0.5 mV/m contour for ND`."""
    level = units.format_value(contour.field, units.ELECTRIC_FIELD)
    return f"{level} contour{for_emission(model, contour.emission)}"


def ground_text(group: GroupFit) -> str:
    """Words a group's sections, such as `10 mS/m to 4 km, then 2 mS/m`, or one ground with its interval."""
    if len(group.sections) < 2:
        return with_span(group.conductivity)
    text = figure(group.sections[0].conductivity)
    for section in group.sections[1:]:
        assert section.start is not None
        text += f" to {_texts(section.start).value}, then {figure(section.conductivity)}"
    return text
