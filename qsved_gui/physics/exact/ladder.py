"""A path that depends on the frequency and the distances alone, so that every ground can use its weights.

It rises at 45° to the height `lift` and then runs right for ever, in rungs that lengthen away from k0 and 0.
A rung may be halved up to DEPTH times. A place on the path is an integer, rung·2^DEPTH + offset, and a panel
is a place and a level: it spans 2^level places. The rungs of several frequencies are numbered one after
another.

    ∫ f·J_ν(λρ) dλ over a panel = Σ weights[ν, distance, node]·f(λ_node)

panel_weights.py has the weights. The path has no legs: a ground stops at a junction of wide panels past its
singularities, and drops the end term there as hankel_panels.py does.
"""

import math
from functools import lru_cache
from threading import get_ident

import numpy as np

from ..arrays import Complex, Index, Mask, Real, blocks
from .filon import GAUSS_REACH, ORDER
from .hankel_panels import WIDE
from .panel_weights import fill_weights, panel_integrals
from .path import INNER, LIFT
from .resolution import HIDDEN_PHASE

DEPTH = 10
RUNGS = 160  # for each frequency; enough to double from the smallest k0 to beyond the largest λ of any path
_LEVELS = 16  # a level fits below this, which packs three of them and a place into one key
# A singularity stays outside the ellipse around a rung whose major axis is this many widths. The Legendre
# coefficients then fall by 4.6 a degree, to rounding by the last.
_ELLIPSE = 2.4
_DOUBLING = 2 / (3 - _ELLIPSE)  # λ/k0 from which a rung that doubles λ is always that clear of k0
# An edge lies at Re λ = _SECTOR·lift. Up to it the series reaches at any distance, and beyond it arg λ ≤ 22°,
# as the amplitudes of bessel.py require.
_SECTOR = 2.5
_POWERS_OF_2 = 2.0 ** np.arange(1, RUNGS)
_PAIRS = 6000  # of a panel and a distance at a time: a few ms between checkpoints
_KEPT_LADDERS = 2
_KEPT_BYTES = 16e6  # of weights for each, about those of a section picture; then it starts afresh


