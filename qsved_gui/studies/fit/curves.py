"""Smooth curves to draw behind the readings."""

from dataclasses import dataclass

import numpy as np

from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Observations
from qsved_gui.studies.fit.radials import line_bearings
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, Stations
from qsved_gui.studies.jobs import Job, Progress

_MOST_CURVES = 24
_POINTS = 80  # on each curve, besides those at boundaries
# A curve reaches this factor nearer and further than its readings.
_OVERHANG = 1.25
# The field turns sharply just past a boundary, so a curve has points at these multiples of its distance.
_BEYOND_BOUNDARY = np.array([1.0, 1.003, 1.01, 1.025])
# A family is the curves of this many round conductivities, in S/m, drawn for comparison with the fit.
_FAMILY_SIZE = 8
_ROUND_CONDUCTIVITIES = [float(f"{digit}e{power}") for power in range(-8, 1) for digit in (1, 2, 5)] + [10.0]


@dataclass(frozen=True, eq=False)
class Curves:
    """Levels in dB for the readings of one emission and quantity, on one bearing where that matters."""

    frequency: float
    pattern: str
    quantity: str
    bearing: float  # degrees; NaN where the field is the same all round
    # Those readings, excluded ones too, as places in `Readings`.
    rows: Index
    # The points of the curves in m, and the fitted level at each.
    distance: Real
    fitted: Real
    # By conductivity, with no fitted boundary, and with the source and the rest of the ground as fitted.
    # Only the curves with the most readings have a family.
    family: dict[float, Real]


def draw_curves(
    solution: Solution, data: Observations, offsets: Real, *, with_family: bool
) -> Job[tuple[Curves, ...]]:
    """Computes the curves to draw behind the readings `data`.

    `offsets` holds the level of each reading's source in dB, or NaN where it has none.
    """
    family = _family([section.conductivity for section in solution.sections])
    model, best = solution.misfit.model, solution.best
    boundaries = model.boundaries(best.guess)
    # The family's guesses are of one section, and keep the best guess's further unknowns.
    uniform = np.tile(best.guess[len(best.guess) - len(model.keys) :], (len(family), 1))
    uniform[:, 0] = np.log(family)
    bearings = line_bearings(model.site, data)
    # A line is a series and a bearing, held as one complex number. Each line gets a curve.
    line = data.series() + 1j * np.nan_to_num(bearings)
    lines, counts = np.unique(line[~np.isnan(offsets)], return_counts=True)
    fullest = lines[np.argsort(-counts, kind="stable")[:_MOST_CURVES]]
    curves: list[Curves] = []
    for chosen in np.sort(fullest):
        yield Progress(len(curves) / len(fullest))
        members = np.flatnonzero(line == chosen)
        first, reach = members[0], data.distance[members]
        near, far = np.clip([reach.min() / _OVERHANG, reach.max() * _OVERHANG], *limits.ROUND_DISTANCE)
        distance = np.union1d(np.geomspace(near, far, _POINTS), np.outer(boundaries, _BEYOND_BOUNDARY))
        (frequency, pattern), quantity = model.emissions[data.emission[first]], int(data.quantity[first])
        stations = Stations.along(model, frequency, distance, chosen.imag, quantity)
        levels = stations.levels(best.guess[None])
        if with_family and chosen == fullest[0]:
            levels = np.vstack([levels, stations.levels(uniform)])
        fitted, *family_levels = np.where(levels > NO_FIELD_DB, levels, np.nan) + offsets[first]
        by_conductivity = dict(zip(family, family_levels, strict=False))
        bearing, rows, quantity_key = float(bearings[first]), data.row[members], QUANTITY_KEYS[quantity]
        curves.append(
            Curves(frequency, pattern, quantity_key, bearing, rows, distance, fitted, by_conductivity)
        )
    return tuple(curves)


def _family(conductivities: list[Estimate]) -> list[float]:
    """The conductivities to draw for comparison: the round values nearest each fit, or its bound."""
    centres = [
        estimate.value if estimate.determined else estimate.low or estimate.high or 1e-3
        for estimate in conductivities
    ]
    gaps = np.abs(np.log(np.divide.outer(_ROUND_CONDUCTIVITIES, centres))).min(axis=1)
    return [_ROUND_CONDUCTIVITIES[place] for place in np.sort(gaps.argsort(kind="stable")[:_FAMILY_SIZE])]
