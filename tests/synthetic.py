"""Synthetic radials on round earth, for the tests and the benchmark of the fit."""

import math
from functools import lru_cache

import numpy as np

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish

SITE = Site(frequency=1e6, permittivity=15.0).rounded()
AT_1KM = 0.3
# The spacing of 47 CFR 73.186.
FCC = 1e3 * np.r_[np.arange(0.4, 3.1, 0.2), 4, 5, 7, 9, 11, 13, 15]
DRIVE = np.linspace(500.0, 20e3, 2000)
SHAPES = {
    "exponential": lambda lag: np.exp(-lag),
    "gaussian": lambda lag: np.exp(-(lag**2)),
    "triangular": lambda lag: np.maximum(1 - lag, 0.0),
}


def every_km(last):
    return 1e3 * np.arange(1, last + 1)


def levels(distance, conductivities, boundaries=(), frequency=1e6, method="integral-equation"):
    """Ez in dB over 1 V/m. Sea has its own permittivity, which the fit is not told."""
    grounds = [Ground(each, 70.0 if each > 1 else 15.0) for each in conductivities]
    moment = AT_1KM * 1000 * 299792458 / frequency / 376.730313
    path = MixedPath(grounds, boundaries, method=method) if boundaries else grounds[0]
    return 20 * np.log10(
        np.abs(fields(frequency, distance, path, moment=moment, earth_radius=SITE.earth.radius).e_z)
    )


@lru_cache(maxsize=2)
def _root(places, shape, length):
    lag = np.abs(np.subtract.outer(places, places)) / length
    return np.linalg.cholesky(SHAPES[shape](lag) + 1e-6 * np.eye(len(places)))


def scatter(rng, places, shape=None, length=2e3):
    """Of 1 dB. `places` are distances, or complex positions."""
    draws = rng.standard_normal(len(places))
    return _root(tuple(places), shape, length) @ draws if shape else draws


def fit(distance, level, site=SITE, columns=None, **options):
    readings = Readings(distance, 10 ** (level / 20), **columns or {})
    return finish(run_fit(site, FitSettings(readings, **options)))


def covers(estimate, truth):
    return (estimate.low or 0) <= truth <= (estimate.high or math.inf)
