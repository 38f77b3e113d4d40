"""A flat batch of field points, in the form that every model takes."""

from dataclasses import dataclass

import numpy as np

from .arrays import Complex, Index, Mask, Real


@dataclass(frozen=True)
class Points:
    """These are n field points, each with its own ground. The last axis of every array runs over them.

    A model returns *reduced fields*, a (3, n) array (S_ρ, S_z, S_φ) that depends on lengths alone:
    E_ρ = jp·S_ρ/(4πωε0), E_z = jp·S_z/(4πωε0) and H_φ = p·S_φ/(4π). For a buried receiver all three
    are returned times exp(attenuation), which keeps them within the range of a double.
    """

    k0: Real  # rad/m
    distance: Real  # m
    source_height: Real  # m
    receiver_height: Real  # m
    depth: Real  # m, of a buried receiver; 0 for one in the air
    contrast: Complex  # (layers + 1, n): k²/k0² − 1, top first, the half-space last
    thickness: Real  # (layers, n), m

    def __len__(self) -> int:
        return self.k0.size

    def __getitem__(self, which: Index | Mask | slice) -> "Points":
        return Points(
            self.k0[which],
            self.distance[which],
            self.source_height[which],
            self.receiver_height[which],
            self.depth[which],
            self.contrast[:, which],
            self.thickness[:, which],
        )

    @property
    def height(self) -> Real:
        """h + d, the height of the receiver above the image of the source."""
        return self.source_height + self.receiver_height

    @property
    def ground_wavenumbers(self) -> Complex:
        """(layers + 1, n): k = k0·√ε of every medium, in rad/m."""
        return self.k0 * np.sqrt(1 + self.contrast)

    @property
    def overburden(self) -> Real:
        """(layers + 1, n): how much of each medium lies above the receiver, in m."""
        above = np.empty(self.contrast.shape)
        above[-1] = self.depth  # each layer takes its share, and the rest is in the half-space
        for n, thickness in enumerate(self.thickness):
            above[n] = np.minimum(above[-1], thickness)
            above[-1] -= above[n]
        return above

    @property
    def attenuation(self) -> Real:
        """The nepers that a plane wave loses on its way straight down to the receiver. No wave loses less."""
        return -(self.ground_wavenumbers.imag * self.overburden).sum(axis=0)
