"""Times the exact solver beside empymod, and measures the error of both.

Run from the repository root, with the `test` and `benchmark` extras installed:

    python -m tests.benchmarks.solver
"""

import argparse
import os
import platform
import time
import tracemalloc
import warnings
from dataclasses import replace

# Both codes get one thread. This must precede the import of NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import scipy

from qsved_gui.physics import MODELS
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.interrupt import interruptible
from tests.physics.oracle import integrate
from tests.physics.tables import Case, components, relative_error

PAPER_DISTANCE = 90 / np.pi
COVER = ((1e-2, 25.0, 1.0), (1e-4, 6.0, 10.0))


def paper_frequencies(count):
    return np.geomspace(0.001, 0.36, count) * SPEED_OF_LIGHT / (2 * np.pi * PAPER_DISTANCE)


def radial(count):
    return np.geomspace(10.0, 2e4, count)


def in_turns(*works, seconds=1.0):
    """The shortest time of each work, all run in turns for `seconds`, after one round to warm up."""
    rounds = []
    while len(rounds) < 4 or np.sum(rounds[1:]) < seconds:
        rounds.append([])
        for work in works:
            start = time.process_time()
            work()
            rounds[-1].append(time.process_time() - start)
    return np.min(rounds[1:], axis=0)


def best_time(work, seconds=1.0):
    return in_turns(work, seconds=seconds)[0]


def with_empymod(case):
    """E_ρ, E_z and H_φ from empymod's default filter. It too has z down and the time factor exp(+jωt)."""
    import empymod

    media = [(1e-30, 1.0, 0.0), *case.cover, (case.conductivity, case.permittivity, 0.0)]
    permittivity = [eps for _, eps, _ in media]
    distance = np.atleast_1d(case.distance)
    model = {
        "src": [0, 0, -case.source_height],
        "rec": [distance, 0 * distance, -case.receiver_height],
        "depth": np.cumsum([thickness for _, _, thickness in media[:-1]]),
        "res": [1 / sigma for sigma, _, _ in media],
        "epermH": permittivity,
        "epermV": permittivity,
        "freqtime": case.frequency,
    }
    with warnings.catch_warnings(action="ignore"):
        return np.array([empymod.dipole(**model, ab=ab, verb=0) for ab in (13, 33, 53)])


def compare(name, case, swept, target):
    values = getattr(case, swept)
    probes = np.linspace(0, values.size - 1, 7).astype(int)
    expected = np.array([integrate(replace(case, **{swept: float(values[i])})) for i in probes]).T
    print(name)
    seconds = []
    for code, work in (("QSVED", lambda: components(case.solve())), ("empymod", lambda: with_empymod(case))):
        seconds.append(best_time(work))
        error = relative_error(work()[:, probes], expected)
        per_point = 1e6 * seconds[-1] / values.size
        errors = f"median {np.median(error):.0e}, largest {error.max():.0e}"
        print(f"  {code:8}{per_point:9.2f} µs/point   error: {errors}")
    print(f"  {seconds[1] / seconds[0]:.0f} times faster; the target is {target}")


def beside_empymod():
    print("Errors are those of the worst component, at 7 points, against a 40-digit integration.\n")
    paper = Case(paper_frequencies(1000), PAPER_DISTANCE, 1e-3, 10.0)
    compare("1,000 frequencies, the paper's settings", paper, "frequency", 20)
    surface = Case(1e6, radial(1000), 1e-3, 10.0)
    compare("1,000 distances, 10 m to 20 km, 1 MHz, on the surface", surface, "distance", 5)
    layered = replace(surface, receiver_height=2.0, cover=COVER)
    compare("The same with a 2 m receiver and two cover layers", layered, "distance", 1)


