"""The field of one mast with a sinusoidal current. See docs/antennas.md."""

from .request import mast_fields

__all__ = ["mast_fields"]
