"""Where values fall in a panel's pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis

# Pixels are clipped to this, far outside the panel. Qt is slow to dash a line of millions of pixels.
_OUTSIDE = 2e4


@dataclass(frozen=True)
class Frame:
    """A panel's axes, and its size in pixels, which count from its top left.

    A plot coordinate, or place, is the value on a linear axis and its log10 on a logarithmic one.
    """

    x: Axis
    y: Axis
    # The visible stretch of each axis, in plot coordinates.
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    width: float
    height: float

    @property
    def area(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    def from_places(self, x: Any, y: Any) -> tuple[Real, Real]:
        """Converts plot coordinates to pixels. `x` and `y` are numbers or arrays, each of any shape."""
        (left, right), (bottom, top) = self.x_range, self.y_range
        return (
            np.maximum(np.minimum((x - left) * (self.width / (right - left)), _OUTSIDE), -_OUTSIDE),
            np.maximum(np.minimum((top - y) * (self.height / (top - bottom)), _OUTSIDE), -_OUTSIDE),
        )

    def pixels(self, x: Any, y: Any) -> tuple[Real, Real]:
        """Converts values in the units of the axes to pixels. A value that has no place gives NaN."""
        return self.from_places(self.x.place(x), self.y.place(y))

    def values_at(self, point: QPointF) -> tuple[float, float]:
        """The x and y at a pixel, in the units of the axes."""
        (left, right), (bottom, top) = self.x_range, self.y_range
        return (
            self.x.value_at(left + point.x() / self.width * (right - left)),
            self.y.value_at(top - point.y() / self.height * (top - bottom)),
        )
