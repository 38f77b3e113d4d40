"""Frequency, ground, heights and radius, reduced to the few numbers on which the ground wave depends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Complex, Index, Mask, Real
from ..cache import cached
from ..ground import Ground, Layer, air_wavenumber, contrast
from ..interrupt import cached_property, checkpoint

Column = tuple[float, ...]  # one medium, in a form that can be a key of the cache

FIRST_GROUND_ROW = 4  # of a table of media; the frequency, the radius and both heights come before it

_STEADY_IMPEDANCE = 0.02  # the change in q allowed over the angles that make up the ground wave


@dataclass(frozen=True)
class Media:
    """Media: grounds, each with a frequency, an earth's radius and the heights of both ends.

    `table` has a column for each. Its rows are frequency in Hz, radius, source height and receiver height in
    m, then those of `ground_rows`. The last axis of every property runs over the media. The package's
    docstring defines Fock's variables m, x, y and q.
    """

    table: Real

    @classmethod
    def from_rows(
        cls, frequency: ArrayLike, radius: ArrayLike, source: ArrayLike, receiver: ArrayLike, grounds: Real
    ) -> "Media":
        """Builds media from `ground_rows` of shape (rows, media), against which the rest broadcasts."""
        table = np.empty((FIRST_GROUND_ROW + len(grounds), grounds.shape[1]))
        table[0], table[1], table[2], table[3] = frequency, radius, source, receiver
        table[FIRST_GROUND_ROW:] = grounds
        return cls(table)

    @property
    def frequency(self) -> Real:
        return self.table[0]

    @property
    def radius(self) -> Real:
        return self.table[1]

    @property
    def heights(self) -> Real:
        """The heights of the source and of the receiver in m, shape (2, media)."""
        return self.table[2:4]

    @property
    def grounds(self) -> Real:
        """The `ground_rows`, shape (3·layers + 2, media)."""
        return self.table[FIRST_GROUND_ROW:]

    @property
    def thickness(self) -> Real:
        """The thickness of each layer of cover in m, shape (layers, media)."""
        return self.grounds[2::3]

    @cached_property
    def contrast(self) -> Complex:
        """ε − 1 of each layer and of the half-space, shape (layers + 1, media)."""
        return contrast(self.frequency, self.grounds[0::3], self.grounds[1::3])

    @cached_property
    def k0(self) -> Real:
        return air_wavenumber(self.frequency)

    @cached_property
    def m(self) -> Real:
        """Fock's large parameter (k0·a/2)^(1/3)."""
        return np.cbrt(self.k0 * self.radius / 2)

    @cached_property
    def x_per_metre(self) -> Real:
        return self.m / self.radius

    @cached_property
    def y1(self) -> Real:
        return self.k0 * self.heights[0] / self.m

    @cached_property
    def y2(self) -> Real:
        return self.k0 * self.heights[1] / self.m

    @cached_property
    def raised(self) -> bool:
        """Whether the source or the receiver is above the ground in any medium."""
        return bool(self.heights.any())

    @cached_property
    def q(self) -> Complex:
        return -1j * self.m * self.impedance()

    def impedance(self, excess: Complex | float = 0.0) -> Complex:
        """Returns Δ, the surface impedance over η0, for a wave with the radial wavenumber λ.

        `excess` is λ²/k0² − 1, which is 0 at grazing incidence. With n = √(ε − λ²/k0²), the half-space has
        Δ = n/ε. With T = tan(k0·n·thickness), a layer turns Δ into (Δ + j·T·n/ε)/(1 + j·T·Δ·ε/n).
        """
        normal = np.sqrt(self.contrast - excess)
        normal = np.where(normal.imag > normal.real, -normal, normal)  # the wave that decays downwards
        permittivity = 1 + self.contrast
        impedance = normal[-1] / permittivity[-1]
        for i in reversed(range(len(self.thickness))):
            k0_thickness = self.k0 * self.thickness[i]
            phase = k0_thickness * normal[i]
            tan_over_phase = np.where(phase == 0, 1.0, np.tan(phase) / np.where(phase == 0, 1.0, phase))
            j_tan_over_n = 1j * k0_thickness * tan_over_phase
            impedance = (impedance + j_tan_over_n * normal[i] ** 2 / permittivity[i]) / (
                1 + j_tan_over_n * impedance * permittivity[i]
            )
        return impedance

    @cached_property
    def drift(self) -> Complex:
        """What to add to the root t ≈ q² of a trapped wave, so that it runs at its true speed.

        W takes λ = k0·(1 − Δ²/2) with the grazing Δ. The true wave has λ = k0·√(1 + κ²) with κ + j·Δ(κ²) = 0.
        The shift fades out where the wave is no longer apart from the other roots, or dies too soon to
        matter.
        """
        share = ramp(np.abs(self.q), 1.5, 3.0) * ramp(np.angle(self.q, deg=True), -20.0, -12.0)
        if not share.any():
            return np.zeros(self.q.shape, dtype=complex)
        kappa: Complex = self.q / self.m
        for _ in range(8):  # Newton's method, with the slope from a finite difference
            residual = kappa + 1j * self.impedance(kappa**2)
            nudged = kappa * (1 + 1e-6)
            step = residual * 1e-6 * kappa / (nudged + 1j * self.impedance(nudged**2) - residual)
            kappa = kappa - step
        root = 2 * (self.m * kappa) ** 2 / (1 + np.sqrt(1 + kappa**2))  # t = 2m²·(λ/k0 − 1)
        converged = np.abs(step) < 1e-8 * np.abs(kappa)
        # A trapped wave decays with height, and does not grow along the ground.
        trapped = (kappa.real > 0) & (root.imag <= 1e-9 * root.real)
        return np.where(converged & trapped, share * (root - self.q**2), 0.0)

    @cached_property
    def air_like(self) -> Mask:
        """Marks the grounds that have no single surface impedance, such as those almost like air.

        Their impedance changes over the small angles, about 1/m, that make up the ground wave.
        """
        change = np.abs(-1j * self.m * self.impedance(-1j / np.maximum(self.m, 10.0) ** 2) - self.q)
        return ~(change <= _STEADY_IMPEDANCE * np.maximum(np.abs(self.q), np.minimum(self.m / 10, 1.0)))

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """Each medium as a tuple, for a key of the cache. `media_with` is the inverse."""
        return tuple(map(tuple, self.table.T.tolist()))

    def with_heights(self, source: Real | float, receiver: Real | float) -> "Media":
        """The same media with other heights, in m."""
        return Media.from_rows(self.frequency, self.radius, source, receiver, self.grounds)

    def for_heights(self, heights: Real) -> "Media":
        """Repeats each medium for each of its source `heights` in m, which have shape (media, n) or (n,)."""
        table = self.table.repeat(heights.shape[-1], axis=1)
        table[2].reshape(-1, heights.shape[-1])[:] = heights
        return Media(table)

    def ground(self, medium: Index | int) -> Ground:
        """The ground of the given media."""
        return ground_of(self.grounds[:, medium])


