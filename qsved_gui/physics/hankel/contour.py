"""The transform along a contour of each kernel's own, for distances within a factor of three.

contour_path.py lays the path and sampling.py refines it. bessel_panels.py integrates its start, and
hankel_panels.py the rest.
"""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from .bessel_panels import BesselMoments
from .contour_path import BAND_RATIO, first_panels
from .faint_waves import faint_variance
from .hankel_panels import hankel_integrals
from .kernel import Kernel, shaping_distance
from .panels import BESSEL, Samples
from .sampling import TOLERANCE, panel_cost, sample

POINTS = 1024  # the most that callers should give at a time, which bounds the memory of their paths
# For one kernel, in the units of `panel_cost`: seconds. Only kilometres of lossless cover at VHF need it.
MOST_WORK = 4_500_000
_PAIRS = 5000  # of a panel and a distance at a time: a few ms between checkpoints


def band(distance: Real, height_and_depth: Real) -> Real:
    """A number that is the same for distances that can share a contour."""
    return np.ceil(np.log(shaping_distance(distance, height_and_depth)) / np.log(BAND_RATIO))


def transform(
    kernel: Kernel, which: Index, distance: Real, tolerance: float = TOLERANCE, extended: bool = False
) -> tuple[Complex, Real]:
    """Returns ∫ f·J_ν(λρ) dλ and its absolute error, (components, m) each.

    Args:
        kernel: n kernels.
        which: (m,), the kernel of each point, rising from 0 to n − 1.
        distance: (m,) in m. Those of one kernel must lie in one `band`.
        tolerance, extended: as in `sampling.sample`.
    """
    outline, counts = kernel.outline, np.bincount(which)
    first = counts.cumsum() - counts
    furthest = shaping_distance(np.maximum.reduceat(distance, first), outline.height + outline.depth)
    integral = np.zeros((len(kernel.orders), distance.size), dtype=complex)
    variance, near = np.zeros(integral.shape), BesselMoments(kernel.orders, furthest)
    budget = MOST_WORK // panel_cost(kernel, extended)
    for samples in sample(kernel, first_panels(outline, furthest), furthest, tolerance, budget, extended):
        near.add(samples.take((samples.panels.wave == BESSEL).nonzero()[0]))
        _add_hankel_panels(samples, kernel.orders, distance, counts, integral, variance)
        variance += faint_variance(outline, samples, furthest, which, distance)
    near_integral, near_variance = near.at(which, distance)
    return integral + near_integral, np.sqrt(
        np.fmin(variance + near_variance, np.inf)
    )  # NaN becomes infinite


def _add_hankel_panels(
    samples: Samples,
    orders: tuple[int, ...],
    distance: Real,
    counts: Index,
    integral: Complex,
    variance: Real,
) -> None:
    """Adds, in place, the integral over every Hankel panel at the `counts` distances of its kernel."""
    hankel = (samples.panels.wave != BESSEL).nonzero()[0]
    kernel, junctions = samples.panels.kernel[hankel], samples.panels.junction_widths()
    first_point, pairs = (counts.cumsum() - counts)[kernel], counts[kernel]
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
