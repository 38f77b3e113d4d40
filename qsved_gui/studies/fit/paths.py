"""How badly a path of several grounds fits, and the way downhill.

A guess is ln σ of k sections, the logarithms of their k − 1 boundaries in m, and the level of each fitted
source in dB. Many guesses descend at once on the `Sketch`. The sketch is then shifted to meet the true model
at the best of them, and the descent repeated until it stays there (space mapping).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.fit.misfit import Misfit, Trial, huber_corner
from qsved_gui.studies.fit.scatter import cells_along
from qsved_gui.studies.fit.sketch import Sketch
from qsved_gui.studies.fit.stations import Stations

# More readings than this are fitted as the means of so many cells along the distance.
_MOST_CELLS = 150
# The longest step in ln σ and in the logarithm of a boundary, and the least width of a section in the latter.
_LONGEST_STEPS, _NARROWEST = (1.5, 0.3), 0.01
_MOST_CORRECTIONS = 8


class FittedPath(NamedTuple):
    """A guess as the true model sees it."""

    guess: Real
    # Which of its entries may move.
    free: Mask
    # Of each reading, in dB.
    residual: Real
    sections: int

    @property
    def conductivities(self) -> Real:
        return np.exp(self.guess[: self.sections])

    @property
    def boundaries(self) -> Real:
        return np.exp(self.guess[self.sections : 2 * self.sections - 1])

    @property
    def offsets(self) -> Real:
        return self.guess[2 * self.sections - 1 :]


class PathMisfit:
    def __init__(self, misfit: Misfit, uniform: Trial, method: str) -> None:
        self.misfit, self.method, self.corner = misfit, method, misfit.corner
        data, self._weights = misfit.data, misfit.weights
        series = np.unique(data.series(), return_inverse=True)[1]
        places, self._cell = np.unique(series + 1j * data.distance, return_inverse=True)
        if len(places) > _MOST_CELLS:
            self._cell = cells_along(series, data.distance, max(_MOST_CELLS // (series.max() + 1), 10))
        self._totals = np.bincount(self._cell, self._weights)
        cells = data[np.unique(self._cell, return_index=True)[1]]
        cells = replace(cells, distance=np.minimum(self._means(data.distance), data.distance.max()))
        self.distances = np.unique(cells.distance)
        self._stations = Stations.of(misfit.model, cells)
        self._sources = 1.0 * ((cells.emission == misfit.sources[:, None]) & cells.source_is_fitted)
        self.sketch = Sketch(misfit.model.site, cells.frequency, cells.distance, method)
        # A reading differs from its cell as it does over the uniform ground that fits best.
        at_cells = self._stations.predict(uniform.guess[None])[0][0] + uniform.offsets @ self._sources
        self._levels = misfit.residuals(uniform) + at_cells[self._cell]

    def _means(self, values: Real) -> Real:
        return np.bincount(self._cell, self._weights * values) / self._totals

    def count_of(self, guesses: Real) -> int:
        return (guesses.shape[-1] - len(self._sources) + 1) // 2

    def solve(self, guess: Real, free: Mask) -> FittedPath:
        path = FittedPath(guess, free, np.empty(0), self.count_of(guess))
        site = self.misfit.model.along(path.conductivities, path.boundaries, self.method)
        levels = self._stations.predict(guess[None, :1], site)[0][0] + path.offsets @ self._sources
        return path._replace(residual=self._levels - levels[self._cell])

    def clipped(self, path: FittedPath) -> Real:
        reach = self.corner / np.sqrt(self._weights)
        return np.clip(path.residual, -reach, reach)

    def cost(self, path: FittedPath) -> float:
        inner = self.clipped(path)
        return float(self._weights @ (inner * (2 * path.residual - inner)))

    def _sketched(self, guesses: Real) -> tuple[Real, Real]:
        checkpoint()
        end = guesses.shape[1] - len(self._sources)
        levels, slopes = self.sketch.levels(guesses[:, :end])
        of_sources = np.broadcast_to(self._sources, (len(guesses), *self._sources.shape))
        return levels + guesses[:, end:] @ self._sources, np.concatenate([slopes, of_sources], axis=1)

    def slopes(self, path: FittedPath) -> Real:
        """What each free entry does to the level of each reading; shape (readings, free entries)."""
        return self._sketched(path.guess[None])[1][0][path.free].T[self._cell]

    def target(self, path: FittedPath, shift: Real | float = 0.0) -> Real:
        """Levels for the sketch to meet, from which it is as far at this path as the true model is.

        `shift` is added to the readings, in dB.
        """
        return self._sketched(path.guess[None])[0][0] + self._means(self.clipped(path) + shift)

    def sketched_cost(self, path: FittedPath) -> float:
        return float(self._totals @ self._means(self.clipped(path)) ** 2)

    def ranges(self, count: int) -> Real:
        """The least and the greatest of each entry of a guess; shape (2, entries)."""
        spans = (self.sketch.lowest, self.sketch.highest), np.log(self.distances[[0, -1]]), (-np.inf, np.inf)
        return np.repeat(np.array(spans), [count, count - 1, len(self._sources)], axis=0).T

    def descend(
        self, guesses: Real, free: Mask, target: Real, least: int = 0, steps: int = 12
    ) -> tuple[Real, Real]:
        """Levenberg and Marquardt's method on the sketch, from each row. Returns the ends and their costs.

        A section keeps at least `least` distances of readings, unless both its ends are held.
        """
        count = self.count_of(guesses)
        guesses, free = guesses.copy(), np.broadcast_to(free, guesses.shape)
        target = np.broadcast_to(target, (len(guesses), len(self._totals)))
        lower, upper = self.ranges(count)
        longest = np.repeat([*_LONGEST_STEPS, np.inf], [count, count - 1, len(self._sources)])
        inner = slice(count, 2 * count - 1)
        loose = np.pad(free[:, inner], ((0, 0), (1, 1)))
        needed, logs = least * (loose[:, 1:] | loose[:, :-1]), np.log(self.distances)

        def judged(points: Real, rows: Index) -> tuple[Real, Real, Real]:
            levels, slopes = self._sketched(points)
            gap, weighted = target[rows] - levels, slopes * self._totals
            held = np.diff(np.searchsorted(logs, points[:, inner], "right"), prepend=0, append=len(logs))
            apart = (np.diff(points[:, inner]) > _NARROWEST) | ~(loose[rows, 1:-2] | loose[rows, 2:-1])
            valid = (held >= needed[rows]).all(axis=1) & apart.all(axis=1)
            cost = np.where(valid, gap**2 @ self._totals, np.inf)
            return cost, (weighted @ gap[..., None])[..., 0], weighted @ slopes.swapaxes(1, 2)

        rows = np.arange(len(guesses))
        cost, pull, curvature = judged(guesses, rows)
        damping, rows = np.full(len(guesses), 0.01), rows[np.isfinite(cost)]
        for _ in range(steps):
            if not rows.size:
                break
            here, towards = guesses[rows], pull[rows]
            moving = free[rows] & ~np.where(towards > 0, here >= upper, here <= lower)
            matrix = curvature[rows] * (moving[:, None] & moving[..., None])
            diagonal = np.einsum("gii->gi", matrix)
            diagonal += damping[rows, None] * (diagonal + 1e-4 * self._totals.sum()) + 1e-12
            step = np.linalg.solve(matrix, (towards * moving)[..., None])[..., 0]
            step /= np.maximum(np.abs(step / longest).max(axis=1, keepdims=True), 1.0)
            there = np.where(moving, np.clip(here + step, lower, upper), here)
            found = judged(there, rows)
            gain = cost[rows] - found[0]
            better = rows[gain > 0]
            guesses[better] = there[gain > 0]
            cost[better], pull[better], curvature[better] = (each[gain > 0] for each in found)
            damping[rows] *= np.where(gain > 0, 0.2, 10.0)
            rows = rows[(np.abs(gain) > 1e-4 * cost[rows]) & (damping[rows] < 1e4)]
        return guesses, cost

    def settle(self, path: FittedPath, least: int = 0) -> FittedPath:
        """The minimum of the true model next to `path`."""
        for _ in range(_MOST_CORRECTIONS * (1 if self.corner == math.inf else 3)):
            if self.corner < math.inf:
                self.corner = huber_corner(path.residual, self.misfit.data, int(path.free.sum()))
            (guess,), (hoped,) = self.descend(path.guess[None], path.free, self.target(path), least, 30)
            if not hoped < self.sketched_cost(path) - 1e-4 * self.cost(path):
                break
            trials = (
                self.solve(path.guess + share * (guess - path.guess), path.free) for share in (1, 0.5, 0.2)
            )
            better = next((trial for trial in trials if self.cost(trial) < self.cost(path)), None)
            if better is None:
                break
            path = better
        return path
