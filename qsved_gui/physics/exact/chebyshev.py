"""Forwards to hankel/chebyshev.py."""

from ..hankel.chebyshev import evaluate, interpolate, nodes, series, tail

__all__ = ["evaluate", "interpolate", "nodes", "series", "tail"]
