"""Seeded random cases that favour the corners of the supported range."""

import numpy as np

from tests.physics.tables import Case


def log_uniform(random, low, high, count=None):
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def medium(random, count=None):
    """Conductivity and permittivity; a sixth are lossless, and a fifth have εr at or near 1."""
    conductivity = log_uniform(random, 1e-9, 10, count) * (random.random(count) > 1 / 6)
    airlike = 1 + log_uniform(random, 1e-6, 1, count) * (random.random(count) > 0.3)
    return conductivity, np.where(random.random(count) < 0.2, airlike, log_uniform(random, 1, 100, count))[()]


def random_case(random, count=None, *, raised=False, layers=0, lowest_frequency=0.01):
    """One case, or with `count` one that holds arrays of that length."""
    heights = [
        log_uniform(random, 1e-3, 1e3, count) * (random.random(count) > 0.3) * raised for _ in range(2)
    ]
    cover = tuple((*medium(random, count), log_uniform(random, 1e-3, 1e3, count)) for _ in range(layers))
    frequency = log_uniform(random, lowest_frequency, 1e8, count)
    return Case(frequency, log_uniform(random, 0.1, 1e5, count), *medium(random, count), *heights, cover)
