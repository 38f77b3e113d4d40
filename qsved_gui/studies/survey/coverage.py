"""How near and how far the meter can read."""

from dataclasses import dataclass

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.spans import Span, spans_where
from qsved_gui.studies.survey.prediction import Prediction, predict
from qsved_gui.studies.survey.settings import SurveySettings

NEAREST = 1.0
_POINTS_PER_DECADE = 200


@dataclass(frozen=True, eq=False)
class Coverage:
    site: Site
    prediction: Prediction
    # Where the model ends: at the edge of flat earth, or at the largest distance computed.
    horizon: float
    worst_spans: list[Span]
    expected_spans: list[Span]

    @property
    def worst_range(self) -> float | None:
        """The end of the first unbroken span that is usable in the worst case."""
        return self.worst_spans[0][1] if self.worst_spans else None


def find_coverage(site: Site, settings: SurveySettings) -> Job[Coverage]:
    farthest = gateway.farthest_computed(Cases(site).earth)
    horizon = min(float(Cases(site).horizon), farthest)
    count = round(np.log10(farthest / NEAREST) * _POINTS_PER_DECADE) + 1
    distance = np.union1d(np.geomspace(NEAREST, farthest, count), [horizon])
    yield Progress(0.0)
    prediction = predict(site, settings, site.frequency, distance)
    flat = distance <= horizon

    def spans(grounds: slice) -> list[Span]:
        headroom = np.where(prediction.converged, prediction.headroom(grounds), np.nan)
        return spans_where(distance[flat], headroom[flat])

    return Coverage(site, prediction, horizon, spans(slice(None)), spans(slice(1)))
