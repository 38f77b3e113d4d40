"""The modes of the air above ground of impedance q, in a basis of some sixty functions of height.

Over a perfect conductor the modes have eigenvalues t_k on the ray arg t = −60°, and

    w(t)/w′(t) = Σ v_k²/(t − t_k)        with v_k² = 1/t_k; on a plane, the integral for 1/√t

A Gauss rule in ln|t| replaces all but the first terms by a few dozen. Any other ground is then the matrix
A = diag(t_k) + q·v·vᵀ, whose eigenvalues solve w′ = q·w. A matrix cannot lose one, so the trapped wave is
among them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ai_zeros

from ..arrays import Complex, Real
from ..cache import cached
from ..interrupt import checkpoint
from .airy import log_derivative

RAY = np.exp(-1j * np.pi / 3)

_KEPT_MODES = 12  # of the sphere, unchanged: they alone carry the field in the shadow
_SUMMED_MODES = 1500  # the later ones lie so close that they count as a continuum
# Nodes for each e-fold of |t|. The first gives W to 1e-5; raised ends and trapped waves need the second.
_COARSE, _FINE = 3.6, 6.5
_PLANE_FLOOR = 0.004  # the smallest |t| resolved on a plane: 1/x at the longest distance
_NO_IMPEDANCE = 1e-30  # |q| up to which the ground is a perfect conductor
_LAST_STEP = 1e-5  # a step of Halley's method this small ends it, and leaves an error of about its cube
_ROOT_DEPTH = 12.5  # roots with −Im t beyond this add under 1e-12 where the sum over roots is used
_ROOT_ANGLE = math.radians(42)  # and those further than this below the real axis do not disturb the contour


class Resolution(NamedTuple):
    """Which basis to use."""

    curved: bool
    decades: int  # it resolves distances down to about x = 10^−decades
    fine: bool = False  # whether it has _FINE nodes, not _COARSE


@dataclass(frozen=True, eq=False)
class Basis:
    """The modes over a perfect conductor: eigenvalues t_k and values v_k at the surface."""

    eigenvalues: Complex
    surface: Complex
    gaps: Complex  # t_i − t_k, shape (modes, modes)


@cached
def basis(resolution: Resolution) -> Basis:
    """Builds the modes over a perfect conductor, with the later ones replaced by a Gauss rule."""
    curved, decades, fine = resolution
    ceiling = 10.0**decades
    if curved:
        zeros = -ai_zeros(_SUMMED_MODES)[1]
        continuum_start = (1.5 * np.pi * (_SUMMED_MODES - 0.25)) ** (2 / 3)  # half-way to the next zero
        kept, summed, floor = zeros[:_KEPT_MODES], zeros[_KEPT_MODES:], 0.0
    else:
        kept, summed, continuum_start, floor = np.empty(0), np.empty(0), 1e-30, _PLANE_FLOOR
    # In z = |t|, each mode is a point mass |v_k²| = 1/z. The continuum has the density 1/(π·√z), and is cut
    # into point masses too, by a Gauss-Legendre rule on 240 panels of ln z.
    edges = np.linspace(math.log(continuum_start), math.log(ceiling) + 60, 241)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half_width = (edges[1] - edges[0]) / 2
    continuum = np.exp(edges[:-1, None] + half_width * (nodes + 1))
    z = np.concatenate([summed, continuum.ravel()])
    mass = np.concatenate([1 / summed, (half_width / np.pi * weights * np.sqrt(continuum)).ravel()])

    def balance(z: Real) -> Real:
        return np.sqrt((z + floor) * (1 + z / ceiling))

    # The rule is made in a variable that is ln z between `floor` and `ceiling`, and levels off outside them.
    # The masses are divided by `balance` for it, and multiplied again afterwards.
    position = np.log((z + floor) / (1 + z / ceiling))
    count = round((_FINE if fine else _COARSE) * np.ptp(position))
    position, mass = _gauss_rule(position, mass / balance(z), count)
    z = (np.exp(position) - floor) / (1 - np.exp(position) / ceiling)
    mass = np.concatenate([1 / kept, mass * balance(z)])
    eigenvalues = RAY * np.concatenate([kept, z])
    return Basis(eigenvalues, np.sqrt(mass / RAY), eigenvalues[:, None] - eigenvalues)


def _gauss_rule(position: Real, mass: Real, count: int) -> tuple[Real, Real]:
    """Nodes and weights of the Gauss rule for point masses, by Lanczos' recurrence."""
    vectors = np.zeros((count, position.size))
    vectors[0] = np.sqrt(mass / mass.sum())
    for i in range(1, count):
        vector = position * vectors[i - 1]
        for _ in range(2):  # twice, since rounding spoils the orthogonality of one pass
            vector -= (vectors[:i] @ vector) @ vectors[:i]
        vectors[i] = vector / np.linalg.norm(vector)
    nodes, rotation = np.linalg.eigh((vectors * position) @ vectors.T)
    return nodes, mass.sum() * rotation[0] ** 2


