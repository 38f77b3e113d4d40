"""The far field of the source along the ground."""

from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics.arrays import Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress


class Pattern(NamedTuple):
    site: Site
    # Every degree from 0 to 360, and there the unattenuated field at 1 km in V/m.
    bearing: Real
    field: Real
    rms: float


def run_pattern(site: Site) -> Job[Pattern]:
    cases, bearing = Cases(site), np.arange(361.0)
    cases.require_reach()
    yield Progress(0.0)
    rms = float(field_at_1km(cases.source.moment, site.frequency))
    return Pattern(site, bearing, rms * gateway.pattern(cases.source, bearing), rms)
