"""What callers of `fields` rely on: shapes, refusals, interruption and threads."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsved_gui.physics import MODELS, Ground, Layer, fields, limits
from qsved_gui.physics.ground import air_wavenumber, wavenumber
from qsved_gui.physics.interrupt import interruptible
from tests.physics.draws import random_case
from tests.physics.tables import Case, components, relative_error

GROUND = Ground(1e-3, 10)
LAYER = Layer(1e-2, 25, 1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shape", [(), (1,), (0,), (2, 0), (2, 3)])
def test_every_array_has_the_shape_of_the_input(model, shape):
    result = fields(np.full(shape, 1e5), 30, GROUND, model)
    assert [array.shape for array in vars(result).values()] == [shape] * 5
    assert [array.dtype.kind for array in vars(result).values()] == list("cccfb")


def test_every_number_broadcasts():
    pairs = [
        (1e4, 2e6),
        (5, 400),
        (1e-4, 1e-2),
        (4, 20),
        (0, 3),
        (0, 8),
        (0, 0.1),
        (2, 30),
        (0.5, 6),
        (1, -2),
    ]
    axes = np.meshgrid(*pairs, indexing="ij", sparse=True)

    def solve(f, rho, sigma, eps, source, receiver, *rest):
        ground = Ground(sigma, eps, [Layer(*rest[:3])])
        return components(fields(f, rho, ground, "exact", rest[3], source, receiver))

    together = solve(*axes)
    for index in np.random.default_rng(5).integers(2, size=(12, len(pairs))):
        alone = solve(*(pair[i] for pair, i in zip(pairs, index, strict=True)))
        assert relative_error(together[:, *index], alone) < 1e-10


@pytest.mark.parametrize("model", MODELS)
def test_the_field_is_proportional_to_the_moment(model):
    result = components(fields(1e5, 30, GROUND, model, moment=[1, 2, 0]))
    np.testing.assert_allclose(result, result[:, :1] * [1, 2, 0], rtol=1e-15)


def test_a_large_call_works_in_chunks():
    frequency, distance = np.geomspace(1e3, 1e6, 500)[:, None], np.geomspace(1, 100, 600)
    tracemalloc.start()
    result = fields(frequency, distance, GROUND)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(array.nbytes for array in vars(result).values()) + 20e6
    corner = fields(frequency[::99], distance[::119], GROUND)
    assert relative_error(components(result)[:, ::99, ::119], components(corner)).max() < 1e-13


def test_the_input_is_left_alone():
    distance = np.geomspace(10, 1e3, 400)
    distance.flags.writeable = False
    assert fields(1e6, distance, Ground(1e-3, 10, [LAYER])).converged.all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e31, 1j, "10", None, True, [1, [2, 3]], [5, np.nan]])
@pytest.mark.parametrize("name", ["frequency", "distance", "moment", "source_height", "receiver_height"])
def test_bad_arguments_are_named(name, bad):
    with pytest.raises(ValueError, match=rf"^{name} must be a real number from \S+ to \S+"):
        fields(**{"frequency": 1e5, "distance": 30, "ground": GROUND, name: bad})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fields(0.009, 30, GROUND), r"frequency .* 0.01 to 1e\+08 Hz, not 0.009"),
        (lambda: fields(1e5, 100001, GROUND), "distance .* 0.1 to 100000 m, not 100001"),
        (lambda: fields(1e5, 0.05, GROUND), "distance .* 0.1 to"),
        (lambda: fields(1e5, 0, GROUND, source_height=2, receiver_height=[3, 2]), "heights are equal"),
        (lambda: fields(1e5, -1, GROUND, receiver_height=2), "distance .* 0 to"),
        (lambda: fields(1e5, 30, GROUND, receiver_height=-1), "receiver_height .* 0 to 1000 m"),
        (lambda: fields(1e5, 30, GROUND, "third-order"), "model must be one of exact, "),
        (lambda: fields(1e5, 30, (1e-3, 10)), "ground must be a Ground"),
        (lambda: fields([1e5, 2e5], [1, 2, 3], GROUND), "broadcast"),
        (lambda: fields(1e5, 30, GROUND, "norton", source_height=1), "norton .* source_height must be 0"),
        (
            lambda: fields(1e5, 30, GROUND, "zeroth-order", receiver_height=[0, 1]),
            "receiver_height must be 0",
        ),
        (lambda: fields(1e5, 30, Ground(1, 1, [LAYER]), "second-order"), "cover must be empty"),
        (lambda: Ground(-1e-3, 10), "conductivity .* 0 to 10 S/m"),
        (lambda: Ground(1e-3, 0.9), r"permittivity .* 1 to 1e\+06"),
        (lambda: Ground(1e-3, 10, [LAYER] * 11), "cover .* 0 to 10 Layer"),
        (lambda: Ground(1e-3, 10, LAYER), "cover"),
        (lambda: Ground(1e-3, 10, [(1e-2, 25, 1)]), "cover"),
        (lambda: Layer(11, 10, 1), "layer conductivity"),
        (lambda: Layer(1, 10 - 1j, 1), "layer permittivity .* complex"),
        (lambda: Layer(1, 10, -1), "layer thickness .* 0 to 10000 m"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def within(low, high):
    return st.floats(low, high) | st.floats(-12, 0).map(lambda x: max(high * 10**x, low))


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.builds(
        Case,
        *(
            within(*pair)
            for pair in (limits.FREQUENCY, limits.DISTANCE, limits.CONDUCTIVITY, limits.PERMITTIVITY)
        ),
        within(*limits.HEIGHT),
        within(*limits.HEIGHT),
        st.lists(
            st.tuples(within(*limits.CONDUCTIVITY), within(*limits.PERMITTIVITY), within(0, 30)), max_size=2
        ),
    )
)
def test_any_supported_input_gives_finite_fields(case):
    result = case.solve()
    assert np.isfinite(components(result)).all()
    assert result.error > 0


def test_wavenumbers():
    assert air_wavenumber(299792458.0) == pytest.approx(2 * np.pi, rel=1e-15)
    assert wavenumber(299792458.0, 0, 4) == pytest.approx(4 * np.pi, rel=1e-15)
    skin_depth = 503.292  # m, for 1 S/m at 1 Hz
    assert wavenumber(1, 1, 1) == pytest.approx((1 - 1j) / skin_depth, rel=1e-6)


class StopError(Exception):
    pass


@pytest.mark.parametrize(
    ("case", "model"),
    [
        *((random_case(np.random.default_rng(6), 30_000), model) for model in MODELS[:-1]),
        (Case(1e5, np.arange(1, 100), 1e-3, 10), "rational-fit"),
        (random_case(np.random.default_rng(6), 3000, raised=True), "exact"),
        (Case(1e8, 1e5, 0, 1, 0, 0, ((0, 100, 1e4),)), "exact"),
    ],
)
def test_a_callback_can_abandon_long_work(case, model):
    calls = []

    def stop_soon():
        calls.append(None)
        if len(calls) == 8:
            raise StopError

    with pytest.raises(StopError), interruptible(stop_soon):
        case.solve(model)
    fields(1e5, 30, GROUND)
    assert len(calls) == 8


def test_threads_share_neither_work_nor_callbacks():
    cases = [random_case(np.random.default_rng(n), 60, raised=True, layers=n % 2) for n in range(4)]
    expected, calls = [components(case.solve()) for case in cases], []
    with interruptible(lambda: calls.append(None)), ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda case: components(case.solve()), cases))
    np.testing.assert_array_equal(found, expected)
    assert not calls


def test_only_the_light_parts_of_scipy_are_loaded():
    script = """
import sys, scipy.special
# Newer SciPy loads this with scipy.special. Once forgotten, it comes back only if we ask for it.
sys.modules.pop("scipy.linalg", None), vars(scipy).pop("linalg", None)
from qsved_gui.physics import *
for model in MODELS:
    fields([[1e3], [1e7]], [1, 1e3], Ground(1e-3, 10), model)
fields(1e6, range(100, 200), Ground(1e-3, 10, [Layer(0, 3, 9)]), receiver_height=2)
print(*sys.modules)
"""
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).split()
    assert "qsved_gui.physics" in loaded
    assert not {f"scipy.{name}" for name in ("linalg", "integrate", "interpolate", "optimize", "fft")} & {
        *loaded
    }
