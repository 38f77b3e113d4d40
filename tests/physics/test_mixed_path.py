"""Paths of several grounds and terrain: against tables, closed forms, the regulations and reciprocity."""

import numpy as np
import pytest
from scipy.special import erfcx

from qsved_gui.physics import Ground, Layer, MixedPath, fields, max_distance
from qsved_gui.physics.constants import ETA0
from qsved_gui.physics.earth import (
    METHODS,
    STANDARD_RADIUS,
    attenuation,
    mesh,
    relief,
    sections,
    steep_stretches,
)
from qsved_gui.physics.earth.media import Media, ground_rows
from qsved_gui.physics.earth.sources import Dipoles
from qsved_gui.physics.interrupt import interruptible
from tests.physics.plane import impedance, over_two_grounds, wavenumber
from tests.physics.sphere import attenuation_of, decibels, degrees, rows_of, triples
from tests.physics.tables import components, relative_error

RADIUS = 8.5e6
LAND, DRY, SEA = Ground(3e-3, 22), Ground(1e-4, 3), Ground(5, 70)
SEA_ICE = Ground(4, 80, [Layer(3e-4, 5, 2)])
GROUNDS = [LAND, DRY, SEA, SEA_ICE, Ground(3e-2, 40), Ground(1e-3, 15)]
COAST = MixedPath([LAND, SEA, DRY], [2e4, 5e4])


def solve(frequency, distance, ground, source=0.0, receiver=0.0, radius=RADIUS):
    return fields(frequency, distance, ground, "exact", 1.0, source, receiver, earth_radius=radius)


def against_table(level=False, method=METHODS[0]):
    ratios = []
    for frequency, listed, radius, *parts in rows_of("mixed"):
        frequency, radius, listed = float(frequency), float(radius), triples(listed)
        ends = np.cumsum([length for *_, length in listed])
        terrain = ([0, ends[-1]], [40, 40]) if level else None
        path = MixedPath([Ground(*section[:2]) for section in listed], ends[:-1], terrain, method)
        result = solve(frequency, ends[-1], path, radius=radius)
        assert result.converged
        ratios.append(attenuation_of(result.e_z, frequency, ends[-1], radius) / complex(*map(float, parts)))
    return np.array(ratios)


@pytest.mark.parametrize("level", [False, True])
def test_both_solvers_meet_the_table(level):
    ratio = against_table(level)
    assert decibels(ratio).max() < 0.05 and degrees(ratio).max() < 0.3


def test_millington_costs_what_is_known():
    off = decibels(against_table(method="millington"))
    assert 0.75 < np.median(off) < 0.85 and 3 < off.max() < 3.9


@pytest.mark.parametrize("radius", [RADIUS, None])
def test_millington_is_the_mean_of_both_stepwise_fields(radius):
    def stepwise(grounds, ends):
        level = [np.log(np.abs(solve(2e6, ends, ground, radius=radius).e_z)) for ground in grounds]
        return level[0][0] - level[1][0] + level[1][1] - level[2][1] + level[2][2]

    expected = (stepwise([LAND, SEA, DRY], [2e4, 5e4, 9e4]) + stepwise([DRY, SEA, LAND], [4e4, 7e4, 9e4])) / 2
    path = MixedPath(COAST.grounds, COAST.boundaries, method="millington")
    assert decibels(solve(2e6, 9e4, path, radius=radius).e_z / np.exp(expected)) < 0.02


def test_the_examples_of_47_cfr_73_183():
    def millivolts(kilometres, ground, at_1_km):
        moment = at_1_km * 2 * np.pi / (ETA0 * wavenumber(1e6))
        distance = np.multiply(kilometres, 1e3)
        return 1e3 * np.abs(fields(1e6, distance, ground, moment=moment, earth_radius=STANDARD_RADIUS).e_z)

    assert millivolts(62.5, Ground(6e-3, 15), 282) == pytest.approx(0.5, rel=0.02)
    path = MixedPath([Ground(s, 15) for s in (10e-3, 5e-3, 15e-3)], [2e4, 5e4], method="equivalent-distance")
    assert millivolts([20, 41.19, 50, 183.7], path, 100) == pytest.approx([2.84, 0.5, 0.304, 0.025], rel=0.02)


