"""The closed-form models against the exact field."""

import numpy as np
import pytest

from qsved_gui.physics.constants import EPS0, SPEED_OF_LIGHT
from qsved_gui.physics.ground import air_wavenumber, wavenumber
from tests.physics.draws import random_case
from tests.physics.tables import Case, components


def at_phase(k0_rho, distance, conductivity, permittivity):
    return Case(k0_rho * SPEED_OF_LIGHT / (2 * np.pi * distance), distance, conductivity, permittivity)


def complex_error(case, model):
    return np.abs(components(case.solve(model)) / components(case.solve()) - 1)


@pytest.mark.parametrize(
    ("model", "percent", "last_digit"),
    [
        ("zeroth-order", [32.6, 15.2, 9.3], [0.1, 0.1, 0.1]),
        ("second-order", [7.3, 0.85, 2.85], [0.1, 0.01, 0.01]),
    ],
)
def test_the_largest_errors_in_the_papers_figures(model, percent, last_digit):
    case = at_phase(np.linspace(1e-4, 0.24, 2000), 90 / np.pi, 1e-5, 10)
    amplitude_error = np.abs(np.abs(components(case.solve(model)) / components(case.solve())) - 1)
    assert (np.abs(100 * amplitude_error.max(axis=1) - percent) <= np.array(last_digit) / 2).all()


@pytest.mark.parametrize("ground_phase", [0.3, 3, 30])
def test_the_quasi_static_formulas_have_their_order_in_tau(ground_phase):
    tau = np.array([1e-2, 1e-3])
    frequency = at_phase(ground_phase * tau, 30.0, 0, 1).frequency
    case = Case(frequency, 30.0, 2 * np.pi * frequency * EPS0 / tau**2, 1)
    for model in ("zeroth-order", "second-order"):
        error = complex_error(case, model)
        # Both leave out the retardation in the air, which is of order τ² at a fixed k1·ρ.
        assert (error[:, 1] < error[:, 0] / 40).all()
        assert error[:, 1].max() < 1e-3


def test_the_second_order_terms_give_the_static_field_of_a_dielectric():
    # As k1·ρ → 0, E_z and H_φ are those over a perfect conductor times ε/(ε + 1) = 1 − τ² + O(τ⁴).
    case = at_phase(1e-5, 10.0, 0, 100)
    assert complex_error(case, "second-order")[1:] == pytest.approx(1e-4, rel=0.02)
    assert complex_error(case, "zeroth-order")[1:] == pytest.approx(1e-2, rel=0.02)


@pytest.mark.parametrize(
    ("frequency", "conductivity", "permittivity", "tolerance"),
    [(1e6, 5, 70, 1e-4), (1e6, 1e-2, 30, 5e-3), (1e6, 1e-3, 15, 2e-2), (3e7, 1e-2, 15, 2e-2)],
)
def test_norton_holds_in_the_far_field(frequency, conductivity, permittivity, tolerance):
    distance = np.geomspace(50, 2000, 40) * SPEED_OF_LIGHT / (2 * np.pi * frequency)
    case = Case(frequency, distance, conductivity, permittivity)
    assert complex_error(case, "norton").max() < tolerance


def test_nortons_near_field_terms_hold_over_a_good_conductor():
    case = at_phase(np.geomspace(0.05, 5, 30), 100.0, 5, 70)
    error = complex_error(case, "norton")
    tau = np.abs(air_wavenumber(case.frequency) / wavenumber(case.frequency, 5, 70))
    assert (error[1:] < 0.2 * tau).all()
    assert error[0].max() < 2e-3


def test_norton_becomes_exact_at_great_numerical_distance():
    assert complex_error(Case(1e8, 1e5, 1e-2, 4), "norton").max() < 2e-4


@pytest.mark.parametrize("model", ["second-order", "zeroth-order", "norton"])
def test_finite_and_silent_over_the_whole_range(model):
    result = random_case(np.random.default_rng(3), 20_000).solve(model)
    assert np.isfinite(components(result)).all()
    assert result.converged.all()
