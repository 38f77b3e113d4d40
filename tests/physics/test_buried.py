"""The field inside the ground, and ground of very high permittivity."""

from dataclasses import replace

import numpy as np
import pytest

from qsved_gui.physics import MODELS, Ground, Layer, fields
from qsved_gui.physics.constants import EPS0
from qsved_gui.physics.ground import medium_at, wavenumber
from tests.physics.draws import buried_case, high_permittivity_case, log_uniform, within_oracle_reach
from tests.physics.oracle import integrate
from tests.physics.tables import Case, assert_accurate_and_honest, components, relative_error

COVER = ((1e-2, 25.0, 0.7), (1e-6, 4.0, 0.1), (0.3, 60.0, 2.0))
HARD = {
    "on the axis": Case(1e5, 0, 1e-2, 15, 0, 0, COVER, 4),
    "on the axis of a raised source": Case(3e7, 0, 1e-3, 5, 20, 0, (), 3),
    "just off the axis": Case(1e3, 1e-4, 1e-2, 15, 0, 0, (), 3),
    "a micrometre down, far out, almost static": Case(0.01, 1e4, 0, 5, 0, 0, (), 1e-6),
    "under a film on a good conductor": Case(10, 3e3, 1, 10, 0, 0, ((0, 3, 1e-3),), 2e-3),
    "inside that film": Case(10, 3e3, 1, 10, 0, 0, ((0, 3, 1e-3),), 1e-4),
    "10 km down": Case(1, 2e4, 1e-3, 10, 0, 0, ((1e-2, 10, 3e3),), 1e4),
    "inside a lossless guide": Case(1e7, 300, 0, 1.5, 1, 0, ((0, 3.2, 60),), 25),
    "under a high source": Case(1e7, 100, 1e-3, 10, 1000, 0, (), 2),
    "1e-200 of the field is left": Case(1e4, 100, 5, 70, 0, 0, (), 1000),
}


