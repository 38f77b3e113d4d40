"""Times the exact solver beside empymod, and measures the error of both.

Run from the repository root, with the `test` and `benchmark` extras installed:

    python -m tests.benchmarks.solver
"""

import argparse
import compileall
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import qsved_gui.cli  # noqa: F401 (starts the process as `qsved` does)

# isort: split
import numpy as np
import scipy

from qsved_gui.physics import MODELS
from qsved_gui.physics.cache import STORE
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.interrupt import interruptible
from tests.physics.oracle import integrate
from tests.physics.tables import Case, components, relative_error

ROOT = Path(__file__).parents[2]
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
            STORE.clear()  # no call gains from the one before
            start = time.process_time()
            work()
            rounds[-1].append(time.process_time() - start)
    return np.min(rounds[1:], axis=0)


def best_time(work, seconds=1.0):
    return in_turns(work, seconds=seconds)[0]


def with_empymod(case, **options):
    """E_ρ, E_z and H_φ from empymod's filter. It too has z down and the time factor exp(+jωt)."""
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
        return np.array([empymod.dipole(**model, ab=ab, verb=0, **options) for ab in (13, 33, 53)])


def compare(name, case, swept, **options):
    values = getattr(case, swept)
    probes = np.linspace(0, values.size - 1, 7).astype(int)
    expected = np.array([integrate(replace(case, **{swept: float(values[i])})) for i in probes]).T
    print(name)
    works = {"QSVED": lambda: components(case.solve()), "empymod": lambda: with_empymod(case, **options)}
    seconds = in_turns(*works.values(), seconds=3.0)
    for (code, work), taken in zip(works.items(), seconds, strict=True):
        error = relative_error(work()[:, probes], expected)
        errors = f"median {np.median(error):.0e}, largest {error.max():.0e}"
        print(f"  {code:8}{1e6 * taken / values.size:9.2f} µs/point   error: {errors}")
    print(f"  {seconds[1] / seconds[0]:.3g} times as fast")


def beside_empymod():
    print("Errors are those of the worst component, at 7 points, against a 40-digit integration.\n")
    paper = Case(paper_frequencies(1000), PAPER_DISTANCE, 1e-3, 10.0)
    compare("1,000 frequencies, the paper's settings", paper, "frequency")
    surface = Case(1e6, radial(1000), 1e-3, 10.0)
    compare("1,000 distances, 10 m to 20 km, 1 MHz, on the surface", surface, "distance")
    layered = replace(surface, receiver_height=2.0, cover=COVER)
    compare("The same with a 2 m receiver and two cover layers", layered, "distance")
    lagged = {"htarg": {"pts_per_dec": -1}}
    surface, layered = (replace(case, conductivity=1e-4) for case in (surface, layered))
    compare("On the surface at 0.1 mS/m, against the lagged filter", surface, "distance", **lagged)
    compare("The same with a 2 m receiver and two cover layers", layered, "distance", **lagged)


def sections():
    print("\nA section of 200 × 200 points, in radials of 200 points at 5 m depth")
    distance, level = np.linspace(0.5, 500, 200), np.linspace(0.25, 50, 200)[:, None]
    for name, case in (
        ("1 MHz, 1 mS/m", Case(1e6, distance, 1e-3, 10.0)),
        ("1 MHz, two layers", Case(1e6, distance, 1e-3, 10.0, cover=COVER)),
        ("100 Hz, two layers", Case(100.0, distance, 1e-3, 10.0, cover=COVER)),
        ("30 MHz, 0.1 mS/m", Case(3e7, distance, 1e-4, 4.0)),
    ):
        cases = [
            replace(case, receiver_depth=5.0),
            replace(case, receiver_depth=level),
            replace(case, receiver_height=level),
        ]
        one, down, up = in_turns(*(case.solve for case in cases), seconds=2.0)
        print(f"  {name:22} radial {1e3 * one:4.1f} ms; depths {down / one:4.0f}, heights {up / one:4.0f}")


def run_command(checkout, arguments):
    """Processor seconds of one whole run of the program in `checkout`."""
    before = os.times()
    command = [sys.executable, "-B", "-c", "from qsved_gui.cli import main; main()", *arguments]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def layered_studies(other):
    print(f"\nWhole commands, start-up included, beside those in {other}")
    for place in (ROOT, other):  # as in an installed program
        compileall.compile_dir(place / "qsved_gui", quiet=1)
    distance, frequency = np.tile(np.geomspace(200, 1e4, 8), 3), np.repeat([3e5, 1e6, 3e6], 8)
    level = np.abs(Case(frequency, distance, 1e-3, 15.0, cover=((1e-2, 15.0, 3.0),)).solve(moment=238.0).e_z)
    level *= 10 ** (np.random.default_rng(1).normal(0, 0.3, level.size) / 20)
    with tempfile.TemporaryDirectory() as folder:
        readings = Path(folder) / "synthetic.csv"
        header = "Distance (m),Frequency (Hz),E (V/m)"
        np.savetxt(
            readings, np.transpose([distance, frequency, level]), "%.8g", ",", header=header, comments=""
        )
        for arguments in (
            ["plan", str(other.resolve() / "resources/examples/permafrost.qsved")],
            ["fit", str(readings), "--cover-layer", "--permittivity", "15"],
        ):
            ours, theirs = np.min(
                [[run_command(place, arguments) for place in (ROOT, other)] for _ in range(3)], axis=0
            )
            times = f"{ours:6.2f} s against {theirs:.2f} s: {theirs / ours:.2f} times as fast"
            print(f"  {arguments[0]:5}{times}")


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
        STORE.clear()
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
    parts = {"empymod": beside_empymod, "sections": sections, "scaling": scaling, "calls": typical_calls}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts, help="run one part")
    parser.add_argument("--beside", type=Path, help="instead, time the layered studies beside this checkout")
    options = parser.parse_args()
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    if options.beside:
        parts = {"studies": lambda: layered_studies(options.beside)}
    for name, part in parts.items():
        if options.only in (None, name):
            part()


if __name__ == "__main__":
    main()
