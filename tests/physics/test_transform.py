"""The Hankel transform by itself, on kernels that are no dipole's and have transforms in closed form."""

import numpy as np
import pytest
from scipy.special import kv

from qsved_gui.physics.arrays import run_starts
from qsved_gui.physics.hankel import contour, ladder
from qsved_gui.physics.hankel.kernel import Outline

K0 = 0.3
POLES = np.array([0.5 - 0.02j, 0.9 - 1e-4j, 0.31 - 1e-3j, 2 - 0.01j])
DISTANCE = np.geomspace(0.5, 300, 12)
HEIGHT = 2.0


def sommerfeld(pole, rho):
    slant = np.hypot(rho, HEIGHT)
    return np.exp(-1j * K0 * slant) / slant


# The Bessel order, the kernel as a function of λ, u0 and a pole, and its transform.
PAIRS = {
    "point source": (0, lambda x, u, pole: x / u * np.exp(-u * HEIGHT), sommerfeld),
    "line source": (0, lambda x, u, pole: x / (x * x - pole**2), lambda pole, rho: kv(0, 1j * pole * rho)),
    "its slope": (
        1,
        lambda x, u, pole: x * x / (x * x - pole**2),
        lambda pole, rho: 1j * pole * kv(1, 1j * pole * rho),
    ),
    "static": (0, lambda x, u, pole: np.exp(-x * HEIGHT), lambda pole, rho: 1 / np.hypot(rho, HEIGHT)),
    "constant": (1, lambda x, u, pole: np.ones_like(x), lambda pole, rho: 1 / rho),
}


class Textbook:
    def __init__(self, names, poles):
        self.orders, self.kernels, self.transforms = zip(*(PAIRS[name] for name in names), strict=True)
        self.poles, zero = poles, np.zeros(poles.size)
        self.outline = Outline(zero + K0, poles[None], np.zeros((1, poles.size), bool), zero, zero, zero)

    def values(self, which, wavenumber, past_k0):
        root = np.sqrt(past_k0) * np.sqrt(wavenumber + K0)
        return np.array([kernel(wavenumber, root, self.poles[which]) for kernel in self.kernels])

    def noise(self, which, start, stop, size):
        return size

    def expected(self, which, distance):
        return np.array([transform(self.poles[which], distance) for transform in self.transforms])


def on_contours(names):
    which, distance = np.arange(POLES.size).repeat(DISTANCE.size), np.tile(DISTANCE, POLES.size)
    (batch,) = contour.batches(which, distance, 0 * distance)
    kernel = Textbook(names, POLES[which[batch.members[run_starts(batch.which)]]])
    return *contour.transform(kernel, batch), kernel.expected(batch.which, batch.distance)


def on_a_ladder(names):
    kernel, distance = Textbook(names, POLES), np.tile(DISTANCE, POLES.size)
    which = np.arange(POLES.size).repeat(DISTANCE.size)
    (grid,) = ladder.grids(np.full(which.size, K0), which, distance)
    return *ladder.transform(kernel, grid), kernel.expected(which, distance)


@pytest.mark.parametrize("path", [on_contours, on_a_ladder])
@pytest.mark.parametrize("names", [["point source"], ["its slope"], ["constant", "line source"], list(PAIRS)])
def test_any_number_of_components_of_either_order(path, names):
    found, error, expected = path(names)
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    assert (np.abs(found - expected) <= 10 * error + 1e-13 * np.abs(expected)).all()
    assert (error < 1e-8 * np.abs(expected)).all()


@pytest.mark.parametrize("path", [on_contours, on_a_ladder])
def test_other_orders_are_refused(path, monkeypatch):
    monkeypatch.setitem(PAIRS, "quadrupole", (2, *PAIRS["static"][1:]))
    with pytest.raises(ValueError, match="orders must be 0 or 1"):
        path(["quadrupole"])


def test_a_kernel_that_is_given_up_spoils_no_other(monkeypatch):
    values = Textbook.values

    def rough_for_the_first(kernel, which, wavenumber, past_k0):
        return values(kernel, which, wavenumber, past_k0) * (1 + (which == 0) * np.sin(1e9 * wavenumber.real))

    monkeypatch.setattr(Textbook, "values", rough_for_the_first)
    with np.errstate(invalid="ignore"):
        found, error, expected = on_a_ladder(["line source"])
    assert np.isinf(error[:, : DISTANCE.size]).all()
    np.testing.assert_allclose(found[:, DISTANCE.size :], expected[:, DISTANCE.size :], rtol=1e-10)
    assert np.isfinite(error[:, DISTANCE.size :]).all()
