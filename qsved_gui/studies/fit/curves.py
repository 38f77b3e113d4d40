"""Smooth curves to draw behind the readings."""

import math
from dataclasses import dataclass

import numpy as np

from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, GroundModel, Observations
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, Stations
from qsved_gui.studies.jobs import Job, Progress

MOST_SERIES = 24
_POINTS = 80
# The field turns sharply just past a boundary.
_BEYOND_BOUNDARY = np.array([1.0, 1.003, 1.01, 1.025])
_FAMILY_SIZE = 8
_ROUND_CONDUCTIVITIES = [float(f"{digit}e{power}") for power in range(-8, 1) for digit in (1, 2, 5)] + [10.0]


@dataclass(frozen=True, eq=False)
class Curves:
    """Levels in dB for the readings of one emission and quantity."""

    frequency: float
    pattern: str
    quantity: str
    # Those readings, excluded ones too, as places in `Readings`.
    rows: Index
    distance: Real
    fitted: Real
    # By conductivity, with no fitted boundary, and with the source and the rest of the ground as fitted.
    family: dict[float, Real]


def draw_curves(
    model: GroundModel, solution: Solution, data: Observations, offsets: Real, bearing: float
) -> Job[tuple[Curves, ...]]:
    """`offsets` is the level of the source for each reading; NaN where there is none to draw with."""
    family = _family(
        [each.conductivity for each in solution.sections] or [solution.estimates["conductivity"]]
    )
    best, bounds = solution.best, [each.start.value for each in solution.sections if each.start]
    guesses = np.tile(best.guess, (1 + len(family), 1))
    guesses[1:, 0] = np.log(family)
    series = data.series()
    numbers, counts = np.unique(series[~np.isnan(offsets)], return_counts=True)
    chosen = np.sort(numbers[np.argsort(-counts, kind="stable")[:MOST_SERIES]])
    curves = []
    for count, number in enumerate(chosen):
        yield Progress(count / len(chosen))
        members = np.flatnonzero(series == number)
        part = data[members]
        ends = np.clip([part.distance.min() / 1.25, part.distance.max() * 1.25], *limits.ROUND_DISTANCE)
        distance = np.union1d(np.geomspace(ends[0], ends[1], _POINTS), np.outer(bounds, _BEYOND_BOUNDARY))
        frequency, quantity = float(part.frequency[0]), int(part.quantity[0])
        frequencies, bearings, quantities = (
            np.full(len(distance), each) for each in (frequency, bearing, quantity)
        )
        stations = Stations(model, frequencies, distance, bearings, quantities)
        levels = stations.predict(guesses)[0]
        if bounds:
            levels[0] = stations.predict(guesses[:1], best.site)[0][0]
        fitted, *others = np.where(levels > NO_FIELD_DB, levels, np.nan) + offsets[members[0]]
        named = dict(zip(family, others, strict=True))
        pattern = model.emissions[part.emission[0]].pattern
        curves.append(Curves(frequency, pattern, QUANTITY_KEYS[quantity], part.row, distance, fitted, named))
    return tuple(curves)


def _family(conductivities: list[Estimate]) -> list[float]:
    """Round values about each fit, or about its bound, where the curves still differ."""
    centres = [each.value if each.determined else each.low or each.high or 1e-3 for each in conductivities]
    nearest = sorted(
        _ROUND_CONDUCTIVITIES, key=lambda value: min(abs(math.log(value / each)) for each in centres)
    )
    return sorted(nearest[:_FAMILY_SIZE])
