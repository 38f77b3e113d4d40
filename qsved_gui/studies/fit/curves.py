"""Smooth curves to draw behind the readings."""

import math
from dataclasses import dataclass

import numpy as np

from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import NO_FIELD_DB, QUANTITY_KEYS, GroundModel, Observations, Stations
from qsved_gui.studies.jobs import Job, Progress

MOST_SERIES = 24
_POINTS = 80
_FAMILY_SIZE = 7
_ROUND_CONDUCTIVITIES = [float(f"{digit}e{power}") for power in range(-8, 1) for digit in (1, 3)] + [10.0]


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
    # By conductivity, with the source and the rest of the ground as fitted.
    family: dict[float, Real]


def draw_curves(
    model: GroundModel, guess: Real, conductivity: Estimate, data: Observations, offsets: Real
) -> Job[tuple[Curves, ...]]:
    """`offsets` is the level of the source for each reading; NaN where there is none to draw with."""
    family = _family(conductivity)
    guesses = np.tile(guess, (1 + len(family), 1))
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
        distance = np.geomspace(ends[0], ends[1], _POINTS)
        frequency, quantity = float(part.frequency[0]), int(part.quantity[0])
        stations = Stations(model, np.full(_POINTS, frequency), distance, np.full(_POINTS, quantity))
        levels = stations.predict(guesses)[0]
        fitted, *others = np.where(levels > NO_FIELD_DB, levels, np.nan) + offsets[members[0]]
        named = dict(zip(family, others, strict=True))
        pattern = model.emissions[part.emission[0]].pattern
        curves.append(Curves(frequency, pattern, QUANTITY_KEYS[quantity], part.row, distance, fitted, named))
    return tuple(curves)


def _family(conductivity: Estimate) -> list[float]:
    """Round values about the fit, or about the bound, where the curves still differ."""
    centre = conductivity.value if conductivity.determined else conductivity.low or conductivity.high or 1e-3
    return sorted(
        sorted(_ROUND_CONDUCTIVITIES, key=lambda value: abs(math.log(value / centre)))[:_FAMILY_SIZE]
    )
