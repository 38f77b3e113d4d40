"""Straight pieces of paths through the λ plane, and the samples of a kernel on them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Mask, Real, ragged

# The function that a panel is integrated against: J, H⁽²⁾/2 or H⁽¹⁾/2. It is the sign in exp(±jλρ).
BESSEL, OUTGOING, INCOMING = 0, -1, 1
LIFT = 2.0  # Im λ·ρ of a path: a higher one is smoother, but J grows as exp(Im λ·ρ)
INNER = 0.4  # of k0: a kernel is smooth from the origin to there, so one panel does
# Where two panels meet that each span this much phase, the kernel is analytic so far below the path that
# their end terms in Filon's rule cancel. Leaving both out saves the work and, more importantly, their
# rounding errors.
WIDE = 52.0  # rad: the width of a panel times ρ


class Panels(NamedTuple):
    """These are n straight pieces of the paths of several kernels. Every array is (n,)."""

    start: Complex  # rad/m
    stop: Complex
    kernel: Index  # the number of the kernel whose path it is on
    wave: Index  # BESSEL, OUTGOING or INCOMING
    open_ended: Mask  # the path goes on beyond this panel, but only with end terms that cancel

    @property
    def size(self) -> int:
        return self.start.size

    @property
    def width(self) -> Real:
        return np.abs(self.stop - self.start)

    def take(self, which: Index | Mask | slice) -> "Panels":
        return Panels._make(array[which] for array in self)

    @staticmethod
    def joined(batches: list["Panels"]) -> "Panels":
        return batches[0] if len(batches) == 1 else Panels(*map(np.concatenate, zip(*batches, strict=True)))

    def junction_widths(self) -> Real:
        """Returns the smaller width of the two panels that meet at each start and each stop: (2, n).

        It is 0 where no panel adjoins, but the panel's own width at an open end.
        """
        order = np.lexsort((self.start.real, self.wave, self.kernel))
        left, right = order[:-1], order[1:]
        meet = (self.stop[left] == self.start[right]) & (self.wave[left] == self.wave[right])
        meet &= self.kernel[left] == self.kernel[right]
        width = self.width
        junctions = np.zeros((2, self.size))
        junctions[0, right] = junctions[1, left] = np.minimum(width[left], width[right]) * meet
        junctions[1, self.open_ended] = width[self.open_ended]
        return junctions

    def split(self, parts: Index) -> tuple["Panels", Index]:
        """Cuts each panel into `parts`, and returns the new panels with the parent of each.

        The parts are equal, but shrink towards the origin on a panel that starts there. An open end has to
        stay wide, so one that is cut is followed by a new panel that doubles Re λ.
        """
        parent, place = ragged(parts + (self.open_ended & (parts > 1)))
        old, parts = self.take(parent), parts[parent]
        # Where each piece starts, as a share of its parent. The new open end has place == parts.
        share = np.where(old.start == 0, 0.25 ** (parts - place) * (place > 0), place / parts)
        start = np.where(place == parts, old.stop, old.start + share * (old.stop - old.start))
        stop = np.where(place == parts, old.stop + old.stop.real, old.stop)
        followed = (parent[1:] == parent[:-1]).nonzero()[0]
        stop[followed] = start[followed + 1]  # neighbours must share their edge to the last bit
        old.open_ended[followed] = False
        return Panels(start, stop, old.kernel, old.wave, old.open_ended), parent


class Samples(NamedTuple):
    """These are the values of the kernels at the Gauss nodes of n panels."""

    panels: Panels
    values: Complex  # (components, nodes, n)
    size: Real  # (components, n): the largest |value|
    error: Real  # (components, n): how far the values, and the polynomial through them, may be off

    def take(self, which: Index) -> "Samples":
        arrays = (self.values, self.size, self.error)
        return Samples(self.panels.take(which), *(array.take(which, axis=-1) for array in arrays))

    @staticmethod
    def joined(batches: list["Samples"]) -> "Samples":
        if len(batches) == 1:
            return batches[0]
        panels, *arrays = zip(*batches, strict=True)
        return Samples(Panels.joined(list(panels)), *(np.concatenate(array, axis=-1) for array in arrays))
