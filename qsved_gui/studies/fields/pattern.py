"""The far field of the source along the ground."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics.arrays import Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress

# An extreme is refined in rounds. Each looks this many degrees to either side of the best bearing so far.
_SEARCH_WIDTHS = (1.0, 0.05, 0.0025)
_SEARCH_STEPS = np.linspace(-1.0, 1.0, 41)
# Extremes that differ by less than this share of the rms field count as equal.
_TIE = 1e-5


@dataclass(frozen=True)
class PatternSettings(Settings):
    """Which cut through the pattern is drawn."""

    elevation: float = described(
        Number(
            "Elevation",
            "Angle above the ground at which the pattern is drawn.",
            units.ANGLE,
            0.0,
            89.0,
            step=5.0,
        ),
        0.0,
    )


class Extreme(NamedTuple):
    """The strongest or the weakest point of a pattern."""

    bearing: float  # degrees
    field: float  # V/m


class Pattern(NamedTuple):
    """The horizontal pattern: the unattenuated field at 1 km by bearing, in V/m."""

    site: Site
    # Every degree from 0 to 360, and the field there.
    bearing: Real
    field: Real
    rms: float
    # These may lie between two whole degrees, as a sharp null usually does.
    strongest: Extreme
    weakest: Extreme


def run_pattern(site: Site) -> Job[Pattern]:
    """Computes the horizontal pattern of the site's transmitter at the site's frequency."""
    cases, bearing = Cases(site), np.arange(361.0)
    cases.require_reach()
    yield Progress(0.0)
    rms = float(field_at_1km(cases.source.moment, site.frequency))

    def field_on(bearings: Real) -> Real:
        return rms * gateway.pattern(cases.source, bearings)

    strongest, weakest = (_extreme(field_on, bearing[:-1], sign, rms) for sign in (1, -1))
    return Pattern(site, bearing, field_on(bearing), rms, strongest, weakest)


def _extreme(field_on: Callable[[Real], Real], bearings: Real, sign: int, rms: float) -> Extreme:
    """Finds the strongest field if `sign` is 1, and the weakest if it is −1.

    Every local extreme among `bearings` is refined. Of equal ones, as in a symmetric pattern, the first wins.
    """
    signed = sign * field_on(bearings)
    peaks = bearings[(signed >= np.roll(signed, 1)) & (signed >= np.roll(signed, -1))]
    for width in _SEARCH_WIDTHS:
        around = peaks[:, np.newaxis] + width * _SEARCH_STEPS
        signed_around = sign * field_on(around.ravel()).reshape(around.shape)
        peaks = around[np.arange(len(peaks)), signed_around.argmax(axis=1)]
    fields = field_on(peaks)
    best = np.flatnonzero(sign * fields >= (sign * fields).max() - _TIE * rms)[0]
    return Extreme(float(peaks[best]), float(fields[best]))
