import shutil
from unittest import mock

import numpy as np
import pytest

from qsved_gui.physics import Ground, Layer, MixedPath, fields, max_distance
from qsved_gui.physics.constants import EPS0, ETA0, SPEED_OF_LIGHT
from qsved_gui.physics.earth import STANDARD_RADIUS
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.mast import earths, mast_fields
from tests.physics import nec
from tests.physics.mast_scan import compared, components, plain_sum, random_mast

WAVELENGTH = SPEED_OF_LIGHT / 1e6
K0 = 2 * np.pi / WAVELENGTH
LAND, SEA = Ground(5e-3, 15), Ground(5, 70)
COAST = MixedPath([LAND, SEA, Ground(1e-3, 15)], [3e3, 2e4])
HILLS = MixedPath(COAST.grounds, COAST.boundaries, ([0, 1e3, 3e3, 2e4, 3e4, 5e4], [20, 30, 0, 0, 150, 40]))


def closed_form(length, rho):
    slant = np.hypot(rho, length)
    bracket = np.exp(-1j * K0 * slant) / slant - np.cos(K0 * length) * np.exp(-1j * K0 * rho) / rho
    return -1j * ETA0 / (2 * np.pi) * bracket


def test_closed_form_over_near_perfect_ground():
    length, rho = WAVELENGTH * np.array([[0.05], [0.25], [0.5], [0.625]]), np.geomspace(5, 1e3, 12)
    result = mast_fields(1e6, rho, Ground(10, 1e6), length)
    np.testing.assert_allclose(result.e_z, closed_form(length, rho), rtol=2e-2)
    assert result.converged.all()


def test_beside_the_foot_the_rest_is_the_voltage_along_the_ground():
    rho, impedance = np.array([2.0, 3.0]), ETA0 / np.sqrt(1 - 10j / (2e6 * np.pi * EPS0))
    rest = mast_fields(1e6, rho, Ground(10, 1), WAVELENGTH / 4).e_z - closed_form(WAVELENGTH / 4, rho)
    np.testing.assert_allclose(rest, -impedance / (2 * np.pi * rho), rtol=0.15)


@pytest.mark.parametrize("radius", [None, STANDARD_RADIUS])
@pytest.mark.parametrize(("loading", "moment"), [(0.0, K0 * 1e-6 / 2), (np.pi / 2, 1e-3)])
def test_a_short_mast_is_a_dipole(loading, moment, radius):
    distance = np.array([100, 5e4])
    mast = mast_fields(1e6, distance, LAND, 1e-3, loading, current=-3.0, earth_radius=radius)
    dipole = fields(1e6, distance, LAND, moment=-3 * moment, earth_radius=radius)
    np.testing.assert_allclose(components(mast), components(dipole), rtol=1e-4 if radius else 1e-5)


@pytest.mark.parametrize(
    ("earth", "seed"),
    [
        *(("flat", seed) for seed in (0, 1, 2, 3, 4, 5, 6, 7, 63, 74)),
        *(("round", seed) for seed in (0, 1, 3)),
        ("path", 10),
        ("terrain or rule", 26),
    ],
)
def test_random_masts_lie_within_their_error_of_a_plain_sum(earth, seed):
    difference, error, converged, doubt = compared(random_mast(np.random.default_rng(seed), earth))
    assert (difference <= error + doubt).all()
    assert converged.all() if earth in ("flat", "round") else converged.any()


@pytest.mark.parametrize(
    "receiver", [{"receiver_height": 1.0}, {"receiver_height": 120.0}, {"receiver_depth": 3.0}]
)
def test_on_the_axis(receiver):
    site = 1e6, np.array([0.0, 0.01, 5.0]), LAND, 75.0, 0.4
    result = mast_fields(*site, base_height=10.0, **receiver)
    np.testing.assert_allclose(components(result), plain_sum(10, *site, 10.0, **receiver)[0], rtol=1e-7)
    assert result.converged.all()


@pytest.mark.parametrize(
    ("ground", "options"),
    [
        (Ground(1e-5, 15), {}),
        (Ground(0, 4), {"loading": 0.5, "base_height": 3.0, "receiver_height": 10.0}),
        (Ground(1e-5, 10, [Layer(1e-3, 20, 1.0)]), {}),
    ],
)
def test_a_radial_need_not_follow_the_beats_of_the_ground(ground, options):
    distance = np.geomspace(10, 2e4, 1000)
    with mock.patch.object(earths, "spectral", side_effect=earths.spectral) as solver:
        radial = mast_fields(1e6, distance, ground, 75.0, **options)
    assert sum(call.args[2].size for call in solver.call_args_list) < 150
    some = slice(30, None, 80)
    points = mast_fields(1e6, distance[some], ground, 75.0, **options)
    difference = np.abs(components(radial)[:, some] / components(points) - 1).max(axis=0)
    assert (difference <= radial.error[some] + points.error).all() and radial.converged.all()


def test_a_sweep_of_frequencies_equals_its_points():
    frequency, ground = np.geomspace(1e5, 3e6, 6), Ground(1e-3, 10, [Layer(1e-2, 20, 2.0)])
    sweep = mast_fields(frequency, 8.0, ground, 90.0, receiver_height=20.0)
    single = [components(mast_fields(f, 8.0, ground, 90.0, receiver_height=20.0)) for f in frequency]
    np.testing.assert_allclose(components(sweep), np.transpose(single), rtol=1e-7)
    assert sweep.converged.all()


