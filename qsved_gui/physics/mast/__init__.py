"""The field of one mast with a sinusoidal current. See docs/methods/antennas.md.

request.py checks a call, and hands it to earths.py for uniform ground or to paths.py for a path. On flat
earth the field is one Sommerfeld integral (spectral.py), or failing that a sum of dipoles (dipoles.py).
Curvature and paths change it by the attenuation function W, which the package earth/ defines.

Every method takes `Masts`, and for each of n points the index of its case and its distance in m. It returns
E_ρ, E_z and H_φ for a crest current of 1 A, shape (3, n), and their absolute error in the same shape.
"""

from .request import mast_fields

__all__ = ["mast_fields"]
