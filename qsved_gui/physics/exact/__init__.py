"""The exact field of a dipole over flat ground: each point by the method that suits it.

dispatch.py chooses among the short cuts of halfspace/, the transforms of integrals.py and the interpolation
of radials.py. The symbols are those of kernels/__init__.py.

A method takes n `Points` and returns two (3, n) arrays: (S_ρ, S_z, S_φ) times exp(j·k0·ρ), and their absolute
error, which is infinite where the method declines. That error is mostly ROUNDING times `size`, the sum of the
magnitudes of the terms, times a count of roundings that makes it cover the differences found in validation.
"""

from .dispatch import exact

__all__ = ["exact"]
