"""The fit of one set of readings: a radial, or all of them."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.curves import Curves, draw_curves
from qsved_gui.studies.fit.diagnostics import diagnose
from qsved_gui.studies.fit.intervals import Estimate, Profile, widen_over_low_loss
from qsved_gui.studies.fit.misfit import Misfit, Trial, descend
from qsved_gui.studies.fit.model import NO_FIELD_DB, Emission, GroundModel, Observations, Stations
from qsved_gui.studies.fit.search import find_minima, find_rivals
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.units import counted

MOST_FITTED_SOURCES = 50


class TooFewReadingsError(InputError):
    """The readings cannot settle as many unknowns as there are."""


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
    # By variable key: conductivity, and where fitted permittivity, layer1_conductivity, layer1_thickness.
    estimates: dict[str, Estimate]
    # The unattenuated field at 1 km, fitted or given. Wave tilts and relative levels have none.
    fields_at_1km: dict[Emission, float]
    # Those that are fitted, with intervals.
    sources: dict[Emission, Estimate]
    points_used: int
    rms_db: float
    second_minima: tuple[SecondMinimum, ...]
    # Reasons for doubt by kind, each with the figures that `diagnose` gives it: second_minimum, low_loss,
    # flat_earth, curvature, sky_wave, unconverged, trend, radials_differ, offset, outliers, poor_fit,
    # scatter.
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
        return all(estimate.determined for estimate in self.estimates.values())


def fit_group(name: str, model: GroundModel, data: Observations, settings: FitSettings) -> Job[GroupFit]:
    misfit = _checked_misfit(model, data[data.used], settings.readings.line)
    minima = yield from part_of(find_minima(misfit, robust=settings.robust), 0.0, 0.5)
    profile = Profile(misfit)
    yield from part_of(profile.explore(), 0.5, 0.88)
    rivals = yield from part_of(find_rivals(misfit, profile, minima), 0.88, 0.93)

    best = profile.best
    estimates = {
        key: Estimate(VARIABLES[key].label, VARIABLES[key].dimension, value, *profile.interval(axis))
        for axis, (key, value) in enumerate(model.values(best.guess).items())
    }
    sources = dict(_sources(misfit, profile))
    ground = model.ground(best.guess)
    narrow = estimates["conductivity"]
    estimates["conductivity"] = widen_over_low_loss(narrow, ground["permittivity"], misfit.data)
    second_minima = tuple(
        SecondMinimum(
            model.values(rival.guess),
            _rms(misfit, rival),
            rival.cost <= profile.threshold,
            model.ground(rival.guess),
        )
        for rival in rivals
    )
    offsets = _offsets(misfit, best, data)
    levels, converged = Stations.of(model, data).predict(best.guess[None])
    model_level = np.where(data.used | (levels[0] > NO_FIELD_DB), levels[0], np.nan) + offsets
    residual = data.level - model_level
    yield Progress(0.94)

    rms, used = _rms(misfit, best), data.used
    findings: dict[str, Any] = {"second_minimum": None} if rivals else {}
    if estimates["conductivity"] is not narrow:
        findings["low_loss"] = None
    findings |= diagnose(misfit, residual[used], converged[0][used], settings.readings.line[data.row[used]])
    fitted = Cases(
        model.site.changed(**ground), {"frequency": misfit.data.frequency, "distance": misfit.data.distance}
    )
    if (sky := misfit.data.distance[fitted.sky_wave_may_matter()]).size:
        findings["sky_wave"] = float(sky.min())
    if curved := _if_round(misfit, best, [*estimates.values(), *sources.values()]):
        findings["curvature"] = curved
    drawing = draw_curves(model, best.guess, estimates["conductivity"], data, offsets)
    curves = yield from part_of(drawing, 0.95, 1.0)
    return GroupFit(
        name=name,
        estimates=estimates,
        fields_at_1km={} if model.relative else _fields(misfit, best),
        sources={} if model.relative else sources,
        points_used=len(misfit.data),
        rms_db=rms,
        second_minima=second_minima,
        findings=findings,
        rows=data.row,
        model_level=model_level,
        residual=residual,
        curves=curves,
        site_changes=ground,
    )


def _checked_misfit(model: GroundModel, data: Observations, lines: NDArray[np.int64]) -> Misfit:
    if not len(data):
        raise TooFewReadingsError("all readings are excluded")
    best_case = Cases(
        model.site, {"frequency": data.frequency, "distance": data.distance, "conductivity": 1.0}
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


def _if_round(flat: Misfit, best: Trial, estimates: list[Estimate]) -> dict[str, float]:
    """The ground that fits on round earth, if it or its source lies outside the intervals of flat earth."""
    data, model = flat.data, copy.copy(flat.model)
    ground = model.site.changed(**model.ground(best.guess))
    farthest = data.distance.argmax()
    if not Cases(
        ground, {"frequency": data.frequency.max(), "distance": data.distance[farthest]}
    ).curvature_db():
        return {}
    model.site = model.site.rounded()
    misfit = Misfit(model, data)
    misfit.use_corner(flat.corner)
    curved = descend(misfit, best.guess)
    found = [
        *model.values(curved.guess).values(),
        *(
            model.field_at_1km(model.emissions[place], offset)
            for place, offset in zip(misfit.sources, curved.offsets.tolist(), strict=True)
        ),
    ]
    inside = (
        (estimate.low or 0.0) <= value <= (estimate.high or math.inf)
        for estimate, value in zip(estimates, found, strict=True)
    )
    return {} if all(inside) else model.values(curved.guess)


def _rms(misfit: Misfit, trial: Trial) -> float:
    return float(np.sqrt(np.mean(misfit.residuals(trial) ** 2)))


def _sources(misfit: Misfit, profile: Profile) -> Iterator[tuple[Emission, Estimate]]:
    for source, place in enumerate(misfit.sources):
        emission = misfit.model.emissions[place]
        levels = (float(profile.best.offsets[source]), *profile.source_interval(source))
        value, low, high = (misfit.model.field_at_1km(emission, level) for level in levels)
        yield emission, Estimate("Unattenuated field at 1 km", units.ELECTRIC_FIELD, value, low, high)


def _fields(misfit: Misfit, best: Trial) -> dict[Emission, float]:
    model, data = misfit.model, misfit.data
    offsets = dict(zip(misfit.sources.tolist(), best.offsets.tolist(), strict=True))
    return {
        model.emissions[place]: model.field_at_1km(model.emissions[place], offsets.get(place, 0.0))
        for place in np.unique(data.emission[data.scales_with_source()]).tolist()
    }


def _offsets(misfit: Misfit, best: Trial, data: Observations) -> Real:
    """The fitted level of the source for each of `data`."""
    offsets = np.full(len(misfit.model.emissions), np.nan)
    offsets[misfit.sources] = best.offsets
    return np.where(data.source_is_fitted, offsets[data.emission], 0.0)
