"""The hand-built special functions against mpmath."""

import mpmath
import numpy as np
import pytest

from qsved_gui.physics import bessel, elementary
from qsved_gui.physics.hankel import filon
from tests.physics import bessel_coefficients
from tests.physics.draws import log_uniform


def polar(low, high, degrees, count):
    random = np.random.default_rng(4)
    return log_uniform(random, low, high, count) * np.exp(1j * np.radians(random.uniform(*degrees, count)))


def assert_matches(found, function, arguments, tolerance):
    with mpmath.workdps(30):
        expected = [complex(function(mpmath.mpmathify(z))) for z in arguments.tolist()]
    np.testing.assert_allclose(found, expected, rtol=tolerance)


@pytest.mark.parametrize(
    ("ours", "theirs", "degrees"),
    [
        (elementary.exp, mpmath.exp, 180),
        (lambda z: elementary.exp_and_expm1(z)[0], mpmath.exp, 180),
        (lambda z: elementary.exp_and_expm1(z)[1], mpmath.expm1, 180),
        (elementary.sqrt, mpmath.sqrt, 180),
        (elementary.sqrt, mpmath.sqrt, 89),
        (elementary.sqrt_right, mpmath.sqrt, 140),
    ],
)
def test_elementary_functions(ours, theirs, degrees):
    z = polar(1e-12, 300, (-degrees, degrees), 1000)
    assert_matches(ours(z), theirs, z, 2e-15)


def test_the_root_of_zero_and_of_negative_numbers():
    z = np.tile([0j, complex(-4, 0.0), complex(-4, -0.0)], 500)
    assert elementary.sqrt(z)[:3].tolist() == [0, 2j, -2j]


def test_log_slope_near_one():
    z = 1 + polar(1e-14, 0.9, (-180, 180), 100)
    assert_matches(elementary.log_slope(z), lambda z: mpmath.log(z) / (z - 1), z, 1e-15)


def test_the_phase_of_a_product_is_not_rounded():
    a = np.linspace(1.1, 21.3, 500)
    found = elementary.exp_j_product(a, np.full(a.size, 98765.4321))
    assert_matches(found, lambda a: mpmath.expj(a * 98765.4321), a, 1e-15)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(("low", "high", "degrees"), [(1e-9, 1e6, 112), (1.5, 4, 112), (16, 100, 135)])
def test_scaled_k(order, low, high, degrees):
    z = polar(low, high, (-degrees, degrees), 40 if low < 16 else 8)
    assert_matches(bessel.scaled_k(z)[order], lambda z: mpmath.besselk(order, z) * mpmath.exp(z), z, 1e-14)


def test_the_script_makes_the_coefficients():
    np.testing.assert_allclose(bessel_coefficients.coefficients().T, bessel.RATIONAL, rtol=1e-9)


def test_k1_times_i1():
    z = polar(1e-9, 5e6, (45, 90), 60)
    assert_matches(bessel.k1_times_i1(z), lambda z: mpmath.besselk(1, z) * mpmath.besseli(1, z), z, 1e-13)


@pytest.mark.parametrize("exponent", [3j, -25j, -18 - 18j, -27j, -30 + 30j, -1e6j])
def test_panel_weights_integrate_a_smooth_function_times_a_wave(exponent):
    exponents, start, rate = np.array([exponent]), np.array([1 + 0j]), 1.5 + 2j
    if abs(exponent) <= filon.GAUSS_REACH:
        weights = filon.gauss_weights(exponents, start)
    else:
        weights = filon.filon_weights(exponents, start, np.exp(exponents))
    expected = np.expm1(exponent + rate) / (exponent + rate)
    assert weights[:, 0] @ np.exp(rate * filon.NODES) == pytest.approx(expected, rel=1e-13, abs=0)
