"""Independent values of the ground wave over a sphere, and the tables of it in tests/data."""

import csv

import numpy as np
from scipy.special import airye

from qsved_gui.physics import Ground, Layer
from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT
from tests.physics.tables import DATA


def rows_of(name):
    with (DATA / f"{name}.csv").open(newline="") as file:
        return list(csv.reader(file))[1:]


def triples(text):
    return [tuple(map(float, part.split(":"))) for part in text.split()]


def round_table():
    """(frequency, distance, ground, source height, receiver height, radius, W) for each row."""
    for row in rows_of("round"):
        frequency, distance, conductivity, permittivity, source, receiver = map(float, row[:6])
        ground = Ground(conductivity, permittivity, [Layer(*layer) for layer in triples(row[6])])
        yield frequency, distance, ground, source, receiver, float(row[7]), complex(*map(float, row[8:]))


def attenuation_of(e_z, frequency, distance, radius=None):
    """The W that a field of a unit moment stands for."""
    k0 = 2 * np.pi * frequency / SPEED_OF_LIGHT
    spreading = 1.0 if radius is None else np.sqrt(distance / radius / np.sin(distance / radius))
    return e_z / (-1j * ETA0 * k0 / (2 * np.pi * distance) * np.exp(-1j * k0 * distance) * spreading)


def decibels(ratio):
    return np.abs(20 * np.log10(np.abs(ratio)))


def degrees(ratio):
    return np.abs(np.angle(ratio, deg=True))


def integrate(x, q, y1, y2):
    """W along a path that passes above every root and so needs none, and a bound on its rounding.

    The path comes in on a ray at −165°, follows Im t = 1/x to beyond q², and leaves at −30°.
    """
    low, high = sorted((y1, y2))
    turn = np.exp(-2j * np.pi / 3)

    def airy(t, y, factor):
        """Ai(factor·(t − y)) and its derivative in t, both over the exponential growth of Ai(factor·t)."""
        value, slope = airye(factor * (t - y))[:2]
        growth = np.exp(2 / 3 * ((factor * t) ** 1.5 - (factor * (t - y)) ** 1.5))
        return value * growth, factor * slope * growth

    def terms(start, degrees, edges):
        nodes, weights = np.polynomial.legendre.leggauss(20)
        direction, half = np.exp(1j * np.radians(degrees)), np.diff(edges)[:, None] / 2
        t = start + direction * (edges[:-1, None] + half * (nodes + 1))
        w, dw = airy(t, 0, turn)
        value = airy(t, high, turn)[0] / (dw - q * w)
        if low:
            other = np.where(t.real > 0, 1, 1 / turn)
            v, dv = airy(t, 0, other)
            lifted = (dw - q * w) * airy(t, low, other)[0] - (dv - q * v) * airy(t, low, turn)[0]
            value *= lifted / (dw * v - dv * w)
        return (value * np.exp(-1j * x * t) * direction * half * weights).ravel()

    corner = 4 + 2 * abs(q) ** 2 if np.angle(q) > -0.7 else 0.0
    arm = np.arange(0, 160 + 2 * (y1 + y2) ** 2 / x) / x
    parts = [
        -terms(1j / x, -165, arm),
        terms(1j / x, 0, np.linspace(0, corner, int(corner * x) + 2)),
        terms(1j / x + corner, -30, arm[:120]),
    ]
    parts = np.concatenate(parts) * np.sqrt(np.pi * x / 1j) / (-2j * np.pi)
    return parts.sum(), 1e-14 * (1 + ((y1 + y2) > 0) / x**1.5) * np.abs(parts).sum()
