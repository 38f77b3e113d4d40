"""Which frequency and which span of distances tell most about the ground."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.coverage.radius import NEAREST
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.spans import Span, runs
from qsved_gui.studies.survey.precision import log_deviation, simulated_deviation
from qsved_gui.studies.survey.prediction import Prediction, nearest_station, predict, predict_radials
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.spacing import round_inwards, spread_out

# The grid of the search: how many frequencies, distances in a decade, and samples of the conductivity's band.
_FREQUENCIES = 31
_POINTS_PER_DECADE = 16
_BAND_SAMPLES = 3
# Over a raster's terrain each frequency is slow to solve, so the chart gets only so many outside the band.
_FREQUENCIES_AROUND_ON_RASTERS = 8
# So many of the best options are simulated. Their frequencies differ by at least this much in ln(frequency).
_FINALISTS = 3
_FINALISTS_APART = 0.25
# Where the bearings differ, at least this share of an option's stations must be usable.
_LEAST_USABLE = 0.5
# The least ratio of the chart's highest frequency to its lowest, since the band may be a single frequency.
_LEAST_MAP_WIDTH = 4.0


def allowed_band(site: Site, settings: SurveySettings) -> Span:
    """The lowest and the highest frequency that may be recommended, in Hz."""
    if settings.fixed_frequency:
        return site.frequency, site.frequency
    low = settings.lowest_frequency or max(site.frequency / 10, limits.FREQUENCY[0])
    high = settings.highest_frequency or min(site.frequency * 10, limits.FREQUENCY[1])
    # An end that was typed wins over an automatic one.
    return (min(low, high), high) if settings.lowest_frequency is None else (low, max(low, high))


def _frequencies(band: Span) -> list[float]:
    """Round frequencies in the band, with its ends and some context on both sides."""
    low, high = band
    # The factor by which each end moves outwards.
    pad = max(math.sqrt(_LEAST_MAP_WIDTH * low / high), (high / low) ** 0.04)
    spread = np.geomspace(low / pad, high * pad, _FREQUENCIES)
    rounded = [float(f"{frequency:.3g}") for frequency in spread]
    return np.unique(np.clip([low, *rounded, high], *limits.FREQUENCY)).tolist()


class Recommendation(NamedTuple):
    """A frequency in Hz, and a span in m over which to spread `per_radial` stations on each radial."""

    frequency: float
    span: Span
    per_radial: int
    # The standard deviation of ln(unknown) that a fit would then have.
    deviation: float


@dataclass(frozen=True, eq=False)
class FrequencyChoice:
    """The frequencies that were tried, and the best of them."""

    site: Site
    settings: SurveySettings
    # One for each frequency, all on the same distances.
    predictions: list[Prediction]
    recommendation: Recommendation | None

    def gathered(self, name: str) -> Real:
        """One attribute of every prediction, with a row for each frequency."""
        return np.array([getattr(prediction, name) for prediction in self.predictions])

    @property
    def contrast(self) -> Real:
        """Change of the reading per doubling of the unknown, in standard deviations of one reading."""
        return self.gathered("sensitivity") * math.log(2) / self.gathered("scatter")


def _best_span(site: Site, prediction: Prediction, per_radial: int) -> Recommendation | None:
    """Finds the usable span whose stations give the unknown most precisely. None if no span is usable.

    Only spans of at least a decade are tried, or a whole usable stretch where that is shorter.
    """
    settings, distance = prediction.settings, prediction.distance
    readings = per_radial * len(settings.stations.bearings)
    allowed = prediction.usable & (distance >= nearest_station(site)) & (distance <= settings.reach)
    options = []
    for first, last in runs(allowed):
        # With two unknowns the linearised estimate is too rough to choose by, so the whole stretch is taken.
        width = min(_POINTS_PER_DECADE, last - first) if settings.unknown == "conductivity" else last - first
        if not width:  # a single point is no span
            continue
        # Every second start and every fourth stop are tried.
        for start in range(first, last - width + 1, 2):
            for stop in range(last, start + width - 1, -4):
                stations = slice(start, stop + 1)
                repeats = readings / (stop + 1 - start)
                deviation = log_deviation(prediction, stations, repeats)
                options.append(
                    Recommendation(
                        prediction.frequency, (distance[start], distance[stop]), per_radial, deviation
                    )
                )
    return min(options, key=lambda option: option.deviation, default=None)


def _finalists(
    site: Site, settings: SurveySettings, options: list[Recommendation]
) -> Job[list[Recommendation]]:
    """Picks the most promising options, well apart in frequency, and simulates a fit at their stations.

    Each comes back with its span rounded and with the deviation of that simulation.
    """
    chosen: list[Recommendation] = []
    for option in sorted(options, key=lambda option: option.deviation):
        if len(chosen) == _FINALISTS:
            break
        if any(abs(math.log(option.frequency / other.frequency)) < _FINALISTS_APART for other in chosen):
            continue
        span = round_inwards((float(option.span[0]), float(option.span[1])))
        stations = predict_radials(
            site, settings, option.frequency, spread_out(span, option.per_radial, "log")
        )
        # The span was found on one bearing. On others that differ, its far end may be too weak.
        if stations.usable.all() or (site.is_directional and stations.usable.mean() >= _LEAST_USABLE):
            simulation = simulated_deviation(site, stations, stations.usable)
            deviation = yield from part_of(
                simulation, len(chosen) / _FINALISTS, (len(chosen) + 1) / _FINALISTS
            )
            chosen.append(option._replace(span=span, deviation=deviation))
    return chosen


def choose_frequency(site: Site, settings: SurveySettings, per_radial: int) -> Job[FrequencyChoice]:
    """Tries frequencies across the allowed band, for a survey with `per_radial` stations on each radial."""
    low, high = allowed_band(site, settings)
    frequencies = [frequency for frequency in _frequencies((low, high)) if low <= frequency <= high]
    predictions = yield from part_of(_predict_each(site, settings, frequencies), 0.0, 0.6)
    options = []
    for done, prediction in enumerate(predictions, 1):
        option = _best_span(site, prediction, per_radial)
        if option and math.isfinite(option.deviation):
            options.append(option)
        yield Progress(0.6 + 0.1 * done / len(predictions))
    finalists = yield from part_of(_finalists(site, settings, options), 0.7, 1.0)
    best = min(finalists, key=lambda option: option.deviation, default=None)
    return FrequencyChoice(site, settings, predictions, best)


def widen_for_chart(choice: FrequencyChoice) -> Job[FrequencyChoice]:
    """Adds the frequencies on both sides of the allowed band, which only the chart and its table show."""
    site, settings = choice.site, choice.settings
    tried = {prediction.frequency for prediction in choice.predictions}
    others = [frequency for frequency in _frequencies(allowed_band(site, settings)) if frequency not in tried]
    if site.follows_rasters and len(others) > _FREQUENCIES_AROUND_ON_RASTERS:
        picked = np.linspace(0, len(others) - 1, _FREQUENCIES_AROUND_ON_RASTERS).round().astype(int)
        others = [others[index] for index in picked]
    predictions = choice.predictions + (yield from _predict_each(site, settings, others))
    return replace(choice, predictions=sorted(predictions, key=lambda prediction: prediction.frequency))


def _predict_each(site: Site, settings: SurveySettings, frequencies: list[float]) -> Job[list[Prediction]]:
    """A prediction for each frequency, all at the same distances."""
    # Real hills cost in proportion to the distance, and no station is planned beyond the reach.
    end = settings.reach if site.follows_rasters else max(limits.DISTANCE[1], settings.reach)
    count = round(math.log10(end / NEAREST) * _POINTS_PER_DECADE) + 1
    grid = [float(f"{step:.6g}") for step in np.geomspace(NEAREST, end, count)]
    distance = np.union1d(grid, [settings.reach, nearest_station(site)])
    predictions = []
    for frequency in frequencies:
        predictions.append(predict(site, settings, frequency, distance, _BAND_SAMPLES))
        yield Progress(len(predictions) / len(frequencies))
    return predictions
