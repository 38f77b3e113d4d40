"""Where values fall in a panel's pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis

# Far outside the panel. Qt is slow to dash a line that runs on for millions of pixels.
_OUTSIDE = 2e4


@dataclass(frozen=True)
class Frame:
    """A panel's axes and size. Pixels count from its top left; plot coordinates are `Axis.place`."""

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
        """The pixels of plot coordinates."""
        (left, right), (bottom, top) = self.x_range, self.y_range
        return (
            np.maximum(np.minimum((x - left) * (self.width / (right - left)), _OUTSIDE), -_OUTSIDE),
            np.maximum(np.minimum((top - y) * (self.height / (top - bottom)), _OUTSIDE), -_OUTSIDE),
        )

    def pixels(self, x: Any, y: Any) -> tuple[Real, Real]:
        """The pixels of values in the units of the axes."""
        return self.from_places(self.x.place(x), self.y.place(y))

    def values_at(self, point: QPointF) -> tuple[float, float]:
        (left, right), (bottom, top) = self.x_range, self.y_range
        return (
            self.x.value_at(left + point.x() / self.width * (right - left)),
            self.y.value_at(top - point.y() / self.height * (top - bottom)),
        )
