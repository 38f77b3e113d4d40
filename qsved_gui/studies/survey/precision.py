"""How closely a least-squares fit in dB will find the unknown: a quick straight-line estimate."""

import math

import numpy as np
from numpy.typing import NDArray

from qsved_gui.studies.points import VARIABLES
from qsved_gui.studies.survey.prediction import Array, Prediction
from qsved_gui.studies.survey.settings import SurveySettings

COVERAGE_95 = 1.96
# In ln(conductivity): about the spread of all natural ground.
_SIDE_SPREAD = 5.0
# Beyond this factor a fit may give only a bound.
_LARGEST_MEANINGFUL_FACTOR = 2.0


def without_common_level(settings: SurveySettings, levels: Array) -> Array:
    """An unknown source strength takes up what all readings, along the last axis, share. A ratio has none."""
    is_fixed = settings.known_source or settings.receiver.measures == "wave_tilt"
    return levels if is_fixed else levels - levels.mean(axis=-1, keepdims=True)


def log_deviation(prediction: Prediction, among: slice | NDArray[np.bool_], repeats: float) -> float:
    """Standard deviation of ln(unknown) from the readings `among`, each taken `repeats` times."""
    settings, scatter = prediction.settings, prediction.scatter[among]
    main, side = prediction.sensitivity[among], prediction.side_sensitivity[among]
    if not main.size:
        return math.inf
    main, side = without_common_level(settings, np.array([main, side]))
    # The ground below takes up what it can mimic, unless the readings hardly see it.
    noise = float(scatter @ scatter) / scatter.size / repeats
    leverage = main - side * (main @ side) / (side @ side + noise / _SIDE_SPREAD**2)
    information = float(leverage @ main)
    if information < 1e-12:
        return math.inf
    weighted = leverage * scatter
    return math.sqrt(weighted @ weighted / repeats + (leverage @ side * _SIDE_SPREAD) ** 2) / information


def is_meaningful(deviation: float) -> bool:
    return COVERAGE_95 * deviation <= math.log(_LARGEST_MEANINGFUL_FACTOR)


def describe_precision(settings: SurveySettings, deviation: float) -> str:
    """The end of a sentence whose subject is the stations."""
    unknown = VARIABLES[settings.unknown].label.lower()
    if not is_meaningful(deviation):
        factor = f"a factor of {_LARGEST_MEANINGFUL_FACTOR:.0f}"
        return f"will not find the {unknown} within {factor}; expect only a bound"
    percent = 100 * math.expm1(COVERAGE_95 * deviation)
    return f"should find the {unknown} within {float(f'{percent:.2g}'):g} % (95 % confidence)"
