"""Fits the ground to the readings: all together, and on request each radial on its own."""

from collections.abc import Iterator

import numpy as np

from qsved_gui import units
from qsved_gui.studies.fit.diagnostics import counted
from qsved_gui.studies.fit.group import TooFewReadingsError, fit_group
from qsved_gui.studies.fit.model import GroundModel
from qsved_gui.studies.fit.observations import Observations
from qsved_gui.studies.fit.result import FitResult
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.site import Site

MOST_RADIALS = 360


def run_fit(site: Site, settings: FitSettings) -> Job[FitResult]:
    """Raises ValueError with the cause where the readings cannot be fitted."""
    if not settings.readings:
        raise ValueError("there are no readings to fit")
    names = settings.readings.radials.names if settings.by_radial and settings.applies("by_radial") else ()
    if len(names) > MOST_RADIALS:
        raise ValueError(f"there are {len(names):,} radials; at most {MOST_RADIALS} can be fitted one by one")
    model, data = GroundModel(site, settings), Observations.of(site, settings)
    remarks = list(_remarks(site, settings, data))
    yield Progress(0.0)

    done = 0.5 if names else 1.0
    groups = [(yield from part_of(fit_group("All readings", model, data, settings), 0.0, done))]
    for place, name in enumerate(names):
        radial = data[data.radial == place]
        start, done = done, min(1.0, done + 0.5 * len(radial) / len(data))
        try:
            groups.append((yield from part_of(fit_group(name, model, radial, settings), start, done)))
        except TooFewReadingsError as error:
            remarks.append(f"{name} has no fit of its own: {error}.")
    return FitResult(site, settings, tuple(groups), data, tuple(remarks))


def _remarks(site: Site, settings: FitSettings, data: Observations) -> Iterator[str]:
    unstated = int(np.isnan(settings.readings.frequency[data.used]).sum())
    if 0 < unstated < data.used.sum():
        frequency = units.format_value(site.frequency, units.FREQUENCY, 6)
        yield f"The site's frequency, {frequency}, is taken for {counted(unstated, 'reading')} without one."
    uses_source = settings.known_source and settings.applies("known_source")
    if uses_source and (warning := site.transmitter.length_warning(float(data.frequency.max()))):
        yield warning
