"""The methods that share work between points, against the contour, which takes each point by itself."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from qsved_gui.physics.cache import STORE
from qsved_gui.physics.exact import dispatch, radials
from qsved_gui.physics.exact.integrals import on_contour
from qsved_gui.physics.interrupt import interruptible
from tests.physics.draws import log_uniform, medium
from tests.physics.tables import Case, components, relative_error

COVER = ((1e-2, 25.0, 1.0), (1e-4, 6.0, 10.0))


def declining(points):
    return np.zeros((3, len(points)), dtype=complex), np.full((3, len(points)), np.inf)


def one_by_one(case):
    with (
        mock.patch.multiple(dispatch, on_ladder=declining, along_distance=on_contour),
        mock.patch.object(radials, "FEWEST", 10**9),
    ):
        return case.solve()


def compare(case):
    """The largest difference, its largest ratio to the estimates, and the contour's points for each one."""
    with mock.patch.object(radials, "on_contour", side_effect=on_contour) as last_resort:
        shared = case.solve()
    alone = one_by_one(case)
    difference = relative_error(components(shared), components(alone))
    left = sum(len(call.args[0]) for call in last_resort.call_args_list) / difference.size
    return difference.max(), (difference / (shared.error + alone.error + 1e-300)).max(), left


def many_grounds(random, layers, buried):
    """20 grounds, each at 12 distances and 2 frequencies."""
    shape = (20, 1, 1)
    cover = tuple((*medium(random, shape), log_uniform(random, 1e-2, 100, shape)) for _ in range(layers))
    heights = log_uniform(random, 0.01, 30, 2) * (random.random(2) > 0.4) * [1, not buried]
    distance = log_uniform(random, 1, 300) * log_uniform(random, 1, 100, 12)
    depth = log_uniform(random, 1e-3, 100, shape) * buried
    return Case(
        log_uniform(random, 100, 1e7, (2, 1)), distance, *medium(random, shape), *heights, cover, depth
    )


@pytest.mark.parametrize("seed", range(8))
def test_grounds_that_share_a_path(seed):
    difference, ratio, left = compare(
        many_grounds(np.random.default_rng(seed), 1 + seed % 3, buried=seed % 2)
    )
    assert difference < 1e-8
    assert ratio < 3
    assert left < 0.5


@pytest.mark.parametrize(
    "case",
    [
        Case(1e6, 0, 1e-4, 10),
        Case(1e7, 0, 0, 3),
        Case(3e6, 0, 5, 70),
        Case(1e6, 0, 1e-4, 10, 0, 2, COVER),
        Case(1e6, 0, 2e-4, 10, 0, 0, ((1e-2, 10, 2),)),
        Case(3e6, 0, 1e-3, 15, 0.5, 0, ((1e-2, 10, 0.5),)),
    ],
)
def test_a_long_radial_is_interpolated(case):
    distance = np.random.default_rng(0).permutation(np.geomspace(10, 2e4, 400))
    with mock.patch.object(dispatch, "cuts", None):
        assert replace(case, distance=distance).solve().error.max() < 1e-10
    difference, ratio, left = compare(replace(case, distance=distance))
    assert difference < 1e-11
    assert ratio < 3
    assert left <= (0.4 if case.cover else 0)


def test_a_radial_with_guided_waves_needs_more_points():
    difference, ratio, left = compare(Case(1e6, np.geomspace(10, 2e4, 400), 1e-4, 10, 0, 2, ((0, 9, 100),)))
    assert difference < 1e-10
    assert ratio < 3
    assert left > 0.4


@pytest.mark.parametrize("cover", [(), COVER])
def test_a_radial_of_equal_distances(cover):
    assert compare(Case(1e6, np.full(400, 700.0), 1e-4, 10, 0, 0, cover))[0] < 1e-11


def test_kept_weights_survive_an_abandoned_call():
    case = Case(1e6, np.geomspace(10, 2e4, 200), np.geomspace(1e-5, 1, 10)[:, None], 10, 0, 2, COVER)
    STORE.clear()
    for calls in range(3, 15, 2):
        with pytest.raises(IndexError), interruptible(([None] * calls).pop):
            case.solve()
    assert relative_error(components(case.solve()), components(one_by_one(case))).max() < 1e-10


@pytest.mark.parametrize("depth", [0.0, 3.0])
def test_the_same_call_gives_the_same_bits_whatever_came_before(depth):
    frequency, distance = np.array([[3e5], [3e6]]), np.geomspace(200, 1e4, 10)
    cases = [
        Case(frequency, distance, conductivity, 15, 0, 0, ((1e-5, 6, thickness),), depth)
        for conductivity in (1e-5, 1.1e-5, 1e-3)
        for thickness in (1, 40)
    ]

    def bits(case):
        result = case.solve()
        return components(result).tobytes(), result.error.tobytes()

    fresh = []
    for case in cases:
        STORE.clear()
        fresh.append(bits(case))
    assert STORE.used > 0
    assert [bits(case) for case in reversed(cases)] == fresh[::-1]
    assert [bits(case) for case in cases] == fresh
