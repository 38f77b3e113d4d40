"""Fits the ground to the readings: all together, and on request each radial on its own."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.cache import STORE
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.boundaries import Wanted, starting_boundaries
from qsved_gui.studies.fit.group import GroupFit, fit_group
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.misfit import TooFewReadingsError
from qsved_gui.studies.fit.model import Emission, GroundModel, Observations
from qsved_gui.studies.fit.power import Power, is_steady, power_of, steady_power
from qsved_gui.studies.fit.radials import (
    FittedPattern,
    Ratio,
    SharedLevel,
    find_ratios,
    mean_bearing,
    pattern_of,
    share_level,
)
from qsved_gui.studies.fit.scatter import Scatter, ScatterModel
from qsved_gui.studies.fit.settings import MOST_RADIALS, MOST_SECTIONS, FitSettings
from qsved_gui.studies.jobs import Job, Progress, part_of

# The error allowed in a position from a hand-held GPS, in m, and in a distance from a map, as a share.
_POSITION_SLACK, _DISTANCE_SLACK = 60.0, 0.05
# The least correlation between the sources of two radials under correlated scatter. They rest on the nearest
# readings, where all radials lie close together, and the residuals cannot show what they have absorbed.
_NEAR_THE_MAST = 0.5


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be fitted."""

    site: Site
    settings: FitSettings
    # Those of `settings`, with their distances from the transmitter; and the same as the fit sees them.
    readings: Readings
    data: Observations
    model: GroundModel


@dataclass(frozen=True, eq=False)
class FitPreview(Problem):
    """A fit that is under way, with the radials that are fitted so far."""

    radials: tuple[GroupFit, ...] = ()


@dataclass(frozen=True, eq=False)
class FitResult(Problem):
    """A finished fit."""

    # All readings together first; then each radial, if they were fitted one by one.
    groups: tuple[GroupFit, ...]
    # By the name of a radial, why it has no fit of its own.
    unfitted: dict[str, str]
    # The sources that the radials share.
    shared: dict[Emission, SharedLevel]
    # Where three or more radials with bearings have a source of their own.
    patterns: dict[Emission, FittedPattern]
    ratios: tuple[Ratio, ...]
    # The correlation between the mean residuals of two radials, each about its own fit if it has one.
    between_radials: float

    @property
    def overall(self) -> GroupFit:
        return self.groups[0]

    def main_emission(self, group: GroupFit) -> Emission | None:
        """The emission to lead with: at the site's frequency and of the reference pattern, if any."""
        data = self.data[group.rows]
        places = np.unique(data.emission[data.used & data.scales_with_source()])
        return min((self.model.emissions[place] for place in places), key=self.model.precedence, default=None)

    def _logged_power(self, emission: Emission) -> Real:
        """The power in W, or NaN, that each reading of an emission states."""
        is_of_emission = self.data.emission == self.model.emissions.index(emission)
        return self.readings.power[self.data.used & is_of_emission]

    @property
    def unsteady(self) -> list[Emission]:
        """The emissions whose readings state different powers."""
        emissions = [] if np.isnan(self.readings.power).all() else self.model.emissions[:MOST_RADIALS]
        return [emission for emission in emissions if not is_steady(self._logged_power(emission))]

    def field(self, group: GroupFit, emission: Emission) -> Estimate:
        """The field at 1 km for one of `group.fields_at_1km`. That of a known source has no width."""
        given = group.fields_at_1km[emission]
        return group.sources.get(emission, Estimate("", units.ELECTRIC_FIELD, given, given, given))

    def power(self, group: GroupFit, emission: Emission) -> Power:
        """The power behind one of `group.fields_at_1km`. One radial says nothing of the efficiency.

        That of all readings comes from the rms of the pattern, where there is one all round.
        """
        field, input_power = self.field(group, emission), None
        if group is self.overall:
            if emission in self.patterns and self.patterns[emission].surrounds:
                field = self.patterns[emission].rms
            typed = self.settings.input_power if emission.pattern == self.model.reference else None
            input_power = typed or steady_power(self._logged_power(emission))
        return power_of(field, input_power, self.model.site.transmitter, emission.frequency)

    @property
    def without_frequency(self) -> Index:
        """The readings in use that take the site's frequency, where others state theirs."""
        unstated = np.flatnonzero(self.data.used & np.isnan(self.readings.frequency))
        return unstated if unstated.size < self.data.used.sum() else np.empty(0, np.intp)

    @property
    def misplaced(self) -> Index:
        """The readings in use whose stated distance is not that of their position."""
        readings = self.readings
        if self.site.position is None:
            return np.empty(0, np.intp)
        from_position = distance_and_bearing(self.site.position, readings.latitude, readings.longitude)[0]
        allowed = _POSITION_SLACK + _DISTANCE_SLACK * readings.distance
        return np.flatnonzero(self.data.used & (np.abs(from_position - readings.distance) > allowed))

    @property
    def group_of_reading(self) -> Index:
        """For each reading, the place in `groups` of its radial's own fit, or else 0."""
        places = np.zeros(len(self.data), dtype=np.intp)
        for place, group in enumerate(self.groups):
            places[group.rows] = place
        return places

    @property
    def residual(self) -> Real:
        """For each reading, its level minus the model of its group, in dB."""
        return _residuals(self.data, self.groups)


