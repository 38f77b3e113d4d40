"""Times a mast beside a dipole on the surface, with the same receivers.

Run from the repository root:

    python -m tests.benchmarks.mast
"""

import itertools
import time
from functools import partial

import qsved_gui.cli  # noqa: F401 (starts the process as `qsved` does)

# isort: split
import numpy as np

from qsved_gui.physics import Ground, Layer, MixedPath, fields
from qsved_gui.physics.earth import STANDARD_RADIUS
from qsved_gui.physics.mast import mast_fields

FREQUENCY, QUARTER_WAVE = 1e6, 74.948
CALLS = itertools.count()


def land(conductivity=5e-3, cover=()):
    """A ground that no earlier call had, so that nothing cached for a medium is used."""
    return Ground(np.multiply(conductivity, 1 + 1e-9 * next(CALLS)), 15, cover)


def compare(name, distance, ground=land, rounds=7, length=QUARTER_WAVE, frequency=FREQUENCY, **options):
    """The best processor time of each, taken in turn so that both meet the same load."""
    best = [np.inf, np.inf]
    for _, which in itertools.product(range(rounds), range(2)):
        site = frequency, distance * (1 - 1e-9 * next(CALLS)), ground()
        start = time.process_time()
        result = mast_fields(*site, length, **options) if which else fields(*site, **options)
        best[which] = min(best[which], 1e3 * (time.process_time() - start))
    print(
        f"{name:58} mast {best[1]:7.1f} ms, dipole {best[0]:6.1f} ms: {best[1] / best[0]:4.1f} times; "
        f"error {result.error.max():.0e}{'' if result.converged.all() else ', not converged'}"
    )


def radials():
    print("Radials from 10 m")
    earths = (
        ("flat", None, 2e4),
        ("flat", None, 1e5),
        ("round", STANDARD_RADIUS, 2e4),
        ("round", STANDARD_RADIUS, 3e5),
    )
    for (earth, radius, end), count, height in itertools.product(earths, (200, 1000), (0.0, 1.5)):
        name = f"{earth}, {count} distances to {end / 1e3:g} km, receiver at {height:g} m"
        compare(name, np.geomspace(10, end, count), earth_radius=radius, receiver_height=height)
    for (earth, radius, _), conductivity in itertools.product(earths[::2], (5.0, 1e-3, 3e-4, 1e-4, 1e-5)):
        name = f"{earth}, 1000 distances to 20 km, over {conductivity:g} S/m"
        compare(name, np.geomspace(10, 2e4, 1000), partial(land, conductivity), earth_radius=radius)


def studies():
    print("Other calls")
    radial, curved = np.geomspace(300, 3e4, 1500), {"earth_radius": STANDARD_RADIUS, "rounds": 3}
    towers = radial + np.linspace(-150, 150, 12)[:, None, None]
    levels, across = np.linspace(150, -50, 200)[:, None], np.linspace(2, 400, 200)
    section = {
        "receiver_height": np.maximum(levels, 0),
        "receiver_depth": np.maximum(-levels, 0),
        "rounds": 2,
    }

    def column():
        return land(np.geomspace(1e-4, 0.1, 10)[:, None])

    compare("One point", np.array(1e3))
    compare("200 frequencies, one distance", np.array(1e3), frequency=np.geomspace(1e5, 3e6, 200), rounds=3)
    compare("Five-eighths wave, round, 200 distances", np.geomspace(10, 3e5, 200), length=187.4, **curved)
    compare(
        "Two cover layers, 200 distances",
        np.geomspace(10, 2e4, 200),
        lambda: land(cover=[Layer(1e-3, 8, 2), Layer(2e-2, 20, 5)]),
        3,
    )
    compare("10 grounds × 10 distances, flat", radial[::150], column, 3)
    compare("10 grounds × 10 distances, round", radial[::150], column, **curved)
    compare("10 grounds × 1,500 distances, round", radial, column, **curved)
    compare("The same for 12 towers", towers, column, **curved)
    compare("Section of 200 × 200, flat", across, **section)
    compare("Section of 200 × 200, round", across, earth_radius=STANDARD_RADIUS, **section)


def paths():
    print("Three sections, 300 distances from 10 m to 100 km. A map's bearings have known grounds")
    along = np.linspace(0, 1e5, 101)
    shapes = {
        "coast at 20 km": ([2e4, 5e4], None),
        "coast at 600 m": ([600, 5e3], None),
        "terrain": ([2e4, 5e4], (along, 100 * np.sin(along / 7e3))),
    }
    kinds = {"known": partial(Ground, permittivity=15), "new": land}
    for shape, degrees, kind in itertools.product(shapes, (90, 225, 330), kinds):

        def path(ground=kinds[kind], shape=shapes[shape]):
            return MixedPath([ground(5e-3), ground(5.0), ground(1e-3)], *shape)

        name, length = f"{degrees}°, {shape}, {kind} grounds", QUARTER_WAVE * degrees / 90
        compare(name, np.geomspace(10, 1e5, 300), path, 5, length, earth_radius=STANDARD_RADIUS)


if __name__ == "__main__":
    radials()
    studies()
    paths()
