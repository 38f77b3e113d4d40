"""The search for where the ground changes, and for how often it does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.fit.descent import descend, settle, settle_robustly
from qsved_gui.studies.fit.intervals import RESOLUTION_DB
from qsved_gui.studies.fit.misfit import Misfit, TooFewReadingsError, Trial, by_cost
from qsved_gui.studies.fit.model import boundary_entry
from qsved_gui.studies.fit.paths import PathMisfit, path_misfit
from qsved_gui.studies.fit.ranges import NARROWEST
from qsved_gui.studies.fit.scatter import ScatterModel
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.routes import grounds_on

# Distances of readings that a section must hold: when it is found unasked, and when it is asked for.
_LEAST_FOUND, _LEAST_ASKED = 3, 2
# The places tried for a new boundary, and the random starts for each one that is given.
_PLACES, _STARTS_FOR_A_BOUNDARY = 20, 20
# Where a descent starts: ln σ of the two halves of a divided section, less that of the whole.
_CONTRASTS = np.array([(0.7, -1.0), (-0.7, 1.0), (0.0, 4.0), (4.0, 0.0)])
# A search is a race in heats. For each: how many steps a descent takes, and how many of the best go on.
_HEATS = ((2, 24), (3, 6), (12, 1))
# What each boundary must add to twice the log likelihood, and a lone first one on top of that. The lower
# price is for a clear case: grounds that differ by a factor, and readings within some dB rms of the curve.
# All are set on synthetic uniform ground, so that about 2 % of surveys with correlated scatter get one.
_PRICE, _CLEAR_PRICE, _FIRST_PRICE = 18.0, 14.0, 8.0
_CLEAR_FACTOR, _CLEAR_DB = 3.0, 0.45
# A boundary that gains less than this on the sketch is not worth a solution of the true model.
_HOPELESS = 7.0
# A boundary must also take this much out of the residuals, in dB rms.
_LEAST_GAIN_DB = 0.1


class Wanted(NamedTuple):
    """The sections to fit. Distances are in m."""

    # The least and the greatest number of sections. Between them, the readings decide.
    fewest: int
    most: int
    # Boundaries that may not move.
    fixed: Sequence[float] = ()
    # Boundaries that are there from the start, and may move.
    placed: Sequence[float] = ()
    # Where boundaries are likely.
    expected: Sequence[float] = ()


def starting_boundaries(site: Site, bearing: float, distance: float) -> list[float]:
    """Where the site has its ground change, in m. The map counts up to `distance`, on a known bearing."""
    return list(grounds_on(site.unmapped() if math.isnan(bearing) else site, bearing, distance).starts[1:])


def find_path(
    uniform: Misfit, ground: Real, scatter: ScatterModel, wanted: Wanted
) -> Job[tuple[PathMisfit, Trial]]:
    """Finds the best path by adding one boundary after the other to uniform ground.

    `ground` is the best guess of the misfit `uniform`. A boundary that `wanted` does not ask for stays only
    if it explains the readings better than any correlated scatter. Returns the misfit of paths, and the path.
    """
    misfit, sections_in = path_misfit(uniform, wanted.fixed), uniform.model.sections_in
    least_readings = _LEAST_FOUND if wanted.fewest < wanted.most else _LEAST_ASKED
    reading_count = len(misfit.data)
    nearest, furthest = uniform.data.distance.min(), uniform.data.distance.max()
    expected = [boundary for boundary in wanted.expected if nearest < boundary < furthest]
    misfit, first = _settled(misfit, _first_path(misfit, ground, wanted.placed))
    # Three guesses: the best so far, that with the most sections to be solved on the true model, and that
    # with the most sections of all.
    best = solved = longest = first.guess
    # A strip of other ground shows only once both its boundaries are there, so one failure is not the end.
    while sections_in(longest) < min(wanted.most, max(sections_in(best) + 2, wanted.fewest)):
        yield Progress(sections_in(longest) / (sections_in(longest) + 2))
        stand_in = misfit.stand_in(solved, least_readings)
        has_spare_readings = reading_count > misfit.unknowns(longest) + least_readings
        extended = _with_one_more(stand_in, longest, boundary_entry(expected)) if has_spare_readings else None
        if extended is None:
            break
        longest, is_asked = extended.guess, sections_in(best) < wanted.fewest
        # With as many boundaries as are expected, two or more, a start from those places is tried too.
        has_all_expected = len(expected) == sections_in(longest) - 1 > 1 and not wanted.fixed
        # The true cost that the sketch promises, and that which would be worth a closer look.
        hoped_cost = misfit.trial(solved).cost + extended.cost - misfit.stand_in(solved).trial(solved).cost
        added = sections_in(longest) - sections_in(best)
        needed_cost = misfit.trial(best).cost * math.exp(-_HOPELESS * added / reading_count)
        if hoped_cost > needed_cost and not (is_asked or has_all_expected):
            if _is_noise(misfit.stand_in(solved), solved):
                break
            continue
        misfit, path = _settled(misfit, longest, least_readings)
        if has_all_expected:
            path = min(path, settle(misfit, _first_path(misfit, ground, expected)), key=by_cost)
        solved = longest = path.guess
        if is_asked or _is_better(misfit, scatter, path, misfit.trial(best), is_first=best is first.guess):
            best = path.guess
    if sections_in(best) < wanted.fewest or reading_count <= misfit.unknowns(best):
        sections = max(wanted.fewest, sections_in(best))
        raise TooFewReadingsError(f"the readings lie at too few distances for {sections} sections")
    return (misfit, misfit.trial(best)) if misfit.corner == math.inf else _settled(misfit, best, 1)


def _settled(misfit: PathMisfit, guess: Real, least_readings: int = 0) -> tuple[PathMisfit, Trial]:
    """Finds the minimum next to `guess`. A robust misfit comes back with the corner that suits it."""
    path = settle(misfit, guess, least_readings)
    return (misfit, path) if misfit.corner == math.inf else settle_robustly(misfit, path, least_readings)


def _is_noise(misfit: Misfit, guess: Real) -> bool:
    """Whether neighbouring residuals are no more alike than by chance. A strip would make a run of them."""
    residuals = misfit.terms(guess[None])[0]
    return bool(residuals[1:] @ residuals[:-1] < residuals @ residuals / math.sqrt(len(residuals)))


def _is_better(misfit: Misfit, scatter: ScatterModel, path: Trial, other: Trial, *, is_first: bool) -> bool:
    """Whether `path` fits so much better than `other` that its further boundaries are worth their price."""
    weights, count = misfit.weights, misfit.model.sections_in(path.guess)
    if other.cost - path.cost < _LEAST_GAIN_DB**2 * weights.sum():
        return False
    variance = path.cost / weights.mean() / (len(weights) - misfit.unknowns(path.guess))
    least_contrast = np.abs(np.diff(path.guess[:count])).min()
    is_clear = variance <= _CLEAR_DB**2 and least_contrast >= math.log(_CLEAR_FACTOR)
    added = count - misfit.model.sections_in(other.guess)
    price = added * (_CLEAR_PRICE if is_clear else _PRICE)
    if is_first and added == 1:
        price += _FIRST_PRICE
    path_evidence, other_evidence = (
        scatter.evidence(misfit.residuals(trial), misfit.slopes(trial.guess), RESOLUTION_DB)
        for trial in (path, other)
    )
    return path_evidence - other_evidence > price


def _first_path(misfit: Misfit, ground: Real, placed: Sequence[float]) -> Real:
    """A guess with the fixed boundaries and those of `placed` that have room, and conductivities to suit."""
    boundaries = np.unique(misfit.ranges.fixed)
    for entry in boundary_entry(placed):
        if entry < misfit.ranges.readings[-1] and np.all(np.abs(entry - boundaries) > 2 * NARROWEST):
            boundaries = np.union1d(boundaries, entry)
    count = len(boundaries) + 1
    # While the conductivities are all alike, nothing holds a boundary in its place. So they come first.
    uniform = np.concatenate([np.full(count, ground[0]), boundaries, ground[1:]])
    starts = np.tile(uniform, (1 + _STARTS_FOR_A_BOUNDARY * len(boundaries), 1))
    starts[1:, :count] += np.random.default_rng(0).normal(0.0, 2.0, (len(starts) - 1, count))
    starts = np.clip(starts, *misfit.ranges.around(starts))
    held = np.zeros(starts.shape[1], dtype=bool)
    held[misfit.model.boundary_entries(starts)] = True
    return _winner(misfit.stand_in(starts[0]), starts, held).guess


def _with_one_more(stand_in: Misfit, guess: Real, expected: Real) -> Trial | None:
    """Finds the best path with a further boundary; None where there is no room for one.

    `expected` are further places to try it, in the units of a guess.
    """
    readings, least = stand_in.ranges.readings, stand_in.ranges.least_readings
    midpoints = ((readings[1:] + readings[:-1]) / 2)[least - 1 : len(readings) - least]
    if not midpoints.size:
        return None
    places = np.union1d(midpoints[np.linspace(0, len(midpoints) - 1, _PLACES).round().astype(int)], expected)
    best = _winner(stand_in, _divided(stand_in, guess, places))
    if best.cost == math.inf:
        return None
    # The earlier boundaries were placed for fewer sections, so each may now belong somewhere else.
    count = stand_in.model.sections_in(best.guess)
    movable = np.flatnonzero(stand_in.ranges.free(best.guess)[count : 2 * count - 1])
    if len(movable) < 2:
        return best
    with_one_removed = (np.delete(best.guess, [boundary + 1, count + boundary]) for boundary in movable)
    starts = np.vstack([_divided(stand_in, shorter, places[::2]) for shorter in with_one_removed])
    return min(best, _winner(stand_in, starts), key=by_cost)


def _divided(stand_in: Misfit, guess: Real, places: Real) -> Real:
    """Guesses with one more boundary: at each of `places`, with each of the contrasts."""
    count, (lowest, highest) = stand_in.model.sections_in(guess), stand_in.ranges.conductivity
    starts = []
    for place in places:
        section = int(np.searchsorted(guess[stand_in.model.boundary_entries(guess)], place))
        divided = np.tile(np.insert(guess, [section, count + section], [0.0, place]), (len(_CONTRASTS), 1))
        # Start from a middling ln σ: over the sea, or the poorest ground, the cost has no slope to follow.
        middling = min(max(guess[section], lowest + 2), lowest + 6)
        divided[:, section : section + 2] = np.clip(middling + _CONTRASTS, lowest, highest)
        starts.append(divided)
    return np.vstack(starts)


def _winner(stand_in: Misfit, starts: Real, held: Mask | None = None) -> Trial:
    """Races descents from `starts`, and returns the lowest end. Only the best go on after each heat."""
    allowed = stand_in.ranges.allows(starts)
    guesses = starts[allowed] if allowed.any() else starts[:1]
    for steps, kept in _HEATS:
        ends = sorted(descend(stand_in, guesses, held=held, most_steps=steps, tolerance=3e-3), key=by_cost)
        guesses = np.array([end.guess for end in ends[:kept]])
    return ends[0]
