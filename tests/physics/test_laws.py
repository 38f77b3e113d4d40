"""The exact field against what physics demands of it."""

from dataclasses import replace

import numpy as np
import pytest
from ITS.Propagation import LFMF

from qsved_gui.physics import Ground, fields
from qsved_gui.physics.constants import EPS0, ETA0, MU0, SPEED_OF_LIGHT
from tests.physics.draws import random_case
from tests.physics.tables import Case, components, relative_error

COVER = ((1e-2, 25.0, 1.0), (1e-5, 4.0, 12.0))
DISTANCES = np.geomspace(1, 2e4, 12)


def hertzian_dipole(frequency, distance, rise):
    """The textbook field in spherical components, turned into (E_ρ, E_z, H_φ) with z down."""
    k, r = 2 * np.pi * frequency / SPEED_OF_LIGHT, np.hypot(distance, rise)
    sin, cos = distance / r, -rise / r
    wave = np.exp(-1j * k * r) / (4 * np.pi * r)
    e_r = 2 * ETA0 * cos / r * (1 + 1 / (1j * k * r)) * wave
    e_theta = 1j * ETA0 * k * sin * (1 + 1 / (1j * k * r) - 1 / (k * r) ** 2) * wave
    h_phi = 1j * k * sin * (1 + 1 / (1j * k * r)) * wave
    return np.array([e_r * sin + e_theta * cos, e_r * cos - e_theta * sin, h_phi])


@pytest.mark.parametrize("cover", [(), ((0, 1, 5),)])
@pytest.mark.parametrize("heights", [(0, 0), (3, 3), (0, 7), (40, 2)])
@pytest.mark.parametrize("frequency", [0.01, 1e5, 1e8])
def test_ground_like_air_gives_the_free_space_field(frequency, heights, cover):
    result = Case(frequency, DISTANCES, 0, 1, *heights, cover).solve()
    expected = hertzian_dipole(frequency, DISTANCES, heights[1] - heights[0])
    assert relative_error(components(result), expected).max() < 1e-10
    assert result.error.max() < 1e-10


def test_a_good_conductor_acts_as_a_mirror():
    distance = np.geomspace(1, 1e3, 7)
    mirrored = hertzian_dipole(1.0, distance, 3.0) + hertzian_dipole(1.0, distance, 7.0)
    assert relative_error(components(Case(1.0, distance, 10, 1, 2, 5).solve()), mirrored).max() < 1e-6
    on_surface = components(Case(1.0, distance, 10, 1).solve())
    assert relative_error(on_surface[1:], 2 * hertzian_dipole(1.0, distance, 0.0)[1:]).max() < 1e-9


def derivative(case, name, quantity):
    """A fourth-order central difference, with a step far below the wavelength."""
    centre = getattr(case, name)
    step = 1e-3 * np.minimum(centre, 10.0)
    values = [
        quantity(shifted := replace(case, **{name: centre + n * step}), shifted.solve())
        for n in (-2, -1, 1, 2)
    ]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)


@pytest.mark.parametrize(
    "case", [Case(1e6, DISTANCES, 1e-3, 10), Case(1e6, DISTANCES, 1e-3, 10, 1, 6, COVER)]
)
def test_amperes_law_gives_e_z(case):
    curl = derivative(case, "distance", lambda at, result: at.distance * result.h_phi) / case.distance
    np.testing.assert_allclose(curl, 2j * np.pi * case.frequency * EPS0 * case.solve().e_z, rtol=1e-7)


@pytest.mark.parametrize("cover", [(), COVER])
def test_ampere_and_faraday_tie_e_rho_to_the_rest(cover):
    case = Case(1e6, DISTANCES[2:], 1e-3, 10, 1, 6, cover)
    omega, result = 2 * np.pi * case.frequency, case.solve()
    # z points down, so ∂/∂z is minus the derivative in height.
    rise = derivative(case, "receiver_height", lambda _, r: components(r))
    np.testing.assert_allclose(rise[2], 1j * omega * EPS0 * result.e_rho, rtol=1e-6)
    curl = -rise[0] - derivative(case, "distance", lambda _, r: r.e_z)
    np.testing.assert_allclose(curl, -1j * omega * MU0 * result.h_phi, rtol=1e-6)


