"""Round earth of one ground: W against independent values, and the whole field against its limits."""

import csv
from pathlib import Path

import numpy as np
import pytest
from ITS.Propagation import LFMF

from qsved_gui.physics import Ground, Layer, MixedPath, fields, max_distance
from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT
from qsved_gui.physics.earth import EARTH_RADIUS, STANDARD_RADIUS, attenuation, k_factor, uniform
from qsved_gui.physics.earth.media import Media, ground_rows
from qsved_gui.physics.interrupt import interruptible
from tests.physics.sphere import attenuation_of, decibels, degrees, integrate, round_table
from tests.physics.tables import components, relative_error

RADIUS = 8.5e6
LAND, SEA = Ground(3e-3, 22), Ground(5, 70)
SEA_ICE = Ground(4, 80, [Layer(3e-4, 5, 2)])
OUTSIDE = Path(__file__).parents[3] / "shared" / "outside"


def solve(frequency, distance, ground, source=0.0, receiver=0.0, radius=RADIUS):
    return fields(frequency, distance, ground, "exact", 1.0, source, receiver, earth_radius=radius)


def fock(x, q, y1, y2):
    """The package's W for Fock's variables given directly."""
    media = Media(np.zeros((6, 1)))
    given = {"q": q, "y1": y1, "y2": y2, "drift": 0.0}
    vars(media).update({name: np.array([value]) for name, value in given.items()}, raised=bool(y1 or y2))
    return attenuation.over_sphere(media, np.zeros(np.size(x), int), np.atleast_1d(x))


def outside(name):
    if not OUTSIDE.is_dir():
        pytest.skip("needs third-party tables that are not in the repository")
    with (OUTSIDE / name).open(newline="") as file:
        return np.array(list(csv.reader(file))[1:], dtype=float).T


def test_w_and_the_field_meet_the_table():
    for frequency, distance, ground, source, receiver, radius, expected in round_table():
        media = Media(np.array([frequency, radius, source, receiver, *ground_rows(ground)])[:, None])
        found = fock(distance * media.x_per_metre, media.q[0], media.y1[0], media.y2[0])[0, 0]
        assert abs(found / expected - 1) < 1e-8
        result = solve(frequency, distance, ground, source, receiver, radius)
        ratio = attenuation_of(result.e_z, frequency, distance, radius) / expected
        assert decibels(ratio) < 0.15 and degrees(ratio) < 1.5 and result.converged


def random_fock(rng, inductive):
    q = 10 ** rng.uniform(-0.3, 0.9) * np.exp(-0.9j * rng.random())
    if not inductive:
        q = 10 ** rng.uniform(-2, 2) * np.exp(-1j * rng.uniform(0.7, np.pi))
    return q, *(0.0 if rng.random() < 0.4 else 10 ** rng.uniform(-3, 1) for _ in range(2))


@pytest.mark.parametrize("inductive", [False, True])
def test_w_meets_an_integral_that_uses_no_roots(inductive):
    rng, compared = np.random.default_rng(7), 0
    for _ in range(40):
        q, y1, y2 = random_fock(rng, inductive)
        x = max(10 ** rng.uniform(-2.5, 0.9), (y1 + y2) / 10)
        expected, rounding = integrate(x, q, y1, y2)
        if rounding < 1e-8 * abs(expected):
            assert abs(fock(x, q, y1, y2)[0, 0] / expected - 1) < attenuation.ACCURACY
            compared += 1
    assert compared > 25


@pytest.mark.parametrize("size", [0.0, 9e-3, 1.1e-2, 1.0, 30.0, 1e3])
def test_the_series_close_by_meets_the_contour(size):
    for q in size * np.exp(-1j * np.array([0.8, 1.6, 3.0])):
        before, after = fock(1e-3 * np.array([1 - 1e-13, 1 + 1e-13]), q, 0.0, 0.0)[0]
        assert abs(before / after - 1) < 1e-9


@pytest.mark.parametrize("inductive", [False, True])
def test_contour_and_roots_agree_where_they_meet(inductive):
    rng = np.random.default_rng(8)
    for _ in range(100):
        q, y1, y2 = random_fock(rng, inductive)
        before, after = fock((3 + y1**0.5 + y2**0.5) * np.array([1 - 1e-13, 1 + 1e-13]), q, y1, y2).T
        assert np.abs(before / after - 1).max() < attenuation.ACCURACY


