"""Fits the ground to the readings: all together, and on request each radial on its own."""

from dataclasses import dataclass

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.fit.group import GroupFit, TooFewReadingsError, fit_group
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import Emission, GroundModel, Observations
from qsved_gui.studies.fit.power import Power, is_steady, power_of, steady_power
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, Progress, part_of

MOST_RADIALS = 360
# What a hand-held GPS receiver may be off, in m, and a distance scaled from a map, as a share.
_POSITION_SLACK, _DISTANCE_SLACK = 60.0, 0.05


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

    @property
    def overall(self) -> GroupFit:
        return self.groups[0]

    def main_emission(self, group: GroupFit) -> Emission | None:
        """The one at the site's frequency and of the reference pattern, or else the first."""
        data = self.data[group.rows]
        places = np.unique(data.emission[data.used & data.scales_with_source()])
        return min(
            (self.model.emissions[place] for place in places),
            key=lambda each: (each.frequency != self.site.frequency, each.pattern != self.model.reference),
            default=None,
        )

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

    def power(self, group: GroupFit, emission: Emission) -> Power:
        """For one of `group.fields_at_1km`. One radial says nothing of the efficiency."""
        given = group.fields_at_1km[emission]
        field = group.sources.get(emission, Estimate("", units.ELECTRIC_FIELD, given, given, given))
        typed = self.settings.input_power if emission.pattern == self.model.reference else None
        return power_of(
            field, (typed or steady_power(self.logged_power(emission))) if group is self.overall else None
        )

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


def run_fit(site: Site, settings: FitSettings) -> Job[FitResult]:
    """Raises InputError with the cause where the readings cannot be fitted."""
    if not settings.readings:
        raise InputError("there are no readings to fit")
    readings = settings.readings.located(site.position, by_position=settings.by_position)
    names = readings.radials.names if settings.by_radial and len(readings.radials.names) > 1 else ()
    if len(names) > MOST_RADIALS:
        raise InputError(f"there are {len(names):,} radials; at most {MOST_RADIALS} can be fitted one by one")
    model = GroundModel(site, settings)
    data = Observations.of(model, settings, readings)
    unfitted = {}
    yield Progress(0.0)

    done = 0.5 if names else 1.0
    groups = [(yield from part_of(fit_group("All readings", model, data, settings), 0.0, done))]
    for place, name in enumerate(names):
        radial = data[data.radial == place]
        start, done = done, min(1.0, done + 0.5 * len(radial) / len(data))
        try:
            groups.append((yield from part_of(fit_group(name, model, radial, settings), start, done)))
        except TooFewReadingsError as error:
            unfitted[name] = str(error)
    return FitResult(site, settings, readings, tuple(groups), data, model, unfitted)
