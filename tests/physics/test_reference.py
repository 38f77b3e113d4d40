"""The exact model against values from high-precision integration."""

import numpy as np
import pytest

from tests.physics.draws import random_case, within_oracle_reach
from tests.physics.oracle import integrate
from tests.physics.tables import Case, assert_accurate_and_honest, components, read_table, relative_error

# Tighter than the accuracy promised in the docs, so that a loss of digits shows early.
TABLES = {
    "paper": 1e-14,
    "surface": 1e-11,
    "airlike": 1e-13,
    "raised": 1e-11,
    "layered": 1e-9,
    "buried": 1e-9,
}


@pytest.mark.parametrize(("name", "tolerance"), TABLES.items())
def test_each_row_of_a_table(name, tolerance):
    cases, expected = read_table(name)
    for case, row in zip(cases, expected.T, strict=True):
        assert_accurate_and_honest(case, row, tolerance)


@pytest.mark.parametrize(("name", "tolerance"), TABLES.items())
def test_a_whole_table_in_one_call(name, tolerance):
    cases, expected = read_table(name)
    depth = max(len(case.cover) for case in cases)
    padded = np.array([[*case.cover, *[(1.0, 5.0, 0.0)] * (depth - len(case.cover))] for case in cases])
    cover = padded.reshape(len(cases), depth, 3).transpose(1, 2, 0)
    columns = np.array([list(vars(case).values())[:6] for case in cases]).T
    assert (
        relative_error(
            components(Case(*columns, cover, np.array([case.receiver_depth for case in cases])).solve()),
            expected,
        ).max()
        <= tolerance
    )


@pytest.mark.parametrize(
    ("name", "row"), [("surface", 1), ("raised", 0), ("layered", 0), ("buried", 0), ("buried", 16)]
)
def test_the_oracle_reproduces_the_tables(name, row):
    cases, expected = read_table(name)
    assert relative_error(integrate(cases[row]), expected[:, row]) < 1e-14


HARD = {
    "20 km radial at 1 MHz": Case(1e6, 2e4, 1e-5, 2, 0, 2, ((3e-5, 3, 5),)),
    "thick lossless guide": Case(1e7, 600, 0, 1.5, 0, 1, ((0, 3.2, 300),)),
    "ice on brackish water": Case(5e6, 300, 0.02, 80, 0, 0, ((1e-6, 3.2, 30),)),
    "guide buried under a slower layer": Case(3e7, 150, 0, 2, 0, 0, ((0, 1.5, 6), (0, 9, 3))),
    "faint echo from a thick layer": Case(5.56e7, 70, 0.044, 76, 0.017, 0.1, ((0, 7.345, 433),)),
    "wave through a lossless basement": Case(6.7e4, 2e4, 0, 69, 0.4, 0.07, ((7.9e-4, 45, 630),)),
    "k0·h in the thousands": Case(1e8, 40, 1e-3, 10, 1000, 900, ((1e-4, 4, 3),)),
    "high above bare ground": Case(1e8, 300, 1e-3, 10, 700, 1000),
    "on the axis": Case(3e7, 0, 1e-2, 15, 2, 400, ((1e-5, 3, 7),)),
    "just off the axis": Case(1e5, 1e-4, 1e-2, 15, 0, 3),
    "tiny E_ρ under thick cover": Case(0.01, 0.1, 1, 10, 0, 0, ((0, 5, 1e4),)),
    "tiny E_ρ at a receiver a millimetre up": Case(0.01, 50, 10, 80, 1000, 1e-3),
    "level antennas over near-air": Case(1e7, 300, 0, 1 + 1e-7, 5, 5),
    "film on a good conductor": Case(10, 3e3, 1, 10, 0, 0, ((0, 3, 1e-3),)),
}


@pytest.mark.parametrize("case", HARD.values(), ids=HARD)
def test_hard_cases(case):
    assert_accurate_and_honest(case, integrate(case), 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_random_cases(seed):
    options = {"raised": seed % 3 > 0, "layers": (0, 1, 2, 4)[seed % 4], "lowest_frequency": 1}
    case = within_oracle_reach(random_case, np.random.default_rng(seed), **options)
    assert_accurate_and_honest(case, integrate(case), 1e-9)
