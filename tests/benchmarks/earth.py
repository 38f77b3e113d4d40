"""Times the round earth beside NTIA's LF/MF model, and paths beside the round earth.

Run from the repository root, with the `test` extra installed:

    python -m tests.benchmarks.earth
"""

import itertools
import time
import tracemalloc

import qsved_gui.cli  # noqa: F401 (starts the process as `qsved` does)

# isort: split
import numpy as np
from ITS.Propagation import LFMF

from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.physics.earth import STANDARD_RADIUS
from qsved_gui.physics.interrupt import interruptible

FREQUENCY = 1e6
MEDIA = [(5.0, 70.0), (3e-3, 22.0), (1e-2, 30.0), (1e-3, 15.0), (3e-2, 40.0)]
CALLS = itertools.count()


def unseen(conductivity, permittivity):
    """A ground that no earlier call had, so that nothing cached for a medium is used."""
    return Ground(np.multiply(conductivity, 1 + 1e-9 * next(CALLS)), permittivity)


def solve(distance, ground):
    return fields(FREQUENCY, distance, ground, earth_radius=STANDARD_RADIUS)


def path(length, sections, spacing=None, ground=unseen):
    """Equal sections of five grounds in turn, under hills of ±200 m given every `spacing` metres."""
    grounds = list(itertools.islice(itertools.cycle([ground(*medium) for medium in MEDIA]), sections))
    terrain = None
    if spacing:
        along = np.linspace(0, length, round(length / spacing) + 1)
        terrain = along, 150 * np.sin(along / 7e3) + 50 * np.sin(along / 2.3e3)
    return MixedPath(grounds, np.arange(1, sections) * (length / sections), terrain)


def along_path(length, sections, spacing=None, receivers=200, ground=unseen):
    return lambda: solve(np.linspace(1e3, length, receivers), path(length, sections, spacing, ground))


def lfmf(distance):
    return [
        LFMF.LFMF(0, 0, FREQUENCY / 1e6, 1000, 301, d / 1e3, 15, 5e-3, LFMF.Polarization.Vertical)
        for d in distance
    ]


def milliseconds(*works, rounds=9):
    """The best processor time of each, taken in turn so that all meet the same load."""
    times = np.empty((rounds, len(works)))
    for row, (column, work) in itertools.product(times, enumerate(works)):
        start = time.process_time()
        work()
        row[column] = time.process_time() - start
    return 1e3 * times.min(axis=0)


def against_lfmf():
    for name, distance in ("log", np.geomspace(1e3, 1e6, 1000)), ("linear", np.linspace(1e3, 1e6, 1000)):
        theirs, sweep, hilly = milliseconds(
            lambda d=distance: lfmf(d),
            lambda d=distance: solve(d, unseen(5e-3, 15)),
            along_path(2e5, 10, 1e3),
        )
        print(f"1,000 distances, 1 to 1,000 km, {name}: {sweep:.2f} ms; LF/MF {theirs:.1f} ms")
        print(f"    {theirs / sweep:.1f} times its speed")
        print(f"    200 km, ten sections, terrain: {hilly:.1f} ms, {hilly / sweep:.1f} sweeps")
    lengths = 1e5, 2e5, 4e5, 8e5
    times = milliseconds(*(along_path(length, round(length / 2e4), 1e3) for length in lengths), rounds=3)
    power = np.polyfit(np.log(lengths), np.log(times), 1)[0]
    print(f"Terrain over 100, 200, 400 and 800 km: {np.round(times, 1)} ms")
    print(f"    grows as the length to the power {power:.2f}")


def close_by():
    frequency, column = np.geomspace(1e3, 3e7, 200), np.array([[1e-5], [1e-4], [1e-3]])
    for height in 0.0, 2.0:

        def sweep(radius, height=height):
            unseen_frequency = frequency * (1 + 1e-9 * next(CALLS))
            return fields(
                unseen_frequency, 30.0, Ground(column, 10), receiver_height=height, earth_radius=radius
            )

        flat, curved = milliseconds(lambda: sweep(None), lambda: sweep(STANDARD_RADIUS))
        print(f"3 grounds × 200 frequencies at 30 m, {height:g} m high: {curved:.1f} ms, flat {flat:.1f} ms")


def typical_calls():
    column, scattered = (
        np.geomspace(1e-4, 5, 36)[:, None],
        np.random.default_rng(0).uniform(1e2, 3e5, 100_000),
    )
    calls = {
        "One point": lambda: solve(5e4, unseen(5e-3, 15)),
        "36 grounds × 10 distances": lambda: solve(scattered[:10], unseen(column, 15)),
        "36 grounds × 2,000 distances": lambda: solve(scattered[:2000], unseen(column, 15)),
        "100,000 distances": lambda: solve(scattered, unseen(5e-3, 15)),
        "3 new sections, 60 distances": along_path(6e4, 3, receivers=60),
        "100 sections of known grounds, 200 distances": along_path(3e5, 100, ground=Ground),
        "500 sections, 1,000 distances": along_path(3e5, 500, receivers=1000),
        "200 km, terrain every 500 m": along_path(2e5, 10, 500),
        "200 km, terrain every 30 m": along_path(2e5, 10, 30),
    }
    for name, work in calls.items():
        (best,) = milliseconds(work, rounds=5)
        moments = [time.process_time()]
        with interruptible(lambda moments=moments: moments.append(time.process_time())):
            work()
        pause = 1e3 * np.diff([*moments, time.process_time()]).max()
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{name}: {best:.1f} ms, {peak:.1f} MB, at most {pause:.1f} ms between checkpoints")


if __name__ == "__main__":
    against_lfmf()
    close_by()
    typical_calls()
