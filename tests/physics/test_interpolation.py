"""The interpolator along distance, on curves that have a closed form."""

import numpy as np
import pytest

from qsved_gui.physics.hankel.interpolation import Rule, interpolate, tabulate
from qsved_gui.physics.hankel.table import SecondWave

K0, K1 = 0.21, 0.37 - 1e-3j  # rad/m, of air and ice at 10 MHz
DISTANCE = np.random.default_rng(0).uniform(1, 2e4, 50_000)
ONE_CASE = np.zeros(DISTANCE.size, dtype=np.intp)


def in_air(case, distance):
    return np.exp(-1j * K0 * distance) / distance


def in_ice(case, distance):
    return np.exp(-1j * K1 * distance) / distance**2


def ground_wave(case, distance):
    return np.array([1 / (1 + distance / 50), (case + 1j) / np.sqrt(9 + distance)]) * in_air(case, distance)


def beating(case, distance):
    return ground_wave(case, distance) + 20 * in_ice(case, distance)


def check(curve, rule, case=ONE_CASE, distance=DISTANCE, **options):
    """Asserts that the result is within the tolerance and its own error, and returns the points solved."""
    solved = []

    def solve(case, nodes):
        assert distance.min() <= nodes.min() <= nodes.max() <= distance.max()
        solved.append(nodes.size)
        values = curve(case, nodes)
        return values, np.zeros(values.shape)

    field, error = interpolate(solve, case, distance, in_air, rule, **options)
    expected = curve(case, distance)
    assert (error <= 1.001 * rule.tolerance * np.abs(expected)).all()
    assert (np.abs(field - expected) <= error + 1e-14 * np.abs(expected)).all()
    return sum(solved)


@pytest.mark.parametrize("rule", [Rule(1e-4), Rule(1e-11, 28)])
def test_smooth_curves_need_few_points(rule):
    assert check(ground_wave, rule, case=np.arange(DISTANCE.size) % 3) < 700


@pytest.mark.parametrize("rule", [Rule(1e-2), Rule(1e-4), Rule(1e-7, 32)])
def test_beats_that_the_carrier_does_not_know_are_followed(rule):
    assert check(beating, rule) < DISTANCE.size / 2


@pytest.mark.parametrize(("forecast", "most"), [(20, 300), (-3, 10_000)])
def test_a_second_wave_saves_points_and_a_wrong_one_costs_no_accuracy(forecast, most):
    wave = SecondWave(
        in_ice, lambda _, nodes: np.full((2, nodes.size), forecast), lambda _, nearest: nearest > 2
    )
    assert check(beating, Rule(1e-4), second_wave=wave) < most


@pytest.mark.parametrize(("told", "most"), [(True, 400), (False, 2000)])
def test_kinks_and_jumps(told, most):
    kinks = np.array([300.0, 5e3, 5.2e3])

    def over_coasts(case, distance):
        beyond = np.maximum(distance - kinks[:, None], 0)
        return ground_wave(case, distance) * (1 + np.sqrt(beyond / distance) + 0.1 * (beyond > 0)).prod(
            axis=0
        )

    distance = np.append(DISTANCE[3:], kinks)
    assert check(over_coasts, Rule(1e-4), distance=distance, kinks=kinks if told else ()) < most


def test_equal_distances_are_solved_as_one_panel():
    assert check(ground_wave, Rule(1e-9), distance=np.full(DISTANCE.size, 700.0)) == Rule(1e-9).order


def test_the_error_of_the_solver_is_passed_on():
    random = np.random.default_rng(1)

    def noisy(case, distance):
        values = ground_wave(case, distance)
        error = np.where(distance > 1e4, np.inf, 1e-6 * np.abs(values))
        return values * (1 + 1e-7 * random.uniform(-1, 1, values.shape)), error

    field, error = interpolate(noisy, ONE_CASE, DISTANCE, in_air, Rule(1e-9, 20))
    assert (np.isinf(error) == (DISTANCE > 1e4)).all()
    assert (np.abs(field - ground_wave(ONE_CASE, DISTANCE)) <= error).all()
    assert np.median(error[:, DISTANCE < 1e4] / np.abs(field[:, DISTANCE < 1e4])) < 3e-6


@pytest.mark.parametrize("halvings", [0, 10])
def test_a_table_is_honest_inside_its_range_and_declines_outside(halvings):
    def curve(case, distance):
        return beating(case, distance) * (1 + np.sqrt(np.maximum(distance - 500, 0) / distance))

    def solve(case, distance):
        values = curve(case, distance)
        return values, 1e-12 * np.abs(values)

    nearest, furthest = np.array([5.0, 500.0]), np.array([1e4, 3e3])
    table = tabulate(solve, nearest, furthest, in_air, Rule(1e-5), kinks=[500.0], halvings=halvings)
    case, distance = np.arange(2004) % 2, np.concatenate([nearest, furthest, DISTANCE[:2000]])
    field, error = table.at(case, distance)
    inside = (distance >= nearest[case]) & (distance <= furthest[case])
    assert (np.isfinite(error) == inside).all()
    assert (np.abs(field - curve(case, distance)) <= error).all()
    assert ((error / np.abs(field))[:, inside].max() < 1e-4) == (halvings > 0)
