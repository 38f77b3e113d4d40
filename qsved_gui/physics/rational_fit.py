"""The reference method of Parise (2013), equations (42)-(44), for surface points on homogeneous ground.

It shares no code with the exact solver, so each checks the other. With wavenumbers in units of 1/ρ, a kernel
is fitted by a rational function of λ², whose Hankel transform is a sum of residues:

    f(λ) ≈ Σ r/(λ² + a²)           ∫ f(λ)·J_ν(λ)·λ^(ν+1) dλ = Σ r·a^ν·K_ν(a)           λ from 0 to ∞

Here a is the paper's λ_m and r is 2j times its r_m. Equations (1)-(5) need two kernels:

    f = 1/(u0 + τ²·u1)         S_φ = 2/ρ²·Σ r·a·K1(a)          S_z = 2/ρ³·Σ r·a²·K0(a)
    f = 1/((u0 + τ²·u1)·(u0 + u1))                             S_ρ = 2/ρ³·k0²·χ/(2 + χ)·Σ r·a·K1(a)

The second is what remains of τ²·u1/(u0 + τ²·u1) without its limit at large λ, which adds nothing at ρ > 0.
The other symbols are those of kernels/__init__.py.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import ROUNDING, Complex, Real
from .errors import InputError
from .interrupt import checkpoint
from .points import Points

REACH = 300.0  # the largest Re k·ρ of a wave that arrives; the samples grow in proportion
WORST_ERROR = 1e-6  # a point that ends above this is refused

_DEAD = 42.0  # e-foldings after which a wave, or a Hankel function on a leg of the path, is below rounding
_LIFT = 1.5  # of the path: it clears the branch points, while J grows only by exp(_LIFT)
_CLEARANCE = 3.0  # from the last branch point to the legs
_SLANT = 1.0  # of the legs, away from the cuts, which then take fewer poles to mimic
_WIDTH = 2.0  # of a panel along the top, on which _ORDER nodes reach rounding at that lift
_ORDER = 16  # Gauss nodes on a panel
_GRADING = 3.0  # the factor by which the panels shrink towards λ = 0
_SMALLEST = 1e-8  # below this λ even the second kernel adds only λ² to the integral
_POLE_COUNTS = (24, 32, 44, 60)  # tried in turn; more poles fit better but cancel more
_RELOCATIONS = 8  # vector fitting has settled by then, and only wanders within its rounding
_GOOD_ENOUGH = 3e-14  # about the rounding of the sum


@dataclass(frozen=True)
class _Path:
    """The fit has to hold on this path: from 0 over the branch points to `corner`, then along two legs.

    J is (H⁽¹⁾ + H⁽²⁾)/2, and each half dies away along one leg, up or down. Arrays are (nodes,).
    """

    corner: float  # Re λ where the legs start
    wavenumber: Complex  # λ at the nodes
    order_0: Complex  # quadrature weight times J0, or times its half that belongs to the leg
    order_1: Complex  # the same for J1


def rational_fit(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields, (3, n), and the relative error of the worst component, (n,).

    Raises InputError for a point beyond REACH, or one whose error would exceed WORST_ERROR.
    """
    rho, contrast = points.distance, points.contrast[0]
    k0 = points.k0 * rho
    k1 = k0 * np.sqrt(1 + contrast)
    # Re λ of the furthest branch point whose wave still arrives.
    last_branch = np.where(k1.imag > -_DEAD, k1.real, k0)
    if last_branch.max() > REACH:
        raise InputError(
            f"the rational-fit model reaches {REACH / (2 * np.pi):.0f} wavelengths, in the air and in ground "
            f"of low loss, but this distance is {last_branch.max() / (2 * np.pi):.4g}: use the exact model"
        )
    field, error = np.empty((3, len(points)), dtype=complex), np.empty(len(points))
    for i in range(len(points)):
        field[:, i], error[i] = _one_point(k0[i], contrast[i], _lay_path(k0[i], last_branch[i]))
        if not error[i] <= WORST_ERROR:
            raise InputError(
                f"the rational-fit model cannot fit its kernel at {rho[i]:g} m, where k0·ρ is {k0[i]:.3g}: "
                f"its error would be {error[i]:.1g}. Use the exact model"
            )
    error += 2 * ROUNDING * (2 + last_branch)  # the wavenumbers are rounded, which shifts the phase
    return field * (2 / np.array([rho**3, rho**3, rho**2])), error


def _one_point(k0: float, contrast: complex, path: _Path) -> tuple[Complex, float]:
    """Returns (ρ³·S_ρ, ρ³·S_z, ρ²·S_φ)/2 and their largest relative error."""
    wavenumber = path.wavenumber
    u0 = np.sqrt(wavenumber * wavenumber - k0 * k0)
    u1 = np.sqrt(wavenumber * wavenumber - k0 * k0 * (1 + contrast))
    kernel = 1 / (u0 + u1 / (1 + contrast))
    (magnetic, vertical), error = _transforms(kernel, k0, path, 2)
    (radial,), radial_error = _transforms(kernel / (u0 + u1), k0, path, 1)
    radial *= k0 * k0 * contrast / (2 + contrast)
    return np.array([radial, vertical, magnetic]), max(error, radial_error)


