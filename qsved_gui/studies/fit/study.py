"""Fits the ground to the readings: all together, and on request each radial on its own."""

from dataclasses import dataclass

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.studies.fit.group import GroupFit, TooFewReadingsError, fit_group
from qsved_gui.studies.fit.model import GroundModel, Observations
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, Progress, part_of

MOST_RADIALS = 360


@dataclass(frozen=True, eq=False)
class FitResult:
    site: Site
    settings: FitSettings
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
    """Raises ValueError with the cause where the readings cannot be fitted."""
    if not settings.readings:
        raise ValueError("there are no readings to fit")
    names = settings.readings.radials.names if settings.by_radial and settings.applies("by_radial") else ()
    if len(names) > MOST_RADIALS:
        raise ValueError(f"there are {len(names):,} radials; at most {MOST_RADIALS} can be fitted one by one")
    model, data = GroundModel(site, settings), Observations.of(site, settings)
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
    return FitResult(site, settings, tuple(groups), data, model, unfitted)
