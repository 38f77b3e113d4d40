import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont

from qsved_gui.drawing.map_labels import MapLabels


def test_a_station_is_not_crowded_by_its_own_reading(qapp):
    labels = MapLabels(QRectF(0, 0, 200, 200), QFont())
    labels.keep_clear_of_marks(np.array([50.5, 50.5, 150.5, 155.5]), np.full(4, 100.5))
    assert not labels.is_crowded(QPointF(50.5, 100.5)) and labels.is_crowded(QPointF(150.5, 100.5))
