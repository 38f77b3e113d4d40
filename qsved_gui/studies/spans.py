"""The stretches of an axis over which a sampled condition holds."""

import numpy as np

from qsved_gui.physics.arrays import Mask, Real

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

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < len(x) or not np.isfinite(margin[[inside, outside]]).all():
            return float(x[inside])
        share = margin[inside] / (margin[inside] - margin[outside])
        return float(x[inside] + share * (x[outside] - x[inside]))

    return [(end(first, first - 1), end(last, last + 1)) for first, last in runs(margin >= 0)]
