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
from qsved_gui.studies.fit.curvature import ground_if_round
from qsved_gui.studies.fit.curves import Curves, draw_curves
from qsved_gui.studies.fit.diagnostics import Diagnosis, diagnose
from qsved_gui.studies.fit.intervals import Estimate, Profile, widen_over_low_loss
from qsved_gui.studies.fit.misfit import Misfit, TooFewReadingsError, Trial
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission, GroundModel, Observations
from qsved_gui.studies.fit.paths import PathMisfit
from qsved_gui.studies.fit.radials import mean_bearing
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel
from qsved_gui.studies.fit.search import find_minima, find_rivals
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.solution import FittedSection, Setup, Solution, path_solution, uniform_solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, Stations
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
    name: str
    # In degrees; NaN for several radials, or where it is not known.
    bearing: float
    # By variable key: conductivity, and where fitted permittivity, layer1_conductivity, layer1_thickness.
    estimates: dict[str, Estimate]
    # The unattenuated field at 1 km, fitted or given. Wave tilts and relative levels have none.
    fields_at_1km: dict[Emission, float]
    # Those that are fitted, with intervals.
    sources: dict[Emission, Estimate]
    # By place in the model's emissions: the level and its ends, in dB over the model's source.
    source_levels: dict[int, Real]
    # Nearest first; empty unless sections were asked for. `estimates` holds the first.
    sections: tuple[FittedSection, ...]
    takes_sections: bool
    contours: tuple[ContourReach, ...]
    scatter: Scatter
    points_used: int
    rms_db: float
    second_minima: tuple[SecondMinimum, ...]
    diagnosis: Diagnosis
    findings: dict[str, Any]
    # The group's readings, excluded ones too, as places in `Readings`; and for each, in dB, the model and
    # reading minus model. Both are NaN at a frequency whose readings are all excluded.
    rows: Index
    model_level: Real
    residual: Real
    curves: tuple[Curves, ...]
    # Arguments for `Site.changed` that adopt the best-fitting ground.
    site_changes: dict[str, Any]

    @property
    def conductivity(self) -> Estimate:
        return self.estimates["conductivity"]

    @property
    def determined(self) -> bool:
        """False where `site_changes` is only one of many grounds that fit."""
        of_sections = (each for section in self.sections for each in section if each)
        return all(estimate.determined for estimate in (*self.estimates.values(), *of_sections))


def fit_group(
    name: str, model: GroundModel, data: Observations, settings: FitSettings, wanted: Wanted | None = None
) -> Job[GroupFit]:
    """`wanted` are the sections to fit, if any."""
    misfit = _checked_misfit(model, data[data.used].in_order(), settings.readings.line)
    if wanted and (reason := _why_no_sections(misfit)):
        refusal = InputError if np.ptp(misfit.data.distance) else TooFewReadingsError
        raise refusal(f"sections cannot be fitted {reason}")
    misfit, minima = yield from part_of(_minima(misfit, robust=settings.robust), 0.0, 0.1 if wanted else 0.5)
    scatter = ScatterModel(misfit.data, correlated=settings.correlated)
    solution: Solution | None = None
    second_minima: tuple[SecondMinimum, ...] = ()
    if wanted:
        paths = PathMisfit(misfit, minima[0], settings.section_method)
        path = yield from part_of(find_path(paths, scatter, minima[0], wanted), 0.1, 0.5)
        solution = path_solution(paths, scatter, path) if path.sections > 1 else None
    findings: dict[str, Any] = {}
    if solution is None:
        solution, second_minima = yield from part_of(_one_ground(misfit, scatter, minima, findings), 0.5, 0.9)
        solution = replace(
            solution, sections=(FittedSection(solution.estimates["conductivity"]),) * bool(wanted)
        )

    best, used = solution.best, data.used
    bearing = mean_bearing(data.bearing) if not np.ptp(data.radial) else math.nan
    offsets = _offsets(misfit, best, data)
    levels, converged = Stations.of(model, data).predict(best.guess[None], best.site)
    model_level = np.where(used | (levels[0] > NO_FIELD_DB), levels[0], np.nan) + offsets
    residual = data.level - model_level
    yield Progress(0.9)

    sources, ground = dict(_sources(misfit, solution)), model.ground(best.guess)
    fitted = np.searchsorted(data.row, misfit.data.row)
    diagnosis = diagnose(misfit, solution, scatter, residual[fitted], converged[0][fitted])
    if diagnosis.trend and settings.correlated:
        explaining = _explain_trend(misfit, scatter, minima[0], diagnosis, searched=bool(wanted))
        diagnosis = yield from part_of(explaining, 0.9, 0.95)
    curved = tuple(ground_if_round(misfit, solution, settings.section_method))
    diagnosis = replace(diagnosis, low_loss="low_loss" in findings, round_earth_ground=curved)
    findings |= _findings(diagnosis, settings, data)
    curves = yield from part_of(draw_curves(model, solution, data, offsets), 0.95, 1.0)
    has_contours = settings.contours and not model.relative
    return GroupFit(
        name=name,
        bearing=bearing,
        estimates=solution.estimates,
        fields_at_1km={} if model.relative else _fields(misfit, best),
        sources={} if model.relative else sources,
        source_levels=dict(zip(misfit.sources.tolist(), solution.source_levels, strict=True)),
        sections=solution.sections,
        takes_sections=not _why_no_sections(misfit),
        contours=tuple(find_contours(misfit, solution, settings.contours)) if has_contours else (),
        scatter=solution.scatter,
        points_used=len(misfit.data),
        rms_db=float(np.sqrt(np.mean(residual[used] ** 2))),
        second_minima=second_minima,
        diagnosis=diagnosis,
        findings=findings,
        rows=data.row,
        model_level=model_level,
        residual=residual,
        curves=curves,
        site_changes=ground | ({"path": best.site.path} if wanted else {}),
    )


