"""Seeded random cases that favour the corners of the supported range."""

from dataclasses import replace

import numpy as np

from qsved_gui.physics.ground import wavenumber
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


def buried_case(random, count=None, *, layers=0):
    """From the ranges of the table buried.csv."""

    def draw(*ranges):
        return [log_uniform(random, low, high, count) for low, high in ranges]

    cover = tuple(draw((1e-6, 1), (2, 81), (0.1, 100)) for _ in range(layers))
    *site, height, depth = draw((1, 1e8), (0.3, 5e3), (1e-6, 5), (2, 81), (0.1, 30), (0.05, 150))
    return Case(*site, height * (random.random(count) < 0.5), 0.0, cover, depth)


def high_permittivity_case(random, *, place, layers):
    case = random_case(random, raised=place != "surface", layers=layers)
    cover = tuple((sigma, log_uniform(random, 10, 1e6), thickness) for sigma, _, thickness in case.cover)
    case = replace(case, permittivity=log_uniform(random, 100, 1e6), cover=cover)
    if place == "buried":
        return replace(case, receiver_height=0.0, receiver_depth=log_uniform(random, 1e-3, 1e3))
    return case


def within_oracle_reach(draw, random, **options):
    """The first case from `draw` that the oracle can afford: its cost grows with |k|·ρ."""
    while True:
        case = draw(random, **options)
        media = [*case.cover, (case.conductivity, case.permittivity)]
        largest = max(abs(wavenumber(case.frequency, *m[:2])) for m in media)
        if 0.01 < largest * max(case.distance, case.receiver_depth) < 200:
            return case
