"""The precision of a survey, from fits to simulated readings.

A straight-line estimate can be three times too hopeful where a layer and the ground below trade off.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.points import VARIABLES, Points, site_value
from qsved_gui.studies.site import Site
from qsved_gui.studies.survey.precision import COVERAGE_95, log_deviation, without_common_level
from qsved_gui.studies.survey.prediction import Array, Prediction

# Steps in the logarithm of a value at which the field is solved; between them it is interpolated.
_STEPS = np.array([0.35, 0.8, 1.4, 2.2, 3.2, 4.5, 6.5])
_TRIAL_VALUES = 161
_SURVEYS = 1000
_COSTS_AT_ONCE = 600_000


def _axis(site: Site, key: str, deviation: float) -> tuple[Array, Array, Array]:
    """Values to solve at, trial steps densest near the truth, and the matrix from one to the other."""
    value = site_value(site, key)
    nodes = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])
    nodes = nodes[value * np.exp(nodes) <= VARIABLES[key].high]
    scale = min(deviation, 1.0)
    first, last = np.arcsinh(nodes[[0, -1]] / scale)
    trials = scale * np.sinh(np.linspace(first, last, _TRIAL_VALUES))
    # Cubic interpolation through the four nearest nodes.
    near = np.clip(np.searchsorted(nodes, trials) - 2, 0, nodes.size - 4)[:, np.newaxis] + np.arange(4)
    powers = (nodes[near] - trials[:, np.newaxis])[..., np.newaxis] ** np.arange(4)
    matrix = np.zeros((trials.size, nodes.size))
    np.put_along_axis(matrix, near, np.linalg.inv(powers)[:, 0], axis=1)
    return value * np.exp(nodes), trials, matrix


def simulated_deviation(site: Site, prediction: Prediction, among: NDArray[np.bool_]) -> Job[float]:
    """The error in ln(unknown) that 95 % of fits stay within, over 1.96: a standard deviation, if normal."""
    settings = prediction.settings
    radials, quantity = len(settings.stations.bearings), settings.receiver.quantity
    linear = log_deviation(prediction, among, radials)
    if linear > 1:
        return linear
    values, errors, spread = _axis(site, settings.unknown, linear)
    varied = {settings.unknown: values[:, None, None]}
    side_spread = np.ones((1, 1))
    if settings.unknown != "conductivity" and site.conductivity > 0:
        swapped = replace(
            prediction, sensitivity=prediction.side_sensitivity, side_sensitivity=prediction.sensitivity
        )
        side_values, _, side_spread = _axis(site, "conductivity", log_deviation(swapped, among, radials))
        varied["conductivity"] = side_values[None, :, None]
    field = Points(
        site, {**varied, "frequency": prediction.frequency, "distance": prediction.distance[among]}
    ).exact()
    shifts = np.nan_to_num(
        quantity.level(quantity.of(field)) - prediction.readings[0, among], posinf=1e3, neginf=-1e3
    )
    shifts = side_spread @ np.tensordot(spread, without_common_level(settings, shifts), 1)
    shifts = shifts.reshape(-1, shifts.shape[-1]).astype(np.float32)
    # The same draws every time, so that the figure moves smoothly with the settings.
    draws = np.random.default_rng(0).standard_normal((shifts.shape[1], _SURVEYS)).T
    noise = (2 * draws * prediction.scatter[among] / np.sqrt(radials)).astype(np.float32)
    own, best = np.sum(shifts**2, axis=1), []
    size = max(_COSTS_AT_ONCE // len(shifts), 1)
    for first in range(0, _SURVEYS, size):
        yield Progress(first / _SURVEYS)
        best.append((own - noise[first : first + size] @ shifts.T).argmin(axis=1))
    found = errors[np.concatenate(best) // len(side_spread)]
    return max(float(np.quantile(np.abs(found), 0.95)) / COVERAGE_95, linear)
