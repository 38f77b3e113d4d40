"""Gauss's rule, for integrals along a mast and along the ground."""

import numpy as np

from ..arrays import Real
from ..cache import cached


@cached
def gauss_rule(count: int) -> tuple[Real, Real]:
    """The nodes and weights of the Gauss-Legendre rule on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