class Ladder:
    """The path for `k0`, (frequencies,) in rad/m, and its weights for `distance`, (frequencies, D) in m."""

    def __init__(self, k0: Real, distance: Real) -> None:
        self.k0, self.distance = k0, distance
        columns = distance.shape[1]
        self.furthest = distance.max(axis=1)
        self.lift = LIFT / self.furthest
        self.edges = np.array([_edges(*pair) for pair in zip(k0.tolist(), self.lift.tolist(), strict=True)])
        self._starts, self._steps = self.edges.ravel(), np.append(np.diff(self.edges.ravel()), 0) / 2**DEPTH
        self._wide_from = WIDE / (
            np.abs(self._steps) * np.repeat(self.furthest, RUNGS)
        )  # places, on each rung
        # Panels in the order in which they were first needed, in arrays with room to spare.
        self._slots: dict[int, int] = {}
        self._weights, self._spreads = (
            np.empty((2, columns, 0, ORDER), dtype=complex),
            np.empty((4, 0, columns)),
        )

    def at(self, place: Index) -> Complex:
        """λ in rad/m."""
        rung = place >> DEPTH
        return self._starts[rung] + self._steps[rung] * (place & (2**DEPTH - 1))

    def ends(self, place: Index, level: Index | int) -> Complex:
        """(2, n): λ at the start and the stop of each panel."""
        return self.at(np.array([place, place + (1 << level)]))

    def keys(self, path: Index, place: Index, level: Index) -> Index:
        """One number for each panel of some paths, which holds all that its weights depend on.

        Besides its place and level, that is the lower of the two levels that meet at each of its ends; but
        not on a panel so narrow that it keeps its end terms at every distance.
        """
        order = np.lexsort((place, path))
        left, right = order[:-1], order[1:]
        joined = path[left] == path[right]
        before, after = level.copy(), level.copy()
        after[left[joined]] = before[right[joined]] = np.minimum(level[left], level[right])[joined]
        wide = (1 << level) >= self._wide_from[place >> DEPTH]
        return (place * _LEVELS + level) * _LEVELS**2 + (before * _LEVELS + after) * wide

    def start_of(self, keys: Index) -> Real:
        """Re λ at the start of each panel."""
        return self.at(keys // _LEVELS**3).real

    def weights(self, keys: Index) -> tuple[Complex, Real]:
        """The weights, (2, D, keys, ORDER), and the squared factors from an error of f to one of the field.

        These are (4, keys, D): Σ|weights|² for J0 and for J1; then, on panels too wide for Gauss's rule, for
        an error that adds up in phase over the whole width, and for one that does so over HIDDEN_PHASE.
        """
        wanted = keys.tolist()
        if self._weights[:, :, : len(self._slots)].nbytes > _KEPT_BYTES:
            self._slots = {}
        missing = [key for key in wanted if key not in self._slots]
        used, room = len(self._slots), self._spreads.shape[1]
        if used + len(missing) > room:
            room = 3 * used + len(missing)
            weights = np.empty((*self._weights.shape[:2], room, ORDER), dtype=complex)
            spreads = np.empty((4, room, self.distance.shape[1]))
            weights[:, :, :used], spreads[:, :used] = self._weights[:, :, :used], self._spreads[:, :used]
            self._weights, self._spreads = weights, spreads
        for block in blocks(len(missing), max(_PAIRS // self.distance.shape[1], 1)):
            own = slice(used + block.start, used + block.stop)
            self._compute(
                np.array(missing[block]), self._weights[:, :, own].swapaxes(1, 2), self._spreads[:, own]
            )
            self._slots.update(zip(missing[block], range(own.start, own.stop), strict=True))
        slots = [self._slots[key] for key in wanted]
        if slots == list(range(len(slots))):
            return self._weights[:, :, : len(slots)], self._spreads[:, : len(slots)]
        return self._weights.take(slots, axis=2), self._spreads.take(slots, axis=1)

    def integrals(self, keys: Index, values: Complex) -> tuple[Complex, Real]:
        """For weights that would be used once: their sums with `values`, as in `panel_integrals`.

        The factors are those of `weights`.
        """
        start, stop, rho, kept_ends = self._panels(keys)
        integrals, squares = panel_integrals(values, start, stop, rho, kept_ends)
        return integrals, np.concatenate([squares, _in_phase(start, stop, rho)])

    def _compute(self, keys: Index, weights: Complex, spreads: Real) -> None:
        """Fill `weights`, (2, keys, D, ORDER), and `spreads`."""
        start, stop, rho, kept_ends = self._panels(keys)
        fill_weights(weights, start, stop, rho, kept_ends)
        parts = weights.view(np.float64)
        np.einsum("vkdn,vkdn->vkd", parts, parts, out=spreads[:2])
        spreads[2:] = _in_phase(start, stop, rho)

    def _panels(self, keys: Index) -> tuple[Complex, Complex, Real, Mask]:
        """Their starts and stops, their distances, and the end terms that count at each."""
        place, level, before, after = np.unravel_index(keys, (self.edges.size << DEPTH, *[_LEVELS] * 3))
        ends = np.array([place, place + (1 << level)])
        start, stop = edges = self.at(ends)
        reach = 1 << np.array([before, after])
        junction = np.minimum(*np.abs(self.at(np.array([np.maximum(ends - reach, 0), ends + reach])) - edges))
        rho = self.distance[(place >> DEPTH) // RUNGS]
        return start, stop, rho, junction[:, :, None] * rho < WIDE


def _in_phase(start: Complex, stop: Complex, rho: Real) -> Real:
    """The last two factors of `Ladder.weights`."""
    width = np.abs(stop - start)[:, None]
    envelope = (width * rho > GAUSS_REACH) / (1 + np.abs(stop)[:, None] * rho)  # |J|²
    return np.array([envelope * width**2, envelope * np.minimum(width, HIDDEN_PHASE / rho) ** 2])


def ladder_for(k0: Real, distance: Real) -> Ladder:
    """The last few are kept, since a fit or a plan asks for the same points over one ground after another."""
    return _kept_ladder(k0.tobytes(), distance.tobytes(), get_ident())


def forget_ladders() -> None:
    _kept_ladder.cache_clear()


@lru_cache(maxsize=_KEPT_LADDERS)
def _kept_ladder(k0: bytes, distance: bytes, thread: int) -> Ladder:
    """A ladder changes as it is used, so no two threads get the same one."""
    wavenumbers = np.frombuffer(k0)
    return Ladder(wavenumbers, np.frombuffer(distance).reshape(wavenumbers.size, -1))


def _edges(k0: float, lift: float) -> Complex:
    """RUNGS values of λ. A rung at most doubles λ, which resolves a lossy medium's k wherever that is."""
    halvings = max(math.ceil(math.log2(lift / (INNER * k0))), 0)
    edges = [0j, *(lift * (1 + 1j) / 2**n for n in range(halvings, -1, -1))]
    x = lift
    while x < _DOUBLING * k0 or x < _SECTOR * lift:
        clear_of_k0 = 2 * (_ELLIPSE * math.hypot(k0 - x, lift) - (k0 - x)) / (_ELLIPSE**2 - 1)
        x = min(x + clear_of_k0, 2 * x, _SECTOR * lift if x < _SECTOR * lift else math.inf)
        edges.append(complex(x, lift))
    return np.concatenate([edges, x * _POWERS_OF_2[: RUNGS - len(edges)] + 1j * lift])
