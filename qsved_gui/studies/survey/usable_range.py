"""How near and how far the meter can read."""

from dataclasses import dataclass

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.studies import gateway, routes
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.radius import NEAREST, bounding_radius
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.spans import Span, spans_where
from qsved_gui.studies.survey.prediction import Prediction, band_grounds, predict
from qsved_gui.studies.survey.settings import SurveySettings

_POINTS_PER_DECADE = 200
# The search goes on while the signal is no more than this far below the noise: it may recover over the sea.
_LOST_DB = 10.0
# A range is stated to three digits.
_RANGE_PRECISION = 0.005


@dataclass(frozen=True, eq=False)
class UsableRange:
    """The stretches of one bearing, in m, on which the meter can read the signal."""

    site: Site
    prediction: Prediction
    # In m: where the model ends, or the largest distance computed.
    horizon: float
    # The stretches that are usable on every ground of the conductivity's band, and on the expected ground.
    worst_spans: list[Span]
    expected_spans: list[Span]
    # Why the model goes no farther; empty where the signal ends first, and at the edge of flat earth.
    limit: str = ""

    @property
    def worst_range(self) -> float | None:
        """The end of the first unbroken span that is usable in the worst case."""
        return self.worst_spans[0][1] if self.worst_spans else None

    @property
    def ends(self) -> tuple[float, float]:
        """The farthest usable distance in the worst case and on the expected ground; 0 for none."""
        worst, expected = (
            spans[-1][1] if spans else 0.0 for spans in (self.worst_spans, self.expected_spans)
        )
        return worst, expected


def _search_end(site: Site, settings: SurveySettings, farthest: float) -> float:
    """How far to search, in m.

    That is 100 km, times √10 as often as it takes to lose the signal and pass the last change of ground.
    """
    end = min(limits.DISTANCE[1], farthest)
    last_change = max((section.start for section in site.path.sections), default=0.0)
    if site.map_in_use and site.earth.is_round:  # the map has no last change of ground
        end = min(max(end, bounding_radius(site, settings.receiver)), farthest)
    while end < farthest and site.earth.is_round:
        there = predict(site, settings, site.frequency, np.array([end]))
        if end > last_change and there.signals.min(axis=0).max() < there.noise_level - _LOST_DB:
            break
        end = min(end * 10**0.5, farthest)
    return end


def find_usable_range(site: Site, settings: SurveySettings) -> Job[UsableRange]:
    """Predicts the readings on the site's bearing, and finds the stretches where they are usable."""
    first = max(NEAREST, float(gateway.nearest(Cases(site).source)))
    Cases(site, {"distance": first}).require_reach()
    # A derivative is taken at a slightly lower conductivity, which may reach a little less far.
    varied = {"conductivity": np.multiply.outer((1.0, 0.99), band_grounds(site, settings))}
    end = _search_end(
        site, settings, float(Cases(site, varied | {"distance": max(site.distance, first)}).farthest.min())
    )
    band = Cases(site, varied | {"distance": end})  # a zone on the way may end the model sooner
    farthest = float(band.farthest.min())
    end = min(end, farthest)
    horizon = min(float(band.horizon.min()), end)
    count = max(round(np.log10(end / first) * _POINTS_PER_DECADE), 1) + 1
    starts = [start for start in routes.route_of(site, site.bearing, end).starts if first < start < end]
    distance = np.union1d(np.geomspace(min(first, end / 2), end, count), [horizon, *starts])
    yield Progress(0.0)
    prediction = predict(site, settings, site.frequency, distance)
    inside = distance <= horizon

    def spans(grounds: slice) -> list[Span]:
        return spans_where(distance[inside], prediction.known_headroom(grounds)[inside])

    limit = band.why_no_farther if horizon == farthest and not site.is_plain else ""
    all_grounds, expected_ground = slice(None), slice(1)
    return UsableRange(site, prediction, horizon, spans(all_grounds), spans(expected_ground), limit)


def range_if_round(flat: UsableRange) -> Job[UsableRange | None]:
    """The usable range of a flat site on round earth, if its ends differ noticeably there; else None."""
    site, ends = flat.site, flat.ends
    there = Cases(site, {"distance": np.array(ends)})
    if site.earth.is_round or not any(ends) or not gateway.may_feel_curvature(there.source, there.receivers):
        return None
    curved = yield from find_usable_range(site.rounded(), flat.prediction.settings)
    return None if np.allclose(curved.ends, ends, rtol=_RANGE_PRECISION) else curved
