"""The far field of the source by bearing: its theoretical pattern, and any standard or tabulated one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import Site
from qsved_gui.physics.antenna import field_at_1km
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import far_field, gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Job, Progress

if TYPE_CHECKING:
    from qsved_gui.studies.fields.proof import Proof

# Every degree, and 360° to close the line.
BEARINGS = np.arange(361.0)
# An rms is taken over these. They resolve the narrowest augmentation that a licence would have.
_FINE_BEARINGS = np.arange(0.0, 360.0, 0.1)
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


class Cut(NamedTuple):
    """One pattern at one elevation: the unattenuated field at 1 km in V/m on `BEARINGS`, and its rms."""

    field: Real
    rms: float


class Pattern(NamedTuple):
    """The source's patterns at one elevation. Fields are in V/m at 1 km."""

    site: Site
    elevation: float  # degrees
    # By kind: "theoretical", "standard", "augmented" and "tabulated", as far as the source has them.
    cuts: dict[str, Cut]
    # The kind that contours rest on.
    in_use: str
    # Of that pattern. These may lie between two whole degrees, as a sharp null usually does.
    strongest: Extreme
    weakest: Extreme
    # Only an array has these: the rss along the ground, and Q at the elevation.
    rss: float | None = None
    q: float | None = None
    proof: "Proof | None" = None


def run_pattern(site: Site, settings: PatternSettings, fit: FitSettings | None = None) -> Job[Pattern]:
    """Computes the patterns of the site's transmitter at the site's frequency.

    The readings in `fit` are held against an array's standard pattern. The patterns are then a preview.
    """
    transmitter, elevation = site.transmitter, settings.elevation
    source = Cases(site).source
    gateway.require_source(source)
    if not source.moment:
        raise InputError("the towers' fields cancel on every bearing")
    yield Progress(0.0)
    field_on = partial(gateway.field_towards, source, elevation=elevation)
    cuts, standard = {}, None
    if transmitter.is_array:
        standard = far_field.standard_pattern(transmitter, site.frequency)
        cuts["theoretical"] = _cut(partial(standard.theoretical, elevation=elevation))
        cuts["standard"] = _cut(partial(standard.standard, elevation=elevation))
        if problem := far_field.too_low(standard, transmitter.augmentations):
            raise InputError(problem)
        if transmitter.augmentations:
            cuts["augmented"] = _cut(partial(standard.augmented, elevation=elevation))
    in_use = transmitter.pattern_kind
    cuts[in_use] = _cut(field_on)
    if not elevation and transmitter.array_pattern != "standard":  # then the rms is known exactly
        cuts[in_use] = cuts[in_use]._replace(rms=float(field_at_1km(source.moment, site.frequency)))
    strongest, weakest = (_extreme(field_on, BEARINGS[:-1], sign, cuts[in_use].rms) for sign in (1, -1))
    pattern = Pattern(site, elevation, cuts, in_use, strongest, weakest)
    if standard is None:
        return pattern
    pattern = pattern._replace(rss=standard.rss, q=float(standard.q_at(elevation)))
    if fit is None:
        return pattern
    from qsved_gui.studies.fields.proof import run_proof  # it loads the fit

    yield Progress(0.0, pattern)
    return pattern._replace(proof=(yield from run_proof(site, fit, standard)))


def _cut(field_on: Callable[[Real], Real]) -> Cut:
    return Cut(field_on(BEARINGS), float(np.sqrt(np.mean(field_on(_FINE_BEARINGS) ** 2))))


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
