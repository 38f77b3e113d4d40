"""The exact field: the Sommerfeld integrals, each point by the method that suits it."""

from .dispatch import exact

__all__ = ["exact"]
