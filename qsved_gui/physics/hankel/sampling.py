"""Samples kernels along their paths, and splits panels until a polynomial describes the kernel on each.

With c_m the Legendre coefficients of the samples on a panel, the `tail` |c_22| + |c_23| measures what the
polynomial misses. A panel is done when its tail is within the tolerance, or near the noise of the samples, or
when all that it could add to the integral is negligible.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..arrays import ROUNDING, Complex, Mask, Real, blocks
from .contour_path import BAND_RATIO
from .filon import GAUSS_REACH, NODES, ORDER, TO_LEGENDRE
from .kernel import Kernel
from .panels import Panels, Samples

TOLERANCE = 4e-14  # of the kernel on the same panel; ten times the rounding in the tail itself
_NOISE_MARGIN = 10.0  # a tail within this factor of the estimated noise may be all noise
# A kernel may be noisier than it says. So beyond _PATIENCE panels its tolerance grows with their number, by
# a factor of _MOST_EASED at most.
_PATIENCE, _MOST_EASED = 200, 25.0
_NEGLIGIBLE = 1e-16  # of the largest contribution so far along the path
_FIRST_TURN = 10.0  # |λρ| up to which contributions count for the panels before them too
# A round costs as much as a hundred panels, so a panel is cut as finely as it will probably need: in two,
# and in four or in eight above these ratios of tail to size.
_ROUGHNESS = np.array([1e-10, 1e-5])
_FIRST_AND_LAST = TO_LEGENDRE[[1, 2, -2, -1]]  # from the samples to c_1, c_2, c_22 and c_23
_WIDEST_ELLIPSE = 1.4  # major axis over the width; in a larger one the Bessel function grows too much
_GAIN_MARGIN = 10.0  # for the constant factors that `_gauss_gain` leaves out
_BLOCK_COST = 1800  # the `panel_cost` evaluated at a time, which stays in the processor's cache
_BATCH = 1200  # panels refined together, which bounds the memory
_BUFFER = 3000  # resolved panels held back, so that neighbours are handed on together
_EXTENDED_COST = 8  # how much slower a panel is in long double


def panel_cost(kernel: Kernel, extended: bool) -> int:
    """Returns the work of sampling one panel, in units of the work that one more medium adds."""
    return (2 + len(kernel.outline.wavenumbers)) * (_EXTENDED_COST if extended else 1)


def sample(
    kernel: Kernel,
    first_panels: Panels,
    furthest: Real,
    tolerance: float,
    budget: int,
    extended: bool = False,
) -> Iterator[Samples]:
    """Refines the panels, and yields their samples in batches until every path is covered.

    Args:
        kernel: n kernels.
        first_panels: in order of kernel, and for each in order along its path.
        furthest: (n,), the longest distance in m that each path serves.
        tolerance: for the tail, relative to the kernel on the same panel.
        budget: the most panels for one kernel. Those that are still rough then get an infinite error.
        extended: whether to compute the kernel in long double.
    """
    if not set(kernel.orders) <= {0, 1}:
        raise ValueError(f"the Bessel orders must be 0 or 1, not {kernel.orders}")
    panels_used = np.zeros(furthest.size, dtype=np.intp)
    # A batch starts with the first panel of a kernel, so that no path is divided.
    batch_starts = first_panels.kernel.searchsorted(first_panels.kernel[::_BATCH])
    for first, last in pairwise([*batch_starts, first_panels.size]):
        # Each entry has panels, and the tail that is negligible on each, once that is known. The newest go
        # first, so that memory stays small however fine the panels get.
        pending: list[tuple[Panels, Real | None]] = [(first_panels.take(slice(first, last)), None)]
        resolved: list[Samples] = []
        while pending:
            panels, negligible = pending.pop()
            values, size, tail, noise = _evaluate(kernel, panels, extended)
            panels_used += np.bincount(panels.kernel, minlength=panels_used.size)
            roughness = (tail / (size + 1e-300)).max(axis=0)
            eased = np.minimum(np.maximum(panels_used / _PATIENCE, 1.0), _MOST_EASED)[panels.kernel]
            allowed = (tolerance * eased) * size + _NOISE_MARGIN * noise
            rough: Mask = np.any(tail > allowed, axis=0)
            if rough.any():
                distance = furthest[panels.kernel]
                if negligible is None:
                    negligible = _negligible(panels, size, distance)
                tail *= _gauss_gain(panels, distance, roughness)
                rough = np.any(tail > allowed + negligible, axis=0)
                given_up = rough & (panels_used[panels.kernel] > budget)
                tail[:, given_up], rough[given_up] = np.inf, False
            samples = Samples(panels, values, size, tail + noise)
            if negligible is not None and rough.any():
                samples = samples.take((~rough).nonzero()[0])
                pieces = 2 << _ROUGHNESS.searchsorted(roughness[rough])  # 2, 4 or 8
                finer, parent = panels.take(rough).split(pieces)
                negligible = negligible[:, rough][:, parent]
                pending += [(finer.take(i), negligible[:, i]) for i in blocks(finer.size, _BATCH)]
            resolved.append(samples)
            if not pending or sum(batch.panels.size for batch in resolved) > _BUFFER:
                yield Samples.joined(resolved)
                resolved = []


def _evaluate(kernel: Kernel, panels: Panels, extended: bool) -> tuple[Complex, Real, Real, Real]:
    """Evaluates the kernels at the nodes of n panels.

    Returns the values, (components, ORDER, n), and their largest magnitude, their tail and their noise,
    (components, n) each. The noise is that of the kernel, plus the effect of rounding λ.
    """
    start: Complex = panels.start.astype(np.clongdouble) if extended else panels.start
    past_k0, step = start - kernel.outline.k0[panels.kernel], panels.stop - start
    values = np.empty((len(kernel.orders), ORDER, panels.size), dtype=complex)
    for i in blocks(panels.size, _BLOCK_COST // panel_cost(kernel, extended)):
        along = NODES[:, None] * step[i]
        values[..., i] = kernel.values(panels.kernel[i], start[i] + along, past_k0[i] + along)
    size = np.abs(values).max(axis=1)
    coefficients = np.abs((_FIRST_AND_LAST @ values.view(np.float64)).view(complex))
    change, tail = coefficients[:, 0] + coefficients[:, 1], coefficients[:, 2] + coefficients[:, 3]
    # A node is rounded in proportion to its distance from 0 or from k0, here counted in panel widths.
    widths_out = (np.minimum(np.abs(panels.stop), np.abs(past_k0 + step)) / np.abs(step)).astype(float)
    roundings = 2 * change * widths_out + kernel.noise(panels.kernel, panels.start, panels.stop, size)
    return values, size, tail, roundings * (float(np.finfo(np.longdouble).eps) if extended else ROUNDING)


def _negligible(panels: Panels, size: Real, distance: Real) -> Real:
    """Returns the tail that would not show beside the larger contributions of its path: (components, n).

    Later panels count only within the first turn of J. Beyond it they may be large and still cancel.
    """
    argument = np.abs(panels.stop) * distance
    # A Hankel function dies away along a leg, most slowly at the nearest distance of its band.
    decay = np.maximum(panels.wave * panels.start.imag, 0.0) * distance / BAND_RATIO
    # About what a panel adds to the integral, for a kernel of size 1.
    weight = np.exp(-decay) / np.sqrt(1 + argument) * np.minimum(panels.width, 1 / distance)
    path = panels.kernel - panels.kernel[0]
    place = np.arange(panels.size) - path.searchsorted(path)
    # The largest contribution up to each place along each path.
    largest = np.zeros((len(size), path[-1] + 1, place.max() + 1))
    largest[:, path, place] = size * weight
    np.maximum.accumulate(largest, axis=2, out=largest)
    end_of_first_turn = np.bincount(path, argument < _FIRST_TURN).astype(np.intp) - 1
    return _NEGLIGIBLE * largest[:, path, np.maximum(place, end_of_first_turn[path])] / weight


def _gauss_gain(panels: Panels, distance: Real, roughness: Real) -> Real:
    """Returns the error of the quadrature over that of the polynomial, (n,), which is at most 1.

    Gauss's rule doubles the degree, but that can be counted on only within an ellipse around the panel that
    is known to be free of poles: the one that touches the real axis. With its axes in units of the width,
    Legendre coefficients fall by decay = (major + minor)^−ORDER, and the wave grows by exp(phase·minor/2).
    """
    width = panels.width
    major = np.minimum(np.abs(panels.stop - panels.start.conj()) / width, _WIDEST_ELLIPSE)
    minor = np.sqrt(np.maximum(major * major - 1, 0.0))
    phase = width * distance
    decay = (major + minor) ** -ORDER
    # An echo that is faint on the path is strong on the real axis, so a small roughness alone proves nothing.
    gain = np.maximum(np.maximum(decay, roughness), decay * decay / (roughness + 1e-300))
    gain *= _GAIN_MARGIN * np.exp(0.5 * phase * minor)
    return np.where((phase <= GAUSS_REACH) & (panels.stop.imag > 0), np.minimum(gain, 1.0), 1.0)
