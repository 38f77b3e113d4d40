"""What a fit on flat earth would have found on round earth."""

import copy
from dataclasses import replace

import numpy as np

from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.descent import settle
from qsved_gui.studies.fit.intervals import margin
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NODES_FOR_SECTIONS, Stations


def ground_if_round(solution: Solution) -> tuple[tuple[str, float], ...]:
    """The ground that round earth gives, as pairs of variable key and value; nothing unless that matters.

    It matters if it or its source lies outside the intervals. The misfit of flat earth widens those, as if it
    were correlated scatter, so it is enough to lie outside the intervals of independent scatter.
    """
    flat, best = solution.misfit, solution.best
    data, model = flat.data, copy.copy(flat.model)
    farthest = {"frequency": data.frequency.max(), "distance": data.distance.max()}
    if not Cases(model.site_of(best.guess), farthest).curvature_db():
        return ()
    model.site = model.site.rounded()
    curved = settle(
        replace(flat, model=model, predictor=Stations.of(model, data, NODES_FOR_SECTIONS)), best.guess
    )
    _, low, high = solution.source_levels.T
    allowed = margin(data, flat.residuals(best), flat.corner, flat.unknowns(best.guess))[0]
    source_moves = np.any((curved.offsets < low) | (curved.offsets > high))
    if not source_moves and flat.trial(curved.guess).cost - best.cost <= allowed:
        return ()
    ground = zip(model.entry_keys(curved.guess), model.amounts(curved.guess).tolist(), strict=True)
    return tuple((key, amount) for key, amount in ground if key != "distance")