@pytest.mark.parametrize("case", HARD.values(), ids=HARD)
def test_hard_cases(case):
    assert_accurate_and_honest(case, integrate(case), 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_random_cases(seed):
    case = within_oracle_reach(buried_case, np.random.default_rng(seed), layers=seed % 4)
    assert_accurate_and_honest(case, integrate(case), 1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_permittivity_up_to_a_million(seed):
    place = ("surface", "raised", "buried")[seed % 3]
    case = within_oracle_reach(
        high_permittivity_case, np.random.default_rng(seed), place=place, layers=seed // 3
    )
    assert_accurate_and_honest(case, integrate(case), 1e-9)


@pytest.mark.parametrize("frequency", [1.0, 1e4, 1e7])
@pytest.mark.parametrize("height", [0, 5])
def test_boundary_conditions_at_every_interface(frequency, height):
    interfaces = np.array([0, 0.7, 0.8, 2.8])
    depth = np.array([interfaces, interfaces * (1 + 1e-14) + 1e-30])[..., None]
    case = Case(frequency, np.geomspace(1, 3e3, 5), 1e-4, 8, height, 0, COVER, depth)
    field = components(case.solve())
    conductivity, permittivity = medium_at(case.ground, depth)
    assert (conductivity[0] != conductivity[1]).all()
    field[1] *= conductivity + 2j * np.pi * frequency * EPS0 * permittivity  # the whole vertical current
    np.testing.assert_allclose(field[:, 0], field[:, 1], rtol=1e-8)


def test_an_interface_belongs_to_the_medium_above():
    ground = Case(1, 1, 1e-4, 8, cover=(*COVER, (9, 9, 0))).ground
    conductivity, permittivity = medium_at(ground, [0, 1e-300, 0.7, 0.71, 0.8, 2.8, 2.81])
    assert conductivity.tolist() == [0, 1e-2, 1e-2, 1e-6, 1e-6, 0.3, 1e-4]
    assert permittivity.tolist() == [1, 25, 25, 4, 4, 60, 8]


def test_the_medium_broadcasts():
    conductivity, permittivity = medium_at(Ground([1, 2], 5, [Layer(3, 7, [[1], [3]])]), 2)
    assert (conductivity.tolist(), permittivity.tolist()) == ([[1, 2], [3, 3]], [[5, 5], [7, 7]])
    assert medium_at(Ground(1, 5), 2) == (1, 5)


def test_ground_like_air_is_no_different_from_a_height():
    distance = np.array([0, 3, 100, 1e4])
    below, above = Case(1e6, distance, 0, 1, 2, 0, (), 5).solve(), Case(1e6, distance, 0, 1, 7).solve()
    assert relative_error(components(below), components(above)).max() < 1e-10


def test_a_field_too_weak_for_a_double_is_zero():
    depth = np.array([1400, 1500, 1640, 1e4])
    case = Case(1e4, 1e4, 5, 70, receiver_depth=depth)
    weak, strong = case.solve(), case.solve(moment=1e30)
    assert weak.converged.all()
    assert (components(weak) != 0).tolist() == [[True, True, False, False]] * 3
    assert (components(strong) != 0).tolist() == [[True, True, True, False]] * 3
    # Far out, the wave goes straight down.
    expected = np.exp(-1j * wavenumber(1e4, 5, 70) * np.diff(depth[:3]))
    np.testing.assert_allclose(strong.h_phi[1:3] / strong.h_phi[:2], expected, rtol=1e-4)


@pytest.mark.parametrize("cover", [(), COVER])
def test_a_section_matches_its_single_points(cover):
    level = np.linspace(-30, 30, 71)[:, None]
    case = Case(
        1e6, np.linspace(0, 500, 120), 1e-3, 10, 0.2, np.maximum(-level, 0), cover, np.maximum(level, 0)
    )
    section = case.solve()
    assert section.error.max() < 1e-8
    for row, column in zip(range(0, 71, 5), [0, 1, 119, 50, 7] * 3, strict=True):
        place = {name: getattr(case, name)[row, 0] for name in ("receiver_height", "receiver_depth")}
        alone = replace(case, distance=case.distance[column], **place).solve()
        difference = relative_error(components(section)[:, row, column], components(alone))
        assert difference <= 3 * (section.error[row, column] + alone.error)


def test_any_depth_gives_finite_fields():
    random = np.random.default_rng(0)
    case = replace(buried_case(random, 300, layers=2), receiver_depth=log_uniform(random, 1e-12, 1e4, 300))
    result = case.solve()
    assert np.isfinite(components(result)).all()
    assert result.converged.all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"receiver_depth": -1}, "receiver_depth .* 0 to 10000 m"),
        ({"receiver_depth": 10001}, "receiver_depth .* 0 to 10000 m"),
        ({"receiver_height": [0, 1], "receiver_depth": 2}, "either raised or buried"),
        ({"receiver_height": [0, 1], "receiver_depth": [1, 2, 3]}, "broadcast"),
        ({"distance": 0, "receiver_depth": [0, 1]}, "heights are equal"),
        ({"permittivity": 1.1e6}, r"permittivity .* 1 to 1e\+06"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(Case(1e5, 30, 1e-3, 10), **changes).solve()


@pytest.mark.parametrize("model", MODELS[1:])
def test_only_the_exact_model_goes_underground(model):
    with pytest.raises(ValueError, match=f"{model} .* receiver_depth must be 0"):
        Case(1e5, 30, 1e-3, 10, receiver_depth=1).solve(model)


@pytest.mark.parametrize("level", ["receiver_height", "receiver_depth"])
@pytest.mark.parametrize("shape", [(200, 1), (20, 10), (1, 1000)])
def test_a_hair_off_the_axis_is_on_it(level, shape):
    ground = Ground(np.geomspace(1e-4, 1e-2, shape[0])[:, None], 10, cover=[Layer(1e-2, 20, 1)])
    on, off = (
        fields(1e6, rho, ground, **{level: 2.0}) for rho in (0.0, np.geomspace(1e-300, 1e-60, shape[1]))
    )
    assert np.abs(off.e_z / on.e_z - 1).max() < 1e-9
