"""The exact methods against each other, over the whole range and where one hands over to the next."""

from dataclasses import replace

import numpy as np
import pytest

from qsved_gui.physics.exact import integrals, radials
from qsved_gui.physics.ground import air_wavenumber
from qsved_gui.physics.halfspace import trapezoid
from qsved_gui.physics.hankel import contour
from tests.physics.draws import random_case
from tests.physics.tables import Case, components, relative_error


def under_own_cover(case, thickness=1.0):
    """The same ground, but with a layer, which sends it to the general method."""
    return replace(case, cover=(*case.cover, (case.conductivity, case.permittivity, thickness)))


def assert_agree(first, second, tolerance):
    difference = relative_error(components(first), components(second))
    assert difference.max() <= tolerance
    assert (difference <= np.maximum(5 * (first.error + second.error), 1e-13)).all()


@pytest.mark.parametrize("raised", [False, True])
@pytest.mark.parametrize("lowest_frequency", [0.01, 1e6])
def test_the_half_space_methods_agree_with_the_general_one(raised, lowest_frequency):
    case = random_case(np.random.default_rng(1), 2000, raised=raised, lowest_frequency=lowest_frequency)
    assert_agree(case.solve(), under_own_cover(case).solve(), 1e-9)


@pytest.mark.parametrize(
    "case",
    [
        Case(1e6, 0, 1e-3, 10),
        Case(1e7, 0, 1e-6, 1.2),
        Case(1e3, 0, 5, 70),
        Case(1e7, 0, 1e-4, 4, 1, 10),
        Case(1e8, 0, 1e-2, 15, 30, 200),
    ],
)
def test_no_step_where_the_method_changes(case):
    case = replace(case, distance=np.geomspace(0.1, 1e4, 3000))
    assert_agree(case.solve(), under_own_cover(case).solve(), 1e-10)


@pytest.mark.parametrize("cover", [((1e-2, 25, 1), (1e-4, 6, 10)), ((0, 9, 100),)], ids=["lossy", "guiding"])
def test_interpolation_along_distance_matches_single_points(cover):
    case = Case(1e6, np.geomspace(10, 2e4, 3000), 1e-3, 10, 0.5, 2, cover)
    dense, sparse = case.solve(), replace(case, distance=case.distance[::61]).solve()
    difference = relative_error(components(dense)[:, ::61], components(sparse))
    assert difference.max() < 1e-10
    assert (difference <= 5 * (dense.error[::61] + sparse.error)).all()


def test_many_distances_cost_few_integrations(monkeypatch):
    integrated = []

    def counting(points):
        integrated.append(len(points))
        return integrals.on_contour(points)

    monkeypatch.setattr(radials, "on_contour", counting)
    Case(1e6, np.geomspace(10, 2e4, 10_000), 1e-3, 10, 0, 0, ((1e-2, 25, 1),), 2).solve()
    assert 0 < sum(integrated) < 600


def test_interpolation_keeps_apart_heights_with_the_same_sum():
    source = np.array([[0.0], [4.0]])
    case = Case(1e6, np.linspace(30, 40, 100), 1e-3, 10, source, 10 - source, ((1e-2, 25, 1),))
    alone = replace(case, distance=30.0).solve()
    assert relative_error(components(case.solve())[..., :1], components(alone)).max() < 1e-11


@pytest.mark.parametrize("heights", [(0, 0), (0, 0.3), (10, 30)])
def test_work_does_not_grow_with_distance_over_a_half_space(monkeypatch, heights):
    nodes, original = [], trapezoid.nodes
    monkeypatch.setattr(trapezoid, "nodes", lambda v, *rest: nodes.append(v.size) or original(v, *rest))
    monkeypatch.setattr(radials, "on_contour", None)
    for distance in (1e2, 1e3, 1e4, 1e5):
        nodes.clear()
        assert Case(1e8, distance, 0, 10, *heights).solve().error < 1e-9
        assert 0 < sum(nodes) < 80


def test_results_are_smooth_enough_for_finite_differences():
    conductivity = 3e-3 * (1 + 1e-7 * np.arange(8))
    for case in (Case(1e6, 0, 0, 15), Case(1e6, 0, 0, 15, 0, 1.5, ((1e-4, 5, 4),))):
        case = replace(case, distance=np.geomspace(10, 2e4, 30))
        field = np.array([components(replace(case, conductivity=c).solve()) for c in conductivity])
        assert np.abs(np.diff(field, 2, axis=0) / field[0]).max() < 1e-10


def test_the_far_corner_of_the_range_converges():
    case = Case(1e8, 1e5, 5, 70, 0, 2, ((0, 3.2, 200),))
    assert air_wavenumber(case.frequency) * case.distance > 2e5
    whole, halves = case.solve(), replace(case, cover=((0, 3.2, 80), (0, 3.2, 120))).solve()
    assert whole.converged
    assert_agree(whole, halves, 1e-8)


@pytest.mark.parametrize(
    "case",
    [
        Case(
            np.geomspace(200, 400, 40), 1581.4, 1.49e-4, 4.19, 0, 0, ((1.106e-7, 1.961, 1.184e-3),), 6.458e-3
        ),
        Case(8.1e4, 315.3, 0, 3.97, 0, 0, ((1.17e-6, 13270, 8.19),)),
    ],
    ids=["noise just under an insulating film", "a rough leg beside a dense layer"],
)
def test_what_is_harmless_costs_neither_work_nor_digits(monkeypatch, case):
    monkeypatch.setattr(contour, "MOST_WORK", 120)
    assert case.solve().error.max() < 1e-10


def test_a_point_that_runs_out_of_work_is_marked(monkeypatch):
    monkeypatch.setattr(contour, "MOST_WORK", 3600)
    result = Case(np.array([1e3, 1e8]), 1e4, 0, 1, 0, 0, ((0, 50, 1e3),)).solve()
    assert result.converged.tolist() == [True, False]
    assert np.isfinite(components(result)).all()


@pytest.mark.skipif(np.finfo(np.longdouble).eps == np.finfo(float).eps, reason="long double is double here")
def test_extended_precision_rescues_a_wave_drowned_by_dying_modes(monkeypatch):
    case = Case(1.486e7, 1.22e4, 4.35, 34.8, 0, 0, ((0, 4.116, 19.81),))
    rescued = case.solve()
    assert_agree(rescued, replace(case, cover=((0, 4.116, 9.905),) * 2).solve(), 1e-8)
    monkeypatch.setattr(integrals, "_HAS_EXTENDED_PRECISION", False)
    assert case.solve().error > 2 * rescued.error
