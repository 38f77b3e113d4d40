"""The wave that the ground far behind sends on, as a few dozen plane waves.

The kernel of hufford.py, between two points that are `gap` apart with the `rise` between them, is

    K = √(k0/(2πj)) · ∫ exp(j·k0·θ·(θ·gap/2 − rise)) dθ

and the chord's slope times K is the same with a factor θ. Each wave factors into a part before and a part
after any point between the two. So one amplitude for each angle θ sums up all the ground behind that point,
and the march costs in proportion to its length. The integral is a trapezoidal sum along
θ = θ0·exp(jα)·sinh(u), where the waves decay with the gap.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..elementary import polar
from .mesh import Mesh

_TURNS = np.linspace(0.05, 1.0, 20)  # the α that are tried, as shares of the largest
_LARGEST_TURN = 0.7  # radians; the integrand stops decaying at twice π/4
_MOST_GROWTH = 4.0  # nepers by which a wave may exceed K, and so magnify rounding
_EVEN_UP_TO = 1.3  # θ0 in units of √(2/(k0·greatest gap)), which is the width of the narrowest beam
_FADED = -40.0  # nepers; anything smaller would slow the arithmetic with denormal numbers


def largest_phase(distance: Real, height: Real, k0: float) -> float:
    """About the largest phase of K, k0·rise²/(2·gap), between the points of some tracks.

    `distance` is (points,) and `height` is (points, tracks), both in m.
    """
    lags = 2 ** np.arange(math.ceil(math.log2(distance.size)))
    return float(
        max(
            (np.abs(height[lag:] - height[:-lag]).max(axis=1) ** 2 / (distance[lag:] - distance[:-lag])).max()
            for lag in (*lags, distance.size - 1)
        )
        * (k0 / 2)
    )


def angles(k0: float, gaps: tuple[float, float], phase: float, tolerance: float) -> tuple[Complex, Complex]:
    """Returns the angles θ and their weights, which give K to `tolerance` of its size.

    That holds from the least to the greatest of the `gaps` in m, where the phase of K is below `phase`.
    """
    nepers = -math.log(tolerance)
    # A larger α allows longer steps, until the waves grow too much with the rise.
    turns = _TURNS * min(_LARGEST_TURN, math.atan2(2 * _MOST_GROWTH, phase))
    steps = 2 * np.pi * turns / (nepers + phase * np.tan(2 * turns) / 2)
    turn, step = float(turns[steps.argmax()]), float(steps.max())
    # In units of √(2/(k0·gap)), a wave at |θ| = v has lost decay·v² − 2·growth·v nepers.
    decay, growth = math.sin(2 * turn), math.sin(turn) * math.sqrt(phase)
    widest = (growth + math.sqrt(growth**2 + decay * nepers)) / decay * math.sqrt(2 / (k0 * gaps[0]))
    scale = _EVEN_UP_TO * math.sqrt(2 / (k0 * gaps[1]))
    count = math.ceil(math.asinh(widest / scale) / step)
    u = step * np.arange(0.5 - count, count)
    direction = scale * np.exp(1j * turn)
    return direction * np.sinh(u), np.sqrt(k0 / (2j * np.pi)) * direction * step * np.cosh(u)


class PlaneWaves:
    """The amplitudes of the plane waves on the tracks of a mesh, at a point that moves along the ground.

    At first that is the foot of the source, and they are its wave. Distances are (points,), and heights are
    (points, tracks or 1), both in m. `real` is the type of float to compute in.
    """

    def __init__(self, mesh: Mesh, angle: Complex, weight: Complex, real: Any) -> None:
        k0, _, heights, moments = mesh.wave
        self._real, self._complex = real, np.result_type(real, 1j)
        self._per_gap = 0.5j * k0 * angle**2
        self._per_rise = (-1j * k0 * angle).astype(self._complex)[:, None]
        self._angle = angle.astype(self._complex)[:, None]
        self._weight = weight.astype(self._complex)[:, None]
        launched = np.exp(1j * k0 * np.outer(angle, heights)) @ moments
        self._amplitude = launched.astype(self._complex)[:, None].repeat(mesh.impedance.shape[1], axis=1)
        self._distance, self._height = 0.0, np.zeros((1, mesh.slope.shape[1]))

    def _waves(self, gap: Real, rise: Real) -> Complex:
        """exp(j·k0·θ·(θ·gap/2 − rise)), shape (points, angles, tracks)."""
        along = (gap[:, None] * self._per_gap).astype(self._complex)[..., None]
        rise = rise.astype(self._real)[:, None]
        size, phase = self._per_rise.real * rise, self._per_rise.imag * rise
        size += along.real
        phase += along.imag
        return polar(np.exp(np.maximum(size, _FADED, out=size), out=size), phase)

    def gather(self, distance: Real, height: Real, strength: Complex, bracket: Complex) -> None:
        """Moves on to the last of these points. Each takes away its strength·(bracket − chord's slope)·K."""
        gap = distance[-1] - np.append(self._distance, distance[:-1])
        rise = height[-1] - np.concatenate([self._height, height[:-1]])
        waves = self._waves(gap, rise)  # from the present point, and from all but the last of these
        self._amplitude *= waves[0]
        plain, between = strength * bracket, waves[1:].swapaxes(0, 1)
        self._amplitude -= applied(between, plain[:-1]) + plain[-1]
        self._amplitude += self._angle * (applied(between, strength[:-1]) + strength[-1])
        self._distance, self._height = distance[-1], height[-1:]

    def at(self, distance: Real, height: Real) -> Complex:
        """Their sum at points further on, shape (points, tracks)."""
        waves = self._waves(distance - self._distance, height - self._height)
        return applied(waves, self._weight * self._amplitude)


def applied(matrices: Complex, vectors: Complex) -> Complex:
    """Multiplies each track's vector, (n, tracks), by its matrix, (m, n, tracks), or by one for all."""
    return matrices[..., 0] @ vectors if matrices.shape[-1] == 1 else (matrices * vectors).sum(axis=1)
