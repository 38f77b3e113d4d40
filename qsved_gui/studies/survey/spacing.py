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

_FCC_LAST = 15e3
_FCC_DISTANCES = np.concatenate([np.arange(200.0, 3000, 200), [3000, 4000], np.arange(5000.0, 1000e3, 2000)])


def _round(distance: float, digits: int, direction: Callable[[float], int] = round) -> float:
    unit = 10.0 ** (math.floor(math.log10(distance)) - digits + 1)
    return float(f"{direction(round(distance / unit, 9)) * unit:.12g}")


def round_inwards(span: Span) -> Span:
    """A span with ends that are easy to pace out, inside the given one."""
    start, stop = _round(span[0], 2, math.ceil), _round(span[1], 2, math.floor)
    return (start, stop) if start < stop else span


def _automatic_span(coverage: UsableRange) -> Span:
    """The widest span within reach that is usable in the worst case, or else on the expected ground."""
    near, far = nearest_station(coverage.site), min(coverage.prediction.settings.reach, coverage.horizon)
    for spans in (coverage.worst_spans, coverage.expected_spans):
        clipped = [(max(start, near), min(stop, far)) for start, stop in spans if start < far and stop > near]
        if clipped and near < far:
            return round_inwards(max(clipped, key=lambda span: span[1] / span[0]))
    return near, max(far, 2 * near)


def _fcc_distances(settings: StationSettings, site: Site) -> Real:
    first = max(settings.first or 0.0, wavelength(site.frequency), gateway.far_zone(Cases(site).source))
    last = settings.last or _FCC_LAST
    distances = _FCC_DISTANCES[(first <= _FCC_DISTANCES) & (last >= _FCC_DISTANCES)]
    if not distances.size:
        raise InputError(
            f"FCC spacing has no station between {format_distance(first)} (at least a wavelength, five "
            f"antenna heights and ten spacings out) and {format_distance(last)}. Choose another spacing or "
            "move "
            "the last station."
        )
    return distances


def station_distances(coverage: UsableRange) -> Real:
    settings = coverage.prediction.settings.stations
    if settings.spacing == "typed":
        return np.unique(settings.distances)
    if settings.spacing == "fcc":
        return _fcc_distances(settings, coverage.site)
    near, far = _automatic_span(coverage)
    first, last = settings.first or near, settings.last or far
    if first > last:
        raise InputError(
            f"The first station ({format_distance(first)}) lies beyond the last ({format_distance(last)}). "
            "Enter both, or leave both empty."
        )
    return spread_out((first, last), settings.count, settings.spacing)


def spread_out(span: Span, count: int, spacing: str) -> Real:
    """`count` distances over `span`, rounded to three digits where that keeps them apart."""
    first, last = span
    exact = (np.geomspace if spacing == "log" else np.linspace)(first, last, count)
    rounded = np.array([first, *(_round(distance, 3) for distance in exact[1:-1]), last])
    return rounded if np.all(np.diff(rounded) > 0) else np.unique(exact)
