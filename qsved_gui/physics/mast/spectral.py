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
    for side in (buried, ~buried):
        if side.any():
            field[:, side], error[:, side] = _reduced_fields(masts, case[side], distance[side])
    error = _MARGIN * error + (_FLOOR + ROUNDING * masts.k0[case] * distance) * np.abs(field)
    units = masts.units[:, case]
    half = np.exp(-0.5 * masts.media().attenuation)[case]  # the whole can underflow where the field does not
    field, error = field * (units * half) * half, error * (np.abs(units) * half) * half
    error[np.abs(field) < sys.float_info.min] = np.inf  # whether it is truly zero is for the dipoles to say
    error[::2, distance == 0] = 0.0  # on the axis E_ρ and H_φ vanish identically
    return field, error


def kernel_of(masts: Masts) -> MastKernel:
    media = replace(masts.media(), source_height=masts.base, receiver_height=masts.receiver_height)
    return MastKernel(media, Current(masts.length, masts.loading))


def _reduced_fields(masts: Masts, case: Index, distance: Real) -> Result:
    """For receivers that are all in the air or all buried: on a ladder where that pays, else on contours."""
    field, error = unsolved(distance.size)
    order = grouped(masts.k0[case], case)[0]
    for grid in ladder.grids(masts.k0[case[order]], run_numbers(case[order]), distance[order]):
        i = order[grid.members]
        kernel = kernel_of(masts[case[i[run_starts(grid.which)]]])
        field[:, i], error[:, i] = ladder.transform(kernel, grid, _TOLERANCE)

    left = (_MARGIN * relative(field, error) > _ACCEPTED).nonzero()[0]
    for batch in contour.batches(case[left], distance[left], (masts.gap + masts.depth)[case[left]]):
        i = left[batch.members]
        kernel = kernel_of(masts[case[i[run_starts(batch.which)]]])
        field[:, i], error[:, i] = contour.transform(kernel, batch, _TOLERANCE)
    return field, error
