"""The general method: any cover and any heights, by quadrature along a path above the real axis."""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from ..elementary import exp_j_product
from ..points import Points
from .grouping import distance_band, group_by_kernel, path_distance
from .images import source_and_image
from .kernel import reference_contrast
from .panel_integrals import PanelIntegrals
from .path import lay_paths
from .sampling import sample

_PAIRS = 8192  # (panel, distance) pairs at a time
_POINTS = 1024


def contour(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    order, counts = group_by_kernel(points, distance_band(points))
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    path = np.repeat(np.arange(counts.size), counts)
    for block in blocks(len(points), _POINTS):
        which = order[block]
        field[:, which], error[:, which] = _along_paths(points[which], path[block] - path[block.start])
    return field, error


def _along_paths(points: Points, path: Index) -> tuple[Complex, Real]:
    """`path` numbers the path that each point uses, in rising order."""
    counts = np.bincount(path)
    after = np.cumsum(counts)
    media = points[after - 1]
    media.distance[:] = np.maximum.reduceat(path_distance(points), after - counts)
    reference = reference_contrast(media)
    closed, error = source_and_image(points, reference[path])
    field = np.zeros_like(closed)
    variance = error * error
    unseen = np.zeros((3, len(media)))
    for samples in sample(media, reference, lay_paths(media)):
        owner = samples.panels.path
        _add(unseen, owner, samples.unseen**2)
        integrals = PanelIntegrals(samples)
        # Every panel is paired with every distance on its path.
        ends = np.cumsum(counts[owner])
        for block in blocks(int(ends[-1]), _PAIRS):
            pair = np.arange(block.start, block.stop)
            panel = np.searchsorted(ends, pair, side="right")
            point = after[owner[panel]] + pair - ends[panel]
            for i, value, spread in integrals(panel, points.distance[point]):
                _add(field, point[i], value)
                _add(variance, point[i], spread * spread)
    # On the axis the radial and magnetic integrands vanish identically.
    variance += unseen[:, path]
    variance[::2, points.distance == 0] = 0.0
    return closed + field * exp_j_product(points.k0, points.distance), np.sqrt(variance)


def _add(totals: Complex, where: Index, values: Complex) -> None:
    for total, value in zip(totals, values, strict=True):
        np.add.at(total, where, value)
