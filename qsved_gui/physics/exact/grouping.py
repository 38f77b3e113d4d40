"""Finds the points that differ only in distance, and so share a kernel."""

import numpy as np

from ..arrays import Index, Real
from ..interrupt import checkpoint
from ..points import Points
from .path import BAND_RATIO

NEAR_AXIS = 1e-5  # ρ over height and depth, below which these alone end the path


def path_distance(points: Points) -> Real:
    """The distance that shapes a point's path. Close to the axis the path no longer depends on it."""
    return np.maximum(points.distance, NEAR_AXIS * (points.height + points.depth))


def distance_band(points: Points, parts: int = 1) -> Real:
    """A number shared by distances that can use one path, or by one of `parts` slices of such a band."""
    return np.ceil(np.log(path_distance(points)) * (parts / np.log(BAND_RATIO)))


def group_by_kernel(points: Points, *more_keys: Real) -> tuple[Index, Index]:
    """An order that makes neighbours of points with the same kernel and keys, and the size of each group.

    The groups come in order of k0.
    """
    contrast = points.contrast
    table = np.vstack(
        [*more_keys, points.height, points.depth, contrast.real, contrast.imag, points.thickness, points.k0]
    )
    keys = table[(table != table[:, :1]).any(axis=1)]
    order = np.arange(len(points))
    for key in keys:
        checkpoint()
        order = order[key[order].argsort(kind="stable")]
    keys, edge = keys[:, order], np.ones(len(points) + 1, dtype=bool)
    edge[1:-1] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    return order, np.diff(edge.nonzero()[0])
