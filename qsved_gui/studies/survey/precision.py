"""How closely a least-squares fit in dB will find the unknown.

The unknown is the value that the survey is to measure. If it belongs to a layer, the fit must also find the
conductivity of the ground below, which is called the side unknown.

A linearised estimate is quick, but can be four times too hopeful where a layer and the ground below trade
off. So the figure that is quoted comes from fits to simulated readings.
"""

import math
from dataclasses import replace

import numpy as np

from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES, site_value
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.cache import cached
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.interpolation import cubic_matrix
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.survey.prediction import Prediction
from qsved_gui.studies.survey.settings import SurveySettings

# 95 % of a normal distribution lies within this many standard deviations.
COVERAGE_95 = 1.96
# The prior standard deviation of ln(side unknown): about the spread of all natural ground.
_SIDE_PRIOR = 5.0
# Where the unknown is uncertain by more than this factor, at 95 %, a fit may give only a bound.
LARGEST_MEANINGFUL_FACTOR = 2.0


def without_common_level(settings: SurveySettings, levels: Real) -> Real:
    """The levels less their mean along the last axis, if an unknown source strength takes that up."""
    is_fixed = settings.known_source or settings.receiver.measures == "wave_tilt"
    return levels if is_fixed else levels - levels.mean(axis=-1, keepdims=True)


@cached  # every frequency and span that is tried has the same distances
def _correlation(distances: tuple[float, ...], bearings: tuple[float, ...], length: float) -> Real:
    """The mean over all pairs of radials of exp(−r/L), for two stations r apart.

    The distances and the `length` L are in m, the bearings in degrees. The shape is (distances, distances).
    """
    cosines = np.round(np.cos(np.radians(np.subtract.outer(bearings, bearings))), 5)
    squared_gaps, products = np.subtract.outer(distances, distances) ** 2, 2 * np.outer(distances, distances)
    total = np.zeros_like(squared_gaps)
    for cosine, count in zip(*np.unique(cosines, return_counts=True), strict=True):
        total += count * np.exp(-np.sqrt(squared_gaps + products * (1 - cosine)) / length)
    return total / len(bearings) ** 2


def _covariance(prediction: Prediction, among: slice | Mask, repeats: float) -> Real:
    """The covariance in dB² of the radials' mean at each distance.

    Of a reading's scatter, the part that is the receiver's `accuracy` is correlated between nearby stations.
    The rest is independent noise. The arguments are those of `log_deviation`.
    """
    receiver, bearings = prediction.settings.receiver, prediction.settings.stations.bearings
    accuracy, length = receiver.accuracy, receiver.correlation_length
    if np.ndim(prediction.bearing):  # each point is one station, at a place of its own
        places, radials = offset(prediction.bearing, prediction.distance)[among], 1
        shared = accuracy**2 * np.exp(-np.abs(np.subtract.outer(places, places)) / length)
    else:
        correlation = _correlation(tuple(prediction.distance.tolist()), bearings, length)
        shared, radials = accuracy**2 * correlation[among][:, among], len(bearings)
    noise = np.maximum(prediction.scatter[among] ** 2 - accuracy**2, 0.0) / repeats
    # Where there are fewer stations than distances here, each stands for its neighbours too.
    undersampling = accuracy**2 * max(1 / repeats - 1 / radials, 0.0)
    return shared + np.diag(noise + undersampling)


def log_deviation(prediction: Prediction, among: slice | Mask, repeats: float) -> float:
    """The linearised standard deviation of ln(unknown), from the points of `prediction` that `among` picks.

    Each is read `repeats` times: a fraction where fewer readings are spread over more points.
    """
    settings, scatter = prediction.settings, prediction.scatter[among]
    main, side = prediction.sensitivity[among], prediction.side_sensitivity[among]
    if not main.size:
        return math.inf
    main, side = without_common_level(settings, np.array([main, side]))
    # The ground below takes up what it can mimic, unless the readings hardly see it.
    noise = float(scatter @ scatter) / scatter.size / repeats
    # The fit's error in ln(unknown) is leverage @ (errors of the readings) / information.
    leverage = main - side * (main @ side) / (side @ side + noise / _SIDE_PRIOR**2)
    information = float(leverage @ main)
    if information < 1e-12:  # the readings do not depend on the unknown
        return math.inf
    variance = float(np.sum((leverage * scatter) ** 2)) / repeats
    if settings.receiver.correlation_length:
        variance = float(leverage @ _covariance(prediction, among, repeats) @ leverage)
    return math.sqrt(variance + (leverage @ side * _SIDE_PRIOR) ** 2) / information


def is_meaningful(deviation: float) -> bool:
    return COVERAGE_95 * deviation <= math.log(LARGEST_MEANINGFUL_FACTOR)


