"""The best ground with its intervals, found in one of two ways: as one ground, or as a path of sections."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.descent import descend
from qsved_gui.studies.fit.intervals import Estimate, Profile, margin
from qsved_gui.studies.fit.misfit import Misfit
from qsved_gui.studies.fit.path_intervals import find_ends
from qsved_gui.studies.fit.paths import FittedPath, PathMisfit
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel


class Setup(NamedTuple):
    """All that the field follows from."""

    site: Site
    # As in `GroundModel`.
    guess: Real
    # The level in dB of each of `Misfit.sources`.
    offsets: Real


class FittedSection(NamedTuple):
    conductivity: Estimate
    # Where it starts, in m; None for the first. A boundary that is held has no width.
    start: Estimate | None = None

    @property
    def is_fixed(self) -> bool:
        return self.start is not None and self.start.low == self.start.high == self.start.value


@dataclass(frozen=True, eq=False)
class Solution:
    best: Setup
    # Setups on the edge of what the readings allow.
    extremes: Callable[[], list[Setup]]
    # By variable key. With sections, the conductivity is that of the first.
    estimates: dict[str, Estimate]
    sections: tuple[FittedSection, ...]
    # For each fitted source its level and the ends of its interval, in dB.
    source_levels: Real
    scatter: Scatter
    # Of the readings: what each unknown does to their levels, and Huber's corner.
    slopes: Real
    corner: float


def _estimate(key: str, best: float, ends: Sequence[float | None], shifts: Real) -> Estimate:
    """`shifts` are what the doubt about a shared source does to the logarithm. They add in squares."""
    low, high = (
        None
        if end is None
        else best * math.exp(sign * math.hypot(math.log(end / best), max(0.0, *sign * shifts)))
        for end, sign in zip(ends, (-1, 1), strict=True)
    )
    variable = VARIABLES[key]
    high = None if high is not None and high > variable.high else high
    return Estimate(variable.label, variable.dimension, best, low, high)


def _doubted(misfit: Misfit) -> Iterator[Misfit]:
    """The misfit with a shared source at each end of its interval; nothing if none is shared."""
    data = misfit.data
    for doubt in (data.source_doubt, -data.source_doubt) if data.source_doubt.any() else ():
        other = Misfit(misfit.model, replace(data, source_level=data.source_level + doubt))
        other.use_corner(misfit.corner)
        yield other


def uniform_solution(misfit: Misfit, profile: Profile) -> Solution:
    model, best = misfit.model, profile.best
    shifts = (
        np.array([best.guess, *(descend(other, best.guess).guess for other in _doubted(misfit))]) - best.guess
    )
    estimates = {
        key: _estimate(key, value, profile.interval(axis), shifts[:, axis])
        for axis, (key, value) in enumerate(model.values(best.guess).items())
    }
    levels = [(offset, *profile.source_interval(source)) for source, offset in enumerate(best.offsets)]
    return Solution(
        Setup(model.site, best.guess, best.offsets),
        lambda: [Setup(model.site, *each) for each in profile.extremes()],
        estimates,
        (),
        np.reshape(levels, (-1, 3)),
        profile.scatter,
        profile.slopes,
        misfit.corner,
    )


def path_solution(paths: PathMisfit, scatter_model: ScatterModel, path: FittedPath) -> Solution:
    misfit, count = paths.misfit, path.sections
    slopes = paths.slopes(path)
    scatter = scatter_model.estimate(paths.clipped(path), slopes)
    margins = margin(misfit.data, path.residual, paths.corner, slopes.shape[1], scatter=scatter)
    ends = find_ends(paths, path, margins)
    shifts = np.zeros((1, len(path.guess)))
    for other in _doubted(misfit):
        doubt = other.data.source_level - misfit.data.source_level
        moved = paths.descend(path.guess[None], path.free, paths.target(path, -doubt), steps=30)[0]
        shifts = np.vstack([shifts, moved - path.guess])

    def estimate(key: str, entry: int) -> Estimate:
        limits = [
            None if is_open else math.exp(end)
            for end, is_open in zip(ends.values[entry], ends.open[entry], strict=True)
        ]
        return _estimate(key, min(math.exp(path.guess[entry]), VARIABLES[key].high), limits, shifts[:, entry])

    def start(section: int) -> Estimate | None:
        entry = count + section - 1
        if path.free[entry]:
            return estimate("distance", entry)
        held = float(f"{math.exp(path.guess[entry]):.12g}")
        return Estimate("Distance", units.LENGTH, held, held, held)

    def setup(guess: Real) -> Setup:
        each = path._replace(guess=guess)
        return Setup(
            misfit.model.along(each.conductivities, each.boundaries, paths.method), guess[:1], each.offsets
        )

    sections = tuple(
        FittedSection(estimate("conductivity", each), start(each) if each else None) for each in range(count)
    )
    return Solution(
        setup(path.guess),
        lambda: list(map(setup, ends.guesses)),
        {"conductivity": sections[0].conductivity},
        sections,
        np.column_stack([path.offsets, ends.values[2 * count - 1 :]]),
        scatter,
        slopes,
        paths.corner,
    )
