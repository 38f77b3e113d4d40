"""How badly a guess at the ground fits, with each source at its best strength."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.fit.model import GroundModel, Observations
from qsved_gui.studies.fit.stations import Stations

_KEPT_LEVELS = 4_000_000
# Huber's corner in standard deviations: 95 % as efficient as least squares on Gaussian noise.
_CORNER = 1.345
MAD_TO_DEVIATION = 1.4826
_LEAST_SCATTER_DB = 0.1
# In the logarithm of an unknown: about the width of an interval.
_SECANT_STEP = 0.25


class TooFewReadingsError(InputError):
    """The readings cannot settle as many unknowns as there are."""


def huber_corner(residuals: Real, data: Observations, unknowns: int) -> float:
    # A fit can pass through as many readings as it has unknowns, so those say nothing of the scatter.
    sizes = np.sort(np.abs(residuals) * np.sqrt(data.weights()))[min(unknowns, len(data)) - 1 :]
    least = 1.0 if data.has_uncertainties else _LEAST_SCATTER_DB
    return _CORNER * max(least, MAD_TO_DEVIATION * float(np.median(sizes)))


class Trial(NamedTuple):
    guess: Real
    cost: float
    # Of each source: its level in dB, and how fast the cost grows with the square of a change in that.
    offsets: Real
    stiffness: Real


class Misfit:
    """The cost is the weighted sum of squared residuals in dB, or Huber's loss beyond `corner`.

    Every guess is remembered in `trials`, from which the best fit and the intervals are read.
    """

    def __init__(self, model: GroundModel, data: Observations, *, interpolate: bool = True) -> None:
        self.model, self.data = model, data
        self.stations = Stations.of(model, data, interpolate=interpolate)
        self._levels = data.level - data.source_level
        self.weights = data.weights()
        self._root_weights = np.sqrt(self.weights)
        free = data.source_is_fitted
        # The emissions whose strength is fitted, as places in those of the model.
        self.sources = np.unique(data.emission[free])
        sources = len(self.sources)
        # Readings that need no source strength are counted to one more source, which stays at 0 dB.
        self._source = np.where(free, np.searchsorted(self.sources, data.emission), sources)
        self._total_weights = self._sums(self.weights)
        self.unknowns = len(model.keys) + sources
        self.degrees_of_freedom = len(data) - self.unknowns
        self.corner = self.least_cost = math.inf
        self.trials: dict[bytes, Trial] = {}
        self._gaps: dict[bytes, Real] = {}

    def use_corner(self, corner: float) -> None:
        """Changes the loss, which makes all earlier costs void."""
        self.corner, self.least_cost, self.trials = corner, math.inf, {}

    def best(self) -> Trial:
        return min(self.trials.values(), key=lambda trial: trial.cost)

    def trial(self, guess: Real) -> Trial:
        if guess.tobytes() not in self.trials:
            self.terms([guess])
        return self.trials[guess.tobytes()]

    def residuals(self, trial: Trial) -> Real:
        """Reading minus model, in dB."""
        return self._shifted(self.gaps([trial.guess])[0], trial.offsets)

    def judged(self, guess: Real, site: Site) -> tuple[float, Real]:
        """The cost and the residuals of a guess on another site. It is no trial."""
        gap = self._levels - self.stations.predict(guess[None], site)[0][0]
        offsets = self._best_offsets(gap)[0]
        terms = self._terms(gap, offsets)
        return float(terms @ terms), self._shifted(gap, offsets)

    def clipped(self, trial: Trial) -> Real:
        """The residuals, cut back to the corner."""
        reach = self.corner / self._root_weights
        return np.clip(self.residuals(trial), -reach, reach)

    def slopes(self, trial: Trial) -> Real:
        """Columns that show how each unknown, and then each source, changes the levels; of any scale."""
        steps = _SECANT_STEP * np.eye(len(trial.guess))
        probes = np.clip(trial.guess + np.vstack([-steps, steps]), self.model.lower, self.model.upper)
        down, up = np.split(np.array(self.gaps(list(probes))), 2)
        return np.column_stack([(down - up).T, np.equal.outer(self._source, np.arange(len(self.sources)))])

    def terms(self, guesses: Sequence[Real], pinned: tuple[int, float] | None = None) -> list[Real]:
        """For each guess, numbers whose squares add up to the cost. `pinned` holds one source at a level."""
        all_terms = []
        for guess, gap in zip(guesses, self.gaps(guesses), strict=True):
            checkpoint()  # remembered levels pass the solver by
            offsets, stiffness = self._best_offsets(gap)
            terms = self._terms(gap, offsets)
            self.trials[guess.tobytes()] = Trial(guess, float(terms @ terms), offsets, stiffness)
            self.least_cost = min(self.least_cost, float(terms @ terms))
            if pinned:
                held = offsets.copy()
                held[pinned[0]] = pinned[1]
                terms = self._terms(gap, held)
            all_terms.append(terms)
        return all_terms

    def gaps(self, guesses: Sequence[Real]) -> list[Real]:
        """For each guess, reading minus model before the sources are fitted. Those solved are remembered."""
        wanted = {guess.tobytes(): guess for guess in guesses}
        if not wanted.keys() <= self._gaps.keys() and len(self._gaps) * len(self.data) > _KEPT_LEVELS:
            self._gaps.clear()
        if new := [guess for key, guess in wanted.items() if key not in self._gaps]:
            levels, _ = self.stations.predict(np.array(new))
            for guess, gap in zip(new, self._levels - levels, strict=True):
                self._gaps[guess.tobytes()] = gap
        return [self._gaps[guess.tobytes()] for guess in guesses]

    def _sums(self, values: Real) -> Real:
        count = len(self.sources)
        return np.bincount(self._source, values, count + 1)[:count].astype(float)

    def _shifted(self, gap: Real, offsets: Real) -> Real:
        return gap - np.concatenate((offsets, [0.0]))[self._source]

    def _terms(self, gap: Real, offsets: Real) -> Real:
        scaled = self._shifted(gap, offsets) * self._root_weights
        if self.corner == math.inf:
            return scaled
        inner = np.clip(scaled, -self.corner, self.corner)
        return np.copysign(np.sqrt(inner * (2 * scaled - inner)), scaled)

    def _best_offsets(self, gap: Real) -> tuple[Real, Real]:
        offsets = self._sums(self.weights * gap) / self._total_weights
        if self.corner == math.inf or not offsets.size:
            return offsets, self._total_weights
        # The slope of Huber's loss is piecewise linear, so Newton's method ends on the exact root.
        # Bisection takes over where a step leaves the bracket.
        low, high = np.full_like(offsets, gap.min()), np.full_like(offsets, gap.max())
        for _ in range(60):
            scaled = self._shifted(gap, offsets) * self._root_weights
            pull = self._sums(np.clip(scaled, -self.corner, self.corner) * self._root_weights)
            stiffness = self._sums(self.weights * (np.abs(scaled) <= self.corner))
            stiffness = np.maximum(stiffness, self.weights.min())
            step = pull / stiffness
            done = np.abs(step) < 1e-10
            if done.all():
                break
            low, high = np.where(pull > 0, offsets, low), np.where(pull < 0, offsets, high)
            newton = offsets + step
            offsets = np.where(done | ((low < newton) & (newton < high)), newton, (low + high) / 2)
        return offsets, stiffness