def run_fit(site: Site, settings: FitSettings, previews: bool = False) -> Job[FitResult]:
    """Fits the readings in `settings`. Raises InputError with the cause where they cannot be fitted.

    With `previews`, it offers a `FitPreview` at once, and another after each radial.
    """
    problem = _checked_problem(site, settings)
    yield Progress(0.0, problem if previews else None)
    model, names = problem.model, _radial_names(problem)
    radials: dict[str, GroupFit] = {}
    unfitted: dict[str, str] = {}

    def fit_radials(start: float, stop: float, *, draft: bool) -> Job[None]:
        """Fills `radials` and `unfitted`. A radial that was fitted before keeps its sections."""
        steps = np.linspace(start, stop, len(names) + 1).tolist()
        for place, name in enumerate(names):
            data = problem.data[problem.data.radial == place]
            wanted = _as_found(radials[name]) if name in radials else _wanted(problem, name, data)
            try:
                fitting = _fit(problem, name, data, wanted, draft=draft)
                group = yield from part_of(fitting, steps[place], steps[place + 1])
                radials[name] = _on_its_bearing(model, group)
                unfitted.pop(name, None)
            except TooFewReadingsError as error:
                unfitted[name] = str(error)
            preview = replace(problem, radials=tuple(radials.values()))
            yield Progress(steps[place + 1], preview if previews else None)

    # With a shared source there are two rounds, of which the first only finds its level.
    shares_source = bool(names) and settings.shared_source and settings.applies("shared_source")
    # The share of the progress at which the radials are done, and the fit of all readings starts.
    radials_done = 0.7 if names else 0.0
    yield from fit_radials(0.0, 0.4 if shares_source else radials_done, draft=shares_source)
    scatter = _scatter_about(problem, [*radials.values()]) if len(radials) > 1 else None
    source_correlation = 0.0
    if scatter:
        source_correlation = max(scatter.between_radials, _NEAR_THE_MAST if scatter.is_correlated else 0.0)
    shared = dict(_shared_levels(model, [*radials.values()], source_correlation)) if shares_source else {}
    if shares_source:
        problem = replace(problem, data=_with_shared(problem, shared))
        yield from fit_radials(0.4, radials_done, draft=False)
    fitting = _fit(problem, "All readings", problem.data, _wanted(problem, "", problem.data), draft=False)
    overall = yield from part_of(fitting, radials_done, 1.0)
    if radials and overall.diagnosis.radials_differ:  # which explains a poor fit of all
        overall = replace(overall, diagnosis=replace(overall.diagnosis, poor_fit=False))
    groups = [radials[name] for name in names if name in radials]
    return FitResult(
        site,
        settings,
        problem.readings,
        problem.data,
        model,
        groups=(overall, *groups),
        unfitted=unfitted,
        shared=shared,
        patterns=dict(_patterns(groups, shared, source_correlation)),
        ratios=tuple(_ratios(problem)),
        between_radials=(scatter or overall.scatter).between_radials,
    )


