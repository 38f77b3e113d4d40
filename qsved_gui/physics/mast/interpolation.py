"""Tells the interpolator along distance what it needs to know of masts: their carrier and their beats."""

from functools import partial

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real
from ..elementary import exp
from ..exact.beats import Beats
from ..hankel.interpolation import Rule, interpolate
from .masts import Masts, Method, Result
from .spectral import kernel_of

_FEW_BEATS = 25.0  # a wave that lags by no more radians than this before it fades gets no extra panels
_FORECAST_FROM = 1.2  # radians of lag; see `Beats.second_wave`
_RADIANS_PER_NODE = 0.45  # a panel can follow this much lag for each of its nodes


def interpolated(method: Method, rule: Rule, masts: Masts, case: Index, distance: Real) -> Result:
    """Returns what `method(masts, case, distance)` would, and interpolates where the distances lie dense.

    `case` and `distance`, in m, are (n,). The fields and their absolute errors are (3, n).
    """
    if np.bincount(case, minlength=1).max() <= rule.order:
        return method(masts, case, distance)
    height, beats = np.maximum(masts.base, masts.receiver_height), Beats(masts.media(), rule.tolerance)

    def carrier(case: Index, distance: Real) -> Complex:
        """Returns a spherical wave, slanted by the higher of the mast's foot and the receiver."""
        slant = np.hypot(distance, height[case]) + 1e-30
        return exp(-1j * (masts.k0[case] * slant)) / slant

    def to_fields(case: Index, distance: Real) -> Complex:
        """Returns the factor from reduced fields times exp(j·k0·ρ) to V/m and A/m, (3, n)."""
        return masts.units[:, case] * exp(-1j * (masts.k0[case] * distance))

    def extra_panels(case: Index, distance: Real) -> Real:
        return beats.lag(case, distance, _FEW_BEATS) / (_RADIANS_PER_NODE * rule.order)

    return interpolate(
        partial(method, masts),
        case,
        distance,
        carrier,
        rule,
        kinks=[limits.DISTANCE[1]],  # the flat solver ends there, which leaves a slight corner on round earth
        second_wave=beats.second_wave(_FORECAST_FROM, to_fields, lambda case: kernel_of(masts[case]).image),
        extra_panels=extra_panels,
    )
