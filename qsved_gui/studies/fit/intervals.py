"""Intervals from the profile likelihood.

A guess is acceptable when its cost is within a margin of the least. The interval of an unknown is the
span of the acceptable guesses, so the work here is to push those as far out as they go.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.physics.constants import EPS0
from qsved_gui.studies.fit.misfit import Misfit, Trial, descend
from qsved_gui.studies.fit.model import Observations
from qsved_gui.studies.jobs import Job, Progress, part_of

# Curves closer than this, rms, are never told apart: neither a meter nor a flat earth is that good.
RESOLUTION_DB = 0.05
# In the logarithm of an unknown.
_PRECISION = 2e-4
_NEAR_END = 2e-3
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

    @property
    def determined(self) -> bool:
        return self.low is not None and self.high is not None and self.high <= _WIDEST_USEFUL * self.low


def margin(misfit: Misfit, best: Trial, confidence: float = 0.95) -> float:
    """How far the cost may rise above that of `best` before the readings speak against a guess."""
    from scipy.special import ndtri, stdtrit

    scaled = misfit.residuals(best) * np.sqrt(misfit.weights)
    inner = np.clip(scaled, -misfit.corner, misfit.corner)
    # With Huber's loss, this is the variance that makes the rise in cost an F statistic.
    inlying = max(int(np.sum(inner == scaled)) - misfit.unknowns, 1) / misfit.degrees_of_freedom
    variance = float(inner @ inner) / misfit.degrees_of_freedom / inlying
    tail = (1 + confidence) / 2
    return max(
        float(stdtrit(misfit.degrees_of_freedom, tail)) ** 2 * variance,
        float(ndtri(tail)) ** 2 if misfit.data.has_uncertainties else 0.0,
        RESOLUTION_DB**2 * float(misfit.weights.sum()),
    )


class Profile:
    def __init__(self, misfit: Misfit) -> None:
        self._misfit = misfit
        self._start_from(misfit.best())

    def _start_from(self, best: Trial) -> None:
        self.best = best
        self.margin = margin(self._misfit, best)
        self.threshold = best.cost + self.margin

    def explore(self) -> Job[None]:
        """Finds both ends of every interval. One walk can open a way for another, so they may be repeated."""
        ends = list(itertools.product(range(len(self.best.guess)), _DIRECTIONS))
        reached = dict.fromkeys(ends, math.inf)
        for start, stop in itertools.pairwise((0.0, 0.8, 0.9, 0.95, 1.0)):
            width = (stop - start) / (len(ends) + 1)
            for count, end in enumerate(ends):
                if abs(self._outermost(*end).guess[end[0]] - reached[end]) > 10 * _PRECISION:
                    first = start + count * width
                    yield from part_of(self._walk(*end), first, first + width)
                    reached[end] = self._outermost(*end).guess[end[0]]
            if self._misfit.best().cost < self.best.cost - self.margin / 100:
                self._start_from(descend(self._misfit, self._misfit.best().guess, tolerance=1e-6))
                reached = dict.fromkeys(ends, math.inf)
        for source, direction in itertools.product(range(len(self.best.offsets)), _DIRECTIONS):
            yield Progress(1.0)
            self._push_source(source, direction)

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

    def _acceptable(self) -> list[Trial]:
        return [trial for trial in self._misfit.trials.values() if trial.cost <= self.threshold]

    def _outermost(self, axis: int, direction: int) -> Trial:
        return max(self._acceptable(), key=lambda trial: (direction * trial.guess[axis], -trial.cost))

    def _range_end(self, axis: int, direction: int) -> float:
        model = self._misfit.model
        return float((model.upper if direction > 0 else model.lower)[axis])

    def _is_at_end(self, trial: Trial, axis: int, direction: int) -> bool:
        return abs(trial.guess[axis] - self._range_end(axis, direction)) < _NEAR_END

    def _held_at(self, value: float, axis: int, start: Trial) -> Trial:
        guess = start.guess.copy()
        guess[axis] = value
        return descend(self._misfit, guess, held=axis)

    def _walk(self, axis: int, direction: int) -> Job[None]:
        limit = self._range_end(axis, direction)
        # The end of the range may be acceptable although the way there is not.
        there = [trial for trial in self._misfit.trials.values() if trial.guess[axis] == limit]
        for start in (*sorted(there, key=lambda trial: trial.cost)[:2], self._outermost(axis, direction)):
            yield Progress(0.0)
            if self._held_at(limit, axis, start).cost <= self.threshold:
                return
        step, crossed = 0.2, False
        for count in range(60):
            yield Progress(count / (count + 4))
            inner = self._outermost(axis, direction)
            if self._is_at_end(inner, axis, direction):
                return
            here = float(inner.guess[axis])
            target = here + direction * min(step, abs(limit - here))
            if self._held_at(target, axis, inner).cost <= self.threshold:
                step, crossed = min(2 * step, 1.5), False
            elif crossed:
                return
            else:
                self._find_crossing(axis, direction, here, target)
                # A long step may have lost the valley; one more short one shows whether it goes on.
                step, crossed = 0.02, True

    def _find_crossing(self, axis: int, direction: int, inside: float, outside: float) -> None:
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            start = self._outermost(axis, direction)
            cost = start.cost if value == inside else self._held_at(value, axis, start).cost
            # The root of the rise in cost is nearly linear, which the root finder likes.
            return math.sqrt(max(cost - self.best.cost, 0.0)) - math.sqrt(self.threshold - self.best.cost)

        ends = {inside: min(excess(inside), 0.0), outside: excess(outside)}
        if ends[outside] > 0:
            brentq(
                lambda x: ends[x] if x in ends else excess(x), inside, outside, xtol=_PRECISION, disp=False
            )

    def _source_end(self, source: int, direction: int) -> tuple[float, Trial]:
        """The furthest level that any acceptable guess allows a source, and that guess."""

        def end(trial: Trial) -> float:
            slack = math.sqrt((self.threshold - trial.cost) / trial.stiffness[source])
            return float(trial.offsets[source]) + direction * slack

        trial = max(self._acceptable(), key=lambda trial: direction * end(trial))
        return end(trial), trial

    def _push_source(self, source: int, direction: int) -> None:
        """Holds the source at its present end and refits the ground, which leaves room to go further."""
        level, trial = self._source_end(source, direction)
        for _ in range(10):
            descend(self._misfit, trial.guess, pinned=(source, level), tolerance=1e-3)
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