def _checked_problem(site: Site, settings: FitSettings) -> FitPreview:
    """The readings in the terms of the fit, once they are found usable."""
    if not settings.readings:
        raise InputError("there are no readings to fit")
    readings = settings.readings.located(site.position, by_position=settings.by_position)
    model = GroundModel(site, settings)
    data = Observations.of(model, settings, readings)
    _check_boundaries(settings, data)
    if site.transmitter.is_array and (lost := data.used & np.isnan(data.bearing)).any():
        line = readings.line[lost][0]
        raise InputError(
            f"the source is an array, so the reading on line {line} needs a bearing or a position"
        )
    if model.site.follows_rasters and (lost := data.used & np.isnan(data.bearing)).any():
        raise InputError(
            f"each bearing has its own terrain, so the reading on line {readings.line[lost][0]} needs a "
            "bearing or a position"
        )
    return FitPreview(site, settings, readings, data, model)


def _radial_names(problem: Problem) -> tuple[str, ...]:
    """The radials to fit one by one, if any."""
    settings, names = problem.settings, problem.readings.radials.names
    if not settings.by_radial or len(names) < 2:
        return ()
    if len(names) > MOST_RADIALS:
        raise InputError(f"there are {len(names):,} radials; at most {MOST_RADIALS} can be fitted one by one")
    if settings.shared_source and settings.applies("shared_source") and problem.model.reference is None:
        raise InputError(
            "the readings have several patterns; name the one that the radials share as the reference"
        )
    return names


def _fit(
    problem: Problem, name: str, data: Observations, wanted: Wanted | None, *, draft: bool
) -> Job[GroupFit]:
    """Fits a group. Fits with sections are stored, so that a boundary moved on one radial refits no other."""
    fitting = fit_group(name, problem.model, data, problem.settings, wanted, draft=draft)
    if wanted is None:
        return (yield from fitting)
    shared_source = data.source_level.tobytes(), data.source_doubt.tobytes()
    key = (fit_group, name, problem.site, problem.settings.changed(layouts=()), wanted, draft, shared_source)
    if stored := STORE.find(key):
        return stored.value
    group = yield from fitting
    STORE.keep(key, group)
    return group


def _check_boundaries(settings: FitSettings, data: Observations) -> None:
    if not (settings.has_sections and settings.boundaries):
        return
    if settings.sections != "auto" and len(set(settings.boundaries)) >= int(settings.sections):
        count = len(set(settings.boundaries)) + 1
        raise InputError(f"the known boundaries make {count} sections, not {settings.sections}")
    if max(settings.boundaries) >= data.distance.max():
        last = units.format_value(float(data.distance.max()), units.LENGTH)
        raise InputError(f"a known boundary must lie before the last reading, at {last}")


def _wanted(problem: Problem, name: str, data: Observations) -> Wanted | None:
    """The sections that the settings ask for on a radial, if any. `data` are its readings."""
    site, settings = problem.site, problem.settings
    if not settings.has_sections:
        return None
    layout, choice = settings.layout_of(name), settings.sections_of(name)
    fewest, most = (1, MOST_SECTIONS) if choice == "auto" else (int(choice), int(choice))
    # Placed boundaries are there from the start, so asking for one section adds none to them.
    if layout and layout.sections == "placed":
        return Wanted(1, 1, layout.fixed, layout.free)
    if layout:
        return Wanted(fewest, most, layout.fixed, layout.free)
    last = float(data.distance[data.used].max(initial=0.0))
    expected = starting_boundaries(site, mean_bearing(data.bearing), float(data.distance.max()))
    known = tuple(boundary for boundary in settings.boundaries if boundary < last)
    return Wanted(fewest, most, known, expected=tuple(expected))


