"""A mast on a path: against sums of dipoles and the compensation theorem, and the work that paths share."""

from unittest import mock

import numpy as np
import pytest

from qsved_gui.physics import Ground, MixedPath, cache, fields
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import STANDARD_RADIUS, modes, near_field
from qsved_gui.physics.mast import mast_fields
from tests.physics.mast_scan import components, plain_sum
from tests.physics.plane import over_two_grounds, wavenumber
from tests.physics.sphere import attenuation_of

WAVELENGTH = SPEED_OF_LIGHT / 1e6
LAND, DRY, SEA = Ground(5e-3, 15), Ground(1e-3, 15), Ground(5, 70)
ROUND = {"earth_radius": STANDARD_RADIUS}


def differences(result, some, *site, **receiver):
    """The relative differences from a plain sum of dipoles at `some` of the points."""
    frequency, distance, *mast = site
    expected = plain_sum(4, frequency, distance[some], *mast, **receiver)[0]
    return np.abs(components(result)[:, some] / expected - 1).max(axis=0)


@pytest.mark.parametrize(("wavelengths", "grounds"), [(0.8, [SEA, LAND, SEA]), (1.0, [LAND, SEA, DRY])])
def test_a_tall_mast_converges_within_its_error_of_a_sum_of_dipoles(wavelengths, grounds):
    site = 1e6, np.geomspace(3e3, 3e5, 60), MixedPath(grounds, [2e3, 3e4]), wavelengths * WAVELENGTH
    result, some = mast_fields(*site, **ROUND), slice(None, None, 6)
    assert result.converged.all()
    assert (differences(result, some, *site, **ROUND) < result.error[some]).all()


@pytest.mark.parametrize(("first", "second"), [(LAND, SEA), (SEA, LAND)])
@pytest.mark.parametrize("wavelengths", [0.25, 0.9])
def test_a_mast_meets_the_compensation_theorem(wavelengths, first, second):
    """The reference has no modes, so it would show an error of theirs that cancelling dipoles magnify."""
    frequency, distance, boundary = 5e6, 9e4, 3e4
    length = wavelengths * SPEED_OF_LIGHT / frequency
    nodes, weights = np.polynomial.legendre.leggauss(8)
    heights = length * (1 + nodes) / 2
    moments = np.sin(wavenumber(frequency) * (length - heights)) * weights * length / 2
    expected = moments @ [
        over_two_grounds(frequency, distance, first, second, boundary, h, steps=4000) for h in heights
    ]
    result = mast_fields(frequency, distance, MixedPath([first, second], [boundary]), length)
    assert result.converged
    assert abs(attenuation_of(result.e_z, frequency, distance) / expected - 1) < result.error


@pytest.mark.parametrize(
    ("wavelengths", "receiver"),
    [(0.25, {}), (0.625, {"receiver_height": 2.0}), (0.25, {"receiver_depth": 0.5})],
)
def test_beyond_a_boundary_close_to_the_mast_it_is_the_sum_of_its_dipoles(wavelengths, receiver):
    length = wavelengths * WAVELENGTH
    site = (
        1e6,
        length * np.geomspace(1.2, 60, 70),
        MixedPath([DRY, SEA, LAND], [1.3 * length, 9 * length]),
        length,
    )
    result, some = mast_fields(*site, **ROUND, **receiver), slice(None, None, 5)
    assert differences(result, some, *site, **ROUND, **receiver).max() < 2.3e-3  # 0.02 dB


def test_the_error_holds_in_a_null_of_a_tall_mast():
    path = MixedPath([Ground(0.5, 64), LAND], [250.0])
    site = 2.2e7, np.array([120.0, 160.0, 190.0, 240.0, 1e4]), path, 11.5, 0.41
    result = mast_fields(*site, **ROUND)
    assert (differences(result, slice(4), *site, **ROUND) < result.error[:4]).all()


def test_a_loaded_mast_on_round_earth_is_the_sum_of_its_dipoles():
    site = 3e5, np.geomspace(2e3, 2e6, 7), LAND, 400.0, 0.3
    heights = {"base_height": 20.0, "receiver_height": 5.0}
    result = mast_fields(*site, **heights, **ROUND)
    assert (differences(result, slice(None), *site, **heights, **ROUND) < result.error + 1e-6).all()
    assert result.converged.all()


def coast(boundary):
    return MixedPath([Ground(5e-3, 15), Ground(5, 70), Ground(5e-3, 15)], [boundary, 3 * boundary])


@pytest.mark.parametrize("solve", [fields, lambda *site, **earth: mast_fields(*site, 75.0, **earth)])
def test_paths_over_the_same_grounds_share_their_modes_and_near_fields(solve):
    distance = np.geomspace(100, 1e5, 300)
    solve(1e6, distance, coast(2e3), **ROUND)
    with (
        mock.patch.object(modes, "_shifts", side_effect=AssertionError),
        mock.patch.object(near_field, "tabulate", side_effect=AssertionError),
    ):
        shared = solve(1e6, distance, coast(5e3), **ROUND)
    cache.STORE.clear()
    np.testing.assert_array_equal(components(solve(1e6, distance, coast(5e3), **ROUND)), components(shared))
    # A few points are solved without a table.
    alone = solve(1e6, distance[::30], coast(5e3), **ROUND)
    difference = np.abs(components(shared)[:, ::30] / components(alone) - 1).max(axis=0)
    assert (difference <= shared.error[::30] + alone.error).all() and difference.max() < 1e-4
