"""How far the fitted field reaches before it falls to a given strength."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.misfit import Misfit
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, Stations

# In m. Straight lines between these, in dB over log distance, place a contour to about 0.1 %.
_DISTANCES = np.union1d(np.geomspace(1.0, 1e3, 40), [*np.geomspace(1e3, 3e6, 105), limits.DISTANCE[1]])
_MOST_EMISSIONS = 6


class ContourReach(NamedTuple):
    emission: Emission
    field: float  # of Ez, in V/m
    # Where the field first falls to that; None if it does so nowhere that the model reaches.
    distance: Estimate | None
    # Whether that lies beyond the last reading, so that the last ground is taken to go on.
    extrapolated: bool


def _first_fall(levels: Real, contour: float) -> float:
    """In m; 0 before the first distance and infinite beyond the last."""
    below = int((levels < contour).argmax())
    if levels[0] < contour:
        return 0.0
    if not below or levels[below] <= NO_FIELD_DB / 2:
        return math.inf
    share = (levels[below - 1] - contour) / (levels[below - 1] - levels[below])
    return float(_DISTANCES[below - 1] * (_DISTANCES[below] / _DISTANCES[below - 1]) ** share)


def find_contours(
    misfit: Misfit, solution: Solution, fields: Sequence[float], bearing: float
) -> list[ContourReach]:
    """An interval spans the solution's extremes."""
    model, data = misfit.model, misfit.data[misfit.data.scales_with_source()]
    found, setups = [], [solution.best, *solution.extremes()]

    @cache
    def levels_at(frequency: float) -> list[Real]:
        frequencies, bearings, kinds = (
            np.full(len(_DISTANCES), each) for each in (frequency, bearing, QUANTITY_KEYS.index("e_z"))
        )
        stations = Stations(model, frequencies, _DISTANCES, bearings, kinds)
        if len(solution.sections) < 2:  # all on one site
            return list(stations.predict(np.array([setup.guess for setup in setups]))[0])
        return [stations.predict(setup.guess[None], setup.site)[0][0] for setup in setups]

    for place in np.unique(data.emission)[:_MOST_EMISSIONS]:
        emission, own = model.emissions[place], data[data.emission == place]
        curves = [
            levels + setup.offsets[misfit.sources == place].sum() + own.source_level[0]
            for levels, setup in zip(levels_at(emission.frequency), setups, strict=True)
        ]
        doubt = own.source_doubt[0]
        for field in fields:
            level = float(QUANTITIES["e_z"].level(field))
            best = _first_fall(curves[0], level)
            low = min(_first_fall(each - doubt, level) for each in curves)
            high = max(_first_fall(each + doubt, level) for each in curves)
            distance = Estimate(
                "Distance", units.LENGTH, best, low or None, high if high < math.inf else None
            )
            found.append(
                ContourReach(
                    emission,
                    field,
                    distance if 0 < best < math.inf else None,
                    bool(best > own.distance.max()),
                )
            )
    return found
