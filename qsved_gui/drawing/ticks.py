"""Round tick values whose labels never overlap.

Places and limits are in plot coordinates: the value on a linear axis, and its log10 on a logarithmic one.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from qsved_gui.units import format_number

# Spans of a logarithmic axis, in decades.
_ALMOST_A_DECADE, _FEW_DECADES = 0.7, 2.6
# An axis is divided into at most this many equal steps.
_MOST_STEPS = 12
# A decade needs more pixels than this to get minor ticks at 2 to 9.
_WIDE_DECADE = 45
# A tick that rounding puts this far beyond an end of the axis still counts.
_ROUNDING = 1e-9


class Ticks(NamedTuple):
    """The ticks of an axis, with their places in plot coordinates."""

    labelled: list[tuple[float, str]]
    minor: list[float]


def _multiples(low: float, high: float, step: float) -> list[float]:
    """The multiples of `step` from `low` to `high`."""
    first, last = math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING)
    return [index * step for index in range(first, last + 1)]


def _in_decades(low: float, high: float, factors: range | tuple[int, ...]) -> list[float]:
    """The places from `low` to `high` of each factor times a power of ten."""
    places = (
        decade + math.log10(factor)
        for decade in range(math.floor(low), math.ceil(high) + 1)
        for factor in factors
    )
    return [place for place in places if low - _ROUNDING <= place <= high + _ROUNDING]


def _round_steps(span: float) -> list[float]:
    """Round steps that divide a `span` of values into at most `_MOST_STEPS` parts, smallest first."""
    decade = 10.0 ** math.floor(math.log10(span / _MOST_STEPS))
    steps = [decade * factor for factor in (1, 2, 5, 10, 20, 50, 100, 200)]
    return [step for step in steps if span / step <= _MOST_STEPS]


def _labels(values: list[float]) -> list[str]:
    labels = [format_number(value, 12) for value in values]  # 12 digits hide rounding errors
    # 0.0001 beside 1e-5 looks like two notations, and is wider.
    return ["1e-4" if label == "0.0001" else label for label in labels]


def _over_decades(low: float, high: float) -> list[list[float]]:
    """Choices of ticks for a logarithmic axis that spans about a decade or more, densest first."""
    decades, choices = _multiples(low, high, 1), []
    if high - low < _FEW_DECADES:
        choices.append(_in_decades(low, high, (1, 2, 5)))
        if len(decades) < 2:  # too few to read a scale from
            choices.append(_in_decades(low, high, (1, 3)))
    for stride in (1, 2, 3, 4, 5, 10, 20, 50, 100):
        round_decades = _multiples(low, high, stride)
        choices.append(round_decades if len(round_decades) > 1 else decades[::stride])
    return choices


def _within_a_decade(low: float, high: float) -> list[list[float]]:
    """Choices of ticks for a short logarithmic axis: evenly spaced values, densest first."""
    return [
        [math.log10(value) for value in _multiples(10**low, 10**high, step) if value > 0]
        for step in _round_steps(10**high - 10**low)
    ]


def find_ticks(low: float, high: float, log: bool, length: float, room: Callable[[str], float]) -> Ticks:
    """The densest ticks from `low` to `high` that fit `length` pixels, if a label needs `room(label)`."""
    pixels_per_unit = length / (high - low)
    minor: list[float] = []
    if log and high - low > _ALMOST_A_DECADE:
        choices = _over_decades(low, high)
        minor = _in_decades(low, high, range(1, 10) if pixels_per_unit > _WIDE_DECADE else (1,))
    elif log:
        choices = _within_a_decade(low, high)
    else:
        choices = [_multiples(low, high, step) for step in _round_steps(high - low)]
    for places in map(sorted, choices):
        labelled = list(zip(places, _labels([10**place if log else place for place in places]), strict=True))
        if all(
            (next_place - place) * pixels_per_unit >= (room(label) + room(next_label)) / 2
            for (place, label), (next_place, next_label) in pairwise(labelled)
        ):
            return Ticks(labelled, minor)
    return Ticks([], minor)
