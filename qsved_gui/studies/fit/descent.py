"""The fit's optimiser: the way downhill on a misfit, from many guesses at once.

A call of the solver costs several times what a further guess in it does, so all descents step together.

The entries of a guess are natural logarithms of the unknowns, and those of boundaries are also scaled (see
`GroundModel`). So a step of 0.01 changes a conductivity by about 1 %.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.fit.misfit import Misfit, Trial

M = TypeVar("M", bound=Misfit)

# The step of a forward difference, in the units of a guess like all steps here. It is far above the solver's
# error, and far below the width of any confidence interval.
_DIFFERENCE_STEP = 1e-4
# The step below which a descent ends, and the first and the largest radius of a trust region.
_LEAST_STEP, _FIRST_STEP, _LONGEST_STEP = 1e-6, 1.0, 4.0
# A trust region shrinks below this only on a kink, such as where a boundary passes a reading.
_LEAST_RADIUS = 1e-3
# The Levenberg dampings that are tried for each step, rising, as multiples of the curvature's scale.
_DAMPINGS = np.append(1e-14, np.geomspace(1e-10, 1e2, 37))[:, None]
# A descent is given up if so many more steps like its last two would still not reach its goal.
_PATIENCE = 4
# How often `settle` may match a stand-in to the true misfit anew.
_MOST_CORRECTIONS = 24
# `settle` stops unless the stand-in promises to lower the cost by more than this many variances of a reading.
_LEAST_HOPE = 0.06
# Huber's corner is the weighted residual beyond which the cost grows linearly, so that outliers count less.
# It is set at most so many times, and is final once it changes by less than this share.
_MOST_CORNERS, _CORNER_PRECISION = 12, 0.05


class _Parabola(NamedTuple):
    """A quadratic model of the cost near each guess: after a step s, cost − 2·pull·s + sᵀ·curvature·s.

    `pull` is minus half the gradient of the cost, and `curvature` approximates half its Hessian.
    The shapes are (guesses,), (guesses, entries) and (guesses, entries, entries).
    """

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

    `starts` has the shape (guesses, entries), and one trial is returned for each row. `held` marks entries
    that stay. `pinned`, of shape (guesses, sources), holds sources at a level in dB where it is not NaN.

    A descent ends when a step promises less than `tolerance` of its cost, or when it has no hope of getting
    below its goal. `goal` takes the present costs of all descents, and returns the cost to get below.
    """
    guesses, count = starts.copy(), len(starts)
    free = misfit.ranges.free(starts) if held is None else misfit.ranges.free(starts) & ~held
    if not free.any():
        return misfit.trials(guesses)
    cost, pull, curvature = _parabolas(misfit, guesses, free, pinned)
    radius, last_gain = np.full(count, _FIRST_STEP), np.full(count, np.inf)
    active, tolerance = np.flatnonzero(np.isfinite(cost)), np.broadcast_to(tolerance, count)
    for _ in range(most_steps):
        here = guesses[active]
        lower, upper = misfit.ranges.around(here)
        # An entry at the end of its range stays there while the cost pulls it outwards.
        moving = free[active] & np.where(pull[active] > 0, here < upper, here > lower)
        there = np.clip(here + _steps(pull[active], curvature[active], moving, radius[active]), lower, upper)
        step = there - here
        length = np.linalg.norm(step, axis=1)
        promised = np.sum(step * (2 * pull[active] - (curvature[active] @ step[..., None])[..., 0]), axis=1)
        negligible = tolerance[active] * cost[active] * np.minimum(radius[active], 1.0)
        goes_on = (length >= _LEAST_STEP) & ((promised < 0) | (promised > negligible))
        active, there, length, promised = active[goes_on], there[goes_on], length[goes_on], promised[goes_on]
        if not active.size:
            break
        at_step = _parabolas(misfit, there, free[active], None if pinned is None else pinned[active])
        gain = cost[active] - at_step.cost
        # The trust region grows where the parabola foretold the gain well, and shrinks where it did not.
        longer = np.minimum(2 * radius[active], _LONGEST_STEP)
        next_radius = np.where(gain > promised / 2, longer, np.where(gain > promised / 4, length, length / 2))
        radius[active] = np.where(gain > 0, next_radius, length / 4)
        better, moved = gain > 0, active[gain > 0]
        guesses[moved] = there[better]
        cost[moved], pull[moved], curvature[moved] = (values[better] for values in at_step)
        # The least cost that each descent may yet hope for.
        within_reach = np.full(count, -np.inf)
        within_reach[moved] = cost[moved] - _PATIENCE * (last_gain[moved] + gain[better]) / 2
        last_gain[moved] = gain[better]
        active = active[((within_reach <= goal(cost)) & (radius > _LEAST_RADIUS))[active]]
        if not active.size:
            break
    return misfit.trials(guesses)


