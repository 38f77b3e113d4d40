"""Random masts against a plain sum of many dipoles. The figures of docs/methods/validation.md come from

python -m tests.physics.mast_scan [cases for each earth]
"""

import sys
from itertools import pairwise

import numpy as np

from qsved_gui.physics import Ground, Layer, MixedPath, fields, max_distance
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import METHODS, STANDARD_RADIUS
from qsved_gui.physics.mast import mast_fields
from tests.physics.draws import log_uniform

EARTHS = ("flat", "round", "path", "terrain or rule")


def components(result):
    return np.array([result.e_rho, result.e_z, result.h_phi])


def plain_sum(order, frequency, distance, ground, length, loading=0.0, base_height=0.0, **receiver):
    """One case at a row of distances, and the absolute error of its dipoles.

    Gauss's rule on panels that shrink towards the foot and towards the height of the receiver.
    """
    level = np.clip(receiver.get("receiver_height", 0.0) - base_height, 0, length)
    steps = length / 3.0 ** np.arange(1, 2 + np.log(max(length / min(distance[distance > 0]), 3)) / np.log(3))
    edges = np.unique(
        np.clip([*np.linspace(0, length, 4), *steps, *(level + steps), *(level - steps)], 0, length)
    )
    x, w = np.polynomial.legendre.leggauss(order)
    s, ds = np.hstack([[a + (b - a) * (1 + x) / 2, (b - a) * w / 2] for a, b in pairwise(edges)])[..., None]
    moment = np.sin(2 * np.pi * frequency / SPEED_OF_LIGHT * (length - s) + loading) * ds
    result = fields(frequency, distance, ground, moment=moment, source_height=base_height + s, **receiver)
    terms = components(result)
    return terms.sum(axis=1), (np.abs(terms) * result.error).sum(axis=1)


def random_ground(random, layers):
    def medium():
        return log_uniform(random, 1e-5, 5), log_uniform(random, 3, 80)

    return Ground(*medium(), [Layer(*medium(), log_uniform(random, 0.1, 30)) for _ in range(layers)])


def random_mast(random, earth):
    """Arguments of `mast_fields`, with so many distances that some are interpolated."""
    frequency = log_uniform(random, *((1, 1e8) if earth == "flat" and random.random() < 0.4 else (3e4, 3e7)))
    share = random.uniform(0.1, 1) if random.random() < 0.8 else log_uniform(random, 1e-3, 0.1)
    length = min(share * SPEED_OF_LIGHT / frequency, random.uniform(100, 700))
    ground = random_ground(random, random.choice([0, 0, 1, 2]))
    radius = None if earth == "flat" or (earth != "round" and random.random() < 0.3) else STANDARD_RADIUS
    if earth in EARTHS[2:]:
        grounds = [random_ground(random, 0), ground, random_ground(random, 0)]
        options = {}
        if earth != "path":
            along = np.linspace(0, 5e4, 11)
            options = random.choice(
                [{"terrain": (along, random.uniform(0, 100, 11))}] * 2 + [{"method": m} for m in METHODS[1:]]
            )
        ground = MixedPath(grounds, np.sort(log_uniform(random, 100, 4e4, 2)), **options)
    place = random.choice(["surface", "raised", "buried"])
    furthest = min(float(max_distance(frequency, ground, earth_radius=radius)), log_uniform(random, 1e3, 2e6))
    return {
        "frequency": frequency,
        "distance": np.geomspace(
            min(log_uniform(random, 0.1, 30), furthest / 2), furthest, random.choice([7, 601])
        ),
        "ground": ground,
        "length": length,
        "loading": random.uniform(0, np.pi / 2) * (random.random() < 0.4),
        "base_height": log_uniform(random, 0.1, 100) * (random.random() < 0.3),
        "receiver_height": log_uniform(random, 0.1, 300) * (place == "raised"),
        "receiver_depth": log_uniform(random, 0.01, 30) * (place == "buried"),
        "earth_radius": radius,
    }


def compared(mast):
    """At seven distances: the relative difference, the stated error, `converged`, and the sum's own doubt."""
    result, some = mast_fields(**mast), slice(None, None, mast["distance"].size // 6)
    orders = (4, 6) if isinstance(mast["ground"], MixedPath) else (6, 9) if mast["earth_radius"] else (10, 14)
    (coarse, _), (fine, noise) = (
        plain_sum(n, **{**mast, "distance": mast["distance"][some]}) for n in orders
    )
    size = np.maximum(np.abs(fine), 1e-290)
    # On a path the error of the dipoles is that of their model, which the mast shares.
    doubt = np.abs(fine - coarse) + noise * isinstance(mast["ground"], Ground)
    difference = np.abs(components(result)[:, some] - fine)
    return (
        (difference / size).max(axis=0),
        result.error[some],
        result.converged[some],
        (doubt / size).max(axis=0),
    )


if __name__ == "__main__":
    for earth in sys.argv[2:] or EARTHS:
        rows = []
        for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 100):
            rows.append(compared(random_mast(np.random.default_rng(seed), earth)))
            difference, error, converged, doubt = rows[-1]
            if (difference > error + doubt).any():
                print(f"    seed {seed} is off by {(difference / (error + doubt)).max():.1f} times its error")
        difference, error, converged, doubt = np.hstack(rows)
        sure = (converged > 0) & (doubt < np.maximum(error, 1e-9))
        print(
            f"{earth}: {converged.size} points, {converged.mean():.1%} converged; those differ by "
            f"{np.median(difference[sure]):.0e} (median) and {difference[sure].max():.0e} (largest)"
        )
