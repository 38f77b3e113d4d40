"""The global search: a grid over the whole range, then a descent from each of its hollows.

Minima that fit nearly as well as the best are its rivals, which the user should hear of.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import EPS0, MU0
from qsved_gui.studies.fit.descent import descend, descent, together
from qsved_gui.studies.fit.intervals import Profile, margin
from qsved_gui.studies.fit.misfit import Misfit, Trial, huber_corner
from qsved_gui.studies.fit.model import LAYER_CONDUCTIVITY, LAYER_THICKNESS
from qsved_gui.studies.jobs import Job, Progress, part_of

# By the number of unknowns.
_NODES_PER_DECADE = {1: 6.0, 2: 3.0, 3: 1.0, 4: 0.8}
_MOST_DESCENTS = {1: 6, 2: 8, 3: 12, 4: 12}
_POINTS_PER_CALL = 2000
# The σ/ωε below which a medium is as good as lossless, and the nepers across a cover that hides the ground.
_NO_LOSS, _OPAQUE = 0.01, 3.0


def find_minima(misfit: Misfit, *, robust: bool) -> Job[list[Trial]]:
    """Local minima of the misfit, best first. Several may lie in one valley."""
    if not robust:
        return (yield from _search(misfit))
    minima = yield from part_of(_search(misfit), 0.0, 0.6)
    yield from part_of(_choose_corner(misfit, minima[0]), 0.6, 0.7)
    return (yield from part_of(_search(misfit), 0.7, 1.0))


def _search(misfit: Misfit) -> Job[list[Trial]]:
    grid = _grid(misfit)
    nodes = list(grid.reshape(-1, grid.shape[-1]))
    alike = _stand_ins(misfit, np.array(nodes))
    solved, size = list(np.unique(alike, axis=0)), max(1, _POINTS_PER_CALL // len(misfit.data))
    for first in range(0, len(solved), size):
        yield Progress(0.6 * first / len(solved))
        misfit.terms(solved[first : first + size])
    costs = np.array([misfit.trial(node).cost for node in alike]).reshape(grid.shape[:-1])
    starts = [nodes[node] for node in _hollows(costs)[: _MOST_DESCENTS[costs.ndim]]]
    if "permittivity" in misfit.model.keys:
        starts.append(starts[0].copy())
        starts[-1][misfit.model.keys.index("permittivity")] = math.log(misfit.model.site.permittivity)

    def goal() -> float:
        """Generously, what a rival may cost. Only with a cover is it worth giving up on any."""
        return 2 * misfit.least_cost + 2 * _SYSTEMATIC_DB**2 * total_weight if costs.ndim > 2 else math.inf

    total_weight = float(misfit.weights.sum())
    descents = (descent(misfit, start, tolerance=1e-6, goal=goal) for start in starts)
    minima = yield from part_of(together(misfit, descents), 0.6, 1.0)
    return sorted(minima, key=lambda trial: trial.cost)


def _grid(misfit: Misfit) -> Real:
    model = misfit.model
    density = _NODES_PER_DECADE[len(model.keys)] / math.log(10)
    axes = [
        np.linspace(low, high, max(4, 1 + round((high - low) * density)))
        for low, high in zip(model.lower, model.upper, strict=True)
    ]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _stand_ins(misfit: Misfit, nodes: Real) -> Real:
    """Where a cover is fitted, for each node one that gives the same field, so that fewer need solving."""
    model, nodes = misfit.model, nodes.copy()
    if LAYER_CONDUCTIVITY not in model.keys or model.site.dispersion or model.site.receiver_depth:
        return nodes
    layer, thickness = model.keys.index(LAYER_CONDUCTIVITY), model.keys.index(LAYER_THICKNESS)
    omega = 2 * math.pi * float(misfit.data.frequency.min())
    least = (
        1.0
        if "permittivity" in model.keys
        else min(model.site.permittivity, model.site.cover[0].permittivity)
    )
    for axis in (0, layer):
        nodes[nodes[:, axis] < math.log(_NO_LOSS * omega * EPS0 * least), axis] = model.lower[axis]
    permittivity = model.site.cover[0].permittivity * EPS0 - 1j * np.exp(nodes[:, layer]) / omega
    nepers = -omega * np.sqrt(MU0 * permittivity).imag * np.exp(nodes[:, thickness])
    hidden = [axis for axis in range(len(model.keys)) if axis != layer]
    nodes[np.ix_(nepers > _OPAQUE, hidden)] = model.upper[hidden]
    return nodes


def _hollows(costs: Real) -> list[int]:
    """Nodes no higher than their neighbours along each axis, lowest first, and one for each level plain."""
    padded = np.pad(costs, 1, constant_values=np.inf)
    inside = (slice(1, -1),) * costs.ndim
    is_hollow = np.ones(costs.shape, dtype=bool)
    for axis, shift in itertools.product(range(costs.ndim), (-1, 1)):
        is_hollow &= costs <= np.roll(padded, shift, axis)[inside]
    flat = costs.ravel()
    chosen: list[int] = []
    for node in sorted(np.flatnonzero(is_hollow).tolist(), key=flat.__getitem__):
        if not chosen or flat[node] > flat[chosen[-1]] * (1 + 1e-4):
            chosen.append(node)
    return chosen


def _choose_corner(misfit: Misfit, best: Trial) -> Job[None]:
    """Sets the corner from the scatter of the readings, which shrinks as the outliers lose their pull."""
    for count in range(12):
        yield Progress(count / 12)
        corner = huber_corner(misfit.residuals(best), misfit.data, misfit.unknowns)
        if abs(corner / misfit.corner - 1) < 0.05:
            return
        misfit.use_corner(corner)
        best = descend(misfit, best.guess)


# A calibration or the terrain can bend a real survey by this much, rms, whatever its statistics say.
_SYSTEMATIC_DB = 0.5
# In the logarithm of an unknown.
_LEAST_SEPARATION = 0.2
_MOST_RIVALS = 3


def find_rivals(misfit: Misfit, profile: Profile, minima: Sequence[Trial]) -> Job[list[Trial]]:
    """Those of `minima` that fit nearly as well as the best, and lie behind a ridge from it."""
    best = profile.best
    unlikely = margin(misfit.data, misfit.residuals(best), misfit.corner, misfit.unknowns, 0.999)[0]
    allowance = max(unlikely, profile.margin, _SYSTEMATIC_DB**2 * float(misfit.weights.sum()))
    # A quarter of the 95 % margin is one standard deviation.
    ridge = profile.margin / 4
    valleys, seen = [best], [best]
    for count, trial in enumerate(minima):
        yield Progress(count / len(minima))
        is_new = all(np.abs(trial.guess - other.guess).max() > _LEAST_SEPARATION for other in seen)
        if is_new and trial.cost <= best.cost + allowance and len(valleys) <= _MOST_RIVALS:
            seen.append(trial)
            if all(_rises_between(misfit, valley, trial, trial.cost + ridge) for valley in valleys):
                valleys.append(trial)
    return valleys[1:]


def _rises_between(misfit: Misfit, first: Trial, second: Trial, height: float) -> bool:
    """Whether the lowest way from one minimum to the other passes `height`."""
    span = second.guess - first.guess
    if len(span) == 1:  # the grid has been there already
        low, high = sorted((first.guess[0], second.guess[0]))
        return any(low < trial.guess[0] < high and trial.cost > height for trial in misfit.trials.values())
    axis = int(np.abs(span).argmax())
    return any(
        descend(misfit, first.guess + share * span, held=axis).cost > height
        for share in (0.5, 0.25, 0.75, 0.1, 0.9)
    )