def steps(frequency, distance, ground, source, receiver):
    """The largest sixth difference along a sweep, over the size nearby. A step s gives 10·s."""
    field = components(solve(frequency, distance, ground, source, receiver))
    field *= np.exp(2j * np.pi * frequency / SPEED_OF_LIGHT * np.hypot(distance, source - receiver))
    size = np.lib.stride_tricks.sliding_window_view(np.abs(field), 7, axis=1).max(axis=2)
    return (np.abs(np.diff(field, 6)) / size).max()


@pytest.mark.parametrize(
    ("frequency", "ground", "source", "receiver"),
    [
        (1e4, SEA, 0, 0),
        (1e6, LAND, 0, 0),
        (1e6, SEA_ICE, 0, 0),
        (2e6, SEA_ICE, 10, 30),
        (1e5, LAND, 300, 0),
        (2e7, LAND, 10, 400),
        (1e8, SEA, 0, 1000),
    ],
)
def test_no_step_at_any_change_of_method(frequency, ground, source, receiver):
    assert steps(frequency, np.geomspace(0.1, 1.5e6, 20_000), ground, source, receiver) < 1e-3


@pytest.mark.parametrize(
    ("frequency", "source", "receiver"), [(3e7, 1000, 1000), (3e7, 40, 400), (5e6, 0, 900), (1e8, 700, 20)]
)
def test_rays_and_w_agree_where_they_blend(monkeypatch, frequency, source, receiver):
    m = np.cbrt(np.pi * frequency / SPEED_OF_LIGHT * RADIUS)
    distance = (source + receiver) * m / np.linspace(4.5, 6, 30)
    found = []
    for steep in (0.0, 0.1), (50.0, 60.0):
        monkeypatch.setattr(uniform, "_STEEP", steep)
        found.append(components(solve(frequency, distance, LAND, source, receiver)))
    flat = components(fields(frequency, distance, LAND, "exact", 1.0, source, receiver))
    apart, curvature = (np.abs(field - found[1]).max(axis=1) for field in (found[0], flat))
    assert np.all(apart < [0.03, 0.015, 0.015] * np.abs(found[1]).max(axis=1))
    assert np.all(apart < 0.1 * curvature)


@pytest.mark.parametrize("frequency", [0.01, 50.0, 1e4, 1e6, 1e8])
@pytest.mark.parametrize(
    "ground", [SEA, Ground(0, 1), Ground(0, 1.001), Ground(0, 9), Ground(1, 80, [Layer(0, 3, 40)]), SEA_ICE]
)
def test_close_in_it_is_the_flat_field(frequency, ground):
    distance, heights = np.array([0.1, 3.0, 60.0]), ([[0], [0], [2], [1000]], [[0], [5], [2], [30]])
    flat, result = (
        fields(frequency, distance, ground, "exact", 1, *heights),
        solve(frequency, distance, ground, *heights),
    )
    scale = np.abs(components(flat)[:2]).max(axis=0)
    assert np.all(np.abs(components(result) - components(flat))[:2] < 1e-3 * scale)
    assert np.allclose(result.h_phi, flat.h_phi, rtol=1e-3, atol=0)
    assert np.all(result.converged == flat.converged)


def test_straight_above_the_source():
    assert solve(1e6, 0.0, LAND, 0, 50).e_z == fields(1e6, 0.0, LAND, receiver_height=50).e_z


def test_far_out_the_components_keep_the_laws_of_a_surface_wave():
    result = solve(1e6, 6e5, LAND, receiver=[0.0, 99.0, 100.0, 101.0])
    permittivity = 22 - 3e-3j * ETA0 * SPEED_OF_LIGHT / (2 * np.pi * 1e6)
    assert np.allclose(result.e_z, -ETA0 * result.h_phi, rtol=1e-3, atol=0)
    assert np.isclose(
        result.e_rho[0] / result.h_phi[0], ETA0 * np.sqrt(permittivity - 1) / permittivity, rtol=2e-3
    )
    # Ampère's law, with z down: j·ω·ε0·E_ρ = ∂H_φ/∂height.
    curl = (result.h_phi[3] - result.h_phi[1]) / 2 * ETA0 * SPEED_OF_LIGHT / (2j * np.pi * 1e6)
    assert abs(result.e_rho[2] / curl - 1) < 3e-3


