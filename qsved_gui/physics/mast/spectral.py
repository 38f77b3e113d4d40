"""A mast on flat, uniform earth, as one Hankel transform of the kernel in kernels/mast.py."""

import sys
from dataclasses import replace

import numpy as np

from ..arrays import ROUNDING, Index, Real, grouped, run_numbers, run_starts
from ..earth.media import relative
from ..hankel import contour, ladder
from ..kernels.mast import Current, MastKernel
from .masts import Masts, Result, unsolved

_TOLERANCE = 1e-12  # of the kernel on a panel, whose closed forms lose up to three digits
_ACCEPTED = 1e-7  # the relative error up to which a result from the ladder is kept
_FLOOR = 1e-9  # relative, for what the samples cannot show: the end terms of wide panels, which are dropped
_MARGIN = 4.0  # on the transform's error; it covers the differences from sums of dipoles in validation


def spectral(masts: Masts, case: Index, distance: Real) -> Result:
    """Returns E_ρ, E_z and H_φ for a crest current of 1 A, and their absolute errors: (3, n) each.

    `case`, (n,), picks one of `masts` for each `distance` in m. The error is infinite where the kernel could
    not be resolved.
    """
    field, error = unsolved(distance.size)
    buried = masts.depth[case] > 0
    for chosen in (buried, ~buried):
        if chosen.any():
            field[:, chosen], error[:, chosen] = _reduced_fields(masts, case[chosen], distance[chosen])
    error = _MARGIN * error + (_FLOOR + ROUNDING * masts.k0[case] * distance) * np.abs(field)
    units = masts.units[:, case]
    # The attenuation is applied in two halves, since the whole can underflow where the field does not.
    half = np.exp(-0.5 * masts.media().attenuation)[case]
    field, error = field * (units * half) * half, error * (np.abs(units) * half) * half
    error[np.abs(field) < sys.float_info.min] = np.inf  # the sum of dipoles decides if it is truly 0
    error[::2, distance == 0] = 0.0  # on the axis E_ρ and H_φ vanish identically
    return field, error


def kernel_of(masts: Masts) -> MastKernel:
    """Builds the kernel of each of `masts`. Their receivers must be all in the air or all buried."""
    media = replace(masts.media(), source_height=masts.base, receiver_height=masts.receiver_height)
    return MastKernel(media, Current(masts.length, masts.loading))


def _reduced_fields(masts: Masts, case: Index, distance: Real) -> Result:
    """Returns the reduced fields and their errors: from a ladder where that pays, else from contours.

    The receivers are all in the air or all buried.
    """
    field, error = unsolved(distance.size)
    order = grouped(masts.k0[case], case)[0]
    for grid in ladder.grids(masts.k0[case[order]], run_numbers(case[order]), distance[order]):
        i = order[grid.members]
        kernel = kernel_of(masts[case[i[run_starts(grid.which)]]])
        field[:, i], error[:, i] = ladder.transform(kernel, grid, _TOLERANCE)

    remaining = (_MARGIN * relative(field, error) > _ACCEPTED).nonzero()[0]
    height_and_depth = (masts.gap + masts.depth)[case[remaining]]
    for batch in contour.batches(case[remaining], distance[remaining], height_and_depth):
        i = remaining[batch.members]
        kernel = kernel_of(masts[case[i[run_starts(batch.which)]]])
        field[:, i], error[:, i] = contour.transform(kernel, batch, _TOLERANCE)
    return field, error
