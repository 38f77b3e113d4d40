"""Round tick values whose labels never overlap."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from qsved_gui.units import format_number


class Ticks(NamedTuple):
    """Places in plot coordinates."""

    labelled: list[tuple[float, str]]
    minor: list[float]


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _in_decades(low: float, high: float, factors: range | tuple[int, ...]) -> list[float]:
    places = (
        decade + math.log10(factor)
        for decade in range(math.floor(low), math.ceil(high) + 1)
        for factor in factors
    )
    return [place for place in places if low - 1e-9 <= place <= high + 1e-9]


def _round_steps(width: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(width / 12))
    return [decade * factor for factor in (1, 2, 5, 10, 20, 50, 100, 200) if width / (decade * factor) <= 12]


def _labels(values: list[float]) -> list[str]:
    labels = [format_number(value, 12) for value in values]
    # 0.0001 beside 1e-5 looks like two notations, and is wider.
    return ["1e-4" if label == "0.0001" else label for label in labels]


def find_ticks(low: float, high: float, log: bool, length: float, room: Callable[[str], float]) -> Ticks:
    """The densest ticks that fit `length` pixels, when a label needs `room(label)` of them."""
    pixels = length / (high - low)
    candidates: list[list[float]] = []
    minor: list[float] = []
    if log and high - low > 0.7:
        candidates = [_in_decades(low, high, (1, 2, 5))] if high - low < 2.6 else []
        decades = _multiples(low, high, 1)
        for stride in (1, 2, 3, 4, 5, 10, 20, 50, 100):
            round_ones = _multiples(low, high, stride)
            candidates.append(round_ones if len(round_ones) > 1 else decades[::stride])
        minor = _in_decades(low, high, range(1, 10) if pixels > 45 else (1,))
        if len(candidates[1]) < 2 and high - low < 2.6:  # too few whole decades to read a scale from
            candidates[1:1] = [_in_decades(low, high, (1, 3))]
    elif log:
        steps = _round_steps(10**high - 10**low)
        candidates = [
            [math.log10(value) for value in _multiples(10**low, 10**high, step) if value > 0]
            for step in steps
        ]
    else:
        candidates = [_multiples(low, high, step) for step in _round_steps(high - low)]
    for places in map(sorted, candidates):
        labelled = list(zip(places, _labels([10**place if log else place for place in places]), strict=True))
        if all(
            (b - a) * pixels >= (room(first) + room(second)) / 2
            for (a, first), (b, second) in pairwise(labelled)
        ):
            return Ticks(labelled, minor)
    return Ticks([], minor)
