"""QSVED: the field of a vertical electric dipole over lossy ground."""

__version__ = "1.2.0"