def _parabolas(misfit: Misfit, guesses: Real, free: Mask, pinned: Real | None) -> _Parabola:
    """The parabola at each guess. Its slopes are forward differences, solved in the same call."""
    count, (row, entry) = len(guesses), np.nonzero(free)
    probes = guesses[row]
    # The range of each entry for the ground includes the value 1, so a step towards 1 stays inside it.
    steps = np.where(guesses[free] > 1, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
    probes[np.arange(len(row)), entry] += steps
    all_pinned = None if pinned is None else np.vstack([pinned, pinned[row]])
    terms = misfit.terms(np.vstack([guesses, probes]), all_pinned)
    here, slopes = terms[:count], np.zeros((*guesses.shape, terms.shape[1]))
    slopes[free] = (terms[count:] - here[row]) / steps[:, None]
    cost = np.where(misfit.ranges.allows(guesses), np.sum(here**2, axis=1), np.inf)
    return _Parabola(cost, -(slopes @ here[..., None])[..., 0], slopes @ slopes.swapaxes(1, 2))


def _steps(pull: Real, curvature: Real, moving: Mask, radius: Real) -> Real:
    """Finds for each row the least damped step of its `moving` entries that is no longer than `radius`.

    `pull`, `moving` and the result have the shape (guesses, entries), and `radius` has the shape (guesses,).
    """
    pull = pull * moving
    values, directions = np.linalg.eigh(curvature * (moving[:, None] & moving[..., None]))
    # The tiny term avoids a division by zero where no entry moves.
    scale = np.maximum(values[:, -1], np.abs(pull).max(axis=1) / radius) + 1e-290
    damped = np.maximum(values, 0.0)[:, None] + scale[:, None, None] * _DAMPINGS
    # Along the eigenvectors of the curvature; shape (guesses, dampings, entries).
    steps = (pull[:, None] @ directions) / damped
    least_damped = (np.sum(steps**2, axis=2) <= radius[:, None] ** 2).argmax(axis=1)
    return (directions @ steps[np.arange(len(steps)), least_damped, :, None])[..., 0] * moving


def settle(misfit: Misfit, guess: Real, least_readings: int = 0) -> Trial:
    """Finds the minimum next to `guess`. Each section keeps readings at `least_readings` distances.

    A misfit may have a stand-in, which is a quicker approximation of it. The descents then run on the
    stand-in, which is first corrected each time to agree with the misfit at the best guess (space mapping).
    """
    if misfit.stand_in(guess) is misfit:
        return descend(misfit, guess[None], tolerance=1e-6)[0]
    best = misfit.trial(guess)
    for _ in range(_MOST_CORRECTIONS):
        stand_in = misfit.stand_in(best.guess, least_readings)
        (hoped,) = descend(stand_in, best.guess[None])
        if not hoped.cost < stand_in.trial(best.guess).cost - _LEAST_HOPE * best.cost / len(misfit.data):
            break
        # The whole step that the stand-in suggests, or failing that a shorter one.
        trials = (misfit.trial(best.guess + share * (hoped.guess - best.guess)) for share in (1, 0.4))
        better = next((trial for trial in trials if trial.cost < best.cost), None)
        if better is None:
            break
        best = better
    return best


def settle_robustly(misfit: M, best: Trial, least_readings: int = 0) -> tuple[M, Trial]:
    """Sets Huber's corner and settles in turn, since the scatter shrinks as the outliers lose their pull."""
    for _ in range(_MOST_CORNERS):
        adjusted = misfit.with_corner_for(best)
        if abs(adjusted.corner / misfit.corner - 1) < _CORNER_PRECISION:
            break
        misfit, best = adjusted, settle(adjusted, best.guess, least_readings)
    return misfit, best