# Steps in the logarithm of a value at which the field is solved; between them it is interpolated.
_STEPS = np.array([0.35, 0.8, 1.4, 2.2, 3.2, 4.5, 6.5])
# A simulated fit picks the best of this many values of each unknown.
_TRIAL_VALUES = 161
# The number of simulated surveys.
_SURVEYS = 1000
# The costs, surveys times trials, are computed in batches of about this many.
_COSTS_AT_ONCE = 600_000


def _axis(site: Site, key: str, deviation: float) -> tuple[Real, Real, Real]:
    """The search grid for the variable `key`, whose logarithm is uncertain by `deviation`.

    Returns the values at which to solve, in SI; the trials, as ln(trial value / true value); and the matrix
    of shape (trials, values) that interpolates from the values to the trials.
    """
    value = site_value(site, key)
    nodes = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])
    nodes = nodes[value * np.exp(nodes) <= VARIABLES[key].high]
    # The trials are evenly spaced within about one deviation of the truth, and ever sparser beyond.
    scale = min(deviation, 1.0)
    first, last = np.arcsinh(nodes[[0, -1]] / scale)
    trials = scale * np.sinh(np.linspace(first, last, _TRIAL_VALUES))
    return value * np.exp(nodes), trials, cubic_matrix(nodes, trials)


def simulated_deviation(site: Site, prediction: Prediction, among: Mask) -> Job[float]:
    """The standard deviation of ln(unknown), from fits to simulated readings at the points `among`.

    It is the error that 95 % of the fits stay within, divided by 1.96, and never less than `log_deviation`.
    """
    settings = prediction.settings
    repeats, quantity = prediction.repeats, settings.receiver.quantity
    linear = log_deviation(prediction, among, repeats)
    if linear > 1:  # the unknown is too uncertain for a simulation to add anything
        return linear
    values, trial_errors, to_trials = _axis(site, settings.unknown, linear)
    varied = {settings.unknown: values[:, None, None]}
    to_side_trials = np.ones((1, 1))
    if settings.unknown != "conductivity" and site.conductivity > 0:
        swapped = replace(
            prediction, sensitivity=prediction.side_sensitivity, side_sensitivity=prediction.sensitivity
        )
        side_values, _, to_side_trials = _axis(site, "conductivity", log_deviation(swapped, among, repeats))
        varied["conductivity"] = side_values[None, :, None]
    field = Cases(
        site,
        {**varied, "frequency": prediction.frequency, "distance": prediction.distance[among]},
        np.broadcast_to(prediction.bearing, among.shape)[among],
    ).solve()
    # The change in dB from the true readings, of shape (values, side values, points). A field of zero has an
    # infinite level, which is replaced by one that no fit will choose.
    shifts = np.nan_to_num(
        quantity.level(quantity.of(field)) - prediction.readings[0, among], posinf=1e3, neginf=-1e3
    )
    # The shape becomes (trials, side trials, points), and then (pairs of trials, points).
    shifts = to_side_trials @ np.tensordot(to_trials, without_common_level(settings, shifts), 1)
    shifts = shifts.reshape(-1, shifts.shape[-1]).astype(np.float32)
    # The same draws every time, so that the figure moves smoothly with the settings.
    draws = np.random.default_rng(0).standard_normal((shifts.shape[1], _SURVEYS)).T
    if settings.receiver.correlation_length:
        covariance = _covariance(prediction, among, repeats)
        # A slightly larger diagonal keeps the matrix positive definite.
        draws = draws @ np.linalg.cholesky(covariance + 1e-6 * np.diag(np.diag(covariance))).T
    else:
        draws = draws * prediction.scatter[among] / np.sqrt(repeats)
    # A trial's cost is |shift − draw|², which is |shift|² − 2·draw·shift plus a constant for each survey.
    twice_draws = (2 * draws).astype(np.float32)
    squares, best = np.sum(shifts**2, axis=1), []
    # By the triangle inequality, a trial farther out than this loses to the nearest one in every survey.
    reach = np.sqrt(squares.min()) + np.linalg.norm(twice_draws, axis=1).max()
    rivals = np.flatnonzero(squares <= reach**2)
    squares, shifts = squares[rivals], shifts[rivals]
    size = max(_COSTS_AT_ONCE // len(shifts), 1)
    for first in range(0, _SURVEYS, size):
        yield Progress(first / _SURVEYS)
        best.append((squares - twice_draws[first : first + size] @ shifts.T).argmin(axis=1))
    # A row's number is trial × (number of side trials) + side trial.
    found = trial_errors[rivals[np.concatenate(best)] // len(to_side_trials)]
    return max(float(np.quantile(np.abs(found), 0.95)) / COVERAGE_95, linear)
