"""Forwards to `presentation.coverage.tables`."""

from qsved_gui.presentation.coverage.tables import contour_features, contour_table

__all__ = ["contour_features", "contour_table"]
