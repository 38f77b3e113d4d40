"""Holds the radials of a proof of performance against the standard pattern.

Each radial is analysed as 47 CFR 73.186 does it: as the field of a point source, from the readings in the
array's far zone. The array's own model would not do in a null, where the proof is to show what it misses.
"""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.standard_pattern import StandardPattern
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import FitResult, run_fit
from qsved_gui.studies.jobs import CachedJob, Job, part_of

# The fit knows nothing of the towers, so an edit of them is answered at once.
_run_fit = CachedJob(run_fit)
# Readings count as the site's if their frequency is within this share of it.
_SAME_FREQUENCY = 1e-3


class ProvedRadial(NamedTuple):
    """One radial of a proof. Fields are unattenuated, in V/m at 1 km."""

    name: str
    bearing: float  # degrees
    field: Estimate
    # Of the standard pattern on this bearing, with any augmentations.
    limit: float

    @property
    def surely_exceeds(self) -> bool:
        """Whether the whole interval of the field lies above the limit."""
        return (self.field.low or 0.0) > self.limit

    @property
    def exceeds(self) -> bool:
        return self.surely_exceeds or (self.field.determined and self.field.value > self.limit)


class Proof(NamedTuple):
    """The radials of a proof by rising bearing, or why there are none."""

    radials: tuple[ProvedRadial, ...] = ()
    # The names of those that have no bearing or too few readings.
    unjudged: tuple[str, ...] = ()
    # Where the readings are of several patterns, the name of the one that is taken; else empty.
    pattern: str = ""
    # In m: where the far zone starts. And how many readings in use lie nearer, and are left out.
    start: float = 0.0
    too_near: int = 0
    # As a clause.
    failure: str = ""


def far_zone(site: Site) -> float:
    """The distance in m from which the readings of a proof count."""
    return gateway.far_zone(Cases(site.physical()).source)


def fit_as_point(site: Site, settings: FitSettings) -> Job[FitResult]:
    """Fits each radial as the field of a point source, without the readings nearer than `far_zone`."""
    readings = settings.readings.located(site.position, by_position=settings.by_position)
    too_near = np.flatnonzero(readings.distance < far_zone(site)).tolist()
    by_radial = settings.changed(
        excluded=tuple(sorted({*settings.excluded, *too_near})),
        by_radial=True,
        known_source=False,
        # Radials may share the source of a reference pattern, but not that of the one to be proved.
        shared_source=settings.shared_source and len(set(readings.pattern)) > 1,
        contours=(),
    )
    return (yield from part_of(_run_fit(site.changed(transmitter=Transmitter()), by_radial), 0.0, 1.0))


def run_proof(site: Site, settings: FitSettings, standard: StandardPattern) -> Job[Proof]:
    """Finds each radial's field at 1 km from the readings in `settings`, and its limit in `standard`."""
    try:
        fit = yield from fit_as_point(site, settings)
    except InputError as error:
        return Proof(failure=str(error))
    too_near = len(set(fit.settings.excluded) - set(settings.excluded))
    return _judged(fit, standard)._replace(start=far_zone(site), too_near=too_near)


def _judged(fit: FitResult, standard: StandardPattern) -> Proof:
    """The proof of that pattern among the readings which is most like the array's."""
    groups = [group for group in fit.groups[1:] or fit.groups if not math.isnan(group.bearing)]
    by_pattern: dict[str, list[ProvedRadial]] = {}
    for group in sorted(groups, key=lambda group: group.bearing):
        name = fit.readings.radials.names[0] if group is fit.overall else group.name
        for emission, field in group.sources.items():
            is_on_frequency = math.isclose(emission.frequency, fit.site.frequency, rel_tol=_SAME_FREQUENCY)
            if is_on_frequency and emission not in fit.shared:
                radial = ProvedRadial(name, group.bearing, field, float(standard.augmented(group.bearing)))
                by_pattern.setdefault(emission.pattern, []).append(radial)
    if not by_pattern:
        return Proof(failure="no radial has a bearing and enough field strengths at this frequency")

    def misfit(pattern: str) -> float:
        return float(np.mean([abs(radial.field.value - radial.limit) for radial in by_pattern[pattern]]))

    pattern = min(by_pattern, key=misfit)
    judged = [radial for radial in by_pattern[pattern] if radial.field.determined or radial.surely_exceeds]
    names = {radial.name for radial in judged}
    unjudged = tuple(name for name in fit.readings.radials.names if name not in names)
    has_several = len({emission.pattern for emission in fit.model.emissions}) > 1
    return Proof(tuple(judged), unjudged, pattern if has_several else "")