def _transforms(kernel: Complex, k0: float, path: _Path, count: int) -> tuple[Complex, float]:
    """Fits `kernel`, and returns the first `count` of Σ r·a·K1(a) and Σ r·a²·K0(a), and their error.

    The sums are those of the best fit found. The error is relative, and is the transform of the misfit: the
    integral of the kernel along the path less the sum. The fit sees only every other node, so that takes in
    nodes which it has not seen. To it is added the rounding of both.
    """
    wavenumber = path.wavenumber
    weights = np.array([wavenumber**2 * path.order_1, -(wavenumber**3) * path.order_0])[:count]
    integrals = weights @ kernel
    noise = np.abs(weights) @ np.abs(kernel)
    # Each sample counts as much as it does in the integrals.
    importance = (np.abs(weights) / np.abs(integrals)[:, None]).max(axis=0)
    square, values, importance = (wavenumber * wavenumber)[::2], kernel[::2], importance[::2]

    best_sums, least_error = np.full(count, np.nan, dtype=complex), np.inf
    for pole_count in _POLE_COUNTS:
        poles = _first_poles(k0, path.corner, pole_count)
        for _ in range(_RELOCATIONS):
            checkpoint()
            poles = _relocated(poles, square, values, importance)
            residues = _least_squares(1 / (square[:, None] - poles), values, importance)
            terms = _residue_terms(poles, residues, path.corner)[:count]
            sums = terms.sum(axis=1)
            absolute_error = np.abs(sums - integrals) + ROUNDING * (noise + 2 * np.abs(terms).sum(axis=1))
            if (error := float((absolute_error / np.abs(integrals)).max())) < least_error:
                best_sums, least_error = sums, error
            if least_error <= _GOOD_ENOUGH:
                return best_sums, least_error
    return best_sums, least_error


def _lay_path(k0: float, last_branch: float) -> _Path:
    """Lays the path and its quadrature. `rise`, `top` and `leg` are the edges of its panels."""
    corner = last_branch + _CLEARANCE
    steps = int(np.ceil(np.log(_LIFT / max(min(k0, _LIFT) / _GRADING, _SMALLEST)) / np.log(_GRADING)))
    rise = _LIFT * (1 + 1j) * _GRADING ** np.arange(-steps, 0.0)
    top = np.linspace(_LIFT, corner, 1 + int(np.ceil((corner - _LIFT) / _WIDTH))) + 1j * _LIFT
    # The panels of a leg lengthen as the integrand fades.
    leg = (_SLANT + 1j) * _DEAD * np.linspace(0.0, 1.0, 7) ** 1.5
    nodes, weights = np.polynomial.legendre.leggauss(_ORDER)
    stretches = []
    for edges, function, share in (
        (np.concatenate([[0.0], rise, top]), special.jv, 1.0),
        (top[-1] + leg, special.hankel1, 0.5),
        (top[-1] + leg.conj(), special.hankel2, 0.5),
    ):
        half = np.diff(edges)[:, None] / 2
        wavenumber, step = (edges[:-1, None] + half * (1 + nodes)).ravel(), (share * half * weights).ravel()
        stretches.append([wavenumber, step * function(0, wavenumber), step * function(1, wavenumber)])
    return _Path(corner, *np.concatenate(stretches, axis=1))


def _first_poles(k0: float, corner: float, count: int) -> Complex:
    """Returns values of λ² to start from, spread over every scale of the path and well below it."""
    return -1j * np.geomspace(max(min(k0, 1.0), _SMALLEST), corner + _DEAD / 2, count) ** 2


def _relocated(poles: Complex, square: Complex, values: Complex, importance: Real) -> Complex:
    """Returns better poles, by one step of vector fitting (Gustavsen and Semlyen, the paper's [23]).

    Fit σ·f by Σ r/(λ² − pole), with σ = 1 + Σ c/(λ² − pole). The zeros of σ are the new poles.
    `square` is λ² at the samples, `values` is f there, and `importance` is the weight of each.
    """
    basis = 1 / (square[:, None] - poles)
    c = _least_squares(np.hstack([basis, -values[:, None] * basis]), values, importance)[poles.size :]
    return np.linalg.eigvals(np.diag(poles) - c)


def _least_squares(columns: Complex, values: Complex, importance: Real) -> Complex:
    """Solves the weighted fit by QR, with one round of refinement.

    Cutting small singular values, as lstsq does, would cost two digits.
    """
    matrix, target = columns * importance[:, None], values * importance
    q, r = np.linalg.qr(matrix)
    solution = np.linalg.solve(r, q.conj().T @ target)
    return solution + np.linalg.solve(r, q.conj().T @ (target - matrix @ solution))


def _residue_terms(poles: Complex, residues: Complex, corner: float) -> Complex:
    """Returns r·a·K1(a) and r·a²·K0(a), (2, poles), for the poles that the path encloses.

    a = jλ for a pole under the path, as the kernel's own singularities are, and −jλ for one above it.
    """
    wavenumber = np.sqrt(poles)
    enclosed = wavenumber.real < corner + _SLANT * np.abs(wavenumber.imag - _LIFT)
    wavenumber, residues = wavenumber[enclosed], residues[enclosed]
    a = np.where(wavenumber.imag < np.minimum(wavenumber.real, _LIFT), 1j, -1j) * wavenumber
    return residues * a * np.array([special.kv(1, a), a * special.kv(0, a)])