@cached
def media_with(columns: tuple[Column, ...]) -> Media:
    """The media with these `columns`. Paths that share them also share what is derived from them."""
    return Media(np.array(columns).T)


def ground_rows(ground: Ground, layers: int = 0) -> list[Real]:
    """Lists the values of a ground as the rows of a table.

    Each layer, top first, has its conductivity in S/m, permittivity and thickness in m. The half-space comes
    last, with no thickness. Layers that are 0 m thick are added until there are `layers`.
    """
    below = ground.arrays()
    padding = [*below, np.zeros(())] * (layers - len(ground.cover))
    return [*(array for layer in ground.cover for array in layer.arrays()), *padding, *below]


def ground_of(rows: Real) -> Ground:
    """The inverse of `ground_rows`."""
    *cover, conductivity, permittivity = rows
    return Ground(conductivity, permittivity, [Layer(*cover[i : i + 3]) for i in range(0, len(cover), 3)])


def distinct(rows: Sequence[Real], shape: tuple[int, ...]) -> tuple[Real, Index]:
    """Finds the cases of a call: the distinct combinations of `rows`, which broadcast to `shape`.

    Returns a table of shape (rows, cases), and the case of each point of the flattened `shape`.
    """
    varying = [i for i, row in enumerate(rows) if row.size != 1]
    table = np.array([row.item() if row.size == 1 else 0.0 for row in rows])[:, None]
    if not varying:
        return table, np.zeros(shape, dtype=np.intp).ravel()
    broadcast = np.broadcast_arrays(*(rows[i] for i in varying))
    values = np.array(broadcast).reshape(len(varying), -1)
    order = np.lexsort(values)
    is_new = np.append(True, np.diff(values[:, order]).any(axis=0))
    column = np.empty_like(order)
    column[order] = np.cumsum(is_new) - 1
    table = np.repeat(table, is_new.sum(), axis=1)
    table[varying] = values[:, order[is_new]]
    return table, np.broadcast_to(column.reshape(broadcast[0].shape), shape).ravel()


def relative(field: Complex, error: Real) -> Real:
    """Turns absolute errors, (components, points), into the relative error of the worst component."""
    worst = np.where(error == 0, 0.0, error / np.abs(field)).max(axis=0)
    return np.where(np.isnan(worst), np.inf, worst)


def groups(keys: NDArray[Any], members: Index) -> Iterator[tuple[Any, Index]]:
    """Yields each distinct key with the members that have it. `keys` has one entry for each member.

    The work can be interrupted before each group.
    """
    if keys.size and (keys == keys[0]).all():
        checkpoint()
        yield keys[0], members
    elif keys.size:
        order = np.argsort(keys, kind="stable")
        ordered = keys[order]
        for group in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
            checkpoint()
            yield keys[group[0]], members[group]


def ramp(value: Real, start: float, end: float) -> Real:
    """Rises from 0 at `start` to 1 at `end`, with no step in value or slope."""
    progress = np.minimum(np.maximum((value - start) / (end - start), 0.0), 1.0)
    return progress * progress * (3 - 2 * progress)
