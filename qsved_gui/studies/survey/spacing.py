"""The distances of the stations along a radial."""

import math
from collections.abc import Callable

import numpy as np

from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.spans import Span
from qsved_gui.studies.survey.prediction import nearest_station
from qsved_gui.studies.survey.settings import StationSettings
from qsved_gui.studies.survey.usable_range import UsableRange

# A rounded distance has at most this many significant digits.
_MOST_DIGITS = 6
# In m: where FCC spacing ends unless the user sets an end.
_FCC_LAST = 15e3
# In m, after 47 CFR 73.186: every 0.2 km up to 3 km, every 1 km up to 5 km, and then every 2 km.
_FCC_DISTANCES = np.concatenate([np.arange(200.0, 3000, 200), [3000, 4000], np.arange(5000.0, 1000e3, 2000)])


def _round(distance: float, digits: int, direction: Callable[[float], int] = round) -> float:
    """Rounds to so many significant digits. `direction` may also be `math.floor` or `math.ceil`."""
    unit = 10.0 ** (math.floor(math.log10(distance)) - digits + 1)
    # The inner round and the 12 digits drop floating-point residue, which floor or ceil would act on.
    return float(f"{direction(round(distance / unit, 9)) * unit:.12g}")


def round_inwards(span: Span) -> Span:
    """A span inside the given one whose ends are easy to pace out: two digits, or as few more as will do."""
    for digits in range(2, _MOST_DIGITS + 1):
        start, stop = _round(span[0], digits, math.ceil), _round(span[1], digits, math.floor)
        if start < stop:
            return start, stop
    return span


def _automatic_span(usable: UsableRange) -> Span:
    """The span in m for stations whose first and last distance are left empty.

    It is the usable span within reach that has the largest ratio of its ends: usable in the worst case if
    there is one, or else on the expected ground. If nothing is usable, it is the whole reach.
    """
    near, far = nearest_station(usable.site), min(usable.prediction.settings.reach, usable.horizon)
    for spans in (usable.worst_spans, usable.expected_spans):
        clipped = [(max(start, near), min(stop, far)) for start, stop in spans if start < far and stop > near]
        if clipped and near < far:
            return round_inwards(max(clipped, key=lambda span: span[1] / span[0]))
    return round_inwards((near, max(far, 2 * near)))


def _fcc_distances(settings: StationSettings, site: Site) -> Real:
    """The distances of FCC spacing in m, from clear of the antenna out to the last station."""
    first = max(settings.first or 0.0, wavelength(site.frequency), gateway.far_zone(Cases(site).source))
    last = settings.last or _FCC_LAST
    distances = _FCC_DISTANCES[(first <= _FCC_DISTANCES) & (last >= _FCC_DISTANCES)]
    if not distances.size:
        raise InputError(
            f"FCC spacing has no station between {format_distance(first)} (at least a wavelength, five "
            f"antenna heights and ten spacings out) and {format_distance(last)}. Choose another spacing or "
            "move the last station."
        )
    return distances


def station_distances(usable: UsableRange) -> Real:
    """The distances in m that the settings give each radial, ascending."""
    settings = usable.prediction.settings.stations
    if settings.spacing == "typed":
        return np.unique(settings.distances)
    if settings.spacing == "fcc":
        return _fcc_distances(settings, usable.site)
    near, far = _automatic_span(usable)
    first, last = settings.first or near, settings.last or far
    if first > last:
        raise InputError(
            f"The first station ({format_distance(first)}) lies beyond the last ({format_distance(last)}). "
            "Enter both, or leave both empty."
        )
    return spread_out((first, last), settings.count, settings.spacing)


def spread_out(span: Span, count: int, spacing: str) -> Real:
    """`count` distances over `span`, rounded to three digits, or to as few more as keep them apart."""
    first, last = span
    exact = np.geomspace(first, last, count) if spacing == "log" else np.linspace(first, last, count)
    for digits in range(3, _MOST_DIGITS + 1):
        rounded = np.array([first, *(_round(distance, digits) for distance in exact[1:-1]), last])
        if np.all(np.diff(rounded) > 0):
            return rounded
    return np.array([first]) if first == last else np.unique(exact)
