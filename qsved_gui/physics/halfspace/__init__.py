"""Short cuts to the exact field over bare, homogeneous ground, in the symbols of kernels/__init__.py.

series.py, finite.py and cuts.py serve points on the surface, from near to far, and saddle.py raised ones.
lateral.py has the wave through the half-space alone, which it also forecasts under cover.

The first four return two (3, n) arrays, as exact/__init__.py describes. The `size` of a sum is the sum of
the magnitudes of its terms, from which its rounding error follows.
"""