def _minima(misfit: Misfit, *, robust: bool) -> Job[tuple[Misfit, list[Trial]]]:
    """Also returns the misfit to go on with."""
    share = 0.5 if misfit.stations.interpolates else 1.0
    minima = yield from part_of(find_minima(misfit, robust=robust), 0.0, share)
    if misfit.stations.interpolates:
        some, guess = slice(None, None, len(misfit.data) // 200 + 1), minima[0].guess[None]
        exact = Stations.of(misfit.model, misfit.data[some]).predict(guess)[0]
        if np.sqrt(np.mean((misfit.stations.predict(guess)[0][:, some] - exact) ** 2)) > _INTERPOLATION_ERROR:
            misfit = Misfit(misfit.model, misfit.data, interpolate=False)
            minima = yield from part_of(find_minima(misfit, robust=robust), share, 1.0)
    return misfit, minima


def _one_ground(
    misfit: Misfit, scatter: ScatterModel, minima: list[Trial], findings: dict[str, Any]
) -> Job[tuple[Solution, tuple[SecondMinimum, ...]]]:
    """Adds to `findings`."""
    model, profile = misfit.model, Profile(misfit, scatter)
    yield from part_of(profile.explore(), 0.0, 0.9)
    rivals = yield from part_of(find_rivals(misfit, profile, minima), 0.9, 1.0)
    solution = uniform_solution(misfit, profile)
    narrow = solution.estimates["conductivity"]
    wide = widen_over_low_loss(narrow, model.ground(profile.best.guess)["permittivity"], misfit.data)
    findings |= {
        kind: None for kind, found in (("second_minimum", rivals), ("low_loss", wide is not narrow)) if found
    }
    return replace(solution, estimates=solution.estimates | {"conductivity": wide}), tuple(
        SecondMinimum(
            model.values(rival.guess),
            float(np.sqrt(np.mean(misfit.residuals(rival) ** 2))),
            rival.cost <= profile.threshold,
            model.ground(rival.guess),
        )
        for rival in rivals
    )


def _why_no_sections(misfit: Misfit) -> str:
    if len(misfit.model.keys) > 1:
        return "together with the permittivity or the cover"
    if {QUANTITY_KEYS[kind] for kind in np.unique(misfit.data.quantity)} & {"e_rho", "wave_tilt"}:
        return "to Eρ or the wave tilt, which show the ground under the meter and not that along the path"
    if misfit.model.site.receiver_depth or misfit.model.site.dispersion:
        return "for a buried receiver, or to ground that changes with frequency"
    if len(np.unique(misfit.data.frequency)) > _MOST_FREQUENCIES_WITH_SECTIONS:
        return f"to more than {_MOST_FREQUENCIES_WITH_SECTIONS} frequencies"
    return "to readings at one distance" if not np.ptp(misfit.data.distance) else ""


def _findings(found: Diagnosis, settings: FitSettings, data: Observations) -> dict[str, Any]:
    """The diagnosis by kind, each with its figures."""
    kinds = (
        ("flat_earth", found.beyond_flat_earth.size, (found.flat_earth_end, found.beyond_flat_earth.size)),
        ("unconverged", found.unconverged.size, found.unconverged.size),
        *((kind, getattr(found, kind), None) for kind in ("trend", "radials_differ", "offset")),
        ("outliers", found.outliers.size, (settings.readings.line[found.outliers].tolist(), settings.robust)),
        ("poor_fit", found.poor_fit, None),
        ("scatter", found.excess_scatter, found.excess_scatter),
        ("boundary", found.boundaries, list(found.boundaries)),
        ("sky_wave", found.sky_wave.size, data.distance[np.isin(data.row, found.sky_wave)].min(initial=1e9)),
        ("curvature", found.round_earth_ground, found.round_earth_ground),
    )
    return {kind: figures for kind, is_found, figures in kinds if is_found}


def _explain_trend(
    misfit: Misfit, scatter: ScatterModel, uniform: Trial, diagnosis: Diagnosis, *, searched: bool
) -> Job[Diagnosis]:
    """Where boundaries can be tried, the trend gives way to those found, if any."""
    if searched:
        return replace(diagnosis, trend=False)
    if _why_no_sections(misfit) or misfit.model.site.has_sections:
        return diagnosis
    try:
        paths = PathMisfit(misfit, uniform, "integral-equation")
    except InputError:
        return diagnosis
    path = yield from find_path(paths, scatter, uniform, Wanted(1, 3))
    return replace(diagnosis, trend=False, boundaries=tuple(path.boundaries.tolist()))


def _checked_misfit(model: GroundModel, data: Observations, lines: NDArray[np.int64]) -> Misfit:
    if not len(data):
        raise TooFewReadingsError("all readings are excluded")
    best_case = Cases(
        model.site,
        {"frequency": data.frequency, "distance": data.distance, "conductivity": 1.0},
        np.nan_to_num(data.bearing),
    )
    with naming(f"line {lines[data.row[best_case.out_of_reach.argmax()]]}"):
        best_case.require_reach()
    misfit = Misfit(model, data)
    sources = len(misfit.sources)
    if sources > MOST_FITTED_SOURCES:
        raise InputError(
            f"the readings have {sources:,} frequencies and patterns, and a source strength can be fitted "
            f"for at most {MOST_FITTED_SOURCES}; give the source strength"
        )
    unknowns = counted(misfit.unknowns, "unknown")
    if sources > 1:
        unknowns += ", with a source strength for each frequency and pattern,"
    if misfit.degrees_of_freedom < 1:
        raise TooFewReadingsError(
            f"a fit of {unknowns} needs at least {misfit.unknowns + 1} readings, but has {len(data)}"
        )
    if (different := len(np.unique(data.series() + 1j * data.distance))) < misfit.unknowns:
        raise TooFewReadingsError(
            f"a fit of {unknowns} needs readings at {misfit.unknowns} or more different distances, "
            f"but has {different}"
        )
    return misfit


def source_estimate(model: GroundModel, emission: Emission, levels: Sequence[float]) -> Estimate:
    """From the level in dB and the ends of its interval."""
    value, low, high = (model.field_at_1km(emission, float(level)) for level in levels)
    return Estimate("Unattenuated field at 1 km", units.ELECTRIC_FIELD, value, low, high)


def _sources(misfit: Misfit, solution: Solution) -> Iterator[tuple[Emission, Estimate]]:
    for place, levels in zip(misfit.sources, solution.source_levels, strict=True):
        yield (
            misfit.model.emissions[place],
            source_estimate(misfit.model, misfit.model.emissions[place], levels),
        )


def _fields(misfit: Misfit, best: Setup) -> dict[Emission, float]:
    model, data = misfit.model, misfit.data[misfit.data.scales_with_source()]
    places, first = np.unique(data.emission, return_index=True)
    offsets = _offsets(misfit, best, data[first]).tolist()
    emissions = (model.emissions[place] for place in places)
    return {each: model.field_at_1km(each, offset) for each, offset in zip(emissions, offsets, strict=True)}


def _offsets(misfit: Misfit, best: Setup, data: Observations) -> Real:
    """The level of the source for each of `data`."""
    offsets = np.full(len(misfit.model.emissions), np.nan)
    offsets[misfit.sources] = best.offsets
    return np.where(data.source_is_fitted, offsets[data.emission], data.source_level)
