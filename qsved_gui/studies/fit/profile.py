"""The fit's interval profiler: the ends of the profile-likelihood intervals.

A guess is acceptable when its cost is within a margin of the least. The interval of an unknown is the span
of the acceptable guesses, so the work here is to push those as far out as they go. Each end has a walk: a
generator that yields the descent it needs next, so that those of all ends can be made together.
"""

import math
from bisect import bisect_right
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise, product, repeat
from typing import NamedTuple, TypeAlias

import numpy as np

from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.descent import descend
from qsved_gui.studies.fit.misfit import Misfit, Trial, by_cost
from qsved_gui.studies.jobs import Job, Progress, part_of

# Towards the lower and the upper end of an interval. A side is an unknown with one of these.
DIRECTIONS = (-1, 1)
# In the units of a guess: how well an end is found, what counts as a move, and as the end of a range.
_PRECISION, _MOVED, _NEAR_END = 2e-4, 1e-2, 2e-3
# How closely the cost at an end must meet its threshold, as a share of the margin.
_COST_PRECISION = 2e-3
# Limits the memory: the walks that descend together, times the readings.
_READINGS_AT_ONCE = 1_000_000
# The factor by which the true model may stretch the way to an end that was found on a stand-in.
_MOST_WIDENING = 1.5
# The steps of a walk in the units of a guess: the first, the longest, and the check just past a crossing.
_FIRST_STEP, _LONGEST_STEP, _CHECKING_STEP = 0.2, 1.5, 0.02


class _Probe(NamedTuple):
    """A request for a descent from the guess `start`, with one unknown held at `value`.

    Unknowns are numbered with the entries of a guess first, and then the sources.
    """

    unknown: int
    value: float
    start: Real


_Walk: TypeAlias = Generator[_Probe, Trial, None]


