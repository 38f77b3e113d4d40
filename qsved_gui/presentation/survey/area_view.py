"""Forwards to `presentation.coverage.view`."""

from qsved_gui.presentation.coverage.view import area_presentation

__all__ = ["area_presentation"]
