"""The trapezoidal rule for ∫ f(s)·exp(−s²) ds over the real line, in the variable v of s = scale·sinh v.

The map crowds the nodes where f changes quickly and costs only the logarithm of the range of scales. A
singularity at v_k leaves an error of about exp(−Re s_k² − 2π·|Im v_k|/step). All is dimensionless, and
arrays are (n,), one value for each point.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complex, Index, Real
from ..elementary import log, sqrt
from ..interrupt import checkpoint

DIGITS = 40.0  # the error aimed for, in e-foldings
OUT_OF_REACH = DIGITS + 7  # the Re s² beyond which a singularity, or the wave from it, is ignored
_BLOCK = 10000  # nodes at a time, which stay in the processor's cache
_SHORT = 200  # below this many elements NumPy's slow arsinh beats five calls
# The next five trade the number of nodes against the certainty of reaching DIGITS.
_SCALE_BELOW_SINGULARITY = 1.5  # the nodes thin out from a little inside the nearest singularity
_LARGEST_SCALE = 5.0  # the Gaussian ends near s = 6, so the map is already almost linear
_STRIP_MARGIN = 0.07  # in Im v; at the very edge of its strip the weight is too large to bound the error
_DECAY_CREDIT = 0.85  # the share of exp(−Re s²) that counts, since the integrands grow as a power of s
_END_MARGIN = 8.0  # e-foldings that this growth adds at the end of the rule, where the scale is small


def scale_for(nearest: Real) -> Real:
    """Returns a good scale for an integrand whose nearest singularity has |s²| = `nearest`."""
    return np.minimum(np.sqrt(nearest) / _SCALE_BELOW_SINGULARITY, _LARGEST_SCALE)


def to_v(s: Complex, scale: Real) -> Complex:
    """Returns v = arsinh(s/scale), for Re s ≥ 0."""
    ratio = s / scale
    if ratio.size < _SHORT:
        return np.arcsinh(ratio)
    return log(ratio + sqrt(ratio * ratio + 1))


def step_for(scale: Real, singular: Complex, tilt: Real | float = 0.0) -> Real:
    """Returns the longest step in v that reaches DIGITS, for the weight exp(−s²·exp(j·tilt)).

    `singular`, (singularities, n), holds s² at each singularity. `tilt` is in rad.
    """
    # The weight stops decaying at the edge of this strip of Im v.
    strip = np.pi / 4 - np.abs(tilt) / 2 - _STRIP_MARGIN
    weight_limit = strip / (DIGITS + 0.5 * scale * scale)
    # A singularity where the weight has already decayed needs fewer e-foldings from the step.
    decay = singular.real * np.cos(tilt) - singular.imag * np.sin(tilt)
    wanted = DIGITS - _DECAY_CREDIT * np.maximum(decay, 0.0)
    singularity_limits = np.where(wanted > 0, np.abs(to_v(sqrt(singular), scale).imag) / wanted, np.inf)
    return 2 * np.pi * np.minimum(weight_limit, singularity_limits.min(axis=0))


def count_for(scale: Real, step: Real, tilt: Real | float = 0.0) -> Index:
    """Returns how many nodes it takes, on one side, to reach where the weight has died away."""
    end = np.sqrt((DIGITS - 2 + _END_MARGIN / (1 + scale)) / np.cos(tilt))
    return np.ceil(np.minimum(np.arcsinh(end / scale) / step, 1e6)).astype(np.intp)


def batches(counts: Index, sides: int = 1) -> Iterator[tuple[Index, int]]:
    """Yields blocks of points that need similar `counts` of nodes, each with the largest of its counts.

    `sides` is 2 where the nodes lie on both sides of s = 0.
    """
    order = np.argsort(counts)
    while order.size:
        checkpoint()
        count = int(counts[order[-1]])
        size = max(_BLOCK // (sides * count), 1)
        yield order[-size:], count
        order = order[:-size]


def nodes(v: Real, scale: Real, step: Real) -> tuple[Real, Real]:
    """Returns s and its quadrature weight at each v."""
    return scale * np.sinh(v), (scale * step) * np.cosh(v)


def pole_weight(v: Complex, step: Real, first: Real) -> Complex:
    """Returns what to add to the sum for each unit of residue at v, if one node is at v = `first`.

    That is side·alias/(alias − 1), with alias = exp(side·(v − first)/step) and side = ±2πj as Im v ≷ 0.
    """
    side = np.where(v.imag > 0, 2j * np.pi, -2j * np.pi)
    alias = np.exp(side * ((v - first) / step))
    return side * alias / (alias - 1)