def _as_found(group: GroupFit) -> Wanted | None:
    """Asks for the sections that a group has, if it was fitted with any."""
    fixed = tuple(section.start.value for section in group.sections if section.start and section.is_fixed)
    free = tuple(section.start.value for section in group.sections if section.start and not section.is_fixed)
    return Wanted(1, 1, fixed, free) if group.sections else None


def _residuals(data: Observations, groups: Sequence[GroupFit]) -> Real:
    """For each reading its residual in the last of `groups` that has it; NaN if none has."""
    residual = np.full(len(data), np.nan)
    for group in groups:
        residual[group.rows] = group.residual
    return residual


def _scatter_about(problem: Problem, radials: Sequence[GroupFit]) -> Scatter:
    """The scatter of all readings, each about the fit of its radial."""
    residual = _residuals(problem.data, radials)
    data = problem.data[problem.data.used & ~np.isnan(residual)].in_order()
    model = ScatterModel(data, correlated=problem.settings.correlated)
    return model.estimate(residual[data.row], np.ones((len(data), 1)))


def _shared_levels(
    model: GroundModel, radials: Sequence[GroupFit], correlation: float
) -> Iterator[tuple[Emission, SharedLevel]]:
    """One level for each frequency of the reference pattern, from those that the radials found."""
    for emission in model.emissions:
        levels = [group.source_levels[emission] for group in radials if emission in group.source_levels]
        if levels and emission.pattern == model.reference:
            yield emission, share_level(np.array(levels), correlation)


def _with_shared(problem: Problem, shared: dict[Emission, SharedLevel]) -> Observations:
    """The readings with their shared sources given, and no longer to be fitted."""
    data = problem.data
    level, doubt = np.zeros((2, len(data)))
    for emission, source in shared.items():
        rows = data.source_is_fitted & (data.emission == problem.model.emissions.index(emission))
        level[rows], doubt[rows] = source.level, source.doubt
    return replace(
        data, source_is_fitted=data.source_is_fitted & (doubt == 0), source_level=level, source_doubt=doubt
    )


def _on_its_bearing(model: GroundModel, group: GroupFit) -> GroupFit:
    """A radial's fit with the fields at 1 km on its bearing. For an array, the fit finds their rms."""
    if not model.site.transmitter.is_array or math.isnan(group.bearing):
        return group

    def gain(emission: Emission) -> float:
        return float(
            gateway.pattern(Cases(model.site, {"frequency": emission.frequency}).source, group.bearing)
        )

    return replace(
        group,
        fields_at_1km={emission: field * gain(emission) for emission, field in group.fields_at_1km.items()},
        sources={emission: source.times(gain(emission)) for emission, source in group.sources.items()},
    )


def _patterns(
    radials: Sequence[GroupFit], shared: Container[Emission], correlation: float
) -> Iterator[tuple[Emission, FittedPattern]]:
    """The pattern of each emission that is fitted on three or more radials with bearings."""
    located = [group for group in radials if not math.isnan(group.bearing)]
    for emission in dict.fromkeys(emission for group in located for emission in group.sources):
        with_emission = [group for group in located if emission in group.sources]
        if len(with_emission) > 2 and emission not in shared:
            fields = [(group.bearing, group.name, group.sources[emission]) for group in with_emission]
            yield emission, pattern_of(fields, correlation)


def _ratios(problem: Problem) -> Iterator[Ratio]:
    """The ratio of each pattern to the reference on each radial, where the readings have several."""
    model, data = problem.model, problem.data
    if len({emission.pattern for emission in model.emissions}) > 1:
        for place, name in enumerate(problem.readings.radials.names[:MOST_RADIALS]):
            on_radial = data[data.used & (data.radial == place)]
            yield from find_ratios(model, name, on_radial, correlated=problem.settings.correlated)
