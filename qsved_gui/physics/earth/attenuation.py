"""The attenuation function W of the ground wave, in Fock's variables; see docs/methods/real-earth.md.

    W = √(πx/j) · Σ exp(−j·x·t)/(t − q²) · w(t − y1)/w(t) · w(t − y2)/w(t)    over the roots of w′ = q·w

`over_plane` and `over_sphere` take the index of each point's medium and its x, both (points,). They return W
and ∂W/∂y2, which gives E_ρ, as an array of shape (2, points).
"""

import math

import numpy as np
from scipy.special import wofz

from ..arrays import Complex, Index, Real, blocks
from ..cache import cached
from ..elementary import exp
from ..interrupt import checkpoint
from .airy import OUTGOING, gain_from_series, gain_series, height_gain, log_derivative, series_converges
from .media import Media, groups
from .modes import roots

FLAT_BELOW = 1e-5  # x under which curvature changes W by less than 3e-8
ACCURACY = 5e-8  # of W, relative; the tests hold it against an integral along another path

_CLOSE = 1e-3  # x up to which the first term in x^(3/2) gives W on the surface; the next is below x³
_SMALL_Q = 0.01  # below this |q| the closed form of that term cancels, and its series has converged
_SHADOW = 3.0  # x beyond the horizon from which a dozen roots suffice
# The contour is t = _APEX·sinh(s − j·_TILT), half-way between the real axis and the row of roots.
_APEX, _TILT, _STEP = 0.5, math.radians(18), 0.06
_PARAMETER = _STEP * np.arange(-294, 295) - 1j * _TILT  # long enough for x = FLAT_BELOW
_CONTOUR = _APEX * np.sinh(_PARAMETER)
_INDUCTIVE = math.radians(-43)  # arg q above which a root may come near the contour, or cross it
_PANEL, _TERMS = 0.25, 13  # the widest panel in ln x, and the terms of the polynomial fitted on each
_MEDIA, _POINTS = 64, 8192  # at a time in the contour integral, which bounds the memory
_OUTGOING_SOLUTION, _SECOND_SOLUTION = 0, 1  # w and v of `_kernel`
_EIGHTH_TURN = np.exp(0.25j * np.pi)


def over_plane(media: Media, medium: Index, x: Real) -> Complex:
    """Returns W without curvature: the direct wave, its image, and Norton's surface wave."""
    q, root_x = media.q[medium], np.sqrt(x)
    numerical = _EIGHTH_TURN * root_x * q  # the square root of Norton's numerical distance
    if not media.raised:
        value = 1 - 1j * math.sqrt(math.pi) * numerical * wofz(-numerical)
        result = np.array([value, -q * value])
    else:
        y1, y2 = media.y1[medium], media.y2[medium]
        direct_tilt, image_tilt = (y2 - y1) / (2 * x), (y2 + y1) / (2 * x)
        direct, image = np.exp(-1j * x * direct_tilt**2), np.exp(-1j * x * image_tilt**2)
        wave = (
            -1j
            * math.sqrt(math.pi)
            * numerical
            * image
            * wofz(-numerical - root_x * image_tilt / _EIGHTH_TURN)
        )
        slope = -0.5j * (direct_tilt * direct + image_tilt * image) - q * (wave + image)
        result = np.array([(direct + image) / 2 + wave, slope])
    i = np.flatnonzero(media.drift[medium])
    if i.size:  # a trapped wave is taken out, and put back with its true speed
        q, drift, heights = q[i], media.drift[medium[i]], (media.y1 + media.y2)[medium[i]]
        wave = 2 * np.sqrt(np.pi * x[i]) / _EIGHTH_TURN * q * np.exp(-q * heights)
        wave *= np.exp(-1j * x[i] * (q * q + drift)) - np.exp(-1j * x[i] * q * q)
        result[:, i] += wave, -q * wave
    return result


