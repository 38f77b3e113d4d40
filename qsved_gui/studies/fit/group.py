"""The fit of one set of readings: a radial, or all of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.boundaries import Wanted, find_path
from qsved_gui.studies.fit.contours import ContourReach, find_contours
from qsved_gui.studies.fit.curves import Curves, draw_curves
from qsved_gui.studies.fit.diagnostics import Diagnosis, diagnose
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.misfit import Misfit, TooFewReadingsError, Trial
from qsved_gui.studies.fit.model import LAYER_THICKNESS, QUANTITY_KEYS, Emission, GroundModel, Observations
from qsved_gui.studies.fit.radials import mean_bearing
from qsved_gui.studies.fit.ranges import Ranges
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel
from qsved_gui.studies.fit.search import Search, find_minima, find_rivals
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.solution import FittedSection, Solution, find_solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, NODES_FOR_ONE_GROUND, Stations
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.units import counted

MOST_FITTED_SOURCES = 50
_MOST_FREQUENCIES_WITH_SECTIONS = 12
# In dB rms. Interpolation that misses the model by more, as where two waves beat, is given up.
_INTERPOLATION_ERROR = 0.01


@dataclass(frozen=True)
class SecondMinimum:
    """Another ground that fits nearly as well, with worse ones in between."""

    # By variable key, as in `GroupFit.estimates`.
    values: dict[str, float]
    rms_db: float
    # Whether the readings fail to rule it out at 95 %. The intervals then span both minima.
    acceptable: bool
    # Arguments for `Site.changed`.
    site_changes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class GroupFit:
    """The ground and the sources that one set of readings gives."""

    name: str
    # In degrees; NaN for several radials, or where it is not known.
    bearing: float
    # By variable key: conductivity, and where fitted permittivity, layer1_conductivity, layer1_thickness.
    estimates: dict[str, Estimate]
    # The unattenuated field at 1 km, fitted or given. Wave tilts and relative levels have none.
    fields_at_1km: dict[Emission, float]
    # Those that are fitted or shared, with intervals.
    sources: dict[Emission, Estimate]
    # The same as a level and its ends, in dB over the model's source. Relative levels have these too.
    source_levels: dict[Emission, Real]
    # Nearest first; empty unless sections were asked for. `estimates` holds the first.
    sections: tuple[FittedSection, ...]
    # Whether sections could be fitted to these readings.
    takes_sections: bool
    contours: tuple[ContourReach, ...]
    scatter: Scatter
    points_used: int
    rms_db: float
    second_minima: tuple[SecondMinimum, ...]
    diagnosis: Diagnosis
    # The group's readings, excluded ones too, as places in `Readings`; and for each, reading minus model in
    # dB. That is NaN at a frequency whose readings are all excluded.
    rows: Index
    residual: Real
    curves: tuple[Curves, ...]
    # Arguments for `Site.changed` that adopt the best-fitting ground.
    site_changes: dict[str, Any]

    @property
    def conductivity(self) -> Estimate:
        return self.estimates["conductivity"]

    @property
    def determined(self) -> bool:
        """Whether the readings pin the ground down. If not, `site_changes` is one of many that fit."""
        of_sections = (estimate for section in self.sections for estimate in section if estimate)
        return all(estimate.determined for estimate in (*self.estimates.values(), *of_sections))


def fit_group(
    name: str,
    model: GroundModel,
    data: Observations,
    settings: FitSettings,
    wanted: Wanted | None,
    *,
    draft: bool,
) -> Job[GroupFit]:
    """Fits the ground and sources to the readings in use of `data`. `wanted` are the sections, if any.

    A `draft` is made only for its sources and a preview. It has no contours and no family of curves, and
    the intervals of its sections are rough.
    """
    misfit = _checked_misfit(model, data[data.used].in_order(), settings.readings.line)
    if wanted and (reason := _why_no_sections(misfit)):
        refusal = InputError if np.ptp(misfit.data.distance) else TooFewReadingsError
        raise refusal(f"sections cannot be fitted {reason}")
    search = yield from part_of(_search(misfit, robust=settings.robust), 0.0, 0.1 if wanted else 0.5)
    scatter = ScatterModel(misfit.data, correlated=settings.correlated)
    misfit, best, known_trials = search.misfit, search.minima[0], search.minima + search.grid
    if wanted:
        path_misfit, path = yield from part_of(find_path(misfit, best.guess, scatter, wanted), 0.1, 0.5)
        if model.sections_in(path.guess) > 1:
            misfit, best, known_trials = path_misfit, path, []
    solution = yield from part_of(find_solution(misfit, best, known_trials, scatter, draft=draft), 0.5, 0.9)
    best = solution.best

    offsets = _offsets(solution, data)
    (levels,), (converged,) = Stations.of(model, data).solve(best.guess[None])
    model_level = np.where(data.used | (levels > NO_FIELD_DB), levels, np.nan) + offsets
    residual = data.level - model_level
    # The places in `data` of the readings in use, in the misfit's order.
    in_fit = np.searchsorted(data.row, misfit.data.row)
    yield Progress(0.9)
    diagnosis = diagnose(solution, scatter, residual[in_fit], converged[in_fit])
    if diagnosis.trend and settings.correlated:
        explaining = _explain_trend(search, scatter, diagnosis, searched=bool(wanted))
        diagnosis = yield from part_of(explaining, 0.9, 0.95)
    curves = yield from part_of(draw_curves(solution, data, offsets, with_family=not draft), 0.95, 1.0)
    levels_by_emission = dict(_source_levels(solution))
    fields = {
        source: _field(model, source, ends)
        for source, ends in levels_by_emission.items()
        if not model.relative
    }
    source_levels = {source: ends for source, ends in levels_by_emission.items() if not model.knows(source)}
    has_contours = fields and settings.contours and not draft
    second_minima = tuple(_second_minima(solution, search.minima)) if len(solution.sections) == 1 else ()
    return GroupFit(
        name=name,
        bearing=mean_bearing(data.bearing) if not np.ptp(data.radial) else math.nan,
        estimates=solution.estimates,
        fields_at_1km={emission: field.value for emission, field in fields.items()},
        sources={emission: field for emission, field in fields.items() if emission in source_levels},
        source_levels=source_levels,
        sections=solution.sections if wanted else (),
        takes_sections=not _why_no_sections(misfit),
        contours=tuple(find_contours(solution, settings.contours)) if has_contours else (),
        scatter=solution.scatter,
        points_used=len(misfit.data),
        rms_db=float(np.sqrt(np.mean(residual[in_fit] ** 2))),
        second_minima=second_minima,
        diagnosis=diagnosis,
        rows=data.row,
        residual=residual,
        curves=curves,
        site_changes=model.ground(best.guess) | ({"path": model.site_of(best.guess).path} if wanted else {}),
    )


def _search(misfit: Misfit, *, robust: bool) -> Job[Search]:
    """Searches for one ground with dense readings interpolated, and again without if that is too coarse."""
    model, data = misfit.model, misfit.data
    stations = Stations.of(model, data, NODES_FOR_ONE_GROUND)
    share = 0.5 if stations.interpolates else 1.0
    searching = find_minima(replace(misfit, predictor=stations), stations.batch, robust=robust)
    search = yield from part_of(searching, 0.0, share)
    if stations.interpolates:
        sample, guess = slice(None, None, len(data) // 200 + 1), search.minima[0].guess[None]
        error = stations.levels(guess)[:, sample] - Stations.of(model, data[sample]).levels(guess)
        if np.sqrt(np.mean(error**2)) > _INTERPOLATION_ERROR:
            search = yield from part_of(
                find_minima(misfit, Stations.of(model, data).batch, robust=robust), share, 1.0
            )
    return search


def _second_minima(solution: Solution, minima: Sequence[Trial]) -> Iterator[SecondMinimum]:
    misfit, margin = solution.misfit, solution.profile.least_margin
    for rival in find_rivals(misfit, solution.best, margin, minima):
        rms_db = float(np.sqrt(np.mean(misfit.residuals(rival) ** 2)))
        values, acceptable = misfit.model.values(rival.guess), rival.cost <= solution.best.cost + margin
        yield SecondMinimum(values, rms_db, acceptable, misfit.model.ground(rival.guess))


def _why_no_sections(misfit: Misfit) -> str:
    """The end of a sentence that starts "sections cannot be fitted"; empty if they can."""
    if LAYER_THICKNESS in misfit.model.keys:
        return "together with the cover"
    if {QUANTITY_KEYS[kind] for kind in np.unique(misfit.data.quantity)} & {"e_rho", "wave_tilt"}:
        return "to Eρ or the wave tilt, which show the ground under the meter and not that along the path"
    if misfit.model.site.receiver_depth or misfit.model.site.dispersion:
        return "for a buried receiver, or to ground that changes with frequency"
    if len(np.unique(misfit.data.frequency)) > _MOST_FREQUENCIES_WITH_SECTIONS:
        return f"to more than {_MOST_FREQUENCIES_WITH_SECTIONS} frequencies"
    return "to readings at one distance" if not np.ptp(misfit.data.distance) else ""


def _explain_trend(
    search: Search, scatter: ScatterModel, diagnosis: Diagnosis, *, searched: bool
) -> Job[Diagnosis]:
    """Tries to explain a trend in the residuals by boundaries, and returns the diagnosis that follows.

    Wherever boundaries can be tried, or were `searched` for already, the warning of a trend is dropped.
    Those found here, if any, are reported in its place.
    """
    misfit = search.misfit
    if searched:
        return replace(diagnosis, trend=False)
    if _why_no_sections(misfit) or misfit.model.site.has_sections:
        return diagnosis
    try:
        _, path = yield from find_path(misfit, search.minima[0].guess, scatter, Wanted(1, 3))
    except InputError:
        return diagnosis
    return replace(diagnosis, trend=False, boundaries=tuple(misfit.model.boundaries(path.guess).tolist()))


def _checked_misfit(model: GroundModel, data: Observations, lines: NDArray[np.int64]) -> Misfit:
    """Makes the misfit of one ground, after checking that the readings are in reach and are enough.

    `lines` holds the file's line number for each place in `Readings`, for the error message.
    """
    if not len(data):
        raise TooFewReadingsError("all readings are excluded")
    where = {"frequency": data.frequency, "distance": data.distance, "conductivity": 1.0}
    best_case = Cases(model.site, where, np.nan_to_num(data.bearing))
    with naming(f"line {lines[data.row[best_case.out_of_reach.argmax()]]}"):
        best_case.require_reach()
    misfit = Misfit(model, data, Stations.of(model, data), Ranges(model, (model.lower[0], model.upper[0])))
    sources = len(misfit.sources)
    count = len(model.keys) + sources
    if sources > MOST_FITTED_SOURCES:
        raise InputError(
            f"the readings have {sources:,} frequencies and patterns, and a source strength can be fitted "
            f"for at most {MOST_FITTED_SOURCES}; give the source strength"
        )
    unknowns = counted(count, "unknown")
    if sources > 1:
        unknowns += ", with a source strength for each frequency and pattern,"
    if len(data) <= count:
        raise TooFewReadingsError(
            f"a fit of {unknowns} needs at least {count + 1} readings, but has {len(data)}"
        )
    if (distinct := len(np.unique(data.series() + 1j * data.distance))) < count:
        raise TooFewReadingsError(
            f"a fit of {unknowns} needs readings at {count} or more different distances, but has {distinct}"
        )
    return misfit


def _source_levels(solution: Solution) -> Iterator[tuple[Emission, Real]]:
    """Each emission with the level of its source and the ends of that level's interval, in dB."""
    misfit = solution.misfit
    data = misfit.data[misfit.data.scales_with_source()]
    fitted = dict(zip(misfit.sources.tolist(), solution.source_levels, strict=True))
    for place, row in zip(*np.unique(data.emission, return_index=True), strict=True):
        given = data.source_level[row] + data.source_doubt[row] * np.array([0.0, -1.0, 1.0])
        yield misfit.model.emissions[place], fitted.get(place, given)


def _field(model: GroundModel, emission: Emission, levels: Real) -> Estimate:
    """The field at 1 km for a level in dB and the ends of its interval."""
    value, low, high = (model.field_at_1km(emission, level) for level in levels.tolist())
    return Estimate("Unattenuated field at 1 km", units.ELECTRIC_FIELD, value, low, high)


def _offsets(solution: Solution, data: Observations) -> Real:
    """The level in dB of each reading's source; NaN where that is to be fitted but has no reading in use."""
    offsets = np.full(len(solution.misfit.model.emissions), np.nan)
    offsets[solution.misfit.sources] = solution.best.offsets
    return np.where(data.source_is_fitted, offsets[data.emission], data.source_level)
