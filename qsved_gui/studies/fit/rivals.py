"""Other minima of the misfit that the user should hear of."""

from collections.abc import Sequence

import numpy as np

from qsved_gui.studies.fit.descent import descend
from qsved_gui.studies.fit.misfit import Misfit, Trial
from qsved_gui.studies.fit.profile import Profile, margin
from qsved_gui.studies.jobs import Job, Progress

# A calibration or the terrain can bend a real survey by this much, rms, whatever its statistics say.
_SYSTEMATIC_DB = 0.5
# In the logarithm of an unknown.
_LEAST_SEPARATION = 0.2
_MOST_RIVALS = 3


def find_rivals(misfit: Misfit, profile: Profile, minima: Sequence[Trial]) -> Job[list[Trial]]:
    """Those of `minima` that fit nearly as well as the best, and lie behind a ridge from it."""
    best = profile.best
    allowance = max(margin(misfit, best, 0.999), _SYSTEMATIC_DB**2 * float(misfit.weights.sum()))
    # A quarter of the 95 % margin is one standard deviation.
    ridge = profile.margin / 4
    valleys, seen = [best], [best]
    for count, trial in enumerate(minima):
        yield Progress(count / len(minima))
        is_new = all(np.abs(trial.guess - other.guess).max() > _LEAST_SEPARATION for other in seen)
        if is_new and trial.cost <= best.cost + allowance and len(valleys) <= _MOST_RIVALS:
            seen.append(trial)
            if all(_rises_between(misfit, valley, trial, trial.cost + ridge) for valley in valleys):
                valleys.append(trial)
    return valleys[1:]


def _rises_between(misfit: Misfit, first: Trial, second: Trial, height: float) -> bool:
    """Whether the lowest way from one minimum to the other passes `height`."""
    span = second.guess - first.guess
    if len(span) == 1:  # the grid has been there already
        low, high = sorted((first.guess[0], second.guess[0]))
        return any(low < trial.guess[0] < high and trial.cost > height for trial in misfit.trials.values())
    axis = int(np.abs(span).argmax())
    return any(
        descend(misfit, first.guess + share * span, held=axis).cost > height
        for share in (0.5, 0.25, 0.75, 0.1, 0.9)
    )