@cached
def modes(resolution: Resolution, q: complex) -> tuple[Complex, Complex]:
    """Returns the eigenvalues of A, least damped first, and its eigenvectors, shape (modes, modes).

    The eigenvectors are the rows. The transpose of their matrix is its inverse.
    """
    checkpoint()
    space = basis(resolution)
    poles = space.eigenvalues
    if abs(q) <= _NO_IMPEDANCE:
        return poles, np.eye(poles.size, dtype=complex)
    shift = _shifts(space, q)
    vectors = space.surface * (shift[:, None] / (space.gaps + shift[:, None]))
    vectors /= np.sqrt((vectors * vectors).sum(axis=1))[:, None]
    order = np.argsort(-(poles + shift).imag)
    return (poles + shift)[order], vectors[order]


def _shifts(space: Basis, q: complex) -> Complex:
    """Returns how far q moves each eigenvalue from t_k, by Aberth's iteration on q·Σ v_k²/(t − t_k) = 1."""
    poles, gaps, mass = space.eigenvalues, space.gaps, q * space.surface**2
    # Each mode moves towards the next by the phase of its reflection at the ground.
    tangent = 1j * q / np.sqrt(poles)
    shift = mass * np.arctan(tangent * (1 + 1e-3j)) / tangent
    active = np.arange(poles.size)  # the roots that have not converged
    for _ in range(200):
        diagonal = np.arange(active.size), active
        inverse_to_poles = 1 / (gaps[active] + shift[active, None])
        inverse_to_poles[diagonal] = 0
        to_other_roots = gaps[active] + (shift[active, None] - shift)
        to_other_roots[diagonal] = np.inf
        # The equation times t − t_k of the same root, which keeps the digits of a small shift.
        other_terms = 1 - inverse_to_poles @ mass
        value = shift[active] * other_terms - mass[active]
        slope = other_terms + shift[active] * ((inverse_to_poles * inverse_to_poles) @ mass)
        step = value / (slope + value * (inverse_to_poles - 1 / to_other_roots).sum(axis=1))
        shift[active] -= step
        active = active[~(np.abs(step) <= 1e-6 * np.abs(shift[active]))]
        if not active.size:
            return shift
    raise ArithmeticError(f"the modes over ground with q = {q} did not converge")


@cached
def roots(q: complex) -> Complex:
    """The roots of w′(t) = q·w(t) that are near the real axis, to full precision, least damped first."""
    space = basis(Resolution(curved=True, decades=3))
    # The eigenvalues of a small basis are the first guesses. A trapped wave far out has its own expansion.
    t: Complex = space.eigenvalues + (_shifts(space, q) if abs(q) > _NO_IMPEDANCE else 0.0)
    t = t[np.abs(t) < 2 * _ROOT_DEPTH]
    if abs(q) ** 2 > _ROOT_DEPTH and np.angle(q) > -_ROOT_ANGLE / 2:
        trapped = q * q + 0.5 / q
        t = np.append(t[np.abs(t - trapped) > 0.5], trapped)
    t = t[(t.imag > -_ROOT_DEPTH) | (np.angle(t) > -_ROOT_ANGLE)]
    active = np.arange(t.size)
    for _ in range(12):
        root = t[active]
        ratio = log_derivative(root)
        # Halley's step, from w′ − q·w and its two derivatives, all over w.
        value, slope, bend = ratio - q, root - q * ratio, 1 + root * (ratio - q)
        step = value / (slope - value * bend / (2 * slope))
        t[active] -= step
        active = active[~(np.abs(step) < _LAST_STEP)]
        if not active.size:
            break
    t = t.real + 1j * np.minimum(t.imag, 0.0)  # no mode of passive ground grows
    return t[np.argsort(-t.imag)]