@pytest.mark.parametrize("path", [False, True])
def test_everything_broadcasts(path):
    def solve(conductivity, length, loading, current, depth, distance):
        ground = Ground(conductivity, 15)
        if path:
            ground = MixedPath([ground, Ground(1, 70, [Layer(1e-3, 5, 0.2)])], [2e3])
        return mast_fields(1e6, distance, ground, length, loading, current, receiver_depth=depth)

    column, row = np.array([[1.0], [2.0]]), np.array([0.0, 1.0, 2.0])
    inputs = 3e-3 * column, 40 * column, row / 3, np.array([[[1.0]], [[-2.0]]]), row % 2, 30 + 1.5e3 * row
    whole = solve(*inputs)
    assert whole.e_z.shape == whole.error.shape == whole.converged.shape == (2, 2, 3)
    for index in (0, 0, 0), (1, 1, 1), (1, 0, 2), (0, 1, 2):
        one = solve(*(float(array[index]) for array in np.broadcast_arrays(*inputs)))
        assert one.e_z.shape == ()
        np.testing.assert_allclose(components(whole)[:, *index], components(one), rtol=1e-4 if path else 1e-7)
    assert solve(3e-3, 40.0, 0.0, 1.0, 0.0, np.empty((2, 0))).e_z.shape == (2, 0)


def test_a_section_equals_its_rows():
    level, distance = np.linspace(100, -20, 70)[:, None], np.linspace(1, 300, 120)
    place = {"receiver_height": np.maximum(level, 0), "receiver_depth": np.maximum(-level, 0)}
    section = mast_fields(1e6, distance, LAND, 75.0, **place)
    assert section.converged.all()
    for row in 0, 30, 69:
        receiver = {name: value[row, 0] for name, value in place.items()}
        expected = plain_sum(10, 1e6, distance[::17], LAND, 75.0, **receiver)[0]
        np.testing.assert_allclose(components(section)[:, row, ::17], expected, rtol=1e-6)


def test_a_field_too_weak_for_a_double_is_zero():
    result = mast_fields(1e6, np.geomspace(10, 1e3, 60), SEA, 75.0, receiver_depth=[[100.0], [1e3]])
    assert components(result)[:, 0].all()
    assert not components(result)[:, 1].any()
    assert result.converged.all()


@pytest.mark.parametrize("ground", [LAND, COAST, HILLS])
@pytest.mark.parametrize("wavelengths", [0.25, 0.625])
def test_a_radial_on_the_real_earth_is_smooth_and_converged(ground, wavelengths):
    distance = np.geomspace(100, 5e4, 800)
    result = mast_fields(1e6, distance, ground, wavelengths * WAVELENGTH, earth_radius=STANDARD_RADIUS)
    assert result.converged.all()
    # The field has true corners, which it takes some wavelengths to round.
    corners = np.array([1e3, 3e3, 2e4, 3e4])[:, None]
    clear = ~((distance > 0.97 * corners) & (distance < 1.25 * corners)).any(axis=0)
    steps = np.abs(np.diff(np.log(np.abs(result.h_phi)), 3))
    assert steps[clear[1:-2]].max() < 5e-4


def test_it_reaches_as_far_as_a_dipole():
    reach = max_distance(1e5, SEA, earth_radius=STANDARD_RADIUS)
    distance = np.geomspace(1e5, reach, 300)
    result = mast_fields(1e5, distance, SEA, 300.0, earth_radius=STANDARD_RADIUS)
    expected = plain_sum(2, 1e5, distance[-1:], SEA, 300.0, earth_radius=STANDARD_RADIUS)[0]
    np.testing.assert_allclose(components(result)[:, -1:], expected, rtol=1e-3)
    assert result.converged.all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"length": 300.0}, "one wavelength tall, 299.792 m"),
        ({"length": 0.0}, "mast length"),
        ({"loading": 1.6}, "loading"),
        ({"current": 1j}, "current"),
        ({"frequency": np.nan}, "frequency"),
        ({"ground": "land"}, "ground must be"),
        ({"base_height": 950.0}, "top of a mast"),
        ({"distance": 0.05, "receiver_height": 30.0}, "on the mast"),
        ({"distance": 0.0}, "on the mast"),
        ({"distance": 2e5}, "distance"),
        ({"distance": 6e4, "ground": HILLS}, "terrain ends"),
        ({"distance": [1.0, 2.0], "length": [1.0, 2.0, 3.0]}, "broadcast"),
        ({"receiver_height": 1.0, "receiver_depth": 1.0}, "raised or buried"),
        ({"earth_radius": 10.0}, "earth_radius"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        mast_fields(**{"frequency": 1e6, "distance": 1e3, "ground": LAND, "length": 75.0, **change})


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
@pytest.mark.parametrize(("wavelengths", "sinusoid"), [(0.25, 0.6), (0.625, 1.5)])
def test_against_nec2c(wavelengths, sinusoid):
    near, far, own_near, own_far = (np.abs(row).max() for row in nec.differences(wavelengths, 1e-3, 15))
    assert near < sinusoid
    assert far < 0.4
    assert max(own_near, own_far) < 0.02
