"""Makes the table RATIONAL in qsved_gui/physics/bessel.py: python -m tests.physics.bessel_coefficients

With w = 1/z and a_ν = √(2z/π)·exp(z)·K_ν(z) − 1, it finds real polynomials with P_ν(0) = 0 and Q(0) = 1 that
minimise Σ |P_ν(w) − a_ν·Q(w)|²/|Q′(w)|² over both orders, Q′ being the Q of the round before (Sanathanan and
Koerner's iteration). The error is analytic in the region, so samples on its boundary are enough.
"""

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 70  # the normal equations square an already huge condition number

DEGREE = 14  # enough to reach the rounding of a double
RADIUS, DEGREES = 2, 112  # the region is |z| ≥ RADIUS, |arg z| ≤ DEGREES
SAMPLES = 24  # on the arc and on the ray; real coefficients take care of the lower half-plane
ROUNDS = 4


def boundary():
    """Values of w, crowded towards the corners, where the error peaks."""
    edge = mp.radians(DEGREES)
    turns = [mp.pi / 2 * (n + mp.mpf(0.5)) / SAMPLES for n in range(SAMPLES)]
    arc = [mp.expj(edge * mp.sin(turn)) / RADIUS for turn in turns]
    return arc + [mp.expj(edge) * mp.sin(turn) ** 2 / RADIUS for turn in turns]


def amplitude_less_1(order, w):
    with mp.workdps(30):
        return mp.sqrt(2 / (mp.pi * w)) * mp.exp(1 / w) * mp.besselk(order, 1 / w) - 1


def coefficients():
    """(DEGREE + 1, 3): the columns P_0, P_1 and Q, lowest power first."""
    samples = [(order, w, amplitude_less_1(order, w)) for w in boundary() for order in (0, 1)]
    denominator = []
    for _ in range(ROUNDS):
        rows = []
        for order, w, wanted in samples:
            powers = [w**n for n in range(1, DEGREE + 1)]
            numerators = [power * (order == own) for own in (0, 1) for power in powers]
            weight = 1 / abs(1 + mp.fdot(denominator, powers))
            row = [weight * cell for cell in (*numerators, *(-wanted * power for power in powers), wanted)]
            rows += [[cell.real for cell in row], [cell.imag for cell in row]]
        *columns, target = zip(*rows, strict=True)
        normal = mp.matrix([[mp.fdot(a, b) for b in columns] for a in columns])
        solution = list(mp.lu_solve(normal, [mp.fdot(a, target) for a in columns]))
        denominator = solution[-DEGREE:]
    return np.vstack([(0.0, 0.0, 1.0), np.array(solution, dtype=float).reshape(3, DEGREE).T])


if __name__ == "__main__":
    for row in coefficients().tolist():
        print(f"        {tuple(row)},")