def over_sphere(media: Media, medium: Index, x: Real) -> Complex:
    """Returns W on the sphere, for x ≥ FLAT_BELOW.

    It sums over the roots in the earth's shadow, and takes a contour integral before that, or a closed form
    very close by. Rays must not be steep: (y1 + y2)²/(4x) must be under about 100.
    """
    result = np.zeros((2, x.size), dtype=complex)
    shadow = x > (_SHADOW + np.sqrt(media.y1) + np.sqrt(media.y2))[medium]
    inductive = np.angle(media.q) > _INDUCTIVE
    close = (x < _CLOSE) & (~inductive & (media.y1 + media.y2 == 0))[medium]
    lit = np.flatnonzero(~shadow & ~close)
    both_heights = media.y1 + 1j * media.y2  # one number, so that `groups` can sort by it
    for pair, i in groups(both_heights[medium[lit]] if media.raised else np.zeros(lit.size), lit):
        result[:, i] = _integral(media.q, medium[i], x[i], pair.real, pair.imag)
    with_roots = np.flatnonzero(shadow | inductive[medium])
    for number, i in groups(medium[with_roots], with_roots):
        t, residues = _residues(complex(media.q[number]), float(media.y1[number]), float(media.y2[number]))
        far, near = i[shadow[i]], i[~shadow[i]]
        result[:, far] = _root_sum(t, residues, x[far])
        if near.size and inductive[number]:
            # What the trapezoidal rule misses of a pole: nothing well inside the contour, all well outside.
            exponent = 2j * np.pi / _STEP * (np.arcsinh(t / _APEX) + 1j * _TILT)
            missed = exponent.real < 36  # exp(−36) is lost in rounding
            result[:, near] += _root_sum(
                t[missed], residues[:, missed] / -np.expm1(exponent[missed]), x[near]
            )
        if media.drift[number]:  # the trapped wave is put in at its true root, and taken out at that of W
            trapped = np.argmin(np.abs(t - media.q[number] ** 2))
            moved = t[trapped] + np.array([media.drift[number], 0])
            moved = moved.real + 1j * np.minimum(moved.imag, 0.0)
            result[:, i] += _root_sum(moved, residues[:, trapped, None] * [1, -1], x[i])
    result *= np.sqrt(np.pi * x) / _EIGHTH_TURN
    if close.any():
        result[:, close] = _close_by(media.q[medium[close]], x[close])
    return result


def _close_by(q: Complex, x: Real) -> Complex:
    """Returns W on the surface at small x, where w′/w ≈ √t − 1/(4t). With s = √(x/j), z = q·s and Norton's F:

    W = F + (1 + √π·z − (1 − 2z²)·F)/(4q³) = F + s³·(√π/4 + 2z/3 + …)
    """
    s = np.sqrt(x) / _EIGHTH_TURN
    z = q * s
    flat = 1 + math.sqrt(math.pi) * z * wofz(-1j * z)
    closed = (1 + math.sqrt(math.pi) * z - (1 - 2 * z * z) * flat) / (4 * q * q * q)
    value = flat + np.where(np.abs(q) < _SMALL_Q, s * s * s * (math.sqrt(math.pi) / 4 + 2 / 3 * z), closed)
    return np.array([value, -q * value])


@cached
def _residues(q: complex, y1: float, y2: float) -> tuple[Complex, Complex]:
    """The roots t, and the factor of exp(−j·x·t) for each in W and ∂W/∂y2, shape (2, roots)."""
    t = roots(q)
    # Far out, t − q² of the trapped root is lost in rounding, and its expansion is not.
    far_trapped = (abs(q) > 50) & (np.abs(t - q * q) < 0.1)
    nonzero_q = q or 1
    gap = np.where(far_trapped, 0.5 / nonzero_q + 0.125 / nonzero_q**4, t - q * q)
    source = height_gain(t, y1)[0] if y1 else 1.0
    receiver = height_gain(t, y2) if y2 else np.array([[1], [-q]])
    return t, source * receiver / gap


def _root_sum(t: Complex, residues: Complex, x: Real) -> Complex:
    """Σ residues·exp(−j·x·t) over the roots t, shape (2, points)."""
    total = np.empty((2, x.size), dtype=complex)
    for block in blocks(x.size, 4096):
        total[:, block] = residues @ np.exp(-1j * t[:, None] * x[block])
    return total


