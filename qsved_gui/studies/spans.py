"""The stretches of an axis over which a sampled condition holds."""

import numpy as np

from qsved_gui.physics.arrays import Index, Mask, Real

# Where a stretch starts and stops.
Span = tuple[float, float]


def runs(holds: Mask) -> list[tuple[int, int]]:
    """First and last index of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate(([False], holds, [False]))))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def spans_where(x: Real, margin: Real) -> list[Span]:
    """The spans of `x` where `margin` ≥ 0, with each end interpolated between the samples around it.

    Both arrays have one entry for each sample. Beside a margin that is not finite, a span ends on its sample.
    """
    first, last = np.reshape(runs(margin >= 0), (-1, 2)).astype(int).T

    def ends(inside: Index, outside: Index) -> list[float]:
        outside = np.clip(outside, 0, len(x) - 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            share = margin[inside] / (margin[inside] - margin[outside])
        return (x[inside] + np.where(np.isfinite(share), share, 0.0) * (x[outside] - x[inside])).tolist()

    return list(zip(ends(first, first - 1), ends(last, last + 1), strict=True))
