"""The kernel of a dipole for a receiver at the depth z inside the ground.

Each wave has H_φ ∝ I and jωε0·E_ρ ∝ V = Z·I, both continuous from medium to medium, with Z as in layers.py.
At the surface I = 1 + R = 2·u0/(u0 + Z). Across a slab of thickness s, with Z below it and decay = exp(−us):

    I_bottom/I_top = 2·intrinsic·decay/(below + inside)
    (V_bottom − V_top)/I_top = −intrinsic·(Z·(1 − decay)² + intrinsic·(1 − decay²))/(below + inside)

`intrinsic`, `below` and `inside` are those of layers.py.

The layer that holds the receiver counts as two slabs. With `transfer` = I(z)/I(0), `local` = Z(z) and ε at z:

    (S_ρ, S_z, S_φ) = ∫ 2·λ²/(u0 + Z)·exp(−u0·h)·transfer·(−local·J1, −λ·J0/ε, J1) dλ

Just below the surface, at low frequency, S_ρ is far smaller than its integrand. There it is taken as its
value on the surface, which dipole.py and images.py keep exact, plus the integral of the change in V.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real
from ..elementary import exp, exp_and_expm1
from ..ground import layers_above
from ..points import Points
from . import dipole
from .images import source_and_image
from .layers import ORDERS, TURN, air_root, blend, echo_roundings, outline_of, root

NO_IMAGE = np.nan  # as a reference: S_ρ is integrated as it stands
_SHALLOW = 1e-2  # (h + z)/ρ; at more than this the plain integral for S_ρ loses under two digits
_SMALL_CHANGE = 0.5  # of V; after a larger one the sum of surface value and change could itself cancel


class BuriedKernel:
    """This holds one kernel for each of `media`, whose receivers are buried.

    The `distance` of `media` is a typical one of the points, and serves only to choose the `reference`.
    """

    orders: tuple[int, ...] = ORDERS

    def __init__(self, media: Points) -> None:
        self.media, self.reference = media, reference_contrast(media)
        # What is taken from the surface does not fade with the depth.
        self.outline = outline_of(media, media.height, np.where(np.isnan(self.reference), media.depth, 0.0))

    def values(self, which: Index, wavenumber: Complex, past_k0: Complex) -> Complex:
        media, reference = dipole.in_precision(self.media[which], self.reference[which], wavenumber)
        return integrands(media, reference, wavenumber, past_k0)

    def noise(self, which: Index, start: Complex, stop: Complex, size: Real) -> Real:
        media = self.media[which]
        noise = size * echo_roundings(media, media.height, start, stop)
        if (shallow := ~np.isnan(self.reference[which])).any():
            # The change in V can cancel most of the value on the surface, as under a thin insulating layer.
            u = np.sqrt(np.abs(stop**2 - media.ground_wavenumbers**2))
            change = (u * np.minimum(u * media.overburden, 1.0) / np.abs(1 + media.contrast)).sum(axis=0)
            noise[0] += size[2] * change * shallow
        return noise

    def closed_part(self, which: Index, points: Points) -> tuple[Complex, Real]:
        """Returns what the kernels leave out, as `DipoleKernel` does: 0, but for S_ρ near the surface."""
        field, error = np.zeros((3, len(points)), dtype=complex), np.zeros((3, len(points)))
        reference = self.reference[which]
        if (shallow := np.flatnonzero(~np.isnan(reference))).size:
            points = points[shallow]
            surface, surface_error = source_and_image(points, reference[shallow])
            gain = np.exp(points.attenuation)
            field[0, shallow], error[0, shallow] = surface[0] * gain, surface_error[0] * gain
        return field, error


@dataclass(frozen=True)
class _Descent:
    """This is what the way down from the surface does to a wave. Every array has the shape of λ."""

    surface: Complex  # Z(0), 1/m
    local: Complex  # Z(z), 1/m
    transfer: Complex  # I(z)/I(0), times exp(attenuation)
    change: Complex  # (V(z) − V(0))/I(0), 1/m


def _descend(media: Points, u0: Complex, with_change: bool) -> _Descent:
    """Runs the recurrence from the half-space up to the surface. `change` is 0 unless `with_change`."""
    turned_square, turned_shift = u0 * u0 * TURN, media.k0**2 * media.contrast * TURN
    roots = [root(turned_square - medium_shift) for medium_shift in turned_shift]
    tau2, overburden, loss = 1 / (1 + media.contrast), media.overburden, -media.ground_wavenumbers.imag

    # From the half-space up to the receiver, through what lies beneath it of each layer.
    impedance = tau2[-1] * roots[-1]
    for n in reversed(range(len(media.thickness))):
        if (beneath := media.thickness[n] - overburden[n]).any():
            intrinsic = tau2[n] * roots[n]
            below, inside = blend(roots[n], intrinsic, beneath, impedance)
            impedance = below * impedance + inside * intrinsic

    # From the receiver up to the surface.
    local, transfer, change = impedance, np.ones_like(u0), np.zeros_like(u0)
    for n in reversed(np.flatnonzero(overburden.any(axis=1))):
        intrinsic, nepers = tau2[n] * roots[n], loss[n] * overburden[n]
        # The loss of a plane wave, `fading`, is kept out of the transfer, since it could underflow.
        lossless_decay, lossless_less_1 = exp_and_expm1((loss[n] - roots[n]) * overburden[n])
        fading = np.exp(-nepers)
        decay, decay_less_1 = lossless_decay * fading, lossless_less_1 * fading + np.expm1(-nepers)
        echo_less_1 = decay_less_1 * (decay + 1)
        below, inside = 2 * decay * decay * intrinsic, -echo_less_1 * (intrinsic + impedance)
        scale = np.reciprocal(below + inside)
        slab_transfer = 2 * intrinsic * lossless_decay * scale
        transfer *= slab_transfer
        if with_change:
            change = change * slab_transfer * fading - intrinsic * scale * (
                impedance * decay_less_1**2 - intrinsic * echo_less_1
            )
        impedance = (below * impedance + inside * intrinsic) * scale
    return _Descent(impedance, local, transfer, change)


def reference_contrast(media: Points) -> Complex:
    """Returns the reference of dipole.py where S_ρ is best taken from the surface, and else NO_IMAGE."""
    reference = np.full(len(media), NO_IMAGE, dtype=complex)
    shallow = np.flatnonzero(
        (media.height + media.depth < _SHALLOW * media.distance) & (media.attenuation < 1)
    )
    if shallow.size:
        media = media[shallow]
        descent = _descend(media, dipole.probe(media), with_change=True)
        close = np.abs(descent.change) < _SMALL_CHANGE * np.abs(descent.surface)
        reference[shallow] = np.where(close, dipole.reference_contrast(media), NO_IMAGE)
    return reference


def integrands(media: Points, reference: Complex, wavenumber: Complex, past_k0: Complex) -> Complex:
    """Returns what multiplies J1, J0 and J1, times exp(attenuation): (3, nodes, n).

    The arguments are those of `dipole.integrands`.
    """
    shallow = np.flatnonzero(~np.isnan(reference))
    u0 = air_root(media.k0, wavenumber, past_k0)
    descent = _descend(media, u0, with_change=shallow.size > 0)
    common = 2 * wavenumber * wavenumber / (u0 + descent.surface)
    if (height := media.height).any():
        common *= exp(u0 * -height)
    receiver_medium = layers_above(media.depth, media.thickness)
    tau2 = 1 / (1 + media.contrast[receiver_medium, np.arange(len(media))])

    result = np.empty((3, *wavenumber.shape), dtype=u0.dtype)
    np.multiply(common, descent.transfer, out=result[2])
    np.multiply(result[2], -descent.local, out=result[0])
    np.multiply(result[2], wavenumber * -tau2, out=result[1])
    if shallow.size:
        media, columns = media[shallow], np.s_[:, shallow]
        surface = dipole.integrands(media, reference[shallow], wavenumber[columns], past_k0[columns])[0]
        result[0][columns] = (surface - common[columns] * descent.change[columns]) * np.exp(media.attenuation)
    return result
