"""A flat batch of field points, in the form that every model takes."""

from dataclasses import dataclass

from .arrays import Complex, Index, Mask, Real


@dataclass(frozen=True)
class Points:
    """n field points, each with its own ground. The last axis of every array runs over the points.

    A model returns *reduced fields*, a (3, n) array (S_ρ, S_z, S_φ) that depends on lengths alone:
    E_ρ = jp·S_ρ/(4πωε0), E_z = jp·S_z/(4πωε0) and H_φ = p·S_φ/(4π).
    """

    k0: Real  # rad/m
    distance: Real  # m
    source_height: Real  # m
    receiver_height: Real  # m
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
            self.contrast[:, which],
            self.thickness[:, which],
        )

    @property
    def height(self) -> Real:
        """h + d, the height of the receiver above the image of the source."""
        return self.source_height + self.receiver_height