class Profile:
    """Explores `misfit` round `guess`, its minimum. `known` are trials that were made before.

    `margins` holds for each entry, and then each source, how far the cost may rise inside its interval.
    """

    def __init__(self, misfit: Misfit, guess: Real, margins: Real, known: Sequence[Trial]) -> None:
        self.misfit, self.best, self._margins = misfit, misfit.trial(guess), margins
        # All trials made so far, best first. Those acceptable for some unknown are also in `_inside`.
        self.trials: list[Trial] = []
        self.least_margin = float(margins[: len(guess)].min())
        # For each unknown, the highest acceptable cost.
        self._thresholds = (self.best.cost + margins).tolist()
        self._keep([self.best, *known])
        self._limits = dict(zip(DIRECTIONS, misfit.ranges.around(guess), strict=True))
        self._sides = list(product(np.flatnonzero(misfit.ranges.free(guess)).tolist(), DIRECTIONS))
        self._source_sides = list(product(range(len(guess), len(margins)), DIRECTIONS))

    def explore(self) -> Job[None]:
        """Finds both ends of every interval. One walk can open a way for another, so they may be repeated."""
        reached = dict.fromkeys(self._sides, math.inf)

        def walk(entry: int, direction: int) -> _Walk:
            if abs(self._outermost(entry, direction).guess[entry] - reached[entry, direction]) > _MOVED:
                yield from self._walk(entry, direction)
                reached[entry, direction] = self._outermost(entry, direction).guess[entry]

        # Four passes, each with its share of the progress. A walk is repeated only if its end has moved.
        for start, stop in pairwise((0.0, 0.7, 0.8, 0.85, 0.9)):
            yield from part_of(self._together(walk(*side) for side in self._sides), start, stop)
        yield from part_of(self._together(self._push_source(*side) for side in self._source_sides), 0.9, 1.0)

    def end(self, unknown: int, direction: int, true: Misfit) -> float:
        """One end of an interval, in the units of a guess or in dB; infinite at the end of the range.

        `direction` is −1 or 1. If the misfit that was explored only stands in for the misfit `true`, and
        `true` is still within the margin at that end, the end moves further out.
        """
        trial, centre = self._outermost(unknown, direction), np.append(self.best.guess, self.best.offsets)
        # From the best fit to the end. NaN leaves a source free to be refitted.
        way = np.append(trial.guess, np.full(len(trial.offsets), np.nan)) - centre
        way[unknown] = self._reach(trial, unknown, direction) - centre[unknown]

        def log_rise(stretch: float) -> float:
            """The logarithm of the true rise in cost over the margin, at `stretch` times the way out."""
            guess, pinned = np.split((centre + stretch * way)[None], [len(trial.guess)], axis=1)
            guess = np.clip(guess, *true.ranges.around(trial.guess))
            if not true.ranges.allows(guess)[0]:
                return math.inf
            rise = np.sum(true.terms(guess, pinned) ** 2) - true.trial(self.best.guess).cost
            return math.log(max(rise / self._margins[unknown], 1e-3))

        end = float(centre[unknown] + way[unknown])
        is_checked = true is not self.misfit and not self._is_at_limit(end, unknown, direction)
        if is_checked and (at_end := log_rise(1.0)) < -0.1:
            stretch = min(math.exp(-at_end / 2), _MOST_WIDENING)
            # A parabola would meet the margin at `stretch`. The logarithm is interpolated up to there.
            end += way[unknown] * (stretch - 1) * at_end / (at_end - max(log_rise(stretch), 0.0))
        return direction * math.inf if self._is_at_limit(end, unknown, direction) else float(end)

    def extremes(self) -> tuple[Real, Real]:
        """Returns the best guess and others all round the edge of the acceptable ones, with their sources.

        The guesses have the shape (guesses, entries), and the sources' levels in dB (guesses, sources).
        """
        chosen = [self._outermost(*side) for side in self._sides + self._source_sides]
        if self.misfit.model.sections_in(self.best.guess) == 1:
            # One ground has few ends, so five conductivities between the two outermost are added.
            between = np.linspace(chosen[0].guess[0], chosen[1].guess[0], 7)[1:-1]
            inside = np.array([trial.guess for trial in self._inside])
            nearest = np.abs(inside[:, 0] - between[:, None]).argmin(axis=1)
            chosen += self._descend(list(map(_Probe, repeat(0), between, inside[nearest])))
        threshold = max(self._thresholds)
        guesses, offsets = [self.best.guess], [self.best.offsets]
        for trial in chosen:
            if trial.cost <= threshold:
                slack = np.sqrt((threshold - trial.cost) / trial.stiffness)
                guesses += [trial.guess, trial.guess]
                offsets += [trial.offsets - slack, trial.offsets + slack]
        return np.array(guesses), np.array(offsets)

    def _together(self, walks: Iterable[_Walk]) -> Job[None]:
        """Runs the walks to their ends, and keeps every trial that they make."""
        waiting = [(walk, probe) for walk in walks if (probe := next(walk, None))]
        rounds, batch_size = 0, max(2, _READINGS_AT_ONCE // len(self.misfit.data))
        while waiting:
            served, waiting = waiting[:batch_size], waiting[batch_size:]
            trials = self._descend([probe for _, probe in served])
            self._keep(trials)
            for (walk, _), trial in zip(served, trials, strict=True):
                with suppress(StopIteration):
                    waiting.append((walk, walk.send(trial)))
            rounds += 1
            yield Progress(rounds / (rounds + 10))

    def _keep(self, trials: list[Trial]) -> None:
        self.trials = sorted(self.trials + trials, key=by_cost)
        self._inside = self.trials[: bisect_right(self.trials, max(self._thresholds), key=by_cost)]

    def _descend(self, probes: Sequence[_Probe]) -> list[Trial]:
        """Makes the descents of all `probes` together, and returns a trial for each."""
        unknowns, values, starts = map(np.array, zip(*probes, strict=True))
        is_held, entries = unknowns[:, None] == np.arange(len(self._margins)), starts.shape[1]
        held, thresholds = is_held[:, :entries], np.array(self._thresholds)[unknowns]
        return descend(
            self.misfit,
            np.where(held, values[:, None], starts),
            held=held,
            pinned=np.where(is_held[:, entries:], values[:, None], np.nan),
            tolerance=_COST_PRECISION * self._margins[unknowns] / thresholds,
            goal=lambda costs: thresholds,
        )

    def _reach(self, trial: Trial, unknown: int, direction: int) -> float:
        """How far an acceptable trial takes an unknown. A source can go on until the margin is used up."""
        source = unknown - len(trial.guess)
        if source < 0:
            return float(trial.guess[unknown])
        slack = math.sqrt((self._thresholds[unknown] - trial.cost) / trial.stiffness[source])
        return float(trial.offsets[source]) + direction * slack

    def _outermost(self, unknown: int, direction: int) -> Trial:
        """The acceptable trial that takes an unknown furthest, and of equals the best."""
        acceptable = [trial for trial in self._inside if trial.cost <= self._thresholds[unknown]]
        return max(acceptable, key=lambda trial: direction * self._reach(trial, unknown, direction))

    def _is_at_limit(self, value: float, unknown: int, direction: int) -> bool:
        """Whether `value` lies at the end of the unknown's range. A source has no such end."""
        limits = self._limits[direction]
        return unknown < len(limits) and direction * (limits[unknown] - value) < _NEAR_END

    def _ahead(self, entry: int, value: float, start: Trial) -> _Probe:
        """A probe whose other entries start where the line from the best guess through `start` leads."""
        guess, way = start.guess, start.guess - self.best.guess
        if way[entry] and abs(value - guess[entry]) <= 1.5 * abs(way[entry]):
            further = guess + way * ((value - guess[entry]) / way[entry])
            guess = np.clip(further, *self.misfit.ranges.around(guess))
        return _Probe(entry, value, guess)

    def _walk(self, entry: int, direction: int) -> _Walk:
        """Steps outwards until the cost passes the threshold, and stays beyond it a step further on."""
        limit, threshold = float(self._limits[direction][entry]), self._thresholds[entry]
        # The end of the range may be acceptable although the way there is not.
        at_limit = [trial for trial in self.trials if trial.guess[entry] == limit]
        # Try the best one or two trials already at the limit, and then the outermost acceptable one.
        for start in (*at_limit[: 1 if len(self.best.guess) > 2 else 2], self._outermost(entry, direction)):
            if (yield _Probe(entry, limit, start.guess)).cost <= threshold:
                return
        step, crossed = _FIRST_STEP, False
        for _ in range(60):
            inner = self._outermost(entry, direction)
            here = float(inner.guess[entry])
            if self._is_at_limit(here, entry, direction):
                return
            target = here + direction * min(step, abs(limit - here))
            outer = yield _Probe(entry, target, inner.guess) if crossed else self._ahead(entry, target, inner)
            if outer.cost <= threshold:
                step, crossed = min(2 * step, _LONGEST_STEP), False
            elif crossed:
                return
            else:
                yield from self._find_crossing(entry, inner, outer)
                # A long step may have lost the valley; one more short one shows whether it goes on.
                step, crossed = _CHECKING_STEP, True

    def _find_crossing(self, entry: int, inner: Trial, outer: Trial) -> _Walk:
        """Finds where the cost crosses its threshold, between the acceptable `inner` and `outer`.

        This is the Illinois method on the square root of the rise in cost, which is nearly linear in the
        entry. It aims just inside the threshold.
        """

        def excess(trial: Trial) -> float:
            rise = max(trial.cost - self.best.cost, 0.0) / self._margins[entry]
            return (math.sqrt(rise) if rise < math.inf else 2.0) - (1 - _COST_PRECISION / 2)

        # Another walk may have left this guess, with the other entries not at their best.
        inner = yield _Probe(entry, inner.guess[entry], inner.guess)
        # `last_moved` is −1 for the inner end and 1 for the outer. If one moves twice running, the excess
        # of the other is halved.
        inner_excess, outer_excess, last_moved = excess(inner), excess(outer), 0
        for _ in range(30):
            width = outer.guess[entry] - inner.guess[entry]
            if abs(width) < _PRECISION or excess(inner) > -_COST_PRECISION / 2:
                return
            share = min(max(inner_excess / (inner_excess - outer_excess), 0.002), 0.998)
            nearer = outer if share > 0.5 else inner
            trial = yield self._ahead(entry, inner.guess[entry] + share * width, nearer)
            if trial.cost <= self._thresholds[entry]:
                if last_moved < 0:
                    outer_excess /= 2
                inner, inner_excess, last_moved = trial, excess(trial), -1
            else:
                if last_moved > 0:
                    inner_excess /= 2
                outer, outer_excess, last_moved = trial, excess(trial), 1

    def _push_source(self, unknown: int, direction: int) -> _Walk:
        """Holds a source at its present end and refits the ground, which leaves room to go further."""
        centre = level = self.best.offsets[unknown - len(self.best.guess)]
        for _ in range(10):
            trial = self._outermost(unknown, direction)
            before, level = level, self._reach(trial, unknown, direction)
            if abs(level - before) < 0.02 * abs(level - centre):
                return
            yield _Probe(unknown, level, trial.guess)