@pytest.mark.parametrize("curved", [True, False])
def test_the_modes_give_the_w_of_uniform_ground(curved):
    rng = np.random.default_rng(5)
    for _ in range(25):
        heights = 10 ** rng.uniform(0, 3, 2) * (rng.random(2) < 0.5)
        column = [10 ** rng.uniform(4, 7.5), RADIUS, *heights, *ground_rows(GROUNDS[rng.integers(6)])]
        media = Media(np.array(column)[:, None])
        scale, medium = media.x_per_metre[0], np.zeros(30, int)
        with np.errstate(all="ignore"):
            modal = sections.Sections(media, curved, Dipoles((heights[0],)))
        distance = np.geomspace(
            max(1.5 * (modal.source_blind[0] + modal.receiver_blind), 2e-5 / scale), 2e6, 30
        )
        found = modal.uniform(medium, distance)[:, 0]
        expected = (attenuation.over_sphere if curved else attenuation.over_plane)(
            media, medium, distance * scale
        )
        assert np.abs(found / expected - 1).max() < (
            sections.RAISED_ACCURACY if heights.any() else sections.ACCURACY
        )


@pytest.mark.parametrize(("source", "receiver"), [(0, 0), (60, 0), (0, 150), (100, 40)])
def test_raised_ends_meet_the_compensation_theorem(source, receiver):
    frequency, boundary = 5e6, 8e3
    distance = boundary + np.array([30, 200, 1e3, 3e3, 2e4])
    result = solve(frequency, distance, MixedPath([LAND, SEA], [boundary]), source, receiver, None)
    for d, e_z, error in zip(distance, result.e_z, result.error, strict=True):
        expected = over_two_grounds(frequency, d, LAND, SEA, boundary, source, receiver)
        assert abs(attenuation_of(e_z, frequency, d) / expected - 1) < error + 5e-3
    assert result.converged[-2:].all()


@pytest.mark.parametrize(("source", "receiver", "mirror"), [(500, 20, SEA), (20, 500, DRY)])
def test_steep_rays_are_reflected_by_the_ground_at_the_point_of_reflection(source, receiver, mirror):
    """The point lies near the lower end. Two rays with Fresnel's coefficient there give the field."""
    frequency, distance = 3e7, np.linspace(1500, 2500, 9)
    k0 = wavenumber(frequency)
    permittivity = mirror.permittivity - 1j * mirror.conductivity * ETA0 / k0
    direct, reflected = np.hypot(distance, source - receiver), np.hypot(distance, source + receiver)
    sine = (source + receiver) / reflected
    inside = np.sqrt(permittivity - 1 + sine**2) / permittivity
    rays = (1, direct), ((sine - inside) / (sine + inside), reflected)
    h_phi = sum(factor * 1j * k0 * distance * np.exp(-1j * k0 * r) / (4 * np.pi * r**2) for factor, r in rays)
    result = solve(frequency, distance, MixedPath([DRY, SEA], [800]), source, receiver, None)
    assert np.abs(result.h_phi - h_phi).max() < 0.01 * np.abs(h_phi).max()


@pytest.mark.parametrize("turn", [0.1, -0.05])
def test_a_corner_in_a_good_conductor_meets_the_wedge(turn):
    frequency, corner, distance = 2e4, 5e4, np.array([5.2e4, 7e4, 2e5])
    path = MixedPath([Ground(10, 1)], terrain=([0, corner, 2e5], [0, 0, -turn * 1.5e5]))
    result, k0, beyond = (
        solve(frequency, distance, path, radius=None),
        wavenumber(frequency),
        distance - corner,
    )
    expected = erfcx(turn * np.sqrt(0.5j * k0 * corner * beyond / distance)) * np.exp(
        -0.5j * k0 * turn**2 * beyond
    )
    uniform = solve(frequency, distance, MixedPath(path.grounds), radius=None)
    assert np.abs(result.e_z / uniform.e_z / expected - 1).max() < 5e-3


