"""How closely a least-squares fit of the readings, in dB, will find the unknown."""

import math

import numpy as np

from qsved_gui.studies.points import VARIABLES
from qsved_gui.studies.survey.prediction import Array
from qsved_gui.studies.survey.settings import SurveySettings

_COVERAGE_95 = 1.96
# Beyond this factor the straight-line estimate says little, and a fit may give only a bound.
_LARGEST_MEANINGFUL_FACTOR = 2.0


def log_deviation(
    settings: SurveySettings, sensitivity: Array, scatter: Array, repeats: float = 1.0
) -> float:
    """Standard deviation of ln(unknown) when each reading is taken `repeats` times."""
    if not sensitivity.size:
        return math.inf
    # An unknown source strength takes up whatever all readings have in common. A ratio has none.
    level_is_free = not settings.known_source and settings.receiver.measures != "wave_tilt"
    leverage = sensitivity - sensitivity.mean() if level_is_free else sensitivity
    information = float(np.sum(leverage**2))
    if information < 1e-12:
        return math.inf
    return math.sqrt(np.sum((leverage * scatter) ** 2) / repeats) / information


def is_meaningful(deviation: float) -> bool:
    return _COVERAGE_95 * deviation <= math.log(_LARGEST_MEANINGFUL_FACTOR)


def describe_precision(settings: SurveySettings, deviation: float) -> str:
    """The end of a sentence whose subject is the stations."""
    unknown = VARIABLES[settings.unknown].label.lower()
    if not is_meaningful(deviation):
        factor = f"a factor of {_LARGEST_MEANINGFUL_FACTOR:.0f}"
        return f"will not find the {unknown} within {factor}; expect only a bound"
    percent = 100 * math.expm1(_COVERAGE_95 * deviation)
    return f"should find the {unknown} within {float(f'{percent:.2g}'):g} % (95 % confidence)"