def test_a_tightly_trapped_wave_keeps_its_true_speed_beyond_the_flat_solver():
    """Curvature hardly touches it, so its phase must run on as on the plane. W alone is 20° out here."""
    ground, distance = Ground(5, 70, [Layer(0, 3.2, 14)]), np.array([4e4, 9e4, 1e5, 1.5e5])
    near, far = (solve(1e6, distance, ground).e_z * np.sqrt(distance)).reshape(2, 2)
    assert degrees(far[1] / far[0] / (near[1] / near[0])) < 1.5


def test_source_and_receiver_can_change_places():
    distance = np.geomspace(1, 1e6, 60)
    there, back = (solve(8e6, distance, SEA_ICE, *heights).e_z for heights in ((15, 700), (700, 15)))
    assert np.abs(there / back - 1).max() < 1e-3


def test_meets_lfmf_with_heights():
    rng = np.random.default_rng(3)
    for _ in range(60):
        frequency, refractivity = 10 ** rng.uniform(5, 7.4), rng.uniform(250, 400)
        source, receiver = rng.uniform(0, 50, 2)
        distance = 10 ** rng.uniform(5.3, 5.9) * (frequency / 1e6) ** (-1 / 3)
        conductivity, permittivity = [(5, 70), (3e-2, 40), (1e-3, 15), (1e-4, 3)][rng.integers(4)]
        expected = LFMF.LFMF(
            source,
            receiver,
            frequency / 1e6,
            1000,
            refractivity,
            distance / 1e3,
            permittivity,
            conductivity,
            LFMF.Polarization.Vertical,
        ).E__dBuVm
        radius = k_factor(refractivity) * EARTH_RADIUS
        e_z = solve(frequency, distance, Ground(conductivity, permittivity), source, receiver, radius).e_z
        assert abs(20 * np.log10(abs(e_z) * 0.7958 * SPEED_OF_LIGHT / frequency * 1e6) - expected) < 0.1


def test_meets_the_fcc_curves():
    kilohertz, conductivity, permittivity, kilometres, expected = outside("fcc-curves.csv")
    frequency, distance = kilohertz * 1e3, kilometres * 1e3
    e_z = solve(frequency, distance, Ground(conductivity / 1e3, permittivity), radius=STANDARD_RADIUS).e_z
    ratio = 100 / kilometres * attenuation_of(e_z, frequency, distance) / expected
    assert decibels(ratio)[2 * np.pi * frequency * distance / SPEED_OF_LIGHT >= 100].max() < 0.25


def test_everything_broadcasts():
    frequency, distance = np.array([2e5, 1e6, 2e5, 5e6]), np.array([3e5, 20.0, 7e4, 1.2e5])
    conductivity, height, radius = (
        np.array([[4.0], [1e-3]]),
        np.array([[[0.0]], [[300.0]]]),
        [8e6, 9e6, 7e6, 8e6],
    )
    ground = Ground(conductivity, 30, [Layer(1e-3, 5, [0, 1, 2, 3])])
    result = fields(frequency, distance, ground, "exact", [1, 2, 3, 4], 5.0, height, earth_radius=radius)
    assert result.error.shape == (2, 2, 4)
    for h, c, i in np.ndindex(2, 2, 4):
        ground = Ground(conductivity[c, 0], 30, [Layer(1e-3, 5, i)])
        single = solve(frequency[i], distance[i], ground, 5.0, height[h, 0, 0], radius[i])
        assert relative_error(components(result)[:, h, c, i], (i + 1) * components(single)) < 1e-7
    assert solve(1e6, [], LAND).e_z.shape == (0,)


