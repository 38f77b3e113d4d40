"""The study behind the Coverage tab and `qsved coverage`."""

from qsved_gui.inputs.site import Site
from qsved_gui.studies import sky_wave
from qsved_gui.studies.coverage.area import Area, find_area
from qsved_gui.studies.coverage.night import find_ground_wave
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.receiver import Receiver


def run_coverage(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Computes the field all round the transmitter. The previews are rough areas, with fewer bearings."""
    if settings.usable or not settings.contours:
        receiver.require_noise(site.frequency, site.position)
    return (yield from find_area(site, receiver, settings))


def run_night(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Computes the ground wave that a `Night` needs. The previews are rough areas, with fewer bearings."""
    sky_wave.require_known(site, site.frequency)
    if settings.usable:
        receiver.require_noise(site.frequency, site.position)
    return (yield from find_ground_wave(site, receiver, settings))
