"""Real ridges, whose slopes reach 0.6: the solver, the smoothing and the doubt, against two other solvers."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import STANDARD_RADIUS, relief
from qsved_gui.physics.earth.plane_waves import angles
from qsved_gui.physics.earth.steepness import DOUBTFUL_DB, steepness
from qsved_gui.physics.interrupt import interruptible
from qsved_gui.physics.mast import mast_fields
from tests.physics.plane import parabolic_equation, wavenumber, whole_wave_equation
from tests.physics.sphere import decibels, degrees
from tests.raster_samples import jacksboro

LAND = Ground(3e-3, 15)
LEVEL_UP_TO = 2048.0  # m; the parabolic equation starts there


def ridges(bearing, length, step=32.0):
    """The heights from the middle of the Jacksboro raster, mirrored at its edges."""
    distance, angle = np.arange(0, length + step, step), np.radians(bearing)
    pixel = [172 - distance * np.cos(angle) / 92.5, 201 + distance * np.sin(angle) / 74.5]
    return np.array([distance, map_coordinates(jacksboro().astype(float), pixel, order=1, mode="mirror")])


def ridges_beyond_a_plain(length):
    distance, height = ridges(250, length)
    return np.array([distance, (height - height[0]) * np.clip((distance - LEVEL_UP_TO - 512) / 1500, 0, 1)])


def change(frequency, distance, profile, ground=LAND, **more):
    """Ez over the profile, divided by that over level ground."""
    hilly = fields(frequency, distance, MixedPath([ground], terrain=profile), **more)
    assert hilly.converged.all()
    return hilly.e_z / fields(frequency, distance, ground, **more).e_z


def change_by_parabolic_equation(frequency, along, profile, mast=0.0):
    hilly, level = np.interp(along, *profile), np.zeros(along.size)
    return np.divide(*(parabolic_equation(frequency, LAND, along, h, mast) for h in (hilly, level)))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("frequency", "step"), [(1e5, 4.0), (3e5, 4.0), (1e6, 4.0), (3e6, 2.0)])
def test_ridges_meet_the_parabolic_equation_and_smoothing_changes_them_little(monkeypatch, frequency, step):
    profile, along = ridges_beyond_a_plain(10e3), np.arange(LEVEL_UP_TO, 8e3 if step < 4 else 10e3, step)
    assert np.abs(np.diff(profile[1]) / 32).max() > 0.55
    # The middle of every third piece, since the grid of the parabolic equation does not resolve a corner.
    receivers = slice(round(1552 / step), None, round(96 / step))
    expected = change_by_parabolic_equation(frequency, along, profile)[receivers]
    assert decibels(expected).max() > 1.5

    smoothed = change(frequency, along[receivers], profile) / expected
    monkeypatch.setattr(relief, "_FEWEST_SMOOTHED", 10**6)
    whole = change(frequency, along[receivers], profile) / expected
    assert decibels(whole).max() < 0.1 and degrees(whole).max() < 1
    assert rms(decibels(smoothed)) < 0.2 and decibels(smoothed).max() < 0.6


@pytest.mark.parametrize("height_in_wavelengths", [0.25, 0.6])
def test_a_mast_looks_over_the_ridges_as_in_the_parabolic_equation(height_in_wavelengths):
    profile, along = ridges_beyond_a_plain(9e3), np.arange(LEVEL_UP_TO, 9e3, 8.0)
    height, sites = height_in_wavelengths * SPEED_OF_LIGHT / 1e6, slice(414, None, 100)
    expected = change_by_parabolic_equation(1e6, along, profile, height)[sites]
    found, on_the_ground = [], []
    for site in along[sites]:
        distance = np.append(profile[0, profile[0] < site], site)
        back = np.array([site - distance, np.interp(distance, *profile)])[:, ::-1]
        hilly = mast_fields(1e6, site, MixedPath([LAND], terrain=back), height)
        assert hilly.converged
        found.append(hilly.e_z / mast_fields(1e6, site, LAND, height).e_z)
        on_the_ground.append(change(1e6, site, back))
    assert decibels(found / expected).max() < 0.08
    assert decibels(on_the_ground / expected).max() > height_in_wavelengths / 2


@pytest.mark.parametrize("height", [25.0, 150.0, 187.0, 250.0])
@pytest.mark.parametrize("ground", [Ground(1e-4, 3), LAND, Ground(5, 70)])
def test_level_terrain_changes_nothing_for_a_mast(ground, height):
    distance = np.geomspace(10, 3e4, 12)
    level = mast_fields(1e6, distance, MixedPath([ground], terrain=([0, 3e4], [70, 70])), height)
    assert level.converged.all()
    assert np.all(np.abs(level.e_z / mast_fields(1e6, distance, ground, height).e_z - 1) < level.error)


def test_smoothing_depends_neither_on_the_sampling_nor_on_the_length():
    distance = np.linspace(500, 6e3, 40)
    fine, coarse = (change(3e5, distance, ridges(120, 2e4, step)) for step in (5.0, 23.0))
    assert decibels(coarse / fine).max() < 0.05
    k0, profile = wavenumber(3e5), ridges(120, 2e4)
    short, long = (relief.smoothed(profile, k0, length) for length in (3e3, 2e4))
    assert long.shape[1] < profile.shape[1] / 4
    assert np.allclose(short, long[:, : short.shape[1]], rtol=0, atol=1e-9)


def test_smoothing_removes_noise_and_keeps_what_was_drawn():
    distance = np.arange(0, 2e4, 10.0)
    noisy = np.array([distance, np.random.default_rng(3).normal(0, 1, distance.size)])
    assert decibels(change(3e5, distance[100::100], noisy)).max() < 0.1
    wall = np.array([[0, 2000, 2010, 2020, 2030, 9000], [0, 0, 5, 5, 0, 0.0]])
    assert np.array_equal(relief.smoothed(wall, wavenumber(1e5), 9e3), wall)


def test_the_doubt_marks_where_the_whole_wave_equation_differs():
    errors, doubts = [], []
    for frequency, bearing, length, step in (1e5, 250, 12e3, 48), (3e5, 120, 12e3, 32), (1e6, 250, 7e3, 16):
        profile, distance = ridges(bearing, 25e3), np.arange(500, length, 61.0)
        hilly, level = (
            whole_wave_equation(frequency, LAND, profile * [[1], [share]], distance, step) for share in (1, 0)
        )
        errors.append(decibels(change(frequency, distance, profile) * level / hilly))
        doubts.append(steepness(frequency, profile, distance).doubt)
    error, marked = np.concatenate(errors), np.concatenate(doubts) >= DOUBTFUL_DB
    assert rms(error[marked]) > 0.9 * DOUBTFUL_DB and rms(error[~marked]) < 0.7 * DOUBTFUL_DB
    assert (doubts[-1] >= DOUBTFUL_DB).mean() < 0.3


@pytest.mark.parametrize("phase", [0.1, 3.0, 80.0])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
def test_the_plane_waves_add_up_to_the_kernel(phase, tolerance):
    k0, gap = 0.02, np.geomspace(30, 3e5, 40)[:, None]
    rise = np.sqrt(2 * phase * gap / k0) * np.linspace(-1, 1, 9)
    angle, weight = angles(k0, (30, 3e5), phase, tolerance)
    total = np.exp(1j * k0 * angle * (angle * gap[..., None] / 2 - rise[..., None])) @ weight
    assert np.abs(total * np.sqrt(gap) - np.exp(-0.5j * k0 * rise**2 / gap)).max() < 3 * tolerance


def test_grounds_that_are_solved_together_have_their_own_fields_and_smooth_derivatives():
    profile, distance = ridges(120, 22e3), np.geomspace(300, 2e4, 20)
    conductivity = np.array([[1e-4], [5.0], [3e-3], [3e-3 * np.exp(1e-5)], [3e-3 * np.exp(1e-2)]])
    together = change(3e5, distance, profile, Ground(conductivity, 15), earth_radius=STANDARD_RADIUS)
    for row in 0, 1, 2:
        alone = change(3e5, distance, profile, Ground(conductivity[row], 15), earth_radius=STANDARD_RADIUS)
        assert decibels(together[row] / alone).max() < 0.05
    by_small_step, by_large_step = np.log(together[3:] / together[2]) / [[1e-5], [1e-2]]
    assert np.abs(by_small_step - by_large_step).max() < 0.02 * np.abs(by_large_step).max()


def test_the_march_can_be_interrupted_every_few_kilometres():
    counts = []
    for length in 2e4, 2e4, 8e4:  # the first fills the cache
        calls = []
        with interruptible(lambda calls=calls: calls.append(1)):
            change(1e6, length, ridges(250, length))
        counts.append(len(calls))
    assert counts[2] - counts[1] > 60
