"""The best ground with its intervals. Uniform ground is a path of one section."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.descent import descend, settle
from qsved_gui.studies.fit.intervals import Estimate, margin, widen_over_low_loss
from qsved_gui.studies.fit.misfit import Misfit, Trial
from qsved_gui.studies.fit.model import BOUNDARY_SCALE
from qsved_gui.studies.fit.profile import DIRECTIONS, Profile
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel
from qsved_gui.studies.jobs import Job, part_of

# A lower cost that turns up in a profile starts it anew, if it is lower by this share of the margin.
_NOTABLY_LOWER = 0.02


class FittedSection(NamedTuple):
    """One stretch of ground along a path."""

    conductivity: Estimate
    # Where it starts, in m; None for the first. A fixed boundary has no width.
    start: Estimate | None = None

    @property
    def is_fixed(self) -> bool:
        return self.start is not None and self.start.low == self.start.high == self.start.value


@dataclass(frozen=True, eq=False)
class Solution:
    """The minimum of a misfit, and what the readings allow round it."""

    misfit: Misfit
    best: Trial
    profile: Profile
    # By variable key. The conductivity is that of the first section.
    estimates: dict[str, Estimate]
    sections: tuple[FittedSection, ...]
    # For each fitted source its level and the ends of its interval, in dB; shape (sources, 3).
    source_levels: Real
    scatter: Scatter
    # As from `Misfit.slopes`.
    slopes: Real
    # Whether the interval of the conductivity was widened over the range of low loss.
    is_widened: bool


def find_solution(
    misfit: Misfit, best: Trial, known: Sequence[Trial], scatter_model: ScatterModel, *, draft: bool
) -> Job[Solution]:
    """Finds the intervals round `best`, the least of `misfit` so far. `known` are trials made on the way.

    In a `draft`, the intervals of the ground are not checked against the true model.
    """
    # Up to three profiles, each with its share of the progress. One is repeated if it finds a lower minimum.
    for start, stop in pairwise((0.0, 0.7, 0.9, 1.0)):
        residuals, slopes = misfit.residuals(best), misfit.slopes(best.guess)
        scatter = scatter_model.estimate(misfit.clipped(residuals), slopes)
        free_margins = margin(misfit.data, residuals, misfit.corner, slopes.shape[1], scatter=scatter)
        margins = np.full(len(best.guess) + len(best.offsets), free_margins.max())
        margins[np.append(misfit.ranges.free(best.guess), np.ones(len(best.offsets), bool))] = free_margins
        profile = Profile(misfit.stand_in(best.guess), best.guess, margins, known)
        yield from part_of(profile.explore(), start, stop)
        lowest, notable_gain = profile.trials[0], _NOTABLY_LOWER * profile.least_margin
        has_no_empty_section = replace(misfit.ranges, least_readings=1).allows(lowest.guess[None])[0]
        if stop == 1 or lowest.cost > profile.best.cost - notable_gain or not has_no_empty_section:
            break
        if misfit.trial(lowest.guess).cost > best.cost - notable_gain:
            break
        best, known = settle(misfit, lowest.guess, 1), profile.trials if profile.misfit is misfit else []

    model, count, shifts = misfit.model, misfit.model.sections_in(best.guess), _shifts_by_doubt(profile)
    checked_against = profile.misfit if draft else misfit
    unwidened, *others = (
        _estimate(checked_against, profile, entry, shift) for entry, shift in enumerate(shifts.T)
    )
    permittivity = model.ground(best.guess)["permittivity"]
    conductivity = widen_over_low_loss(unwidened, permittivity, misfit.data) if count == 1 else unwidened
    by_entry = [conductivity, *others]
    estimates = dict(zip(model.keys, [by_entry[0], *by_entry[2 * count - 1 :]], strict=True))
    sections = tuple(map(FittedSection, by_entry[:count], [None, *by_entry[count:]]))
    levels = np.tile(best.offsets[:, None], 3)
    for source in range(len(levels)):
        levels[source, 1:] = [profile.end(len(best.guess) + source, side, misfit) for side in DIRECTIONS]
    is_widened = conductivity is not unwidened
    return Solution(misfit, best, profile, estimates, sections, levels, scatter, slopes, is_widened)


def _shifts_by_doubt(profile: Profile) -> Real:
    """How the best guess moves with a shared source at each end of its interval; shape (2, entries)."""
    misfit, guess, data = profile.misfit, profile.best.guess, profile.misfit.data
    if not data.source_doubt.any():
        return np.zeros((2, len(guess)))
    levels = (data.source_level + side * data.source_doubt for side in DIRECTIONS)
    doubted = (replace(misfit, data=replace(data, source_level=level)) for level in levels)
    return np.array([descend(other, guess[None])[0].guess for other in doubted]) - guess


def _estimate(misfit: Misfit, profile: Profile, entry: int, shifts: Real) -> Estimate:
    """Gives one entry of the best guess with its interval, in SI units.

    `shifts` are the entry's two from `_shifts_by_doubt`. They add in squares to the end that they move to.
    """
    guess = profile.best.guess
    key, value = misfit.model.entry_keys(guess)[entry], float(misfit.model.amounts(guess)[entry])
    variable, scale = VARIABLES[key], BOUNDARY_SCALE if key == "distance" else 1.0
    if not misfit.ranges.free(guess)[entry]:
        fixed = float(f"{value:.12g}")
        return Estimate(variable.label, variable.dimension, fixed, fixed, fixed)
    down, up = (
        math.hypot(profile.end(entry, side, misfit) - guess[entry], max(0.0, *side * shifts))
        for side in DIRECTIONS
    )
    low, high = value * math.exp(-down / scale), value * math.exp(up / scale)
    is_bounded = high <= variable.high
    return Estimate(variable.label, variable.dimension, value, low or None, high if is_bounded else None)