def scaling():
    print("\nRandom surface points over the whole range; the memory includes the result")
    random = np.random.default_rng(0)
    for count in (10_000, 100_000, 1_000_000):
        ranges = ((0.01, 1e8), (0.1, 1e5), (1e-6, 10), (1, 100))
        case = Case(*(np.exp(random.uniform(*np.log(limits), count)) for limits in ranges))
        seconds = best_time(case.solve)
        tracemalloc.start()
        case.solve()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  {count:9,} points {1e6 * seconds / count:6.2f} µs/point, peak {peak / 1e6:.0f} MB")

    print("\nµs/point against k0·ρ, for 1,000 frequencies near 90 MHz")
    phases = (1, 10, 100, 1e3, 1e4, 1e5)
    print(f"  {'k0·ρ':32}" + "".join(f"{phase:8g}" for phase in phases))
    frequency = np.linspace(8.9e7, 9.1e7, 1000)
    for name, case in (
        ("surface, 1 mS/m", Case(frequency, 0, 1e-3, 10.0)),
        ("surface, lossless", Case(frequency, 0, 0.0, 10.0)),
        ("0.3 m receiver, lossless", Case(frequency, 0, 0.0, 10.0, 0.0, 0.3)),
        ("heights 10 m and 300 m, 1 mS/m", Case(frequency, 0, 1e-3, 10.0, 10.0, 300.0)),
        ("0.3 m receiver, εr = 1.000001", Case(frequency, 0, 0.0, 1.000001, 0.0, 0.3)),
    ):
        times = [best_time(replace(case, distance=phase / 1.886).solve, 0.2) for phase in phases]
        print(f"  {name:32}" + "".join(f"{1e3 * seconds:8.1f}" for seconds in times))


def typical_cases():
    frequencies = np.geomspace(1e3, 3e7, 200)
    grid = Case(frequencies[::2, None], radial(100), 1e-3, 10.0)
    layered = Case(1e6, 1000.0, 1e-3, 10.0, 0.0, 2.0, COVER)
    return {
        "one surface point": Case(1e5, 30.0, 1e-3, 10.0),
        "one layered point": layered,
        "100 distances, surface": Case(1e6, radial(100), 1e-3, 10.0),
        "100 distances, 2 m receiver": Case(1e6, radial(100), 1e-3, 10.0, 0.0, 2.0),
        "100 distances, 2 m, one layer": replace(layered, distance=radial(100), cover=COVER[:1]),
        "200 frequencies, two layers": replace(layered, frequency=frequencies),
        "200 heights, two layers": replace(layered, receiver_height=np.geomspace(0.1, 1e3, 200)),
        "200 thicknesses": replace(layered, cover=((1e-4, 3.2, np.geomspace(0.1, 1e3, 200)),)),
        "100 × 100 grid, surface": grid,
        "100 × 100 grid, 2 m receiver": replace(grid, receiver_height=2.0),
        "100 × 100 grid, two layers": replace(grid, receiver_height=2.0, cover=COVER),
    }


def longest_pause(work):
    """The longest time between two calls of the interrupt callback, each at its best of three runs."""
    pauses = []
    for _ in range(3):
        stamps = [time.perf_counter()]
        with interruptible(lambda stamps=stamps: stamps.append(time.perf_counter())):
            work()
        pauses.append(np.diff([*stamps, time.perf_counter()]))
    return np.min(pauses, axis=0).max()


def typical_calls():
    print(f"\n{'Typical calls':38}{'ms':>8}   longest stretch without a callback, ms")
    live = Case(paper_frequencies(200), PAPER_DISTANCE, np.array([[1e-5], [1e-4], [1e-3]]), 10.0)
    calls = {"3 × 200 points, exact and formulas": lambda: [live.solve(model) for model in MODELS[:4]]}
    calls |= {name: case.solve for name, case in typical_cases().items()}
    for name, work in calls.items():
        print(f"  {name:36}{1e3 * best_time(work, 0.5):8.2f}{1e3 * longest_pause(work):8.1f}")


def main():
    parts = {"empymod": beside_empymod, "scaling": scaling, "calls": typical_calls}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts, help="run one part")
    only = parser.parse_args().only
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    for name, part in parts.items():
        if only in (None, name):
            part()


if __name__ == "__main__":
    main()