@pytest.mark.parametrize("points", [41, 201, 5001])
@pytest.mark.parametrize(("frequency", "ground"), [(1e5, LAND), (1e6, SEA), (1e6, SEA_ICE), (1e7, LAND)])
def test_a_parabola_over_flat_earth_is_the_round_earth(frequency, ground, points):
    along = np.linspace(0, 2e5, points)
    path, distance = (
        MixedPath([ground], terrain=(along, along * (2e5 - along) / (2 * RADIUS))),
        along[1 :: points // 40],
    )
    result = solve(frequency, distance, path, radius=None)
    assert decibels(result.e_z / solve(frequency, distance, ground).e_z).max() < 0.1
    assert result.converged.all()


def random_path(rng, hilly):
    """Both directions of a path, and its length. Some sections, also at the ends, are only metres long."""
    lengths = 10 ** rng.uniform(0.5, 4.8, rng.integers(2, 9))
    lengths[rng.integers(lengths.size)] += 10 ** rng.uniform(2, 5)
    grounds, ends = [GROUNDS[i] for i in rng.integers(6, size=lengths.size)], np.cumsum(lengths)
    there = back = None
    if hilly:
        along = np.sort([0, *rng.uniform(0, ends[-1], rng.integers(1, 40)), ends[-1]])
        elevation = np.append(0, np.cumsum(np.diff(along) * rng.normal(0, 0.04, along.size - 1)))
        there, back = (along, elevation), (ends[-1] - along[::-1], elevation[::-1])
    return (grounds, ends[:-1], there), (grounds[::-1], ends[-1] - ends[-2::-1], back), ends[-1]


@pytest.mark.parametrize(
    ("hilly", "method"), [(False, METHODS[0]), (True, METHODS[0]), (False, "millington")]
)
def test_a_path_is_reciprocal(hilly, method):
    rng = np.random.default_rng(11)
    for _ in range(30):
        there, back, length = random_path(rng, hilly)
        frequency, radius = 10 ** rng.uniform(4.5, 7), RADIUS if rng.random() < 0.7 else None
        heights = rng.uniform(0, 60, 2) * (rng.random(2) < 0.3)
        forward = solve(frequency, length, MixedPath(*there, method), *heights, radius)
        backward = solve(frequency, length, MixedPath(*back, method), *heights[::-1], radius)
        ratio = forward.e_z / backward.e_z
        assert decibels(ratio) < 0.05 and abs(ratio - 1) < forward.error + backward.error
        assert heights.any() or forward.converged


def test_the_error_covers_what_a_finer_terrain_changes(monkeypatch):
    along = np.linspace(0, 6e4, 601)
    path = MixedPath(
        COAST.grounds, COAST.boundaries, (along, 90 * np.sin(along / 4e3) + 20 * np.sin(along / 900))
    )
    result = solve(1e6, along[5::5], path)
    monkeypatch.setattr(relief, "_NEGLIGIBLE", 1e-5)
    monkeypatch.setattr(mesh, "_TURN", 0.5)
    change = np.abs(result.e_z / solve(1e6, along[5::5], path).e_z - 1)
    assert result.converged.all() and np.all(change < 2 * result.error)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("heights", [(0, 0), (20, 3)])
def test_inside_the_first_section_and_with_equal_ones_it_is_uniform_ground(method, heights):
    distance = [0.1, 30.0, 1e3, 2e4]
    expected = components(solve(1e6, distance, LAND, *heights))
    for grounds, boundaries in ([LAND], []), ([LAND, SEA], [2e4]), ([LAND, LAND, LAND, SEA], [10, 500, 1e6]):
        found = components(solve(1e6, distance, MixedPath(grounds, boundaries, method=method), *heights))
        assert relative_error(found, expected).max() < 1e-9
    almost = MixedPath([LAND, Ground(3.000001e-3, 22), LAND], [10, 500], method=method)
    assert relative_error(components(solve(1e6, distance, almost, *heights)), expected).max() < 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("heights", [(0, 0), (50, 10), (0, 800)])
@pytest.mark.parametrize("frequency", [1.0, 1e5, 1e7])
def test_no_step_at_a_boundary(method, heights, frequency):
    boundaries = np.array([40.0, 3e3, 2e4, 6e4])
    path = MixedPath([DRY, SEA, LAND, SEA_ICE, DRY], boundaries, method=method)
    on, after = (solve(frequency, boundaries + shift, path, *heights) for shift in (0.0, 1e-7))
    assert np.abs(after.e_z / on.e_z - 1).max() < 1e-3 and np.abs(after.h_phi / on.h_phi - 1).max() < 1e-3


def test_the_field_recovers_after_a_coast_and_tilts_with_the_ground_below():
    result = solve(3e6, [2e4, 2.3e4, 4e4, 6e4], COAST)
    assert abs(result.e_z[1]) > 1.5 * abs(result.e_z[0])
    expected = [ETA0 * impedance(3e6, ground) for ground in (LAND, SEA, SEA, DRY)]
    assert np.allclose(result.e_rho / result.h_phi, expected, rtol=5e-3)


def test_five_hundred_sections_average_out():
    path = MixedPath([Ground(1e-2, 15), Ground(4e-2, 15)] * 250, 200.0 * np.arange(1, 500))
    mean = np.mean([impedance(2e5, ground) for ground in path.grounds[:2]])
    between = Ground(wavenumber(2e5) / ETA0 / abs(mean) ** 2, 15)
    calls = []
    with interruptible(lambda: calls.append(1)):
        ratio = solve(2e5, 1e5, path).e_z / solve(2e5, 1e5, between).e_z
    assert decibels(ratio) < 0.05 and degrees(ratio) < 0.5 and calls


@pytest.mark.parametrize(
    "choice", [{"method": method} for method in METHODS] + [{"terrain": ([0, 9e4], [0, 90])}]
)
def test_everything_broadcasts(choice):
    frequency, distance, height = [2e5, 1e6, 2e5], [9e4, 3e4, 5.0], [[[0.0]], [[8.0]]]
    path = MixedPath([Ground([[1e-3], [1e-2]], 15), SEA_ICE], [1e4], **choice)
    result = fields(frequency, distance, path, "exact", [1, 2, 3], 0.0, height, earth_radius=RADIUS)
    for h, c, i in np.ndindex(2, 2, 3):
        single = solve(
            frequency[i],
            distance[i],
            MixedPath([Ground([1e-3, 1e-2][c], 15), SEA_ICE], [1e4], **choice),
            0,
            8 * h,
        )
        assert relative_error(components(result)[:, h, c, i], (i + 1) * components(single)) < 1e-3
    assert solve(1e6, [], path).e_z.shape == (2, 0)


@pytest.mark.parametrize(
    ("path", "frequency", "reach", "cause"),
    [
        (MixedPath([LAND], terrain=([0, 3e4], [0, 10])), 1e6, 3e4, "terrain ends"),
        (MixedPath([LAND, Ground(0, 1)], [500]), 1e6, 500, "like air"),
        (MixedPath([LAND, Ground(0, 9)], [3e5]), 1e6, 3e5, "little loss"),
        (COAST, 50.0, 1e5, "ionosphere"),
    ],
)
def test_refuses_only_beyond_the_distance_it_states(path, frequency, reach, cause):
    assert max_distance(frequency, path, earth_radius=RADIUS) == reach
    assert solve(frequency, reach, path).converged
    with pytest.raises(ValueError, match=cause):
        solve(frequency, 1.001 * reach, path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "1 to 500"),
        ((LAND, []), "1 to 500"),
        (([LAND] * 501, np.arange(1, 501)), "1 to 500"),
        (([LAND, SEA], []), "one boundary fewer"),
        (([LAND, SEA], 5.0), "plain list"),
        (([LAND, SEA], [np.nan]), "boundaries .* not nan"),
        (([LAND, SEA], [0]), "boundaries"),
        (([LAND, SEA, DRY], [5, 5]), "must increase"),
        (([LAND], [], None, "guess"), "method must be"),
        (([LAND], [], [0, 1, 2]), "pair"),
        (([LAND], [], ([0, 1], [0])), "one elevation for each"),
        (([LAND], [], ([0], [0])), "2 to"),
        (([LAND], [], ([5, 9], [0, 0])), "start at the source"),
        (([LAND], [], ([0, 9, 8], [0, 0, 0])), "must increase"),
        (([LAND], [], ([0, 9], [0, np.nan])), "elevations"),
        (([LAND], [], ([0, 9], [0, 1]), "millington"), "knows no terrain"),
    ],
)
def test_a_bad_path_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        MixedPath(*arguments)


def test_only_the_exact_model_takes_a_path():
    with pytest.raises(ValueError, match="exact model"):
        fields(1e6, 1e3, COAST, "norton")


def test_steep_stretches_are_found():
    terrain = [0, 100, 200, 300, 400, 500], [0, 30, -20, -20, -10, 16]
    assert steep_stretches(terrain) == [(0, 200, 0.5), (400, 500, 0.26)]
    assert steep_stretches(([0, 1e3], [0, 100])) == []


@pytest.mark.parametrize("frequency", [1e5, 2e7])
def test_level_terrain_changes_nothing_even_deep_in_the_shadow(frequency):
    level = MixedPath(COAST.grounds, COAST.boundaries, ([0, 1e7], [300, 300]))
    distance = np.linspace(0.01, 1, 40) * max_distance(frequency, level, earth_radius=RADIUS)
    result = solve(frequency, distance, level)
    assert np.all(np.abs(result.e_z / solve(frequency, distance, COAST).e_z - 1) < result.error)
    assert result.converged.all()
