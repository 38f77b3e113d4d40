"""The reference tables in tests/data, and the comparison that the tests share."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qsved_gui.physics import Ground, Layer
from qsved_gui.physics.flat import flat_fields

DATA = Path(__file__).parents[1] / "data"


@dataclass(frozen=True)
class Case:
    """One field point; `cover` holds (conductivity, permittivity, thickness), top first."""

    frequency: float
    distance: float
    conductivity: float
    permittivity: float
    source_height: float = 0.0
    receiver_height: float = 0.0
    cover: tuple = ()
    receiver_depth: float = 0.0

    @property
    def ground(self):
        return Ground(self.conductivity, self.permittivity, [Layer(*layer) for layer in self.cover])

    def solve(self, model="exact", moment=1.0):
        position = self.source_height, self.receiver_height, self.receiver_depth
        return flat_fields(self.frequency, self.distance, self.ground, model, moment, *position)


def read_table(name):
    """The cases of a table, and their fields as a (3, rows) array."""
    with (DATA / f"{name}.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    cases = [
        Case(*map(float, row[:6]), tuple(tuple(map(float, layer.split(":"))) for layer in row[6].split()))
        for row in rows
    ]
    if "receiver_depth_m" in header:
        cases = [replace(case, receiver_height=0.0, receiver_depth=case.receiver_height) for case in cases]
    return cases, np.array([[float(cell) for cell in row[7:]] for row in rows]).view(complex).T


def components(result):
    return np.array([result.e_rho, result.e_z, result.h_phi])


def relative_error(found, expected):
    """The complex relative error of the worst component. A field that should be 0 must be exactly 0."""
    difference = np.abs(found - expected)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(difference == 0, 0.0, difference / np.abs(expected)).max(axis=0)


def assert_accurate_and_honest(case, expected, tolerance):
    result = case.solve()
    error = relative_error(components(result), expected)
    assert error <= tolerance, case
    assert error <= max(10 * result.error, 1e-13), case
    assert result.error <= 100 * tolerance, case
    assert result.converged
