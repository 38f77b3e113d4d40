"""What the transform is told about the functions that it integrates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Complex, Index, Mask, Real

_FADED = 56.0  # e-foldings after which a kernel is below rounding, even if it has grown as λ³ until then
_DEPTH_LEAD = 1.5  # once λ is this many |k| past a value, Re √(λ² − k²) has gained at least that value
_PAST_WAVENUMBERS, _PAST_LIFT = 1.6, 2.5  # a kernel is smooth beyond so many largest |k| plus so many lifts
_NEAR_AXIS = 1e-5  # ρ over height and depth, below which these alone shape the path


@dataclass(frozen=True)
class Outline:
    """Where n kernels are singular, and how they fade. The last axis of every array runs over the kernels.

    A kernel has no singularity in the first quadrant of λ, nor below the real axis beyond its `wavenumbers`.
    It fades at least as exp(−height·√(λ² − k0²) − depth·√(λ² − overburden²)), and else grows as a power of λ.
    """

    k0: Real  # rad/m: a branch point on the real axis
    wavenumbers: Complex  # (media, n), rad/m: the last is a branch point, and poles lie before the others
    guides: Mask  # (media, n): whether there may be poles close to the real axis, between k0 and that k
    height: Real  # m
    depth: Real  # m
    overburden: Real  # rad/m: the largest |k| of the media above a buried receiver

    @property
    def largest_wavenumber(self) -> Real:
        return np.maximum(np.abs(self.wavenumbers).max(axis=0), self.k0)

    def smooth_from(self, lift: Real) -> Real:
        """Returns the Re λ from which a kernel is smooth on both sides of a path at Im λ = `lift`."""
        return _PAST_WAVENUMBERS * self.largest_wavenumber + _PAST_LIFT * lift

    def faded_at(self, lift: Real) -> tuple[Real, Real]:
        """Returns Im λ and Re λ where a kernel has died away, in rad/m.

        The path rises at 45° and then runs level at Im λ = `lift`.
        """
        faded_u0 = _FADED / np.maximum(self.height, 1e-30)
        by_depth = _FADED / np.maximum(self.depth, 1e-30) + _DEPTH_LEAD * self.overburden
        # The Re λ at which height or depth has damped the kernel: on the rising part, and on the level part.
        on_rise = np.minimum(np.sqrt(faded_u0 * np.hypot(faded_u0, self.k0)), by_depth)
        on_top = np.minimum(faded_u0 * np.sqrt(1 + self.k0**2 / (faded_u0**2 + lift**2)), by_depth)
        return np.minimum(lift, on_rise), np.where(lift < on_rise, on_top, on_rise)


class Kernel(Protocol):
    """A batch of n kernels, each with the same components. Component c is integrated against J_orders[c]."""

    orders: tuple[int, ...]  # each 0 or 1
    outline: Outline

    def values(self, which: Index, wavenumber: Complex, past_k0: Complex) -> Complex:
        """Returns the kernels numbered `which`, (m,), at λ of shape (nodes, m): (components, nodes, m).

        `past_k0` is λ − k0, given apart so that it keeps its digits beside the branch point. Both may be in
        long double.
        """

    def noise(self, which: Index, start: Complex, stop: Complex, size: Real) -> Real:
        """Returns the absolute error of the values on m panels, divided by ROUNDING: (components, m).

        A panel runs from `start` to `stop`, and `size` is the largest |value| on it. No splitting of a panel
        gets below this noise.
        """


def shaping_distance(distance: Real, height_and_depth: Real) -> Real:
    """Returns the distance in m for which a path is laid. Close to the axis it no longer depends on ρ."""
    return np.maximum(distance, _NEAR_AXIS * height_and_depth)
