"""The fit's optimiser: the way downhill on a misfit, from many guesses at once.

A call of the solver costs several times what a further guess in it does, so all descents step together.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.fit.misfit import Misfit, Trial

M = TypeVar("M", bound=Misfit)

# In the units of a guess. The first is far above the solver's error, and far below any interval.
_DIFFERENCE_STEP, _LEAST_STEP, _FIRST_STEP, _LONGEST_STEP = 1e-4, 1e-6, 1.0, 4.0
# A trust region shrinks below this only on a kink, such as where a boundary passes a reading.
_LEAST_RADIUS = 1e-3
_DAMPINGS = np.append(1e-14, np.geomspace(1e-10, 1e2, 37))[:, None]
# A descent is given up if so many more steps like its last two would still not reach its goal.
_PATIENCE = 4
_MOST_CORRECTIONS = 24
# The gain, in variances of a reading, that is worth a solution of the true model.
_LEAST_HOPE = 0.06


class _Parabola(NamedTuple):
    """For each guess, its cost after a step s: cost − 2·pull·s + sᵀ·curvature·s."""

    cost: Real
    pull: Real
    curvature: Real


def descend(
    misfit: Misfit,
    starts: Real,
    *,
    held: Mask | None = None,
    pinned: Real | None = None,
    tolerance: Real | float = 1e-4,
    goal: Callable[[Real], Real | float] = lambda costs: math.inf,
    most_steps: int = 80,
) -> list[Trial]:
    """Descends from each row of `starts` by Gauss and Newton's method in a trust region.

    `held` marks entries that stay, and `pinned` is as in `Misfit.terms`. A descent ends when a step promises
    less than `tolerance` of its cost. `goal` gives, from all present costs, those that are still of interest.
    """
    guesses, count = starts.copy(), len(starts)
    free = misfit.ranges.free(starts) if held is None else misfit.ranges.free(starts) & ~held
    if not free.any():
        return misfit.trials(guesses)
    cost, pull, curvature = _parabolas(misfit, guesses, free, pinned)
    radius, last_gain = np.full(count, _FIRST_STEP), np.full(count, np.inf)
    rows, tolerance = np.flatnonzero(np.isfinite(cost)), np.broadcast_to(tolerance, count)
    for _ in range(most_steps):
        here = guesses[rows]
        lower, upper = misfit.ranges.around(here)
        moving = free[rows] & np.where(pull[rows] > 0, here < upper, here > lower)
        there = np.clip(here + _steps(pull[rows], curvature[rows], moving, radius[rows]), lower, upper)
        step = there - here
        length = np.linalg.norm(step, axis=1)
        promised = np.sum(step * (2 * pull[rows] - (curvature[rows] @ step[..., None])[..., 0]), axis=1)
        negligible = tolerance[rows] * cost[rows] * np.minimum(radius[rows], 1.0)
        goes_on = (length >= _LEAST_STEP) & ((promised < 0) | (promised > negligible))
        rows, there, length, promised = rows[goes_on], there[goes_on], length[goes_on], promised[goes_on]
        if not rows.size:
            break
        found = _parabolas(misfit, there, free[rows], None if pinned is None else pinned[rows])
        gain = cost[rows] - found.cost
        longer = np.minimum(2 * radius[rows], _LONGEST_STEP)
        kept = np.where(gain > promised / 2, longer, np.where(gain > promised / 4, length, length / 2))
        radius[rows] = np.where(gain > 0, kept, length / 4)
        better, moved = gain > 0, rows[gain > 0]
        guesses[moved] = there[better]
        cost[moved], pull[moved], curvature[moved] = (values[better] for values in found)
        # The least cost that each descent may yet hope for.
        within_reach = np.full(count, -np.inf)
        within_reach[moved] = cost[moved] - _PATIENCE * (last_gain[moved] + gain[better]) / 2
        last_gain[moved] = gain[better]
        rows = rows[((within_reach <= goal(cost)) & (radius > _LEAST_RADIUS))[rows]]
        if not rows.size:
            break
    return misfit.trials(guesses)


def _parabolas(misfit: Misfit, guesses: Real, free: Mask, pinned: Real | None) -> _Parabola:
    """The parabola at each guess. Its slopes are forward differences, solved in the same call."""
    count, (row, entry) = len(guesses), np.nonzero(free)
    probes = guesses[row]
    # The ranges of the ground all take in 1, so a step towards that stays inside them.
    steps = np.where(guesses[free] > 1, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
    probes[np.arange(len(row)), entry] += steps
    all_pinned = None if pinned is None else np.vstack([pinned, pinned[row]])
    terms = misfit.terms(np.vstack([guesses, probes]), all_pinned)
    here, slopes = terms[:count], np.zeros((*guesses.shape, terms.shape[1]))
    slopes[free] = (terms[count:] - here[row]) / steps[:, None]
    cost = np.where(misfit.ranges.allows(guesses), np.sum(here**2, axis=1), np.inf)
    return _Parabola(cost, -(slopes @ here[..., None])[..., 0], slopes @ slopes.swapaxes(1, 2))


def _steps(pull: Real, curvature: Real, moving: Mask, radius: Real) -> Real:
    """For each row, the least damped step of its `moving` entries that is no longer than `radius`."""
    pull = pull * moving
    values, directions = np.linalg.eigh(curvature * (moving[:, None] & moving[..., None]))
    scale = np.maximum(values[:, -1], np.abs(pull).max(axis=1) / radius) + 1e-290
    damped = np.maximum(values, 0.0)[:, None] + scale[:, None, None] * _DAMPINGS
    steps = (pull[:, None] @ directions) / damped
    least_damped = (np.sum(steps**2, axis=2) <= radius[:, None] ** 2).argmax(axis=1)
    return (directions @ steps[np.arange(len(steps)), least_damped, :, None])[..., 0] * moving


def settle(misfit: Misfit, guess: Real, least_readings: int = 0) -> Trial:
    """Finds the minimum next to `guess`. Each section keeps `least_readings`.

    Where the misfit has a stand-in, that is made to meet it anew after each descent (space mapping).
    """
    if misfit.stand_in(guess) is misfit:
        return descend(misfit, guess[None], tolerance=1e-6)[0]
    best = misfit.trial(guess)
    for _ in range(_MOST_CORRECTIONS):
        stand_in = misfit.stand_in(best.guess, least_readings)
        (hoped,) = descend(stand_in, best.guess[None])
        if not hoped.cost < stand_in.trial(best.guess).cost - _LEAST_HOPE * best.cost / len(misfit.data):
            break
        trials = (misfit.trial(best.guess + share * (hoped.guess - best.guess)) for share in (1, 0.4))
        better = next((trial for trial in trials if trial.cost < best.cost), None)
        if better is None:
            break
        best = better
    return best


def settle_robustly(misfit: M, best: Trial, least_readings: int = 0) -> tuple[M, Trial]:
    """Sets Huber's corner and settles in turn, since the scatter shrinks as the outliers lose their pull."""
    for _ in range(12):
        adjusted = misfit.with_corner_for(best)
        if abs(adjusted.corner / misfit.corner - 1) < 0.05:
            break
        misfit, best = adjusted, settle(adjusted, best.guess, least_readings)
    return misfit, best
