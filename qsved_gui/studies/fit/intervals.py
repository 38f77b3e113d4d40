"""Intervals from the profile likelihood.

A guess is acceptable when its cost is within a margin of the least. The interval of an unknown is the
span of the acceptable guesses, so the work here is to push those as far out as they go.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import EPS0
from qsved_gui.studies.fit.descent import Search, descend, descent, together
from qsved_gui.studies.fit.misfit import Misfit, Trial
from qsved_gui.studies.fit.model import Observations
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel
from qsved_gui.studies.jobs import Job, finish, part_of

# Curves closer than this, rms, are never told apart: neither a meter nor a flat earth is that good.
RESOLUTION_DB = 0.05
# Far out the state of the atmosphere counts for more: 0.1 dB for every 200 km is a modest allowance.
_RESOLUTION_DB_PER_M = 0.1 / 200e3
# In the logarithm of an unknown.
_PRECISION, _MOVED = 2e-4, 1e-2
_NEAR_END = 2e-3
# As a share of the margin.
_COST_PRECISION = 2e-3
_DIRECTIONS = (-1, 1)


# An interval whose ends are further apart than this factor supports no single number.
_WIDEST_USEFUL = 30.0


@dataclass(frozen=True)
class Estimate:
    label: str
    dimension: units.Dimension
    # The best fit. Show it only if `determined`.
    value: float
    # The 95 % interval; None for an open end.
    low: float | None
    high: float | None

    @property
    def triple(self) -> tuple[float, float | None, float | None]:
        return self.value, self.low, self.high

    def times(self, factor: float) -> Self:
        low, high = (end and end * factor for end in (self.low, self.high))
        return replace(self, value=self.value * factor, low=low, high=high)

    @property
    def determined(self) -> bool:
        return self.low is not None and self.high is not None and self.high <= _WIDEST_USEFUL * self.low


def margin(
    data: Observations,
    residuals: Real,
    corner: float,
    unknowns: int,
    confidence: float = 0.95,
    scatter: Scatter | None = None,
) -> Real:
    """How far the cost may rise above its least before the readings speak against a guess.

    With `scatter` there is a figure for each unknown, and otherwise one for all.
    """
    from scipy.special import ndtri, stdtrit

    weights, freedom = data.weights(), len(data) - unknowns
    scaled = residuals * np.sqrt(weights)
    inner = np.clip(scaled, -corner, corner)
    # With Huber's loss, this is the variance that makes the rise in cost an F statistic.
    inlying = max(int(np.sum(inner == scaled)) - unknowns, 1) / freedom
    tail = (1 + confidence) / 2
    independent = float(stdtrit(freedom, tail)) ** 2 * float(inner @ inner) / freedom
    stated = float(ndtri(tail)) ** 2 if data.has_uncertainties else 0.0
    resolution = np.maximum(RESOLUTION_DB, _RESOLUTION_DB_PER_M * data.distance)
    of_scatter = scatter.widened(independent) if scatter else np.array([independent])
    return np.maximum(of_scatter / inlying, max(stated, float(weights @ resolution**2)))


class Profile:
    def __init__(self, misfit: Misfit, scatter_model: ScatterModel) -> None:
        self._misfit, self._scatter_model = misfit, scatter_model
        self._start_from(misfit.best())

    def _start_from(self, best: Trial) -> None:
        misfit = self._misfit
        self.best, self.slopes = best, misfit.slopes(best)
        self.scatter = self._scatter_model.estimate(misfit.clipped(best), self.slopes)
        margins = margin(
            misfit.data, misfit.residuals(best), misfit.corner, misfit.unknowns, scatter=self.scatter
        )
        # For each unknown of the ground, then for each source: correlated scatter does not widen all alike.
        self._thresholds = (best.cost + margins).tolist()
        self.margin = float(margins[: len(best.guess)].min())
        self.threshold = best.cost + self.margin

    def explore(self) -> Job[None]:
        """Finds both ends of every interval. One walk can open a way for another, so they may be repeated."""
        ends = list(itertools.product(range(len(self.best.guess)), _DIRECTIONS))
        reached = dict.fromkeys(ends, math.inf)
        for start, stop in itertools.pairwise((0.0, 0.7, 0.8, 0.85, 0.9)):
            moved = [end for end in ends if abs(self._outermost(*end).guess[end[0]] - reached[end]) > _MOVED]
            walks = together(self._misfit, (self._walk(*end) for end in moved))
            reached |= zip(moved, (yield from part_of(walks, start, stop)), strict=True)
            if self._misfit.best().cost < self.best.cost - self.margin / 100:
                self._start_from(descend(self._misfit, self._misfit.best().guess, tolerance=1e-6))
                reached = dict.fromkeys(ends, math.inf)
        sides = itertools.product(range(len(self.best.offsets)), _DIRECTIONS)
        yield from part_of(together(self._misfit, (self._push_source(*side) for side in sides)), 0.9, 1.0)

    def interval(self, axis: int) -> list[float | None]:
        """The ends for an unknown, in its own unit; None where it reaches the end of its range."""
        ends = [self._outermost(axis, direction) for direction in _DIRECTIONS]
        return [
            None
            if self._is_at_end(end, axis, direction)
            else float(self._misfit.model.amounts(end.guess)[axis])
            for end, direction in zip(ends, _DIRECTIONS, strict=True)
        ]

    def source_interval(self, source: int) -> list[float]:
        """The ends for the level of a source, in dB."""
        return [self._source_end(source, direction)[0] for direction in _DIRECTIONS]

    def extremes(self) -> list[tuple[Real, Real]]:
        """Guesses, each with levels of the sources, that lie all round the edge of the acceptable ones."""
        trials = sorted(self._acceptable(0), key=lambda trial: trial.guess[0])
        places = np.array([trial.guess[0] for trial in trials])
        # Most lie near the ends, so the span between is filled in.
        between = np.linspace(places[0], places[-1], 7)[1:-1]
        searches = (self._held_at(value, 0, trials[np.abs(places - value).argmin()]) for value in between)
        chosen = finish(together(self._misfit, searches))
        chosen += [self._outermost(axis, way) for axis in range(len(self.best.guess)) for way in _DIRECTIONS]
        threshold = max(self._thresholds)
        return [
            (trial.guess, trial.offsets + way * np.sqrt((threshold - trial.cost) / trial.stiffness))
            for trial in chosen
            if trial.cost <= threshold
            for way in _DIRECTIONS
        ]

    def _acceptable(self, unknown: int) -> list[Trial]:
        threshold = self._thresholds[unknown]
        return [trial for trial in self._misfit.trials.values() if trial.cost <= threshold]

    def _outermost(self, axis: int, direction: int) -> Trial:
        return max(self._acceptable(axis), key=lambda trial: (direction * trial.guess[axis], -trial.cost))

    def _range_end(self, axis: int, direction: int) -> float:
        model = self._misfit.model
        return float((model.upper if direction > 0 else model.lower)[axis])

    def _is_at_end(self, trial: Trial, axis: int, direction: int) -> bool:
        return abs(trial.guess[axis] - self._range_end(axis, direction)) < _NEAR_END

    def _held_at(self, value: float, axis: int, start: Trial, *, ahead: bool = False) -> Search[Trial]:
        """With `ahead`, the other unknowns start where the line from the best guess through `start` leads."""
        model, guess, way = self._misfit.model, start.guess.copy(), start.guess - self.best.guess
        if ahead and abs(value - guess[axis]) <= 1.5 * abs(way[axis]) != 0:
            guess = np.clip(guess + way * ((value - guess[axis]) / way[axis]), model.lower, model.upper)
        guess[axis] = value
        threshold = self._thresholds[axis]
        tolerance = _COST_PRECISION * (1 - self.best.cost / threshold)
        return descent(self._misfit, guess, held=axis, tolerance=tolerance, goal=lambda: threshold)

    def _walk(self, axis: int, direction: int) -> Search[float]:
        """Returns how far it came."""
        limit, threshold = self._range_end(axis, direction), self._thresholds[axis]
        # The end of the range may be acceptable although the way there is not.
        there = [trial for trial in self._misfit.trials.values() if trial.guess[axis] == limit]
        lowest = sorted(there, key=lambda trial: trial.cost)[: 1 if len(self.best.guess) > 2 else 2]
        for start in (*lowest, self._outermost(axis, direction)):
            if (yield from self._held_at(limit, axis, start)).cost <= threshold:
                return limit
        step, crossed = 0.2, False
        for _ in range(60):
            inner = self._outermost(axis, direction)
            if self._is_at_end(inner, axis, direction):
                break
            here = float(inner.guess[axis])
            target = here + direction * min(step, abs(limit - here))
            outer = yield from self._held_at(target, axis, inner, ahead=not crossed)
            if outer.cost <= threshold:
                step, crossed = min(2 * step, 1.5), False
            elif crossed:
                break
            else:
                yield from self._find_crossing(axis, inner, outer)
                # A long step may have lost the valley; one more short one shows whether it goes on.
                step, crossed = 0.02, True
        return float(self._outermost(axis, direction).guess[axis])

    def _find_crossing(self, axis: int, inner: Trial, outer: Trial) -> Search[None]:
        """The Illinois method on the root of the rise in cost, which is nearly linear. It ends inside."""
        allowed = self._thresholds[axis] - self.best.cost

        def excess(trial: Trial) -> float:
            return math.sqrt(max(trial.cost - self.best.cost, 0.0) / allowed) - (1 - _COST_PRECISION / 2)

        # Another walk may have left this guess, with the other unknowns not at their best.
        inner = yield from self._held_at(inner.guess[axis], axis, inner)
        low, high, side = excess(inner), excess(outer), 0
        for _ in range(30):
            width = outer.guess[axis] - inner.guess[axis]
            if abs(width) < _PRECISION or excess(inner) > -_COST_PRECISION / 2:
                return
            share = min(max(low / (low - high), 0.002), 0.998)
            nearer = outer if share > 0.5 else inner
            trial = yield from self._held_at(inner.guess[axis] + share * width, axis, nearer, ahead=True)
            if trial.cost <= self._thresholds[axis]:
                inner, low, high, side = trial, excess(trial), high / (1 + (side < 0)), -1
            else:
                outer, low, high, side = trial, low / (1 + (side > 0)), excess(trial), 1

    def _source_end(self, source: int, direction: int) -> tuple[float, Trial]:
        """The furthest level that any acceptable guess allows a source, and that guess."""
        unknown = len(self.best.guess) + source

        def end(trial: Trial) -> float:
            slack = math.sqrt((self._thresholds[unknown] - trial.cost) / trial.stiffness[source])
            return float(trial.offsets[source]) + direction * slack

        trial = max(self._acceptable(unknown), key=lambda trial: direction * end(trial))
        return end(trial), trial

    def _push_source(self, source: int, direction: int) -> Search[None]:
        """Holds the source at its present end and refits the ground, which leaves room to go further."""
        level, trial = self._source_end(source, direction)
        for _ in range(10):
            yield from descent(self._misfit, trial.guess, pinned=(source, level), tolerance=1e-3)
            before, (level, trial) = level, self._source_end(source, direction)
            if abs(level - before) < 0.02 * abs(level - self.best.offsets[source]):
                return


# σ/ωε. Up to here, σ changes the size of the complex permittivity by 3 % at most.
_LOW_LOSS_TANGENT = 0.25


def widen_over_low_loss(conductivity: Estimate, permittivity: float, data: Observations) -> Estimate:
    """The estimate with no limit left where σ ≪ ωε, as for ice at 1 MHz; else the very same estimate.

    The wave along the surface hardly depends on σ there. What the model then goes by is the ripple from a
    second wave that travels through the ground, and real ground scatters that wave.
    """
    lowest = float(data.frequency.min())
    edge = _LOW_LOSS_TANGENT * 2 * math.pi * lowest * EPS0 * permittivity
    low, high = conductivity.low, conductivity.high
    inside = any(limit is not None and limit < edge for limit in (low, high))
    if not inside or data.distance[data.frequency == lowest].max() < wavelength(lowest):
        return conductivity
    return replace(conductivity, low=None, high=None if high is None else max(high, edge))
