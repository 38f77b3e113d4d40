"""How badly a guess at the ground fits, once each source has the strength that suits it best."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.fit.model import GroundModel, Stations
from qsved_gui.studies.fit.observations import Observations

Vector = NDArray[np.float64]

_KEPT_LEVELS = 4_000_000


class Trial(NamedTuple):
    guess: Vector
    cost: float
    # Of each source: its level in dB, and how fast the cost grows with the square of a change in that.
    offsets: Vector
    stiffness: Vector


class Misfit:
    """The cost is the weighted sum of squared residuals in dB, or Huber's loss beyond `corner`.

    Every guess is remembered in `trials`, from which the best fit and the intervals are read.
    """

    def __init__(self, model: GroundModel, data: Observations) -> None:
        self.model, self.data = model, data
        self.stations = Stations.of(model, data)
        self.weights = data.weights()
        self._root_weights = np.sqrt(self.weights)
        free = data.scales_with_source() & (not model.known_source)
        self.source_frequencies = np.unique(data.frequency[free])
        sources = len(self.source_frequencies)
        # Readings that need no source strength are counted to one more source, which stays at 0 dB.
        self._source = np.where(free, np.searchsorted(self.source_frequencies, data.frequency), sources)
        self._total_weights = self._sums(self.weights)
        self.unknowns = len(model.keys) + sources
        self.degrees_of_freedom = len(data) - self.unknowns
        self.corner = math.inf
        self.trials: dict[bytes, Trial] = {}
        self._gaps: dict[bytes, Vector] = {}

    def use_corner(self, corner: float) -> None:
        """Changes the loss, which makes all earlier costs void."""
        self.corner, self.trials = corner, {}

    def best(self) -> Trial:
        return min(self.trials.values(), key=lambda trial: trial.cost)

    def trial(self, guess: Vector) -> Trial:
        if guess.tobytes() not in self.trials:
            self.terms([guess])
        return self.trials[guess.tobytes()]

    def residuals(self, trial: Trial) -> Vector:
        """Reading minus model, in dB."""
        return self._shifted(self._unshifted([trial.guess])[0], trial.offsets)

    def terms(self, guesses: Sequence[Vector], pinned: tuple[int, float] | None = None) -> list[Vector]:
        """For each guess, numbers whose squares add up to the cost. `pinned` holds one source at a level."""
        all_terms = []
        for guess, gap in zip(guesses, self._unshifted(guesses), strict=True):
            checkpoint()  # remembered levels pass the solver by
            offsets, stiffness = self._best_offsets(gap)
            terms = self._terms(gap, offsets)
            self.trials[guess.tobytes()] = Trial(guess, float(terms @ terms), offsets, stiffness)
            if pinned:
                held = offsets.copy()
                held[pinned[0]] = pinned[1]
                terms = self._terms(gap, held)
            all_terms.append(terms)
        return all_terms

    def _unshifted(self, guesses: Sequence[Vector]) -> list[Vector]:
        if len(self._gaps) * len(self.data) > _KEPT_LEVELS:
            self._gaps.clear()
        if new := [guess for guess in guesses if guess.tobytes() not in self._gaps]:
            levels, _ = self.stations.predict(np.array(new))
            for guess, gap in zip(new, self.data.level - levels, strict=True):
                self._gaps[guess.tobytes()] = gap
        return [self._gaps[guess.tobytes()] for guess in guesses]

    def _sums(self, values: Vector) -> Vector:
        count = len(self.source_frequencies)
        return np.bincount(self._source, values, count + 1)[:count].astype(float)

    def _shifted(self, gap: Vector, offsets: Vector) -> Vector:
        return gap - np.concatenate((offsets, [0.0]))[self._source]

    def _terms(self, gap: Vector, offsets: Vector) -> Vector:
        scaled = self._shifted(gap, offsets) * self._root_weights
        if self.corner == math.inf:
            return scaled
        inner = np.clip(scaled, -self.corner, self.corner)
        return np.copysign(np.sqrt(inner * (2 * scaled - inner)), scaled)

    def _best_offsets(self, gap: Vector) -> tuple[Vector, Vector]:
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
