"""The transform along contours, each laid for one kernel and for distances within a factor of three.

contour_path.py lays the path and sampling.py refines it. bessel_panels.py integrates its start, and
hankel_panels.py the rest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real, blocks, grouped, run_numbers, run_starts
from .bessel_panels import BesselMoments
from .contour_path import BAND_RATIO, first_panels
from .faint_waves import faint_variance
from .hankel_panels import hankel_integrals
from .kernel import Kernel, shaping_distance
from .panels import BESSEL, Samples
from .sampling import TOLERANCE, panel_cost, sample

_POINTS = 1024  # in a batch, which bounds the memory of their paths
# The most work for one kernel, in the units of `panel_cost`. It takes a few seconds, and only kilometres of
# lossless cover at VHF need it.
MOST_WORK = 4_500_000
_PAIRS = 5000  # pairs of a panel and a distance at a time: a few ms between checkpoints


class Batch(NamedTuple):
    """A batch is m points that are transformed together, on n contours."""

    members: Index  # (m,): their places among the points given to `batches`
    which: Index  # (m,): their contours, rising from 0 to n − 1
    distance: Real  # (m,) in m


def batches(which: Index, distance: Real, height_and_depth: Real) -> Iterator[Batch]:
    """Sorts points into the batches for `transform`. Similar distances of one kernel share a contour.

    The arguments are (m,): the number of each point's kernel, its distance, and the sum of the `height` and
    `depth` of that kernel's outline, in m.
    """
    band = np.ceil(np.log(shaping_distance(distance, height_and_depth)) / np.log(BAND_RATIO))
    order, counts = grouped(which, band)
    contour = np.arange(counts.size).repeat(counts)
    for block in blocks(distance.size, _POINTS):
        yield Batch(order[block], run_numbers(contour[block]), distance[order[block]])


def transform(
    kernel: Kernel, batch: Batch, tolerance: float = TOLERANCE, extended: bool = False
) -> tuple[Complex, Real]:
    """Returns ∫ f·J_ν(λρ) dλ and its absolute error, (components, m) each, for the points of `batch`.

    `kernel` has one kernel for each contour. `tolerance` and `extended` are as in `sampling.sample`.
    """
    outline, which, distance = kernel.outline, batch.which, batch.distance
    furthest = shaping_distance(
        np.maximum.reduceat(distance, run_starts(which)), outline.height + outline.depth
    )
    integral = np.zeros((len(kernel.orders), distance.size), dtype=complex)
    variance, bessel_part = np.zeros(integral.shape), BesselMoments(kernel.orders, furthest)
    budget = MOST_WORK // panel_cost(kernel, extended)
    for samples in sample(kernel, first_panels(outline, furthest), furthest, tolerance, budget, extended):
        bessel_part.add(samples.take((samples.panels.wave == BESSEL).nonzero()[0]))
        _add_hankel_panels(samples, kernel.orders, batch, integral, variance)
        variance += faint_variance(outline, samples, furthest, which, distance)
    bessel_integral, bessel_variance = bessel_part.at(which, distance)
    error = np.sqrt(np.fmin(variance + bessel_variance, np.inf))  # NaN becomes infinite
    return integral + bessel_integral, error


def _add_hankel_panels(
    samples: Samples,
    orders: tuple[int, ...],
    batch: Batch,
    integral: Complex,
    variance: Real,
) -> None:
    """Adds, in place, the integral over every Hankel panel at every distance of its contour."""
    points_on_contour, distance = np.bincount(batch.which), batch.distance
    hankel = (samples.panels.wave != BESSEL).nonzero()[0]
    contour, junctions = samples.panels.kernel[hankel], samples.panels.junction_widths()
    # Each panel pairs with every point of its contour. The pairs are numbered panel by panel.
    first_point, pairs = (points_on_contour.cumsum() - points_on_contour)[contour], points_on_contour[contour]
    first_pair = pairs.cumsum() - pairs
    for block in blocks(int(pairs.sum()), _PAIRS):
        pair = np.arange(block.start, block.stop)
        panel = first_pair.searchsorted(pair, side="right") - 1
        point = first_point[panel] + pair - first_pair[panel]
        needed, values, errors = hankel_integrals(samples, orders, junctions, hankel[panel], distance[point])
        point = point[needed]
        for component in range(len(orders)):
            np.add.at(integral[component], point, values[component])
            np.add.at(variance[component], point, errors[component] ** 2)
