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
_POINTS = 80
# The field turns sharply just past a boundary.
_BEYOND_BOUNDARY = np.array([1.0, 1.003, 1.01, 1.025])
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
    distance: Real
    fitted: Real
    # By conductivity, with no fitted boundary, and with the source and the rest of the ground as fitted.
    # Only the curves with the most readings have a family.
    family: dict[float, Real]


def draw_curves(
    solution: Solution, data: Observations, offsets: Real, *, with_family: bool
) -> Job[tuple[Curves, ...]]:
    """The curves behind `data`. `offsets` is each reading's source in dB; NaN where there is none."""
    family = _family([section.conductivity for section in solution.sections])
    model, best = solution.misfit.model, solution.best
    boundaries = model.boundaries(best.guess)
    uniform = np.tile(best.guess[len(best.guess) - len(model.keys) :], (len(family), 1))
    uniform[:, 0] = np.log(family)
    bearings = line_bearings(model.site, data)
    line = data.series() + 1j * np.nan_to_num(bearings)
    lines, counts = np.unique(line[~np.isnan(offsets)], return_counts=True)
    fullest = lines[np.argsort(-counts, kind="stable")[:_MOST_CURVES]]
    curves: list[Curves] = []
    for chosen in np.sort(fullest):
        yield Progress(len(curves) / len(fullest))
        members = np.flatnonzero(line == chosen)
        first, reach = members[0], data.distance[members]
        near, far = np.clip([reach.min() / 1.25, reach.max() * 1.25], *limits.ROUND_DISTANCE)
        distance = np.union1d(np.geomspace(near, far, _POINTS), np.outer(boundaries, _BEYOND_BOUNDARY))
        (frequency, pattern), quantity = model.emissions[data.emission[first]], int(data.quantity[first])
        stations = Stations.along(model, frequency, distance, chosen.imag, quantity)
        levels = stations.levels(best.guess[None])
        if with_family and chosen == fullest[0]:
            levels = np.vstack([levels, stations.levels(uniform)])
        fitted, *others = np.where(levels > NO_FIELD_DB, levels, np.nan) + offsets[first]
        named = dict(zip(family, others, strict=False))
        bearing, rows, kind = float(bearings[first]), data.row[members], QUANTITY_KEYS[quantity]
        curves.append(Curves(frequency, pattern, kind, bearing, rows, distance, fitted, named))
    return tuple(curves)


def _family(conductivities: list[Estimate]) -> list[float]:
    """The conductivities to draw for comparison: round values about each fit, or its bound."""
    centres = [
        found.value if found.determined else found.low or found.high or 1e-3 for found in conductivities
    ]
    gaps = np.abs(np.log(np.divide.outer(_ROUND_CONDUCTIVITIES, centres))).min(axis=1)
    return [_ROUND_CONDUCTIVITIES[place] for place in np.sort(gaps.argsort(kind="stable")[:_FAMILY_SIZE])]
