"""Fits the ground to the readings: all together, and on request each radial on its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.cache import STORE
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.boundaries import Wanted, starting_boundaries
from qsved_gui.studies.fit.group import GroupFit, fit_group, source_estimate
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

# What a hand-held GPS receiver may be off, in m, and a distance scaled from a map, as a share.
_POSITION_SLACK, _DISTANCE_SLACK = 60.0, 0.05
# The least correlation between the sources of two radials under correlated scatter. They rest on the nearest
# readings, where all radials lie close together, and the residuals cannot show what they have absorbed.
_NEAR_THE_MAST = 0.5


@dataclass(frozen=True, eq=False)
class FitResult:
    site: Site
    settings: FitSettings
    # Those of `settings`, each with its distance from the transmitter.
    readings: Readings
    # All readings together first; then each radial, if they were fitted one by one.
    groups: tuple[GroupFit, ...]
    # For each reading: its `level` in dB, `frequency`, `distance` and whether it is `used`.
    data: Observations
    model: GroundModel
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
        """The one at the site's frequency and of the reference pattern, or else the first."""
        data = self.data[group.rows]
        places = np.unique(data.emission[data.used & data.scales_with_source()])
        return min((self.model.emissions[place] for place in places), key=self.model.precedence, default=None)

    def logged_power(self, emission: Emission) -> Real:
        """In W or NaN, for each reading of an emission that is in use."""
        return self.readings.power[
            self.data.used & (self.data.emission == self.model.emissions.index(emission))
        ]

    @property
    def unsteady(self) -> list[Emission]:
        """The emissions whose readings state different powers."""
        if np.isnan(self.readings.power).all():
            return []
        return [
            each for each in self.model.emissions[:MOST_RADIALS] if not is_steady(self.logged_power(each))
        ]

    def field(self, group: GroupFit, emission: Emission) -> Estimate:
        """For one of `group.fields_at_1km`. That of a known source has no width."""
        given = group.fields_at_1km[emission]
        return group.sources.get(emission, Estimate("", units.ELECTRIC_FIELD, given, given, given))

    def power(self, group: GroupFit, emission: Emission) -> Power:
        """For one of `group.fields_at_1km`. One radial says nothing of the efficiency.

        That of all readings comes from the rms of the pattern, where there is one all round.
        """
        field = self.field(group, emission)
        if group is self.overall and emission in self.patterns and self.patterns[emission].surrounds:
            field = self.patterns[emission].rms
        typed = self.settings.input_power if emission.pattern == self.model.reference else None
        given = (typed or steady_power(self.logged_power(emission))) if group is self.overall else None
        return power_of(field, given, self.model.site.transmitter, emission.frequency)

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
        true = distance_and_bearing(self.site.position, readings.latitude, readings.longitude)[0]
        allowed = _POSITION_SLACK + _DISTANCE_SLACK * readings.distance
        return np.flatnonzero(self.data.used & (np.abs(true - readings.distance) > allowed))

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
        residual = np.empty(len(self.data))
        for group in self.groups:
            residual[group.rows] = group.residual
        return residual


@dataclass(frozen=True, eq=False)
class FitPreview:
    """A fit that is under way. The first five fields are those of `FitResult`."""

    site: Site
    settings: FitSettings
    readings: Readings
    data: Observations
    model: GroundModel
    # Those that are fitted so far.
    radials: tuple[GroupFit, ...] = ()


