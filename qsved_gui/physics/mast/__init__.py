"""The field of one mast with a sinusoidal current. See docs/methods/antennas.md.

Every method takes `Masts`, and for each of n points the index of its case and its distance in m. It returns
E_ρ, E_z and H_φ for a crest current of 1 A, shape (3, n), and their absolute error in the same shape.
"""

from .request import mast_fields

__all__ = ["mast_fields"]
