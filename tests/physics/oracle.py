"""A slow integration in 40-digit arithmetic that shares no code with the solver.

It applies one fixed Gauss rule to the textbook integrals, on panels no longer than twice their distance from
the real axis, so its cost grows with |k|·ρ.
"""

from functools import cache
from itertools import pairwise

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 40


@cache
def gauss_rule(order=30):
    rule = []
    for guess in np.polynomial.legendre.leggauss(order)[0]:
        x = mp.findroot(lambda x: mp.legendre(order, x), mp.mpf(guess), solver="newton", verify=False)
        rule.append(((1 + x) / 2, (1 - x * x) / (order * mp.legendre(order - 1, x)) ** 2))
    return rule


def bessel(z):
    return mp.besselj(0, z), mp.besselj(1, z)


def half_hankel(z, sign):
    """Half of H⁽¹⁾ (sign 1) or H⁽²⁾ (sign −1) of orders 0 and 1, from the asymptotic series, for |z| ≥ 45."""
    values = []
    ratio = sign * 1j / (8 * z)
    for order in (0, 1):
        total = term = 1
        n = 0
        while abs(term) > 1e-32:
            n += 1
            term = term * ratio * (4 * order * order - (2 * n - 1) ** 2) / n
            total += term
        values.append(total * mp.exp(sign * 1j * (z - (2 * order + 1) * mp.pi / 4)) / mp.sqrt(2 * mp.pi * z))
    return values


def free_space(k0, rho, rise):
    """∂²G/∂ρ∂d, the transverse Laplacian of G, and −∂G/∂ρ, for G = exp(−j·k0·r)/r."""
    r = mp.sqrt(rho * rho + rise * rise)
    x = 1j * k0 * r
    slope, curvature = -(1 + x) * mp.exp(-x) / r**2, (2 + 2 * x + x * x) * mp.exp(-x) / r**3
    bend = (curvature - slope / r) / r**2
    return [bend * rho * rise, bend * rho * rho + 2 * slope / r, -slope * rho / r]


def path(rho, smallest, largest):
    """Yield (start, stop, Bessel function) for each panel."""
    lift = 7 / rho
    ray = [lift * (1 + 1j)]
    while abs(ray[-1]) > smallest:
        ray.append(ray[-1] / 3)
    top = [lift * (1 + 2 * n + 1j) for n in range(4 + int(float(0.65 * largest / lift)))]
    for start, stop in pairwise([0, *reversed(ray), *top[1:]]):
        yield start, stop, bessel
    for sign in (1, -1):
        leg = [top[-1] + lift * n * (1 + sign * 1j) for n in (0, 1.5, 4, 7.5, 12)]
        for start, stop in pairwise(leg):
            yield start, stop, lambda z, sign=sign: half_hankel(z, sign)


def transmitted(lam, k0, media, depth):
    """H_φ and jωε0·E_ρ at `depth` for a wave of unit H_φ that meets the surface, and ε there.

    Both are continuous, and are carried up from the half-space by each slab's matrix of cosh and sinh.
    """
    top, slabs = 0, []
    for eps, thickness in media[:-1]:
        slabs.append((eps, top, top + thickness))
        top += thickness
    slabs.append((media[-1][0], top, max(top, depth)))
    magnetic, electric = 1, mp.sqrt(lam * lam - k0 * k0 * media[-1][0]) / media[-1][0]

    def up(eps, length):
        u = mp.sqrt(lam * lam - k0 * k0 * eps)
        cosh, sinh = mp.cosh(u * length), mp.sinh(u * length)
        return cosh * magnetic + sinh * electric * eps / u, cosh * electric + sinh * magnetic * u / eps

    for eps, top, bottom in reversed(slabs):
        if top < depth <= bottom:
            found = (*up(eps, bottom - depth), eps)
        magnetic, electric = up(eps, bottom - top)
    incident = (magnetic + electric / mp.sqrt(lam * lam - k0 * k0)) / 2
    return found[0] / incident, found[1] / incident, found[2]


def integrands(lam, k0, media, static, depth):
    """What multiplies exp(−u0·height) and J1, J0 and J1. In the air the `static` image is left out."""
    u0 = mp.sqrt(lam * lam - k0 * k0)
    if depth:
        magnetic, electric, eps = transmitted(lam, k0, media, depth)
        return -electric * lam**2 / u0, -magnetic * lam**3 / (u0 * eps), magnetic * lam**2 / u0
    impedance = None
    for eps, thickness in reversed(media):
        u = mp.sqrt(lam * lam - k0 * k0 * eps)
        own, tanh = u / eps, mp.tanh(u * thickness)
        impedance = own if impedance is None else own * (impedance + own * tanh) / (own + impedance * tanh)
    common = ((u0 - impedance) / (u0 + impedance) - static) * lam * lam
    return common, -common * lam / u0, common / u0


def integrate(case):
    """E_ρ, E_z and H_φ of a unit dipole for a `tables.Case`."""
    omega, rho = 2 * mp.pi * case.frequency, mp.mpf(case.distance)
    eps0 = 1 / (mp.mpf("1.25663706127e-6") * 299792458**2)
    k0 = omega / 299792458
    media = [*case.cover, (case.conductivity, case.permittivity, 0)]
    media = [(eps - 1j * mp.mpf(sigma) / (omega * eps0), mp.mpf(t)) for sigma, eps, t in media]
    source, receiver = mp.mpf(case.source_height), mp.mpf(case.receiver_height)
    height = source + receiver
    static = (media[0][0] - 1) / (media[0][0] + 1)
    depth, total = mp.mpf(case.receiver_depth), [0, 0, 0]
    if not depth:
        direct, image = free_space(k0, rho, receiver - source), free_space(k0, rho, height)
        total = [a + static * b for a, b in zip(direct, image, strict=True)]

    largest = max(float(k0 * mp.sqrt(abs(eps))) for eps, _ in media)
    smallest = 0.02 * float(k0 / (1 + k0 * (height + depth + sum(t for _, t in media))))
    # Panels must also follow the phase on the way down to a buried receiver.
    scale = mp.mpf(max(case.distance, 1e-3 * float(height), float(depth)))
    # Close to the axis of a buried receiver the Hankel functions would hardly decay, but exp(−λ·depth) does.
    reach = largest + 80 / float(depth) if depth > rho else largest
    for start, stop, function in path(scale, smallest, reach):
        if (mp.sqrt(start * start - k0 * k0) * height).real > 100 or (depth > rho and function is not bessel):
            break
        for node, weight in gauss_rule():
            lam = start + node * (stop - start)
            common = weight * (stop - start) * mp.exp(-mp.sqrt(lam * lam - k0 * k0) * height)
            order_0, order_1 = function(lam * rho)
            parts = zip(
                total, integrands(lam, k0, media, static, depth), (order_1, order_0, order_1), strict=True
            )
            total = [so_far + common * integrand * wave for so_far, integrand, wave in parts]
    electric = 1j / (4 * mp.pi * omega * eps0)
    return np.array(
        [complex(electric * total[0]), complex(electric * total[1]), complex(total[2] / (4 * mp.pi))]
    )
