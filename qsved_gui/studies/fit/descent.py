"""The way downhill on a misfit.

A call of the solver costs several times what a further guess in it does. So a search is a generator that
yields the guesses it needs next, and `together` solves those of many searches in one call.
"""

import math
from collections.abc import Callable, Generator, Iterable
from typing import TypeAlias, TypeVar

import numpy as np

from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.misfit import Misfit, Trial
from qsved_gui.studies.jobs import Job, Progress, finish

T = TypeVar("T")
Search: TypeAlias = Generator[list[Real], None, T]

# In the logarithm of an unknown: far above the solver's error, far below any interval.
_DIFFERENCE_STEP, _LEAST_STEP = 1e-4, 1e-6
_FIRST_STEP, _LONGEST_STEP, _MOST_STEPS = 1.0, 4.0, 60
_DAMPINGS = np.append(1e-14, np.geomspace(1e-10, 1e8, 55))[:, None]
# A descent is given up if so many more steps like its last two would still not reach its goal.
_PATIENCE = 4


def together(misfit: Misfit, searches: Iterable[Search[T]]) -> Job[list[T]]:
    running, results, rounds = dict(enumerate(searches)), {}, 0
    while running:
        wanted = []
        for place, search in list(running.items()):
            try:
                wanted += next(search)
            except StopIteration as end:
                results[place] = end.value
                del running[place]
        misfit.gaps(wanted)
        rounds += 1
        yield Progress(rounds / (rounds + 20))
    return [results[place] for place in sorted(results)]


def descend(misfit: Misfit, start: Real, *, held: int | None = None, tolerance: float = 1e-4) -> Trial:
    return finish(together(misfit, [descent(misfit, start, held=held, tolerance=tolerance)]))[0]


def descent(
    misfit: Misfit,
    start: Real,
    *,
    held: int | None = None,
    pinned: tuple[int, float] | None = None,
    tolerance: float = 1e-4,
    goal: Callable[[], float] = lambda: math.inf,
) -> Search[Trial]:
    """Gauss and Newton's method in a trust region, over all unknowns but number `held`.

    It ends when a step promises less than `tolerance` of the cost. `pinned` is as in `Misfit.terms`, and
    `goal` gives the cost above which the result is of no interest.
    """
    lower, upper = misfit.model.lower, misfit.model.upper
    guess, free = start, np.array([axis for axis in range(len(start)) if axis != held], dtype=np.intp)
    radius = _FIRST_STEP
    costs: list[float] = []
    for _ in range(_MOST_STEPS if free.size else 0):
        steps = np.where(guess[free] + _DIFFERENCE_STEP > upper[free], -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        points = [guess, *(guess + np.eye(len(guess))[free] * steps[:, None])]
        yield points
        here, *there = misfit.terms(points, pinned)
        slopes, cost = (np.array(there) - here).T / steps, float(here @ here)
        pull = -(here @ slopes)
        moving = np.where(pull > 0, guess[free] < upper[free], guess[free] > lower[free])
        while True:
            trial = guess.copy()
            trial[free[moving]] += _step(slopes[:, moving], pull[moving], radius)
            trial = np.clip(trial, lower, upper)
            step = (trial - guess)[free]
            promised, length = cost - float(np.sum((here + slopes @ step) ** 2)), float(np.linalg.norm(step))
            if length < _LEAST_STEP or 0 <= promised <= tolerance * cost * min(1.0, radius):
                return misfit.trial(guess)
            if promised > 0:
                yield [trial]
                (terms,) = misfit.terms([trial], pinned)
                if (gain := cost - float(terms @ terms)) > 0:
                    break
            radius = length / 4
        radius = (
            min(2 * radius, _LONGEST_STEP)
            if gain > promised / 2
            else length
            if gain > promised / 4
            else length / 2
        )
        guess, costs = trial, [*costs, cost]
        if len(costs) > 1 and cost - gain - _PATIENCE * (costs[-2] - cost + gain) / 2 > goal():
            break
    yield [guess]
    return misfit.trial(guess)


def _step(slopes: Real, pull: Real, radius: float) -> Real:
    """The least damped step that is no longer than `radius`."""
    curvatures, directions = np.linalg.eigh(slopes.T @ slopes)
    scale = max(curvatures.max(initial=0.0), np.abs(pull).max(initial=0.0) / radius, 1e-300)
    steps = (pull @ directions) / (np.maximum(curvatures, 0.0) + scale * _DAMPINGS)
    return directions @ steps[(np.linalg.norm(steps, axis=1) <= radius).argmax()]
