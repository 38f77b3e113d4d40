"""Profile-likelihood intervals of a path of several grounds. All ends are sought at once."""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.fit.paths import FittedPath, PathMisfit

# The first round of steps, in half-widths of the linear interval; the last reaches the end of any range.
_LADDER = np.array([0.4, 0.8, 1.2, 1.8, 2.7, 4.0, 7.0, 15.0, 1e9])
_RUNGS = np.linspace(0.0, 1.0, 6)[1:]
# The most that a half-width is taken to be in ln σ, in the logarithm of a boundary, and in dB for a source.
_WIDEST = (0.7, 0.15, 3.0)
_FARTHEST_SOURCE_DB = 60.0
_MOST_WIDENING = 1.5


class Ends(NamedTuple):
    # For each entry of the guess its least and greatest value, and whether that is the end of its range.
    values: Real
    open: Mask
    # Guesses that lie at those ends.
    guesses: Real


def find_ends(misfit: PathMisfit, path: FittedPath, margins: Real) -> Ends:
    """`margins` holds, for each free entry, how far the cost may rise."""
    count, entries = path.sections, np.flatnonzero(path.free)
    slopes = misfit.slopes(path)
    curvature = slopes.T @ (slopes * misfit.misfit.weights[:, None])
    variance = np.diag(np.linalg.inv(curvature + 1e-9 * np.diag(np.diag(curvature) + 1)))
    widest = np.repeat(_WIDEST, [count, count - 1, len(path.offsets)])[entries]
    # From here on there is one row for each end.
    entry, side = np.tile(entries, 2), np.repeat([0, 1], len(entries))
    sign, margin, rows = 2 * side - 1, np.tile(margins, 2), np.arange(len(entry))
    room = np.minimum(
        sign * (_ranges(misfit, path)[side, entry] - path.guess[entry]), _FARTHEST_SOURCE_DB
    ).clip(0.0)
    ranges = misfit.ranges(count)
    free = path.free & (np.arange(len(path.guess)) != entry[:, None])
    least = misfit.sketched_cost(path)

    def rises(steps: Real, starts: Real, target: Real) -> tuple[Real, Real]:
        """The root of the rise in cost over its margin at each step, and the guesses there."""
        guesses = np.repeat(starts[:, None], steps.shape[1], axis=1)
        guesses[rows, :, entry] = path.guess[entry, None] + sign[:, None] * steps
        flat = guesses.reshape(steps.size, -1), np.repeat(free, steps.shape[1], axis=0)
        found, costs = misfit.descend(*flat, target, steps=15)
        ratio = np.maximum(costs.reshape(steps.shape) - least, 0.0) / margin[:, None]
        return np.minimum(np.sqrt(ratio), 1e3), found.reshape(guesses.shape)

    target = misfit.target(path)
    inner, inner_rise, guesses = np.zeros(len(rows)), np.zeros(len(rows)), np.tile(path.guess, (len(rows), 1))
    steps = np.minimum(
        np.tile(np.minimum(np.sqrt(margins * variance), widest), 2)[:, None] * _LADDER, room[:, None]
    )
    # Each round starts from the outermost acceptable guess, and so follows a valley that bends.
    for _ in range(3):
        rise, found = rises(steps, guesses, target)
        last = np.where(rise <= 1, np.arange(steps.shape[1]), -1).max(axis=1)
        moved = last >= 0
        inner, inner_rise = (
            np.where(moved, steps[rows, last], inner),
            np.where(moved, rise[rows, last], inner_rise),
        )
        guesses[moved] = found[rows, last][moved]
        beyond = np.minimum(last + 1, steps.shape[1] - 1)
        outer, outer_rise = steps[rows, beyond], rise[rows, beyond]
        reach = np.minimum(np.where(outer_rise <= 1, 2 * outer, outer), room)
        steps = inner[:, None] + (reach - inner)[:, None] * _RUNGS
    share = np.clip((1 - inner_rise) / np.maximum(outer_rise - inner_rise, 1e-9), 0.0, 1.0)
    step = inner + share * (outer - inner)

    def true_rise(row: int, stretch: float) -> float:
        guess = np.clip(path.guess + stretch * (guesses[row] - path.guess), *ranges)
        if (np.diff(guess[count : 2 * count - 1]) < 0.01).any():
            return 1e3
        rise = misfit.cost(misfit.solve(guess, path.free)) - misfit.cost(path)
        return math.sqrt(max(rise, 1e-12) / margin[row])

    # Where the true model fits better at an end than the sketch does, the end moves out.
    for row in np.flatnonzero((inner > 0) & (step < room)).tolist():
        near = true_rise(row, 1.0)
        if near < 0.95 * inner_rise[row]:
            stretch = min(1 / near, _MOST_WIDENING)
            far = true_rise(row, stretch)
            stretch = 1 + (stretch - 1) * (1 - near) / (max(far, 1.0) - near)
            step[row] = min(max(step[row], inner[row] * stretch), room[row])

    values, is_open = np.tile(path.guess, (2, 1)), np.zeros((2, len(path.guess)), dtype=bool)
    values[side, entry] += sign * step
    is_open[side, entry] = step >= room - 1e-9
    return Ends(values.T, is_open.T, guesses)


def _ranges(misfit: PathMisfit, path: FittedPath) -> Real:
    """A boundary is walked as far as its neighbours."""
    ranges, count = misfit.ranges(path.sections), path.sections
    bounds = path.guess[count : 2 * count - 1]
    ranges[0, count + 1 : 2 * count - 1], ranges[1, count : 2 * count - 2] = (
        bounds[:-1] + 0.02,
        bounds[1:] - 0.02,
    )
    return ranges