@pytest.mark.parametrize("layers", [0, 2])
def test_reciprocity(layers):
    case = random_case(np.random.default_rng(2), 200, raised=True, layers=layers)
    swapped = replace(case, source_height=case.receiver_height, receiver_height=case.source_height)
    np.testing.assert_allclose(case.solve().e_z, swapped.solve().e_z, rtol=1e-10)


@pytest.mark.parametrize("heights", [(0, 0), (2, 30)])
@pytest.mark.parametrize(
    ("cover", "same_as", "tolerance"),
    [
        ([(1e-3, 10, 7)], (1e-3, 10), 1e-11),
        ([(1e-3, 10, 0.5)] * 10, (1e-3, 10), 1e-11),
        ([(5, 80, 0)], (1e-3, 10), 1e-11),
        ([(1e-2, 25, 1e4)], (1e-2, 25), 1e-11),
    ],
    ids=["like the ground", "ten like the ground", "no thickness", "very thick"],
)
def test_cover_that_reduces_to_a_half_space(cover, same_as, tolerance, heights):
    covered, bare = Case(1e6, DISTANCES, 1e-3, 10, *heights, cover), Case(1e6, DISTANCES, *same_as, *heights)
    assert relative_error(components(covered.solve()), components(bare.solve())).max() < tolerance


def test_a_layer_of_air_is_a_height():
    covered, raised = Case(1e6, DISTANCES, 1e-3, 10, 0, 2, [(0, 1, 5)]), Case(1e6, DISTANCES, 1e-3, 10, 5, 7)
    assert relative_error(components(covered.solve()), components(raised.solve())).max() < 1e-11


def assert_vanishes_in_proportion(case_with):
    """The change that a small length makes must shrink with it, down to the rounding error."""
    limit = components(case_with(0.0).solve())
    small, smaller, none = (
        relative_error(components(case_with(length).solve()), limit) for length in (1e-5, 1e-7, 1e-200)
    )
    np.testing.assert_allclose(smaller, small / 100, rtol=0.01)
    assert none.max() < 1e-11


@pytest.mark.parametrize("heights", [(0, 0), (2, 30)])
def test_a_vanishing_layer(heights):
    assert_vanishes_in_proportion(lambda t: Case(1e6, DISTANCES, 1e-3, 10, *heights, [(1e-2, 25, t)]))


@pytest.mark.parametrize("cover", [(), COVER])
def test_heights_tending_to_zero(cover):
    assert_vanishes_in_proportion(lambda h: Case(1e6, DISTANCES, 1e-3, 10, h, 2 * h, cover))


@pytest.mark.parametrize("cover", [(), COVER])
def test_on_the_axis_only_e_z_remains(cover):
    result = Case(1e6, np.array([0.0, 1e-5]), 1e-3, 10, 1, 4, cover).solve()
    assert result.e_rho[0] == result.h_phi[0] == 0
    assert result.e_z[0] == pytest.approx(result.e_z[1], rel=1e-9)
    assert result.error.max() < 1e-12


@pytest.mark.parametrize(("conductivity", "permittivity"), [(5, 70), (1e-2, 30), (1e-3, 15), (1e-4, 3)])
def test_the_level_matches_the_ntia_ground_wave_model(conductivity, permittivity):
    differences = []
    for frequency in (5e5, 1e6, 3e6, 1e7):
        for kilometres in (3.0, 5.0):
            vertical = LFMF.Polarization.Vertical
            theirs = LFMF.LFMF(
                0, 0, frequency / 1e6, 1000, 301, kilometres, permittivity, conductivity, vertical
            )
            one_kilowatt = 0.796 * SPEED_OF_LIGHT / frequency
            ours = fields(
                frequency, 1e3 * kilometres, Ground(conductivity, permittivity), moment=one_kilowatt
            )
            differences.append(abs(20 * np.log10(abs(ours.e_z) * 1e6) - theirs.E__dBuVm))
    assert max(differences) < 0.7