def _integral(q: Complex, medium: Index, x: Real, y1: float, y2: float) -> Complex:
    """Returns the sum over roots, (2, points), as a contour integral. All points share y1 and y2.

    The integral is taken at a few nodes on each panel of ln x, and the points are read off the polynomial
    through those. `q` has one value for each medium.
    """
    # Each panel is split where W turns quickly: with a trapped wave near the contour, and between raised
    # ends, where the direct and reflected waves beat by up to (y1 + y2)²/(4x) radians for each e-fold of x.
    least_split = 2.0 if (np.angle(q) > _INDUCTIVE).any() else 1.0
    split = 2 ** math.ceil(math.log2(max(least_split, (y1 + y2) ** 2 / (16 * x.min()), y1 + y2)))
    position = np.log(x) * (split / _PANEL)
    panel = np.floor(position).astype(int)
    local = 2 * (position - panel) - 1  # from −1 to 1 across the panel
    outputs = 2 if y2 else 1  # on the ground, ∂W/∂y2 is −q·W
    result = np.empty((2, x.size), dtype=complex)
    for _, chosen in groups(medium // _MEDIA, np.arange(x.size)):
        used_media, medium_place = _compact(medium[chosen])
        panels, panel_place = _compact(panel[chosen])
        kernel = _kernel(q[used_media, None], y1, y2)[:outputs].reshape(-1, _CONTOUR.size)
        table = np.empty((_TERMS, kernel.shape[0], panels.size), dtype=complex)
        for k, number in enumerate(panels.tolist()):
            nodes, weights = _panel_weights(number, split)
            table[:, :, k] = weights @ kernel[:, nodes].T
        table = table.reshape(_TERMS, outputs, -1)
        cell = medium_place * panels.size + panel_place
        for block in blocks(chosen.size, _POINTS):
            terms, u = table.take(cell[block], axis=2), local[chosen[block]].astype(complex)
            value = terms[0]
            for term in terms[1:]:  # Horner's rule
                value *= u
                value += term
            result[:outputs, chosen[block]] = value
    if not y2:
        result[1] = -q[medium] * result[0]
    return result


def _compact(numbers: Index) -> tuple[Index, Index]:
    """Returns the distinct `numbers` and the place of each among them, as np.unique does, with no sort."""
    low = numbers.min()
    present = np.bincount(numbers - low) > 0
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[numbers - low]


def _kernel(q: Complex, y1: float, y2: float) -> Complex:
    """The height Green's function on the contour, and its derivative in y2: shape (2, media, nodes).

    With the outgoing solution w, a second one v, their logarithmic derivatives L and height gains R, it is
    Rw(high)·[Rv(low) − Rw(low)·(Lv − q)/(Lw − q)]/(Lw − Lv). Its residues are the terms of W.
    With the receiver on the ground the derivative is left out, and the first axis has length 1.
    """
    outgoing, other = _log_derivatives()
    if not y1 and not y2:
        return (1 / (outgoing - q))[None]
    high = _gain(max(y1, y2), _OUTGOING_SOLUTION)
    if not y1 or not y2:
        return (high if y2 else high[:1])[:, None] / (outgoing - q)
    low_outgoing = _gain(min(y1, y2), _OUTGOING_SOLUTION)
    low_other = _gain(min(y1, y2), _SECOND_SOLUTION)
    low = (low_other[:, None] - low_outgoing[:, None] * ((other - q) / (outgoing - q))) / (outgoing - other)
    return np.array([high[0] * low[0], high[1] * low[0] if y2 >= y1 else high[0] * low[1]])


def _second_solution() -> Complex:
    """The turn that makes Ai(turn·t) small where w is large, on each arm of the contour."""
    return np.where(_CONTOUR.real >= 0, 1.0, np.conj(OUTGOING))


@cached
def _log_derivatives() -> tuple[Complex, Complex]:
    """f′/f on the contour, for the outgoing solution and for the second."""
    return log_derivative(_CONTOUR), log_derivative(_CONTOUR, _second_solution())


@cached
def _gain(y: float, solution: int) -> Complex:
    """Returns `height_gain` on the contour, (2, nodes), for _OUTGOING_SOLUTION or _SECOND_SOLUTION."""
    low = series_converges(_CONTOUR, y)
    gain = np.empty((2, _CONTOUR.size), dtype=complex)
    gain[:, low] = gain_from_series(_series(solution), y)[:, low]
    if not low.all():
        gain[:, ~low] = height_gain(_CONTOUR[~low], y, _second_solution()[~low] if solution else OUTGOING)
    return gain


@cached
def _series(solution: int) -> Complex:
    """Taylor's series of `_gain`, which spares low ends the Airy function."""
    return gain_series(_CONTOUR, _log_derivatives()[solution])


@cached
def _panel_weights(number: int, split: int) -> tuple[slice, Complex]:
    """Returns the contour's nodes that matter on a panel, and the weights of the kernel at those nodes.

    The weights, (_TERMS, nodes), give the coefficients of the panel's polynomial, highest first.
    The panel starts at ln x = number·_PANEL/split.
    """
    checkpoint()
    local = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    x = np.exp((number + (local + 1) / 2) * (_PANEL / split))
    # Raised ends make the kernel grow along the left arm, so they need more of it.
    alive = np.flatnonzero(x.min() * _CONTOUR.imag > -50 - 10 * min(split, 16))
    nodes = slice(alive[0], alive[-1] + 1)
    rule = exp(-1j * x[:, None] * _CONTOUR[nodes]) * np.cosh(_PARAMETER[nodes])
    return nodes, np.linalg.solve(np.vander(local), rule * (_APEX * _STEP / (-2j * np.pi)))
