"""The readings of the Fit tab on the map, with their residuals."""

from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import Plane, offset
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.fit.model import named_bearings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, part_of


class MappedReadings(NamedTuple):
    """Where each reading lies, and how far it is off the fit."""

    settings: FitSettings
    # Each reading as east + j·north in m from the transmitter; NaN without a position or a bearing.
    offsets: Complex
    # The reading less the fit, in dB; NaN until that is known.
    residual: Real
    # The message of a fit that was refused; else empty.
    failure: str = ""


def place_readings(site: Site, settings: FitSettings) -> MappedReadings:
    """Places each reading by its position, or else by its distance and its own or its radial's bearing."""
    readings = settings.readings
    radials = readings.radials
    radial_bearing = named_bearings(radials.names)
    bearing = np.where(np.isnan(readings.bearing), radial_bearing[radials.of_reading], readings.bearing)
    offsets = offset(bearing, readings.distance)
    if site.position and (located := readings.has_position).any():
        plane = Plane(*site.position)
        offsets[located] = plane.place(readings.latitude[located], readings.longitude[located])
    return MappedReadings(settings, offsets, np.full(len(readings), np.nan))


def fit_readings(site: Site, settings: FitSettings) -> Job[MappedReadings]:
    """Places the readings, and fits them as the Fit tab would to find their residuals."""
    # Loaded late, since most plans have no readings and start sooner without the fit.
    from qsved_gui.studies.fit.study import run_fit

    placed = place_readings(site, settings)
    if np.isnan(placed.offsets).all():
        return placed
    try:
        fit = yield from part_of(run_fit(site, settings), 0.0, 1.0)
    except InputError as error:
        return placed._replace(failure=str(error))
    return placed._replace(residual=fit.residual)