def run_fit(site: Site, settings: FitSettings, previews: bool = False) -> Job[FitResult]:
    """Fits the readings in `settings`. Raises InputError with the cause where they cannot be fitted.

    With `previews`, it offers a `FitPreview` at once, and another after each radial.
    """
    state = _prepared(site, settings)
    yield Progress(0.0, state if previews else None)
    model, data, readings = state.model, state.data, state.readings
    names = readings.radials.names if settings.by_radial and len(readings.radials.names) > 1 else ()
    if len(names) > MOST_RADIALS:
        raise InputError(f"there are {len(names):,} radials; at most {MOST_RADIALS} can be fitted one by one")
    shares = bool(names) and settings.shared_source and settings.applies("shared_source")
    if shares and model.reference is None:
        raise InputError(
            "the readings have several patterns; name the one that the radials share as the reference"
        )
    radials: dict[str, GroupFit] = {}
    unfitted: dict[str, str] = {}

    def fit_radials(chosen: FitSettings, start: float, stop: float) -> Job[None]:
        """Fills `radials` and `unfitted`. A radial that was fitted before keeps its sections."""
        steps = np.linspace(start, stop, len(names) + 1).tolist()
        for place, name in enumerate(names):
            on_radial, before = data[data.radial == place], radials.get(name)
            wanted = _as_found(before) if before else _wanted(site, settings, name, on_radial)
            try:
                fitting = _remembered_fit(name, site, model, on_radial, chosen, wanted)
                radials[name] = yield from part_of(fitting, steps[place], steps[place + 1])
                unfitted.pop(name, None)
            except TooFewReadingsError as error:
                unfitted[name] = str(error)
            so_far = (_on_its_bearing(model, group) for group in radials.values())
            yield Progress(steps[place + 1], replace(state, radials=tuple(so_far)) if previews else None)

    # With a shared source, the first round only finds its level.
    done = 0.4 if shares else 0.6 if names else 0.0
    shares = shares and bool(np.any(data.source_is_fitted & _is_reference(model)[data.emission]))
    yield from fit_radials(settings.changed(contours=()) if shares else settings, 0.0, done)
    scatter = _scatter_about(settings, data, list(radials.values())) if len(radials) > 1 else None
    of_sources = 0.0
    if scatter:
        of_sources = max(scatter.between_radials, _NEAR_THE_MAST if scatter.is_correlated else 0.0)
    shared = dict(_shared_levels(model, list(radials.values()), of_sources)) if shares else {}
    if shares:
        data = _with_shared(model, data, shared)
        yield from fit_radials(settings, done, 0.7)
        done = 0.7
    fitting = _remembered_fit("All readings", site, model, data, settings, _wanted(site, settings, "", data))
    overall = yield from part_of(fitting, done, 1.0)
    if radials and overall.diagnosis.radials_differ:  # which explains a poor fit of all
        overall = replace(overall, diagnosis=replace(overall.diagnosis, poor_fit=False))
    in_order = [radials[name] for name in names if name in radials]
    groups = (
        _told_of(model, overall, shared),
        *(_on_its_bearing(model, _told_of(model, group, shared)) for group in in_order),
    )
    patterns = dict(_patterns([_on_its_bearing(model, group) for group in in_order], of_sources))
    ratios = tuple(_ratios(model, settings, readings, data))
    between = (scatter or overall.scatter).between_radials
    return FitResult(
        site, settings, readings, groups, data, model, unfitted, shared, patterns, ratios, between
    )


def _prepared(site: Site, settings: FitSettings) -> FitPreview:
    """The readings in the terms of the fit, once they are found usable."""
    if not settings.readings:
        raise InputError("there are no readings to fit")
    readings = settings.readings.located(site.position, by_position=settings.by_position)
    model = GroundModel(site, settings)
    data = Observations.of(model, settings, readings)
    _check_boundaries(settings, data)
    if site.transmitter.is_array and (lost := data.used & np.isnan(data.bearing)).any():
        raise InputError(
            f"the source is an array, so the reading on line {readings.line[lost][0]} needs a bearing or a "
            "position"
        )
    return FitPreview(site, settings, readings, data, model)


def _remembered_fit(
    name: str,
    site: Site,
    model: GroundModel,
    data: Observations,
    settings: FitSettings,
    wanted: Wanted | None,
) -> Job[GroupFit]:
    """Fits a group. Fits with sections are stored, so that a boundary moved on one radial refits no other."""
    if wanted is None:
        return (yield from fit_group(name, model, data, settings))
    shared_source = np.unique(np.column_stack([data.emission, data.source_level, data.source_doubt]), axis=0)
    key = (fit_group, name, site, settings.changed(layouts=()), wanted, shared_source.tobytes())
    if stored := STORE.find(key):
        return stored.value
    group = yield from fit_group(name, model, data, settings, wanted)
    STORE.keep(key, group)
    return group


def _is_reference(model: GroundModel) -> Mask:
    return np.array([emission.pattern == model.reference for emission in model.emissions])


