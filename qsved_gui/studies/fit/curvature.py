"""What a fit on flat earth would have found on round earth."""

import copy
import math

import numpy as np

from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.descent import descend
from qsved_gui.studies.fit.intervals import margin
from qsved_gui.studies.fit.misfit import Misfit
from qsved_gui.studies.fit.paths import PathMisfit
from qsved_gui.studies.fit.solution import Setup, Solution


def ground_if_round(flat: Misfit, solution: Solution, method: str) -> list[tuple[str, float]]:
    """That ground by variable key, where it matters; else nothing.

    It matters if it or its source lies outside the intervals. The misfit of flat earth widens those, as if it
    were correlated scatter, so it is enough to lie outside the intervals of independent scatter.
    """
    data, model, best = flat.data, copy.copy(flat.model), solution.best
    farthest = {"frequency": data.frequency.max(), "distance": data.distance.max()}
    if not Cases(best.site.changed(**model.ground(best.guess)), farthest).curvature_db():
        return []
    model.site = model.site.rounded()
    misfit = Misfit(model, data)
    misfit.use_corner(solution.corner)
    if len(solution.sections) > 1:
        ground, curved = _path(misfit, flat, solution, method)
    else:
        trial = descend(misfit, best.guess)
        ground, curved = list(model.values(trial.guess).items()), Setup(best.site, trial.guess, trial.offsets)
    low, high = solution.source_levels[:, 1:].T
    if np.any((curved.offsets < low) | (curved.offsets > high)):
        return ground
    (cost, residuals), (other, _) = (flat.judged(each.guess, each.site) for each in (best, curved))
    allowed = margin(data, residuals, solution.corner, solution.slopes.shape[1])[0]
    return ground if other - cost > allowed else []


def _path(
    misfit: Misfit, flat: Misfit, solution: Solution, method: str
) -> tuple[list[tuple[str, float]], Setup]:
    best, sections = solution.best, solution.sections
    paths = PathMisfit(misfit, misfit.trial(best.guess), method)
    values = [
        *(each.conductivity.value for each in sections),
        *(each.start.value for each in sections if each.start),
    ]
    guess = np.clip([*map(math.log, values), *best.offsets], *paths.ranges(len(sections)))
    free = np.ones(len(guess), dtype=bool)
    free[len(sections) : len(values)] = [not each.is_fixed for each in sections[1:]]
    path = paths.settle(paths.solve(guess, free))
    site = flat.model.along(path.conductivities, path.boundaries, method)
    return [("conductivity", each) for each in path.conductivities.tolist()], Setup(
        site, path.guess[:1], path.offsets
    )
