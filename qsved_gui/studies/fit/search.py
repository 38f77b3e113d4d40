"""The global search: a grid over the whole range, then a descent from each of its hollows.

Minima that fit nearly as well as the best are its rivals, which the user should hear of.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.physics.arrays import Real, blocks
from qsved_gui.physics.constants import EPS0, MU0
from qsved_gui.studies.fit.descent import descend, settle_robustly
from qsved_gui.studies.fit.intervals import margin
from qsved_gui.studies.fit.misfit import Misfit, Trial, by_cost
from qsved_gui.studies.fit.model import LAYER_CONDUCTIVITY, LAYER_THICKNESS
from qsved_gui.studies.jobs import Job, Progress, part_of

# The density of the grid, and how many of its hollows are descended from, by the number of unknowns.
_NODES_PER_DECADE = {1: 6.0, 2: 3.0, 3: 1.0, 4: 0.8}
_MOST_DESCENTS = {1: 6, 2: 8, 3: 12, 4: 12}
# The σ/ωε below which a medium is as good as lossless, and the nepers across a cover that hides the ground.
_NO_LOSS, _OPAQUE = 0.01, 3.0
# A calibration or the terrain can bend a real survey by this much, rms, whatever its statistics say.
_SYSTEMATIC_DB = 0.5
# Two minima are the same unless the logarithm of some unknown differs by more than this.
_LEAST_SEPARATION = 0.2
_MOST_RIVALS = 3
# The shares of the way between two minima at which a ridge is looked for. Most are found at the first.
_WAYPOINTS = ((0.5,), (0.1, 0.25, 0.75, 0.9))


class Search(NamedTuple):
    """The outcome of the global search."""

    # With the corner that suits the readings, if the fit is robust.
    misfit: Misfit
    # The local minima, best first. Several may lie in one valley.
    minima: list[Trial]
    # The trials at the nodes of the grid.
    grid: list[Trial]


def find_minima(misfit: Misfit, batch: int, *, robust: bool) -> Job[Search]:
    """Searches the whole range of the unknowns of one ground, `batch` guesses at a time."""
    search = yield from part_of(_search(misfit, batch), 0.0, 0.6 if robust else 1.0)
    if robust:
        discounting, _ = settle_robustly(misfit, search.minima[0])
        search = yield from part_of(_search(discounting, batch), 0.7, 1.0)
    return search


def _search(misfit: Misfit, batch: int) -> Job[Search]:
    """Solves the grid, and descends from its lowest hollows."""
    grid = _grid(misfit)
    nodes = grid.reshape(-1, grid.shape[-1])
    distinct, of_node = np.unique(_equivalents(misfit, nodes), axis=0, return_inverse=True)
    trials: list[Trial] = []
    for block in blocks(len(distinct), batch):
        yield Progress(0.6 * len(trials) / len(distinct))
        trials += misfit.trials(distinct[block])
    costs = np.array([trial.cost for trial in trials])[of_node].reshape(grid.shape[:-1])
    starts = nodes[_hollows(costs)[: _MOST_DESCENTS[costs.ndim]]]
    # One more descent starts from the best node with the site's own permittivity.
    if "permittivity" in misfit.model.keys:
        starts = np.vstack([starts, starts[0]])
        starts[-1, misfit.model.keys.index("permittivity")] = math.log(misfit.model.site.permittivity)

    def goal(present: Real) -> float:
        """Generously, what a rival may cost. Only with a cover is it worth giving up on any."""
        return 2 * (present.min() + _SYSTEMATIC_DB**2 * misfit.weights.sum()) if costs.ndim > 2 else math.inf

    yield Progress(0.6)
    minima = descend(misfit, starts, tolerance=1e-6, goal=goal)
    return Search(misfit, sorted(minima, key=by_cost), trials)


def _grid(misfit: Misfit) -> Real:
    """The guesses at the nodes, with an axis for each unknown and a last one for the entries."""
    model = misfit.model
    density = _NODES_PER_DECADE[len(model.keys)] / math.log(10)
    axes = [
        np.linspace(low, high, max(4, 1 + round((high - low) * density)))
        for low, high in zip(model.lower, model.upper, strict=True)
    ]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _equivalents(misfit: Misfit, nodes: Real) -> Real:
    """Replaces each node by a standard one with nearly the same field, so that fewer need solving.

    All conductivities too low to matter count as one, and so do all grounds under an opaque cover.
    This is done only where a cover is fitted.
    """
    model, nodes = misfit.model, nodes.copy()
    if LAYER_CONDUCTIVITY not in model.keys or model.site.dispersion or model.site.receiver_depth:
        return nodes
    layer, thickness = model.keys.index(LAYER_CONDUCTIVITY), model.keys.index(LAYER_THICKNESS)
    omega = 2 * math.pi * float(misfit.data.frequency.min())
    site_permittivity = min(model.site.permittivity, model.site.cover[0].permittivity)
    least_permittivity = 1.0 if "permittivity" in model.keys else site_permittivity
    lossless = math.log(_NO_LOSS * omega * EPS0 * least_permittivity)  # ln σ
    for axis in (0, layer):
        nodes[nodes[:, axis] < lossless, axis] = model.lower[axis]
    permittivity = model.site.cover[0].permittivity * EPS0 - 1j * np.exp(nodes[:, layer]) / omega
    nepers = -omega * np.sqrt(MU0 * permittivity).imag * np.exp(nodes[:, thickness])
    hidden = [axis for axis in range(len(model.keys)) if axis != layer]
    nodes[np.ix_(nepers > _OPAQUE, hidden)] = model.upper[hidden]
    return nodes


def _hollows(costs: Real) -> list[int]:
    """Lists the nodes that are no higher than their neighbours along each axis, lowest first.

    They are indices into the flattened `costs`. Of nodes with nearly the same cost, only the first is kept.
    """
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


def find_rivals(misfit: Misfit, best: Trial, margin_95: float, minima: Sequence[Trial]) -> list[Trial]:
    """Those of `minima` that fit nearly as well as `best`, and lie behind a ridge from it."""
    residuals, unknowns = misfit.residuals(best), misfit.unknowns(best.guess)
    margin_999 = margin(misfit.data, residuals, misfit.corner, unknowns, 0.999)[0]
    allowance = max(margin_999, margin_95, _SYSTEMATIC_DB**2 * float(misfit.weights.sum()))
    # A quarter of the 95 % margin is one standard deviation.
    ridge = margin_95 / 4
    valleys, seen = [best], [best]
    for trial in minima:
        is_new = all(np.abs(trial.guess - other.guess).max() > _LEAST_SEPARATION for other in seen)
        if is_new and trial.cost <= best.cost + allowance and len(valleys) <= _MOST_RIVALS:
            seen.append(trial)
            if all(_rises_between(misfit, valley, trial, trial.cost + ridge) for valley in valleys):
                valleys.append(trial)
    return valleys[1:]


def _rises_between(misfit: Misfit, first: Trial, second: Trial, height: float) -> bool:
    """Whether the lowest way from one minimum to the other rises above the cost `height`."""
    span = second.guess - first.guess
    held = np.arange(len(span)) == np.abs(span).argmax()
    passes = (descend(misfit, first.guess + np.outer(shares, span), held=held) for shares in _WAYPOINTS)
    return any(trial.cost > height for trials in passes for trial in trials)