def _check_boundaries(settings: FitSettings, data: Observations) -> None:
    if not (settings.has_sections and settings.boundaries):
        return
    if settings.sections != "auto" and len(set(settings.boundaries)) >= int(settings.sections):
        count = len(set(settings.boundaries)) + 1
        raise InputError(f"the known boundaries make {count} sections, not {settings.sections}")
    if max(settings.boundaries) >= data.distance.max():
        last = units.format_value(float(data.distance.max()), units.LENGTH)
        raise InputError(f"a known boundary must lie before the last reading, at {last}")


def _wanted(site: Site, settings: FitSettings, name: str, data: Observations) -> Wanted | None:
    if not settings.has_sections:
        return None
    layout, choice = settings.layout_of(name), settings.sections_of(name)
    fewest, most = (1, MOST_SECTIONS) if choice == "auto" else (int(choice), int(choice))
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


def _scatter_about(settings: FitSettings, data: Observations, radials: Sequence[GroupFit]) -> Scatter:
    rows, residual = (
        np.concatenate([getattr(group, name) for group in radials]) for name in ("rows", "residual")
    )
    fitted = data[rows[data.used[rows]]].in_order()
    by_row = np.empty(len(data))
    by_row[rows] = residual
    model = ScatterModel(fitted, correlated=settings.correlated)
    return model.estimate(by_row[fitted.row], np.ones((len(fitted), 1)))


def _shared_levels(
    model: GroundModel, radials: Sequence[GroupFit], between: float
) -> Iterator[tuple[Emission, SharedLevel]]:
    for place, emission in enumerate(model.emissions):
        levels = [group.source_levels[place] for group in radials if place in group.source_levels]
        if levels and emission.pattern == model.reference:
            yield emission, share_level(np.array(levels), between)


def _with_shared(model: GroundModel, data: Observations, shared: dict[Emission, SharedLevel]) -> Observations:
    level, doubt = np.array(
        [shared[each][:2] if each in shared else (0.0, 0.0) for each in model.emissions]
    ).T
    given = data.source_is_fitted & (doubt[data.emission] > 0)
    return replace(
        data,
        source_is_fitted=data.source_is_fitted & ~given,
        source_level=given * level[data.emission],
        source_doubt=given * doubt[data.emission],
    )


def _told_of(model: GroundModel, group: GroupFit, shared: dict[Emission, SharedLevel]) -> GroupFit:
    """The group with the intervals of the shared sources, which its own fit took as given."""
    sources = {
        emission: source_estimate(model, emission, (level, level - doubt, level + doubt))
        for emission, (level, doubt, _) in shared.items()
        if emission in group.fields_at_1km
    }
    return replace(group, sources=sources | group.sources) if sources else group


def _on_its_bearing(model: GroundModel, group: GroupFit) -> GroupFit:
    """The source of an array is the rms of its pattern. A radial's field is that on its own bearing."""
    if not model.site.transmitter.is_array or math.isnan(group.bearing):
        return group
    gain = {
        each: float(gateway.pattern(Cases(model.site, {"frequency": each.frequency}).source, group.bearing))
        for each in group.fields_at_1km
    }
    return replace(
        group,
        fields_at_1km={each: field * gain[each] for each, field in group.fields_at_1km.items()},
        sources={each: source.times(gain[each]) for each, source in group.sources.items()},
    )


def _patterns(radials: Sequence[GroupFit], between: float) -> Iterator[tuple[Emission, FittedPattern]]:
    located = [group for group in radials if not math.isnan(group.bearing)]
    for emission in dict.fromkeys(each for group in located for each in group.sources):
        own = [
            (group.bearing, group.name, group.sources[emission])
            for group in located
            if emission in group.sources
        ]
        if len(own) > 2:
            yield emission, pattern_of(own, between)


def _ratios(
    model: GroundModel, settings: FitSettings, readings: Readings, data: Observations
) -> Iterator[Ratio]:
    if len({each.pattern for each in model.emissions}) > 1:
        for place, name in enumerate(readings.radials.names[:MOST_RADIALS]):
            part = data[data.used & (data.radial == place)]
            yield from find_ratios(model, name, part, correlated=settings.correlated)
