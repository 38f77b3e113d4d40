"""The search for where the ground changes, and for how often it does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.cases import route_of
from qsved_gui.studies.fit.intervals import RESOLUTION_DB
from qsved_gui.studies.fit.misfit import TooFewReadingsError, Trial
from qsved_gui.studies.fit.paths import FittedPath, PathMisfit
from qsved_gui.studies.fit.scatter import ScatterModel
from qsved_gui.studies.jobs import Job, Progress

# Distances of readings that a section must hold: when it is found unasked, and when it is asked for.
_LEAST_FOUND, _LEAST_ASKED = 3, 2
_PLACES = 20
# Where a descent starts: ln σ of the two halves of a divided section, less that of the whole.
_CONTRASTS = np.array([(0.7, -1.0), (-0.7, 1.0), (0.0, 4.0), (4.0, 0.0)])
_FINALISTS = 12
# What each boundary must add to twice the log likelihood, and a lone first one on top of that. The lower
# price is for a clear case: grounds that differ by a factor, and readings within some dB rms of the curve.
# All are set on synthetic uniform ground, so that about 2 % of surveys with correlated scatter get one.
_PRICE, _CLEAR_PRICE, _FIRST_PRICE = 18.0, 14.0, 8.0
_CLEAR_FACTOR, _CLEAR_DB = 3.0, 0.45
# A boundary must also take this much out of the residuals, in dB rms.
_LEAST_GAIN_DB = 0.1


class Wanted(NamedTuple):
    """The sections to fit. Distances are in m."""

    # The least and the most, of which the readings decide.
    fewest: int
    most: int
    fixed: Sequence[float] = ()
    # Boundaries that are there from the start, and may move.
    placed: Sequence[float] = ()
    # Where boundaries are likely.
    expected: Sequence[float] = ()


def starting_boundaries(site: Site, bearing: float, distance: float) -> list[float]:
    """Where the site has its ground change, in m. The map counts up to `distance`, on a known bearing."""
    return list(route_of(site.unmapped() if math.isnan(bearing) else site, bearing, distance).starts[1:])


def find_path(misfit: PathMisfit, scatter: ScatterModel, uniform: Trial, wanted: Wanted) -> Job[FittedPath]:
    """Adds one boundary after the other. Unasked, one stays only if it beats any correlated scatter."""
    least = _LEAST_FOUND if wanted.fewest < wanted.most else _LEAST_ASKED
    path = best = _first_path(misfit, uniform, wanted.fixed, wanted.placed)
    first = path.sections
    expected = [each for each in wanted.expected if misfit.distances[0] < each < misfit.distances[-1]]
    # A strip of other ground shows only once both its boundaries are there, so one failure is not the end.
    while path.sections < min(wanted.most, max(best.sections + 2, wanted.fewest)):
        yield Progress(path.sections / (path.sections + 2))
        longer = _with_one_more(misfit, path, least, expected)
        if longer is None:
            break
        path = longer
        if len(expected) == path.sections - 1 > 1 and not wanted.fixed:
            path = min(path, _first_path(misfit, uniform, (), expected), key=misfit.cost)
        if best.sections < wanted.fewest or _is_better(
            misfit, scatter, path, best, is_first=best.sections == first
        ):
            best = path
    if best.sections < wanted.fewest or len(best.residual) <= best.free.sum():
        raise TooFewReadingsError(
            f"the readings lie at too few distances for {max(wanted.fewest, best.sections)} sections"
        )
    return misfit.settle(best, min(least, 1))


def _is_better(
    misfit: PathMisfit, scatter: ScatterModel, path: FittedPath, other: FittedPath, *, is_first: bool
) -> bool:
    """Whether `path` is worth the boundaries that it has more than `other`."""
    weights, added = misfit.misfit.weights, path.sections - other.sections
    if misfit.cost(other) - misfit.cost(path) < _LEAST_GAIN_DB**2 * weights.sum():
        return False
    variance = misfit.cost(path) / weights.mean() / (len(weights) - path.free.sum())
    contrast = np.abs(np.diff(path.guess[: path.sections])).min()
    is_clear = variance <= _CLEAR_DB**2 and contrast >= math.log(_CLEAR_FACTOR)
    price = added * (_CLEAR_PRICE if is_clear else _PRICE) + _FIRST_PRICE * (is_first and added == 1)
    new, old = (scatter.evidence(each.residual, misfit.slopes(each), RESOLUTION_DB) for each in (path, other))
    return new - old > price


def _first_path(
    misfit: PathMisfit, uniform: Trial, fixed: Sequence[float], placed: Sequence[float]
) -> FittedPath:
    bounds = sorted(set(fixed))
    for start in placed:
        if start < misfit.distances[-1] and all(abs(math.log(start / other)) > 0.02 for other in bounds):
            bounds = sorted([*bounds, start])
    count = len(bounds) + 1
    log = np.clip(uniform.guess[0], misfit.sketch.lowest, misfit.sketch.highest)
    guess = np.concatenate([np.full(count, log), np.log(bounds), uniform.offsets])
    free = np.ones(len(guess), dtype=bool)
    free[count : 2 * count - 1] = False
    # The conductivities come first: while they are all alike, nothing holds a boundary in its place.
    starts = np.tile(guess, (1 + 20 * len(bounds), 1))
    starts[1:, :count] += np.random.default_rng(0).normal(0.0, 2.0, (len(starts) - 1, count))
    starts[:, :count] = np.clip(starts[:, :count], misfit.sketch.lowest, misfit.sketch.highest)
    guesses, costs = misfit.descend(starts, free, misfit.target(misfit.solve(guess, free)), steps=20)
    free[count : 2 * count - 1] = [each not in fixed for each in bounds]
    return misfit.settle(misfit.solve(guesses[costs.argmin()], free))


def _with_one_more(
    misfit: PathMisfit, path: FittedPath, least: int, expected: Sequence[float]
) -> FittedPath | None:
    """The best path with a further boundary, or None where there is no room for one."""
    if len(path.residual) < path.free.sum() + 3 + (least == _LEAST_FOUND):
        return None
    logs = np.log(misfit.distances)
    gaps = ((logs[1:] + logs[:-1]) / 2)[least - 1 : len(logs) - least]
    if not gaps.size:
        return None
    places = np.union1d(gaps[np.linspace(0, len(gaps) - 1, _PLACES).round().astype(int)], np.log(expected))
    target = misfit.target(path)
    found = _best_division(misfit, path.guess, path.free, places, target, least)
    if found is None:
        return None
    # The earlier boundaries were placed for fewer sections, so each may now belong somewhere else.
    count = path.sections + 1
    for boundary in np.flatnonzero(found[2][count : 2 * count - 1]) if count > 2 else ():
        gone = [boundary + 1, count + boundary]
        other = _best_division(
            misfit, np.delete(found[1], gone), np.delete(found[2], gone), places[::2], target, least
        )
        if other and other[0] < found[0]:
            found = other
    return misfit.settle(misfit.solve(*found[1:]), least)


def _best_division(
    misfit: PathMisfit, guess: Real, free: Mask, places: Real, target: Real, least: int
) -> tuple[float, Real, Mask] | None:
    """Divides a section at each place, and returns the least cost that comes of it, with its guess."""
    count = misfit.count_of(guess)
    starts, frees = [], []
    for place in places:
        section = int(np.searchsorted(guess[count : 2 * count - 1], place))
        divided = np.tile(
            np.insert(guess, [section, count + section], [guess[section], place]), (len(_CONTRASTS), 1)
        )
        # From the sea, or from the poorest ground, no slope leads back.
        middling = np.clip(guess[section], misfit.sketch.lowest + 2, misfit.sketch.lowest + 6)
        divided[:, section : section + 2] = np.clip(
            middling + _CONTRASTS, misfit.sketch.lowest, misfit.sketch.highest
        )
        starts.append(divided)
        frees += [np.insert(free, [section, count + section], True)] * len(_CONTRASTS)
    guesses, costs = misfit.descend(np.vstack(starts), np.array(frees), target, least, 6)
    chosen = np.argsort(costs)[:_FINALISTS]
    guesses, costs = misfit.descend(guesses[chosen], np.array(frees)[chosen], target, least, 25)
    best = int(costs.argmin())
    return (float(costs[best]), guesses[best], frees[chosen[best]]) if np.isfinite(costs[best]) else None
