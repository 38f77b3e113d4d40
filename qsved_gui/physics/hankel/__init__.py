"""The Hankel transform of any kernel, and the interpolation of its results along distance."""
