"""The study behind the Coverage tab and `qsved coverage`."""

import math

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.area import Area, find_area
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.receiver import Receiver


def require_noise(site: Site, receiver: Receiver) -> None:
    """Refuses a receiver whose noise is not known at the site's frequency."""
    if math.isnan(receiver.noise_level(site.frequency)):
        raise InputError(
            "The P.372 noise curves hold from 0.3 to 250 MHz only. "
            f"At {units.format_value(site.frequency, units.FREQUENCY)}, type in the noise floor."
        )


def run_coverage(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Computes the field all round the transmitter. The previews are rough areas, with fewer bearings."""
    if settings.usable or not settings.contours:
        require_noise(site, receiver)
    return (yield from find_area(site, receiver, settings))
