"""The way down from one guess to the nearest minimum of the misfit."""

import numpy as np

from qsved_gui.studies.fit.misfit import Misfit, Trial, Vector

# In the logarithm of an unknown: far above the solver's error, far below any interval.
_DIFFERENCE_STEP = 1e-4
_MOST_STEPS = 60


def descend(
    misfit: Misfit,
    start: Vector,
    *,
    held: int | None = None,
    pinned: tuple[int, float] | None = None,
    tolerance: float = 1e-4,
) -> Trial:
    """Minimises over all unknowns but number `held`. `pinned` is as in `Misfit.terms`."""
    from scipy.optimize import least_squares

    free = [axis for axis in range(len(start)) if axis != held]
    if not free:
        return misfit.trial(start)
    lower, upper = misfit.model.lower[free], misfit.model.upper[free]

    # SciPy takes the size of its first step from the size of the start, so the start is moved to 1.
    def guess_at(moved: Vector) -> Vector:
        guess = start.copy()
        guess[free] = np.clip(guess[free] + (moved - 1), lower, upper)
        return guess

    def terms(moved: Vector) -> Vector:
        return misfit.terms([guess_at(moved)], pinned)[0]

    def slopes(moved: Vector) -> Vector:
        guess = guess_at(moved)
        steps = np.where(guess[free] + _DIFFERENCE_STEP > upper, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        probes = guess + np.eye(len(guess))[free] * steps[:, None]
        here, *there = misfit.terms([guess, *probes], pinned)
        return (np.array(there) - here).T / steps

    bounds = (1 + (lower - start[free]), 1 + (upper - start[free]))
    with np.errstate(
        all="ignore"
    ):  # SciPy divides by the slopes, which vanish where an unknown has no effect
        solution = least_squares(
            terms,
            np.ones(len(free)),
            slopes,
            bounds,
            ftol=tolerance,
            xtol=1e-5,
            gtol=1e-10,
            max_nfev=_MOST_STEPS,
        )
    return misfit.trial(guess_at(solution.x))