@pytest.mark.parametrize(("ground", "height"), [(Ground([[5], [1e-3], [1e-6]], 9), 0), (SEA_ICE, 200)])
def test_a_dense_sweep_equals_a_sparse_one(ground, height):
    distance = np.random.default_rng(1).permutation(
        np.append(np.geomspace(0.1, 2e4, 3000), 0 if height else 1)
    )
    dense, sparse = (solve(3e6, part, ground, height) for part in (distance, distance[::50]))
    assert relative_error(components(dense)[..., ::50], components(sparse)).max() < 2e-8
    assert dense.converged.all()


def test_a_buried_receiver_close_in_has_the_flat_field():
    distance, depth = [0.0, 0.05, 40.0], [[1.0], [6.0]]
    flat, result = (
        fields(1e6, distance, SEA_ICE, earth_radius=a, receiver_depth=depth) for a in (None, RADIUS)
    )
    assert relative_error(components(result), components(flat)).max() < 1e-4 and result.converged.all()


@pytest.mark.parametrize("ground", [LAND, MixedPath([SEA, LAND], [3e4])])
def test_far_out_the_wave_enters_the_ground_as_a_plane_wave(ground):
    field = components(fields(1e6, [8e4, 7e5], ground, earth_radius=RADIUS, receiver_depth=[[0.0], [12.0]]))
    k0 = 2e6 * np.pi / SPEED_OF_LIGHT
    permittivity = 22 - 3e-3j * ETA0 / k0
    expected = np.exp(-12j * k0 * np.sqrt(permittivity - 1)) * np.array([[1], [1 / permittivity], [1]])
    assert np.allclose(field[:, 1] / field[:, 0], expected, rtol=1e-3, atol=0)


def test_a_field_too_weak_for_a_double_is_zero():
    result = solve(1e8, [2e6, 2.5e6, 1e7], LAND, radius=[1e6, 1e6, 4e6])
    assert np.all(np.abs(components(result)) < 1e-170) and result.e_z[2] == 0


@pytest.mark.parametrize(
    ("frequency", "ground", "cause"),
    [
        (1e3, LAND, "ionosphere"),
        (1e6, Ground(0, 1), "like air"),
        (1e6, Ground(0, 9), "little loss"),
        (1e7, Ground(5, 70, [Layer(0, 3, 3000)]), "little loss|thick"),
    ],
)
def test_refuses_only_beyond_the_distance_it_states(frequency, ground, cause):
    reach = max_distance(frequency, ground, earth_radius=RADIUS)
    assert 1.5e4 < reach <= 1e5 and np.isfinite(solve(frequency, reach, ground).e_z)
    with pytest.raises(ValueError, match=cause):
        solve(frequency, [10.0, reach * 1.001], ground)


def test_real_grounds_reach_all_the_way():
    ground = Ground([[5], [3e-3], [1e-4], [1e-5]], [[70], [80], [3], [3]])
    frequency = np.geomspace(1e4, 1e8, 9)
    assert np.all(max_distance(frequency, ground, earth_radius=RADIUS) == 1e7)
    assert np.all(max_distance(frequency, SEA_ICE, earth_radius=RADIUS) == 1e7)
    assert np.all(max_distance(frequency, ground) == np.full((4, 9), 1e5))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"earth_radius": 6371.0}, "earth_radius"),
        ({"earth_radius": np.nan}, "earth_radius"),
        ({"distance": 1.1e7}, "distance"),
        ({"distance": 0.0}, "heights are equal"),
        ({"distance": [1, 2, 3], "moment": [1, 2]}, "broadcast"),
        ({"receiver_depth": -1}, "receiver_depth"),
        ({"receiver_depth": 1, "receiver_height": 1}, "raised or buried"),
        ({"model": "norton"}, "exact model"),
        ({"ground": 0.01}, "must be a Ground"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        fields(**{"frequency": 1e6, "distance": 1e3, "ground": LAND, "earth_radius": RADIUS} | change)


def test_can_be_interrupted():
    calls = []
    with interruptible(lambda: calls.append(1)):
        solve(1e6, np.linspace(2e5, 2e6, 50_000), LAND)
    assert len(calls) > 10


def test_the_standard_atmosphere_gives_four_thirds():
    assert k_factor(301) == pytest.approx(4 / 3, abs=1e-3)
    with pytest.raises(ValueError, match="refractivity"):
        k_factor(1.33)
