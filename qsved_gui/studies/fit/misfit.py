"""How badly guesses at the ground fit, with each source at its best strength."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple, Protocol, Self

import numpy as np

from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property, checkpoint
from qsved_gui.studies.fit.model import GroundModel, Observations
from qsved_gui.studies.fit.ranges import Ranges

# Huber's corner in standard deviations: 95 % as efficient as least squares on Gaussian noise.
_CORNER = 1.345
# The standard deviation of Gaussian noise over its median absolute deviation.
MAD_TO_DEVIATION = 1.4826
# The least standard deviation that sets the corner, for readings without uncertainties.
_LEAST_SCATTER_DB = 0.1
# The step to each side in `Misfit.slopes`, in the units of a guess: about the width of an interval.
_SECANT_STEP = 0.25


class TooFewReadingsError(InputError):
    """The readings cannot settle as many unknowns as there are."""


class Predictor(Protocol):
    """A model of the readings: `Stations` solves it, and `Sketch` approximates it."""

    def levels(self, guesses: Real) -> Real:
        """The levels in dB, of shape (guesses, readings)."""


class Trial(NamedTuple):
    """A guess with its cost."""

    guess: Real
    cost: float
    # Of each source: its level in dB, and how fast the cost grows with the square of a change in that.
    offsets: Real
    stiffness: Real


by_cost = attrgetter("cost")


@dataclass(frozen=True, eq=False)
class Misfit:
    """The cost of a guess: the weighted sum of squared residuals in dB, or Huber's loss beyond `corner`."""

    model: GroundModel
    data: Observations
    predictor: Predictor
    ranges: Ranges
    corner: float = math.inf

    @cached_property
    def weights(self) -> Real:
        return self.data.weights()

    @cached_property
    def _root_weights(self) -> Real:
        return np.sqrt(self.weights)

    @cached_property
    def _levels(self) -> Real:
        """The readings less any shared source, in dB."""
        return self.data.level - self.data.source_level

    @cached_property
    def sources(self) -> Index:
        """The emissions whose strength is fitted, as places in those of the model."""
        return np.unique(self.data.emission[self.data.source_is_fitted])

    @cached_property
    def of_source(self) -> Real:
        """1 where a reading goes with a fitted source, and else 0; shape (sources, readings)."""
        return ((self.data.emission == self.sources[:, None]) & self.data.source_is_fitted).astype(float)

    def unknowns(self, guess: Real) -> int:
        """The number of unknowns: the free entries of `guess`, and the fitted sources."""
        return int(self.ranges.free(guess).sum()) + len(self.sources)

    def stand_in(self, guess: Real, least_readings: int = 0) -> "Misfit":
        """The misfit to search on near `guess`. One ground is quick to solve, so it needs no other."""
        return self

    def trials(self, guesses: Real) -> list[Trial]:
        """Makes a trial of each row of `guesses`. One that the ranges do not allow has infinite cost."""
        gaps = self._gaps(guesses)
        offsets, stiffness = self._best_offsets(gaps)
        costs = np.sum(self._terms(gaps - offsets.dot(self.of_source)) ** 2, axis=1)
        costs[~self.ranges.allows(guesses)] = np.inf
        return list(map(Trial, guesses, costs.tolist(), offsets, stiffness))

    def trial(self, guess: Real) -> Trial:
        return self.trials(guess[None])[0]

    def terms(self, guesses: Real, pinned: Real | None = None) -> Real:
        """Numbers whose squares add up to the cost; shape (guesses, readings).

        `pinned`, of shape (guesses, sources), holds sources at a level in dB where it is not NaN.
        """
        gaps = self._gaps(guesses)
        offsets = self._best_offsets(gaps)[0]
        if pinned is not None:
            offsets = np.where(np.isnan(pinned), offsets, pinned)
        return self._terms(gaps - offsets.dot(self.of_source))

    def residuals(self, trial: Trial) -> Real:
        """Reading minus model, in dB."""
        return self._gaps(trial.guess[None])[0] - trial.offsets @ self.of_source

    def clipped(self, residuals: Real) -> Real:
        """The residuals in dB, cut back to Huber's corner."""
        reach = self.corner / self._root_weights
        return np.clip(residuals, -reach, reach)

    def slopes(self, guess: Real) -> Real:
        """What each free entry, and then each source, does to the levels; shape (readings, unknowns).

        Only the direction of a column counts: it is not divided by its step.
        """
        steps = _SECANT_STEP * np.eye(len(guess))[self.ranges.free(guess)]
        probes = np.clip(guess + np.vstack([steps, -steps]), *self.ranges.around(guess))
        up, down = np.split(self.predictor.levels(probes), 2)
        return np.vstack([up - down, self.of_source]).T

    def with_corner_for(self, trial: Trial) -> Self:
        """This misfit with Huber's corner set by the scatter about `trial`."""
        sizes = np.sort(np.abs(self.residuals(trial)) * self._root_weights)
        # A fit can pass through as many readings as it has unknowns, so those say nothing of the scatter.
        typical = float(np.median(sizes[min(self.unknowns(trial.guess), len(sizes)) - 1 :]))
        least = 1.0 if self.data.has_uncertainties else _LEAST_SCATTER_DB
        return replace(self, corner=_CORNER * max(least, MAD_TO_DEVIATION * typical))

    def _gaps(self, guesses: Real) -> Real:
        """Reading minus model before the sources are fitted."""
        checkpoint()  # levels that are remembered skip the solver, and so its checkpoints
        return self._levels - self.predictor.levels(guesses)

    def _terms(self, residuals: Real) -> Real:
        """The weighted residuals, shrunk beyond the corner so that their squares are Huber's loss."""
        scaled = residuals * self._root_weights
        if self.corner == math.inf:
            return scaled
        inner = np.clip(scaled, -self.corner, self.corner)
        return np.copysign(np.sqrt(inner * (2 * scaled - inner)), scaled)

    def _best_offsets(self, gaps: Real) -> tuple[Real, Real]:
        """The best level of each source in dB, and its stiffness; both of shape (guesses, sources)."""
        totals = self.of_source @ self.weights
        offsets = (gaps * self.weights) @ self.of_source.T / totals
        if self.corner == math.inf or not offsets.size:
            return offsets, np.broadcast_to(totals, offsets.shape)
        # The slope of Huber's loss is piecewise linear, so Newton's method ends on the exact root.
        # Bisection takes over where a step leaves the bracket.
        low, high = gaps.min(axis=1, keepdims=True), gaps.max(axis=1, keepdims=True)
        for _ in range(60):
            residuals = gaps - offsets.dot(self.of_source)
            clipped = self.clipped(residuals)
            pull = (clipped * self.weights) @ self.of_source.T
            stiffness = ((clipped == residuals) * self.weights) @ self.of_source.T
            stiffness = np.maximum(stiffness, self.weights.min())
            newton = offsets + pull / stiffness
            done = np.abs(newton - offsets) < 1e-10
            if done.all():
                break
            low, high = np.where(pull > 0, offsets, low), np.where(pull < 0, offsets, high)
            offsets = np.where(done | ((low < newton) & (newton < high)), newton, (low + high) / 2)
        return offsets, stiffness
